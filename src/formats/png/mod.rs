//! PNG, read from top to bottom.

mod input;

use std::sync::Arc;

use png::{BitDepth, ColorType, DecodingError, Transformations, Unit};

use self::input::CheckedInput;
use super::whole::ONLY_FIRST_FRAME;
use crate::{
    base::{
        ReadError, Result,
        limits::{self, MAX_METADATA_BYTES, MAX_SCAN_SIZE},
        threads::parallel_map,
    },
    codec::compression::{self, ended_early},
    geometry::{Orientation, RasterPoint, RasterSize, StoredSize, point2, size2},
    io::Bytes,
    raster::{PixelFormat, Raster, RowSink, Sample, samples},
    source::{Info, Level, PixelSize, Scan, Selection, Source, Values},
};

type PngDecoder = png::Reader<CheckedInput>;

/// The pixels that one pass over the image gives: the same one of every cell of a grid.
#[derive(Clone, Copy)]
struct PassPattern {
    first: RasterPoint,
    step: RasterSize,
}

const NOT_INTERLACED: [PassPattern; 1] = [PassPattern { first: point2(0, 0), step: size2(1, 1) }];
const ADAM7: [PassPattern; 7] = [
    PassPattern { first: point2(0, 0), step: size2(8, 8) },
    PassPattern { first: point2(4, 0), step: size2(8, 8) },
    PassPattern { first: point2(0, 4), step: size2(4, 8) },
    PassPattern { first: point2(2, 0), step: size2(4, 4) },
    PassPattern { first: point2(0, 2), step: size2(2, 4) },
    PassPattern { first: point2(1, 0), step: size2(2, 2) },
    PassPattern { first: point2(0, 1), step: size2(1, 2) },
];

struct PngSource {
    bytes: Arc<dyn Bytes>,
    info: Info,
    interlaced: bool,
    /// Set if samples of so many bits keep their values, where a picture's would become colours.
    index_bits: Option<usize>,
}

pub(super) fn open(bytes: Arc<dyn Bytes>, selection: &Selection) -> Result<Arc<dyn Source>> {
    let decoder = decoder(&bytes, Transformations::EXPAND)?;
    let header = decoder.info();
    let is_index = header.color_type == ColorType::Indexed || (header.bit_depth as u8) < 8;
    let index_bits =
        (is_index && selection.values == Values::Labels).then_some(header.bit_depth as usize);
    let (colour, depth) = match index_bits {
        Some(_) => (ColorType::Grayscale, BitDepth::Eight),
        None => decoder.output_color_type(),
    };
    let pixels = PixelFormat {
        sample: if depth == BitDepth::Sixteen { Sample::U16 } else { Sample::U8 },
        channels: if colour.samples() < 3 { 1 } else { 3 },
        alpha: colour.samples() % 2 == 0,
    };
    let orientation =
        header.exif_metadata.as_deref().map(Orientation::from_exif).unwrap_or_default();
    let size = size2(header.width.into(), header.height.into());
    let mut info = Info {
        orientation,
        icc_profile: header.icc_profile.as_deref().map(<[u8]>::to_vec),
        ..Info::picture_or_data("PNG", size, pixels)
    };
    if let Some(density) = header.pixel_dims
        && density.unit == Unit::Meter
    {
        let stored = PixelSize::from_density([density.xppu.into(), density.yppu.into()]);
        info.pixel_size = stored.map(|size| size.oriented(orientation));
    }
    if header.animation_control.is_some_and(|animation| animation.num_frames > 1) {
        info.warn(ONLY_FIRST_FRAME);
    }
    if header.interlaced {
        info.add_detail("Layout", "interlaced");
    }
    Ok(Arc::new(PngSource { interlaced: header.interlaced, index_bits, bytes, info }))
}

fn decoder(bytes: &Arc<dyn Bytes>, transformations: Transformations) -> Result<PngDecoder> {
    let limits = png::Limits { bytes: MAX_METADATA_BYTES as usize };
    let mut decoder = png::Decoder::new_with_limits(CheckedInput::new(bytes.clone()), limits);
    decoder.set_transformations(transformations);
    decoder.set_ignore_text_chunk(true);
    let header = decoder.read_header_info().map_err(read_error)?;
    limits::check_size(StoredSize::new(header.width.into(), header.height.into()), MAX_SCAN_SIZE)?;
    decoder.read_info().map_err(read_error)
}

fn read_error(error: DecodingError) -> ReadError {
    let message = format!("the PNG is damaged: {error}");
    match error {
        DecodingError::IoError(error) if ended_early(&error) => ReadError::cut_short(),
        DecodingError::IoError(error) => compression::read_error(error),
        DecodingError::LimitsExceeded => ReadError::OverLimit(message),
        _ => ReadError::Damaged(message),
    }
}

/// Reads the rows of one pass.
struct PassReader {
    decoder: PngDecoder,
    pattern: PassPattern,
    index_bits: Option<usize>,
}

impl PassReader {
    /// Fills in this pass's pixels of row `y`, if it has any.
    fn read_into(&mut self, y: u32, row: &mut [u8], pixel_bytes: usize) -> Result<()> {
        let PassPattern { first, step } = self.pattern;
        if y % step.height != first.y {
            return Ok(());
        }
        let ended = || ReadError::damaged("the PNG has too few rows");
        if step.width == 1 && self.index_bits.is_none() {
            self.decoder.read_row(row).map_err(read_error)?.ok_or_else(ended)?;
            return Ok(());
        }
        let pixels = self.decoder.next_row().map_err(read_error)?.ok_or_else(ended)?.data();
        let places =
            row.chunks_exact_mut(pixel_bytes).skip(first.x as usize).step_by(step.width as usize);
        if let Some(bits) = self.index_bits {
            // The first pixel is in the highest bits.
            for (place, bit) in places.zip((0..).step_by(bits)) {
                place[0] = pixels[bit / 8] << (bit % 8) >> (8 - bits);
            }
            return Ok(());
        }
        for (place, pixel) in places.zip(pixels.chunks(pixel_bytes)) {
            place.copy_from_slice(pixel);
        }
        Ok(())
    }
}

impl PngSource {
    /// Interlaced passes are read side by side, each by a decoder that has skipped those before it.
    /// That decodes the file twice over, but needs no memory for the whole image.
    fn start_passes(&self, size: RasterSize) -> Result<Vec<PassReader>> {
        let patterns: &[_] = if self.interlaced { &ADAM7 } else { &NOT_INTERLACED };
        let (mut starts, mut rows_before) = (Vec::new(), 0);
        for &pattern in patterns {
            // A pass that has no pixels is not stored.
            if pattern.first.x < size.width && pattern.first.y < size.height {
                starts.push((pattern, rows_before));
                rows_before += (size.height - pattern.first.y).div_ceil(pattern.step.height);
            }
        }
        let index_bits = self.index_bits;
        let transformations =
            index_bits.map_or(Transformations::EXPAND, |_| Transformations::IDENTITY);
        let passes = parallel_map(&starts, starts.len(), |&(pattern, rows_before)| {
            let mut decoder = decoder(&self.bytes, transformations)?;
            for _ in 0..rows_before {
                decoder.next_row().map_err(read_error)?;
            }
            Ok(PassReader { decoder, pattern, index_bits })
        });
        passes.into_iter().collect()
    }
}

/// Fills `band`, whose first row is `top`. After an error, it keeps only the rows before that.
fn read_band(passes: &mut [PassReader], top: u32, band: &mut Raster) -> Result<()> {
    let pixel_bytes = band.format.bytes();
    for y in 0..band.height {
        for pass in passes.iter_mut() {
            if let Err(error) = pass.read_into(top + y, band.row_mut(y), pixel_bytes) {
                band.height = y;
                band.bytes.truncate(band.stride() * y as usize);
                return Err(error);
            }
        }
    }
    Ok(())
}

impl Source for PngSource {
    fn info(&self) -> &Info {
        &self.info
    }

    fn scan(&self) -> Option<&dyn Scan> {
        Some(self)
    }
}

impl Scan for PngSource {
    fn level(&self) -> Level {
        Level::reduced(self.info.stored_size, 1, size2(1, 1))
    }

    fn run(&self, sink: &mut RowSink<'_>) -> Result<()> {
        let (size, format) = (self.info.stored_size.to_u32().cast_unit(), self.info.pixels);
        let mut passes = self.start_passes(size)?;
        let rows = samples::band_rows(u64::from(size.width) * format.bytes() as u64);
        for top in (0..size.height).step_by(rows as usize) {
            let mut band = Raster::zeroed(size2(size.width, rows.min(size.height - top)), format);
            let outcome = read_band(&mut passes, top, &mut band);
            if format.sample == Sample::U16 {
                for sample in band.bytes.as_chunks_mut().0 {
                    *sample = u16::from_be_bytes(*sample).to_ne_bytes();
                }
            }
            if band.height > 0 && sink(band.into()).is_break() {
                break;
            }
            outcome?;
        }
        Ok(())
    }
}
