//! An image that is compressed tile by tile, as `fpack` writes it.

use std::{ops::Range, sync::Arc};

use super::{
    header::Hdu,
    quantisation::{Dither, Quantisation},
    table::Table,
    values::Scaling,
};
use crate::{
    base::{ReadError, Result, advice::unsupported, fields::Fields, limits, text::printable},
    codec::compression::{Compressor, rice},
    formats::shared::rows::AreaReader,
    geometry::{Cell, LevelRect, RasterSize, StoredSize, cells_in, raster_size, size2},
    io::Bytes,
    raster::{PixelFormat, Raster, Region},
    source::Level,
};

/// The columns that may hold a tile, and how each is compressed if not by the image's own method.
/// Writers fall back on the later ones for tiles that cannot be quantised.
const DATA_COLUMNS: [(&str, Option<Method>); 3] = [
    ("COMPRESSED_DATA", None),
    ("GZIP_COMPRESSED_DATA", Some(Method::Gzip)),
    ("UNCOMPRESSED_DATA", Some(Method::Stored)),
];

#[derive(Clone, Copy)]
enum Method {
    Rice {
        value_bytes: u32,
        block_length: usize,
    },
    Gzip,
    /// The first byte of every number, then the second of every number, and so on.
    ShuffledGzip,
    Stored,
}

impl Method {
    fn read(hdu: &Hdu) -> Result<Self> {
        let parameter = |name: &str, default: u64| {
            let number = (1..10).find(|number| hdu.text(&format!("ZNAME{number}")) == Some(name));
            number.map_or(Ok(default), |number| hdu.count(&format!("ZVAL{number}")))
        };
        Ok(match hdu.text("ZCMPTYPE").unwrap_or_default() {
            "RICE_1" | "RICE_ONE" => Self::Rice {
                value_bytes: parameter("BYTEPIX", 4)?.min(8) as u32,
                block_length: parameter("BLOCKSIZE", 32)? as usize,
            },
            "GZIP_1" => Self::Gzip,
            "GZIP_2" => Self::ShuffledGzip,
            "NOCOMPRESS" => Self::Stored,
            other => {
                let what = format!("FITS with {} compression", printable(other));
                return Err(unsupported(
                    &what,
                    "unpack it first, for example with `funpack -O OUT.fits IN`",
                ));
            }
        })
    }
}

pub(super) struct TiledImage {
    bytes: Arc<dyn Bytes>,
    table: Table,
    method: Method,
    dither: Dither,
    scaling: Scaling,
    format: PixelFormat,
    /// ZSCALE, ZZERO and ZBLANK, where the header gives them for all tiles.
    common: [Option<f64>; 3],
    /// Its chunks are the tiles.
    grid: Level,
    /// The table's row for the selected plane's first tile.
    first_tile: u64,
    /// How many planes those tiles hold, and which of them is the selected one.
    tile_planes: u64,
    plane_in_tile: u64,
}

impl TiledImage {
    /// `steps` is the plane's place along each axis after the second.
    pub(super) fn open(
        bytes: Arc<dyn Bytes>,
        hdu: &Hdu,
        steps: &[usize],
        scaling: Scaling,
        format: PixelFormat,
    ) -> Result<Self> {
        let axes = hdu.axes("ZNAXIS")?;
        // By default a tile is a row.
        let tile_length = |axis: usize| {
            let default = if axis == 0 { axes[0] } else { 1 };
            hdu.count(&format!("ZTILE{}", axis + 1)).unwrap_or(default).clamp(1, axes[axis])
        };
        let tile_size = size2(tile_length(0) as u32, tile_length(1) as u32);
        let grid = Level::reduced(StoredSize::new(axes[0], axes[1]), 1, tile_size);
        let (mut first_tile, mut tiles) = (0, grid.grid().area());
        let (mut plane_in_tile, mut tile_planes) = (0, 1);
        for (axis, &step) in (2..).zip(steps) {
            let (step, length) = (step as u64, tile_length(axis));
            first_tile += step / length * tiles;
            tiles *= axes[axis].div_ceil(length);
            plane_in_tile += step % length * tile_planes;
            tile_planes *= length.min(axes[axis] - step / length * length);
        }
        let tile_bytes =
            tile_size.to_u64().area().saturating_mul(tile_planes * size_of::<f64>() as u64);
        limits::check("bytes in a tile", tile_bytes, limits::MAX_CHUNK_BYTES)?;
        let table = Table::read(hdu)?;
        if table.rows != tiles || !table.has("COMPRESSED_DATA") {
            return Err(ReadError::damaged(
                "its table does not hold the tiles that its header describes",
            ));
        }
        Ok(Self {
            bytes,
            table,
            method: Method::read(hdu)?,
            dither: Dither::read(hdu)?,
            scaling,
            format,
            common: ["ZSCALE", "ZZERO", "ZBLANK"].map(|keyword| hdu.number(keyword)),
            grid,
            first_tile,
            tile_planes,
            plane_in_tile,
        })
    }

    /// The size of the pieces that cost as much in part as whole. Rice coding can stop early, so
    /// its rows are cheaper to read in part.
    pub(super) fn unit(&self) -> RasterSize {
        const PART_OF_A_ROW: u32 = 4096;
        let tile = self.grid.chunk_size;
        if tile.height == 1 { size2(tile.width.min(PART_OF_A_ROW), 1) } else { tile }
    }

    fn tile_number(&self, cell: Cell) -> u64 {
        self.first_tile + cell.y * self.grid.grid().width + cell.x
    }

    fn table_row(&self, cell: Cell) -> Result<Vec<u8>> {
        let span = self.table.row_span(self.tile_number(cell));
        self.bytes.read(span.start, span.end - span.start)
    }

    /// Where a tile's data lies, and its method if that is not the image's own.
    fn locate(&self, row: &[u8]) -> Result<(Range<u64>, Option<Method>)> {
        for (column, method) in DATA_COLUMNS {
            if let Some(span) = self.table.array(row, column)? {
                limits::check("bytes in a tile", span.end - span.start, limits::MAX_CHUNK_BYTES)?;
                return Ok((span, method));
            }
        }
        Err(ReadError::damaged("a tile has no data"))
    }

    fn quantisation(&self, row: &[u8]) -> Result<Option<Quantisation>> {
        let value = |column: &str, common: Option<f64>| {
            Ok::<_, ReadError>(self.table.number(row, column)?.or(common))
        };
        let [scale, zero, blank] = self.common;
        let Some(scale) = value("ZSCALE", scale)? else { return Ok(None) };
        let (zero, blank) = (value("ZZERO", zero)?.unwrap_or(0.0), value("ZBLANK", blank)?);
        Ok(Some(Quantisation { scale, zero, blank: blank.map(|blank| blank as i64) }))
    }

    /// The selected plane of a tile. Of a tile that is one row, only the columns before `end`.
    fn read_tile(&self, cell: Cell, end: u64) -> Result<Raster> {
        let mut size = self.grid.chunk_extent(cell);
        let (plane_pixels, row) = (size.to_usize().area(), self.table_row(cell)?);
        if size.height == 1 {
            size.width = size.width.min((end - self.grid.chunk_origin(cell).x) as u32);
        }
        let first = self.plane_in_tile as usize * plane_pixels;
        let wanted = first..first + size.to_usize().area();
        let count = plane_pixels * self.tile_planes as usize;

        let (span, fallback) = self.locate(&row)?;
        let data = self.bytes.read(span.start, span.end - span.start)?;
        let quantisation = if fallback.is_none() { self.quantisation(&row)? } else { None };
        let mut raster = Raster::zeroed(size, self.format);
        let integers = match fallback.unwrap_or(self.method) {
            Method::Rice { value_bytes, block_length } => {
                rice::decode(&data, wanted.end, value_bytes, block_length)?
            }
            method => {
                let stored = unpack(method, data, count)?;
                let width = stored.len() / count;
                if quantisation.is_none() && width == self.scaling.stored_bytes() {
                    self.scaling.convert(
                        &stored[wanted.start * width..wanted.end * width],
                        &mut raster.bytes,
                    );
                    return Ok(raster);
                }
                big_endian_integers(&stored, width)?
            }
        };
        if let Some(quantisation) = quantisation {
            let values = self.dither.restore(self.tile_number(cell), &integers, &quantisation);
            self.scaling.store(
                values[wanted].iter().map(|&value| self.scaling.of_float(value)),
                &mut raster.bytes,
            );
        } else if self.scaling.bitpix > 0 {
            self.scaling.store_integers(&integers[wanted], &mut raster.bytes);
        } else {
            return Err(ReadError::damaged("a floating-point tile holds integers with no scale"));
        }
        Ok(raster)
    }
}

/// The bytes of `count` big-endian numbers.
fn unpack(method: Method, data: Vec<u8>, count: usize) -> Result<Vec<u8>> {
    let stored = match method {
        Method::Stored => data,
        _ => Compressor::Gzip.decompress(&data, (count * size_of::<f64>()) as u64)?,
    };
    if stored.is_empty() || !stored.len().is_multiple_of(count) {
        return Err(ReadError::damaged("a tile is not of the size that its header says"));
    }
    Ok(match method {
        Method::ShuffledGzip => crate::codec::compression::unshuffle(&stored, stored.len() / count),
        _ => stored,
    })
}

fn big_endian_integers(stored: &[u8], width: usize) -> Result<Vec<i32>> {
    match width {
        1 => Ok(stored.iter().map(|&byte| byte.into()).collect()),
        2 | 4 => stored
            .chunks(width)
            .map(|bytes| Ok(Fields::big_endian(bytes).signed(width as u64)? as i32))
            .collect(),
        _ => Err(ReadError::damaged("a tile is not of the size that its header says")),
    }
}

impl AreaReader for TiledImage {
    fn read(&self, area: LevelRect) -> Result<Region> {
        let mut region = Region::from(Raster::zeroed(raster_size(area), self.format));
        for cell in cells_in(self.grid.cells_under(area)) {
            let tile = match self.read_tile(cell, area.max.x) {
                Ok(raster) => raster.into(),
                Err(cause) if cause.is_in_data() => {
                    Region::unread(self.grid.chunk_extent(cell), self.format, cause)
                }
                Err(error) => return Err(error),
            };
            region.paste(area.min, &tile, self.grid.chunk_origin(cell));
        }
        Ok(region)
    }

    fn fetch_ahead(&self, areas: &[LevelRect]) {
        let cells = areas.iter().flat_map(|&area| cells_in(self.grid.cells_under(area)));
        let rows: Vec<_> =
            cells.clone().map(|cell| self.table.row_span(self.tile_number(cell))).collect();
        self.bytes.fetch_ahead(&rows);
        // Reading the tiles reports any error.
        let span = |cell: Cell| Some(self.locate(&self.table_row(cell).ok()?).ok()?.0);
        self.bytes.fetch_ahead(&cells.map_while(span).collect::<Vec<_>>());
    }
}
