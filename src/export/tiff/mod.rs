//! A tiled TIFF with a page for each level. Its directories come first, so that it opens over HTTP
//! in few requests.

mod directory;

use std::{
    borrow::Cow,
    fs::File,
    io::{BufWriter, Seek, SeekFrom, Write},
};

use anyhow::{Result, ensure};
use flate2::write::ZlibEncoder;
use parking_lot::Mutex;

use self::directory::{TagMap, TagValue, TiffVariant};
use super::quadtree::{self, TILE_SIDE};
use crate::{
    codec::jpeg,
    geometry::{GridSize, RasterSize},
    raster::{ColourModel, Raster, Sample},
    source::{Info, Level, PixelSize},
    tiles::TileId,
};

/// The most tiles in the first level. Every tile's offset is held in memory until the end.
const MAX_TILES: u64 = 1 << 24;
const WRITE_BUFFER_BYTES: usize = 1 << 20;
/// Higher levels take twice the time to save a few percent.
const DEFLATE_LEVEL: u32 = 3;

pub(super) struct TiffWriter<'a> {
    info: &'a Info,
    /// `None` for deflate.
    jpeg: Option<jpeg::Encoder>,
    levels: Vec<Level>,
    output: Mutex<TiffOutput<'a>>,
}

struct TiffOutput<'a> {
    file: BufWriter<&'a File>,
    /// Where the next tile goes.
    end: u64,
    /// For each level, its tiles row by row.
    tiles: Vec<Vec<WrittenTile>>,
}

#[derive(Clone, Copy, Default)]
struct WrittenTile {
    offset: u64,
    length: u32,
}

impl<'a> TiffWriter<'a> {
    /// Without a JPEG encoder, tiles are deflated.
    pub fn new(file: &'a File, info: &'a Info, jpeg: Option<jpeg::Encoder>) -> Result<Self> {
        let size = info.size();
        let mut levels = vec![quadtree::level(size, 0)];
        while levels[levels.len() - 1].grid() != GridSize::splat(1) {
            levels.push(quadtree::level(size, levels.len()));
        }
        ensure!(
            size.width.max(size.height) <= u32::MAX.into() && levels[0].grid().area() <= MAX_TILES,
            "the image is too large for one TIFF: the limit is {MAX_TILES} tiles, about a terapixel"
        );
        let unwritten = |level: &Level| vec![WrittenTile::default(); level.grid().area() as usize];
        let output = TiffOutput {
            file: BufWriter::with_capacity(WRITE_BUFFER_BYTES, file),
            end: 0,
            tiles: levels.iter().map(unwritten).collect(),
        };
        let writer = Self { info, jpeg, levels, output: Mutex::new(output) };
        writer.reserve_header()?;
        Ok(writer)
    }

    /// Leaves room for BigTIFF's header, which is the larger. Only at the end is it known whether
    /// the file needs it.
    fn reserve_header(&self) -> Result<()> {
        let output = &mut *self.output.lock();
        output.end = self.header(&output.tiles, TiffVariant::Big).len() as u64;
        output.file.seek(SeekFrom::Start(output.end))?;
        Ok(())
    }

    pub fn level_count(&self) -> usize {
        self.levels.len()
    }

    pub fn write(&self, id: TileId, tile: &Raster) -> Result<()> {
        let tile = padded(tile);
        let stream = match &self.jpeg {
            Some(jpeg) => jpeg.encode(&tile),
            None => {
                let mut encoder =
                    ZlibEncoder::new(Vec::new(), flate2::Compression::new(DEFLATE_LEVEL));
                encoder.write_all(&predicted(&tile))?;
                encoder.finish()?
            }
        };
        let index = id.cell.y * self.levels[id.level].grid().width + id.cell.x;
        let output = &mut *self.output.lock();
        output.file.write_all(&stream)?;
        output.tiles[id.level][index as usize] =
            WrittenTile { offset: output.end, length: stream.len() as u32 };
        output.end += stream.len() as u64;
        Ok(())
    }

    pub fn finish(self) -> Result<()> {
        let output = &mut *self.output.lock();
        let variant =
            if output.end > u32::MAX.into() { TiffVariant::Big } else { TiffVariant::Classic };
        output.file.rewind()?;
        output.file.write_all(&self.header(&output.tiles, variant))?;
        Ok(output.file.flush()?)
    }

    fn header(&self, tiles: &[Vec<WrittenTile>], variant: TiffVariant) -> Vec<u8> {
        let directories: Vec<TagMap> =
            tiles.iter().enumerate().map(|(level, tiles)| self.tags(level, tiles)).collect();
        directory::encode(&directories, variant)
    }

    fn tags(&self, level: usize, tiles: &[WrittenTile]) -> TagMap {
        use directory::tag::*;
        let (format, size) = (self.info.pixels, self.levels[level].size);
        let short = |value: u16| TagValue::Shorts(vec![value]);
        let long = |value: u64| TagValue::Longs(vec![value as u32]);
        let each_sample = |value: u16| TagValue::Shorts(vec![value; format.samples()]);
        let is_rgb = format.channels == 3 && self.info.model != ColourModel::Channels;
        let mut tags = TagMap::from([
            (NEW_SUBFILE_TYPE, long((level > 0).into())),
            (IMAGE_WIDTH, long(size.width)),
            (IMAGE_LENGTH, long(size.height)),
            (BITS_PER_SAMPLE, each_sample(format.sample.bytes() as u16 * 8)),
            (PHOTOMETRIC, short(if is_rgb { RGB } else { MIN_IS_BLACK })),
            (SAMPLES_PER_PIXEL, short(format.samples() as u16)),
            (PLANAR_CONFIGURATION, short(INTERLEAVED)),
            (SOFTWARE, TagValue::Text("Hyperzoom")),
            (TILE_WIDTH, long(TILE_SIDE.into())),
            (TILE_LENGTH, long(TILE_SIDE.into())),
            (TILE_OFFSETS, TagValue::Offsets(tiles.iter().map(|tile| tile.offset).collect())),
            (TILE_BYTE_COUNTS, TagValue::Longs(tiles.iter().map(|tile| tile.length).collect())),
            (
                SAMPLE_FORMAT,
                each_sample(if format.sample == Sample::F32 { FLOATING } else { UNSIGNED }),
            ),
        ]);
        match &self.jpeg {
            Some(jpeg) => {
                tags.insert(COMPRESSION, short(JPEG));
                if is_rgb {
                    tags.insert(PHOTOMETRIC, short(YCBCR));
                    tags.insert(
                        YCBCR_SUBSAMPLING,
                        TagValue::Shorts(vec![jpeg.chroma_step() as u16; 2]),
                    );
                }
            }
            None => {
                tags.insert(COMPRESSION, short(DEFLATE));
                tags.insert(
                    PREDICTOR,
                    short(if format.sample == Sample::F32 { NO_PREDICTOR } else { HORIZONTAL }),
                );
            }
        }
        let colour_channels = if is_rgb { 3 } else { 1 };
        let mut extra = vec![UNSPECIFIED; format.channels - colour_channels];
        if format.alpha {
            extra.push(STRAIGHT_ALPHA);
        }
        if !extra.is_empty() {
            tags.insert(EXTRA_SAMPLES, TagValue::Shorts(extra));
        }
        if format.sample == Sample::U16
            && let Some([_, white]) = self.info.range
        {
            tags.insert(MAX_SAMPLE_VALUE, each_sample(white as u16));
        }
        if let Some(PixelSize::Metres(metres)) = self.info.pixel_size {
            let per_centimetre =
                |side: f64| TagValue::Rational(0.01 / side / (1_u64 << level) as f64);
            tags.extend([
                (X_RESOLUTION, per_centimetre(metres.width)),
                (Y_RESOLUTION, per_centimetre(metres.height)),
                (RESOLUTION_UNIT, short(CENTIMETRE)),
            ]);
        }
        if let Some(profile) = &self.info.icc_profile {
            tags.insert(ICC_PROFILE, TagValue::Bytes(profile.clone()));
        }
        tags
    }
}

/// A whole tile, with an edge tile's last pixels repeated so that JPEG does not ring there.
fn padded(tile: &Raster) -> Cow<'_, Raster> {
    let size = RasterSize::splat(TILE_SIDE);
    if tile.size() == size {
        return Cow::Borrowed(tile);
    }
    let mut whole = Raster::zeroed(size, tile.format);
    let pixel = tile.format.bytes();
    for y in 0..TILE_SIDE {
        let row = tile.row(y.min(tile.height - 1));
        let (own, beyond) = whole.row_mut(y).split_at_mut(row.len());
        own.copy_from_slice(row);
        for out in beyond.chunks_exact_mut(pixel) {
            out.copy_from_slice(&row[row.len() - pixel..]);
        }
    }
    Cow::Owned(whole)
}

/// Applies TIFF's horizontal predictor, which subtracts from each sample the one to its left.
/// Floating-point samples are written without a predictor.
fn predicted(tile: &Raster) -> Vec<u8> {
    let (mut bytes, pixel) = (tile.bytes.clone(), tile.format.bytes());
    for (out, row) in
        bytes.chunks_exact_mut(tile.stride()).zip(tile.bytes.chunks_exact(tile.stride()))
    {
        let out = &mut out[pixel..];
        match tile.format.sample {
            Sample::U8 => {
                for (out, left) in out.iter_mut().zip(row) {
                    *out = out.wrapping_sub(*left);
                }
            }
            Sample::U16 => {
                for (out, left) in out.as_chunks_mut().0.iter_mut().zip(row.as_chunks().0) {
                    let difference =
                        u16::from_ne_bytes(*out).wrapping_sub(u16::from_ne_bytes(*left));
                    *out = difference.to_ne_bytes();
                }
            }
            Sample::F32 => {}
        }
    }
    bytes
}
