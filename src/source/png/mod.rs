//! PNG, read from top to bottom.

mod input;

use std::{io, panic, sync::Arc, thread};

use png::{BitDepth, DecodingError, Transformations, Unit};

use self::input::CheckedInput;
use super::{
    Info, Level, Orientation, PixelFormat, PixelSize, Raster, Result, RowSink, Sample, Scan,
    Source, SourceError,
    bytes::Bytes,
    limits::{self, MAX_METADATA_BYTES, MAX_SCAN_SIZE},
    samples,
};

type Decoder = png::Reader<CheckedInput>;

/// The first pixel, and the step to the next across and down, of each pass of an interlaced file.
const ADAM7: [([u32; 2], [u32; 2]); 7] = [
    ([0, 0], [8, 8]),
    ([4, 0], [8, 8]),
    ([0, 4], [4, 8]),
    ([2, 0], [4, 4]),
    ([0, 2], [2, 4]),
    ([1, 0], [2, 2]),
    ([0, 1], [1, 2]),
];

struct Png {
    bytes: Arc<dyn Bytes>,
    info: Info,
    interlaced: bool,
}

pub fn open(bytes: Arc<dyn Bytes>) -> Result<Arc<dyn Source>> {
    let decoder = decoder(&bytes)?;
    let (header, (colour, depth)) = (decoder.info(), decoder.output_color_type());
    let pixels = PixelFormat {
        sample: if depth == BitDepth::Sixteen { Sample::U16 } else { Sample::U8 },
        channels: if colour.samples() < 3 { 1 } else { 3 },
        alpha: colour.samples() % 2 == 0,
    };
    let orientation =
        header.exif_metadata.as_deref().map(Orientation::from_exif).unwrap_or_default();
    let density = header.pixel_dims.filter(|density| density.unit == Unit::Meter);
    let mut info = Info {
        orientation,
        icc_profile: header.icc_profile.as_deref().map(<[u8]>::to_vec),
        pixel_size: density.and_then(|density| {
            PixelSize::from_density(orientation.swapped([density.xppu.into(), density.yppu.into()]))
        }),
        ..Info::picture_or_data("PNG", [header.width.into(), header.height.into()], pixels)
    };
    if header.interlaced {
        info.add_detail("Layout", "interlaced");
    }
    Ok(Arc::new(Png { interlaced: header.interlaced, bytes, info }))
}

fn decoder(bytes: &Arc<dyn Bytes>) -> Result<Decoder> {
    let limits = png::Limits { bytes: MAX_METADATA_BYTES as usize };
    let mut decoder = png::Decoder::new_with_limits(CheckedInput::new(bytes.clone()), limits);
    decoder.set_transformations(Transformations::EXPAND);
    decoder.set_ignore_text_chunk(true);
    let header = decoder.read_header_info().map_err(cause)?;
    limits::check_size([header.width.into(), header.height.into()], MAX_SCAN_SIZE)?;
    decoder.read_info().map_err(cause)
}

fn cause(error: DecodingError) -> SourceError {
    match error {
        DecodingError::IoError(error) if error.kind() == io::ErrorKind::UnexpectedEof => {
            SourceError::unreadable("the file is cut short")
        }
        DecodingError::IoError(error) => error.into(),
        other => SourceError::Unreadable(format!("the PNG is damaged: {other}")),
    }
}

/// A decoder that stands in one pass over the image.
struct Pass {
    decoder: Decoder,
    first: [u32; 2],
    step: [u32; 2],
}

impl Pass {
    /// Fills in this pass's pixels of row `y`, if it has any.
    fn read_into(&mut self, y: u32, row: &mut [u8], pixel_bytes: usize) -> Result<()> {
        if y % self.step[1] != self.first[1] {
            return Ok(());
        }
        let ended = || SourceError::unreadable("the PNG has too few rows");
        if self.step[0] == 1 {
            return self.decoder.read_row(row).map_err(cause)?.map(drop).ok_or_else(ended);
        }
        let pixels = self.decoder.next_row().map_err(cause)?.ok_or_else(ended)?.data();
        let places = row.chunks_exact_mut(pixel_bytes).skip(self.first[0] as usize);
        for (place, pixel) in places.step_by(self.step[0] as usize).zip(pixels.chunks(pixel_bytes))
        {
            place.copy_from_slice(pixel);
        }
        Ok(())
    }
}

impl Png {
    /// Interlaced passes are read side by side, each by a decoder that has skipped those before it.
    /// That decodes the file twice over, and needs no memory for the image.
    fn passes(&self, [width, height]: [u32; 2]) -> Result<Vec<Pass>> {
        let layout: &[_] = if self.interlaced { &ADAM7 } else { &[([0, 0], [1, 1])] };
        let present = layout.iter().filter(|([x, y], _)| *x < width && *y < height);
        thread::scope(|scope| {
            let mut rows_so_far = 0;
            let start = |&(first, step): &([u32; 2], [u32; 2])| {
                let rows_before = rows_so_far;
                rows_so_far += (height - first[1]).div_ceil(step[1]);
                scope.spawn(move || {
                    let mut decoder = decoder(&self.bytes)?;
                    for _ in 0..rows_before {
                        decoder.next_row().map_err(cause)?;
                    }
                    Ok(Pass { decoder, first, step })
                })
            };
            let started: Vec<_> = present.map(start).collect();
            started
                .into_iter()
                .map(|pass| pass.join().unwrap_or_else(|cause| panic::resume_unwind(cause)))
                .collect()
        })
    }
}

impl Source for Png {
    fn info(&self) -> &Info {
        &self.info
    }

    fn scan(&self) -> Option<&dyn Scan> {
        Some(self)
    }
}

impl Scan for Png {
    fn level(&self) -> Level {
        Level::reduced(self.info.stored_size, 1, [1, 1])
    }

    fn run(&self, sink: &mut RowSink<'_>) -> Result<()> {
        let ([width, height], format) =
            (self.info.stored_size.map(|side| side as u32), self.info.pixels);
        let mut passes = self.passes([width, height])?;
        let rows = samples::band_rows(u64::from(width) * format.bytes() as u64);
        for top in (0..height).step_by(rows as usize) {
            let mut band = Raster::zeroed(width, rows.min(height - top), format);
            let mut rows_read = 0;
            let outcome: Result<()> = (0..band.height).try_for_each(|y| {
                for pass in &mut passes {
                    pass.read_into(top + y, band.row_mut(y), format.bytes())?;
                }
                rows_read += 1;
                Ok(())
            });
            band.height = rows_read;
            band.bytes.truncate(band.stride() * rows_read as usize);
            if format.sample == Sample::U16 {
                for sample in band.bytes.as_chunks_mut().0 {
                    *sample = u16::from_be_bytes(*sample).to_ne_bytes();
                }
            }
            if rows_read > 0 && sink(band.into()).is_break() {
                break;
            }
            outcome?;
        }
        Ok(())
    }
}
