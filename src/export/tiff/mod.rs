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

use self::directory::{Directory, Values};
use super::{Compression, TILE_SIDE, quadtree};
use crate::source::{ColourModel, Info, Level, PixelSize, Raster, Sample, jpeg};

/// Their offsets are held in memory until the end.
const MAX_TILES: u64 = 1 << 24;
/// Higher levels take twice the time to save a few percent.
const DEFLATE_LEVEL: u32 = 3;

pub(super) struct Writer<'a> {
    info: &'a Info,
    /// `None` for deflate.
    jpeg: Option<jpeg::Encoder>,
    levels: Vec<Level>,
    written: Mutex<Written<'a>>,
}

struct Written<'a> {
    file: BufWriter<&'a File>,
    end: u64,
    /// The offset and length of each tile of each level.
    places: Vec<Vec<[u64; 2]>>,
}

impl<'a> Writer<'a> {
    pub fn new(file: &'a File, info: &'a Info, compression: Compression) -> Result<Self> {
        let mut levels = vec![quadtree::level(info.size(), 0)];
        while levels[levels.len() - 1].grid() != [1, 1] {
            levels.push(quadtree::level(info.size(), levels.len()));
        }
        let tiles = |level: &Level| level.grid()[0].saturating_mul(level.grid()[1]);
        let fits = tiles(&levels[0]) <= MAX_TILES
            && info.size().iter().all(|&side| side <= u32::MAX.into());
        ensure!(
            fits,
            "the image is too large for one TIFF: the limit is {MAX_TILES} tiles, about a terapixel"
        );
        let places = levels.iter().map(|level| vec![[0; 2]; tiles(level) as usize]).collect();
        let written = Written { file: BufWriter::with_capacity(1 << 20, file), end: 0, places };
        let jpeg = compression.encoder(info.pixels.channels)?;
        let writer = Self { info, jpeg, levels, written: Mutex::new(written) };
        // Room for the larger kind of header, as the kind is known only at the end.
        let mut written = writer.written.lock();
        written.end = writer.header(&written.places, true).len() as u64;
        let end = written.end;
        written.file.seek(SeekFrom::Start(end))?;
        drop(written);
        Ok(writer)
    }

    pub fn level_count(&self) -> usize {
        self.levels.len()
    }

    pub fn write(&self, level: usize, [column, row]: [u64; 2], tile: &Raster) -> Result<()> {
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
        let written = &mut *self.written.lock();
        written.file.write_all(&stream)?;
        written.places[level][(row * self.levels[level].grid()[0] + column) as usize] =
            [written.end, stream.len() as u64];
        written.end += stream.len() as u64;
        Ok(())
    }

    pub fn finish(self) -> Result<()> {
        let written = &mut *self.written.lock();
        written.file.rewind()?;
        written.file.write_all(&self.header(&written.places, written.end > u32::MAX.into()))?;
        Ok(written.file.flush()?)
    }

    fn header(&self, places: &[Vec<[u64; 2]>], big: bool) -> Vec<u8> {
        let directories =
            places.iter().enumerate().map(|(level, places)| self.directory(level, places));
        directory::encode(&directories.collect::<Vec<_>>(), big)
    }

    fn directory(&self, level: usize, places: &[[u64; 2]]) -> Directory {
        use directory::tag::*;
        let (format, [width, height]) = (self.info.pixels, self.levels[level].size);
        let short = |value: u16| Values::Shorts(vec![value]);
        let long = |value: u64| Values::Longs(vec![value as u32]);
        let each_sample = |value: u16| Values::Shorts(vec![value; format.samples()]);
        let is_rgb = format.channels == 3 && self.info.model != ColourModel::Channels;
        let mut tags = Directory::from([
            (NEW_SUBFILE_TYPE, long((level > 0).into())),
            (IMAGE_WIDTH, long(width)),
            (IMAGE_LENGTH, long(height)),
            (BITS_PER_SAMPLE, each_sample(format.sample.bytes() as u16 * 8)),
            (PHOTOMETRIC, short(if is_rgb { RGB } else { MIN_IS_BLACK })),
            (SAMPLES_PER_PIXEL, short(format.samples() as u16)),
            (PLANAR_CONFIGURATION, short(INTERLEAVED)),
            (SOFTWARE, Values::Text("Hyperzoom")),
            (TILE_WIDTH, long(TILE_SIDE.into())),
            (TILE_LENGTH, long(TILE_SIDE.into())),
            (TILE_OFFSETS, Values::Offsets(places.iter().map(|place| place[0]).collect())),
            (TILE_BYTE_COUNTS, Values::Longs(places.iter().map(|place| place[1] as u32).collect())),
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
                        Values::Shorts(vec![jpeg.chroma_step() as u16; 2]),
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
        let mut extra = vec![UNSPECIFIED; format.channels - if is_rgb { 3 } else { 1 }];
        extra.extend(format.alpha.then_some(STRAIGHT_ALPHA));
        if !extra.is_empty() {
            tags.insert(EXTRA_SAMPLES, Values::Shorts(extra));
        }
        if let Some([_, white]) = self.info.range.filter(|_| format.sample == Sample::U16) {
            tags.insert(MAX_SAMPLE_VALUE, each_sample(white as u16));
        }
        if let Some(PixelSize::Metres(metres)) = self.info.pixel_size {
            let [across, down] =
                metres.map(|side| Values::Rational(0.01 / side / (1_u64 << level) as f64));
            tags.extend([
                (X_RESOLUTION, across),
                (Y_RESOLUTION, down),
                (RESOLUTION_UNIT, short(CENTIMETRE)),
            ]);
        }
        tags.extend(
            self.info.icc_profile.clone().map(|profile| (ICC_PROFILE, Values::Bytes(profile))),
        );
        tags
    }
}

/// A whole tile, with an edge tile's last pixels repeated so that JPEG does not ring there.
fn padded(tile: &Raster) -> Cow<'_, Raster> {
    if [tile.width, tile.height] == [TILE_SIDE; 2] {
        return Cow::Borrowed(tile);
    }
    let mut whole = Raster::zeroed(TILE_SIDE, TILE_SIDE, tile.format);
    let pixel = tile.format.bytes();
    for y in 0..TILE_SIDE {
        let row = tile.row(y.min(tile.height - 1));
        let (own, beyond) = whole.row_mut(y).split_at_mut(row.len());
        own.copy_from_slice(row);
        beyond
            .chunks_exact_mut(pixel)
            .for_each(|out| out.copy_from_slice(&row[row.len() - pixel..]));
    }
    Cow::Owned(whole)
}

/// Integer samples less those to their left.
fn predicted(tile: &Raster) -> Vec<u8> {
    let (mut bytes, pixel) = (tile.bytes.clone(), tile.format.bytes());
    for (out, row) in
        bytes.chunks_exact_mut(tile.stride()).zip(tile.bytes.chunks_exact(tile.stride()))
    {
        let out = &mut out[pixel..];
        match tile.format.sample {
            Sample::U8 => {
                out.iter_mut().zip(row).for_each(|(out, left)| *out = out.wrapping_sub(*left))
            }
            Sample::U16 => {
                out.as_chunks_mut().0.iter_mut().zip(row.as_chunks().0).for_each(|(out, left)| {
                    *out = u16::from_ne_bytes(*out)
                        .wrapping_sub(u16::from_ne_bytes(*left))
                        .to_ne_bytes();
                })
            }
            Sample::F32 => break,
        }
    }
    bytes
}
