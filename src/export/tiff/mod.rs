//! A tiled TIFF. Its directories come first, so that it opens over HTTP in few requests.
//!
//! Pictures and maps have a page for each level. Channels that add up, as dyes do, are written as
//! OME-TIFF: a page for each channel, with its levels as SubIFDs.

mod directory;
mod metadata;
mod samples;

use std::{
    borrow::Cow,
    fs::File,
    io::{BufWriter, Seek, SeekFrom, Write},
};

use anyhow::{Result, ensure};
use flate2::write::ZlibEncoder;
use parking_lot::Mutex;

use self::{
    directory::{TagMap, TagValue, TiffVariant},
    samples::WrittenSamples,
};
use super::quadtree::{self, TILE_SIDE};
use crate::{
    codec::{compression::unpack::NumberKind, jpeg},
    geometry::{GridSize, ImageArea, RasterSize},
    raster::{ColourModel, PixelFormat, Raster, Sample, samples::copy_channels},
    source::{Info, Level, PixelSize},
    tiles::TileId,
    world::World,
};

/// The most tiles in the first level. Every tile's offset is held in memory until the end.
const MAX_TILES: u64 = 1 << 24;
const WRITE_BUFFER_BYTES: usize = 1 << 20;
/// Higher levels take twice the time to save a few percent.
const DEFLATE_LEVEL: u32 = 3;

pub(super) struct TiffWriter<'a> {
    info: &'a Info,
    area: ImageArea,
    samples: WrittenSamples,
    /// Those of one directory.
    tile_format: PixelFormat,
    /// `None` for deflate.
    jpeg: Option<jpeg::Encoder>,
    levels: Vec<Level>,
    output: Mutex<TiffOutput<'a>>,
}

struct TiffOutput<'a> {
    file: BufWriter<&'a File>,
    /// Where the next tile goes.
    end: u64,
    /// For each level, the tiles of each of its directories, row by row.
    tiles: Vec<Vec<Vec<WrittenTile>>>,
}

#[derive(Clone, Copy, Default)]
struct WrittenTile {
    offset: u64,
    length: u32,
}

fn is_ome(info: &Info) -> bool {
    info.model == ColourModel::Channels && info.bands.is_none()
}

/// Notes on what the file will lack.
pub(super) fn omissions(info: &Info) -> Vec<String> {
    let is_rounded = info.pixels.sample == Sample::F32
        && info
            .stored_type
            .is_some_and(|it| it.bits > if it.kind == NumberKind::Float { 32 } else { 24 });
    let notes = [
        (is_rounded, "the samples are rounded to 32-bit floating point"),
        (
            is_ome(info) && info.pixels.alpha && info.no_data.is_none(),
            "OME-TIFF has no transparency, so holes are written as 0",
        ),
        (info.is_map && info.world.is_none(), "its kind of georeferencing is not carried over"),
        (matches!(info.world, Some(World::Sky(_))), "its sky coordinates are not carried over"),
    ];
    notes.into_iter().filter(|(applies, _)| *applies).map(|(_, note)| note.to_owned()).collect()
}

impl<'a> TiffWriter<'a> {
    /// Without a JPEG encoder, tiles are deflated.
    pub fn new(
        file: &'a File,
        info: &'a Info,
        area: ImageArea,
        jpeg: Option<jpeg::Encoder>,
    ) -> Result<Self> {
        let size = area.size();
        let samples = WrittenSamples::new(info, !is_ome(info));
        let (pages, channels) =
            if is_ome(info) { (info.pixels.channels, 1) } else { (1, info.pixels.channels) };
        let mut levels = vec![quadtree::level(size, 0)];
        while levels[levels.len() - 1].grid() != GridSize::splat(1) {
            levels.push(quadtree::level(size, levels.len()));
        }
        ensure!(
            size.width.max(size.height) <= u32::MAX.into()
                && levels[0].grid().area() <= MAX_TILES / pages as u64,
            "the image is too large for one TIFF: the limit is {MAX_TILES} tiles, about a terapixel"
        );
        let unwritten =
            |level: &Level| vec![vec![WrittenTile::default(); level.grid().area() as usize]; pages];
        let output = TiffOutput {
            file: BufWriter::with_capacity(WRITE_BUFFER_BYTES, file),
            end: 0,
            tiles: levels.iter().map(unwritten).collect(),
        };
        let writer = Self {
            info,
            area,
            samples,
            tile_format: PixelFormat { channels, ..samples.format },
            jpeg,
            levels,
            output: Mutex::new(output),
        };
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
        let tile = self.samples.convert(tile);
        if tile.format == self.tile_format {
            return self.write_to_page(0, id, &tile);
        }
        let mut one = Raster::zeroed(tile.size(), self.tile_format);
        (0..tile.format.channels).try_for_each(|channel| {
            copy_channels(&tile, channel, &mut one, 0, 1);
            self.write_to_page(channel, id, &one)
        })
    }

    fn write_to_page(&self, page: usize, id: TileId, tile: &Raster) -> Result<()> {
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
        output.tiles[id.level][page][index as usize] =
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

    fn header(&self, tiles: &[Vec<Vec<WrittenTile>>], variant: TiffVariant) -> Vec<u8> {
        let (levels, pages) = (tiles.len(), tiles[0].len());
        let bases = (0..pages).map(|page| (0, page));
        let overviews = (0..pages).flat_map(|page| (1..levels).map(move |level| (level, page)));
        let mut directories: Vec<TagMap> = bases
            .chain(overviews)
            .map(|(level, page)| self.tags(level, &tiles[level][page]))
            .collect();
        directories[0].extend(self.descriptive_tags());
        directory::encode(directories, if is_ome(self.info) { pages } else { levels }, variant)
    }

    /// Those that only the first directory has.
    fn descriptive_tags(&self) -> TagMap {
        use directory::tag::{DESCRIPTION, GDAL_METADATA};
        let info = self.info;
        let mut tags = match &info.world {
            Some(World::Map(map)) => metadata::geo_tags(info, map, self.area),
            _ => TagMap::new(),
        };
        if is_ome(info) {
            tags.insert(
                DESCRIPTION,
                TagValue::Text(metadata::ome_xml(info, self.area, self.samples)),
            );
        } else if info.model == ColourModel::Channels {
            tags.insert(GDAL_METADATA, TagValue::Text(metadata::gdal_metadata(info)));
        }
        tags
    }

    fn tags(&self, level: usize, tiles: &[WrittenTile]) -> TagMap {
        use directory::tag::*;
        let (format, size) = (self.tile_format, self.levels[level].size);
        let short = |value: u16| TagValue::Shorts(vec![value]);
        let long = |value: u64| TagValue::Longs(vec![value as u32]);
        let each_sample = |value: u16| TagValue::Shorts(vec![value; format.samples()]);
        let is_rgb = match self.info.model {
            ColourModel::Channels => {
                let true_colour = self.info.bands.and_then(|bands| bands.true_colour);
                true_colour.is_some_and(|bands| self.info.loaded_channels.starts_with(&bands))
            }
            _ => format.channels == 3,
        };
        let mut tags = TagMap::from([
            (NEW_SUBFILE_TYPE, long((level > 0).into())),
            (IMAGE_WIDTH, long(size.width)),
            (IMAGE_LENGTH, long(size.height)),
            (BITS_PER_SAMPLE, each_sample(self.samples.bits())),
            (PHOTOMETRIC, short(if is_rgb { RGB } else { MIN_IS_BLACK })),
            (SAMPLES_PER_PIXEL, short(format.samples() as u16)),
            (PLANAR_CONFIGURATION, short(INTERLEAVED)),
            (SOFTWARE, TagValue::Text("Hyperzoom".to_owned())),
            (TILE_WIDTH, long(TILE_SIDE.into())),
            (TILE_LENGTH, long(TILE_SIDE.into())),
            (TILE_OFFSETS, TagValue::Offsets(tiles.iter().map(|tile| tile.offset).collect())),
            (TILE_BYTE_COUNTS, TagValue::Longs(tiles.iter().map(|tile| tile.length).collect())),
            (SAMPLE_FORMAT, each_sample(self.samples.sample_format())),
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
                    short(if format.sample.bytes() > 2 { NO_PREDICTOR } else { HORIZONTAL }),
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
        if let Some(value) = self.samples.no_data {
            tags.insert(
                GDAL_NO_DATA,
                TagValue::Text(format!("{value:?}").trim_end_matches(".0").to_lowercase()),
            );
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
/// 32-bit samples are written without a predictor.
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
            Sample::F32 | Sample::Label => {}
        }
    }
    bytes
}
