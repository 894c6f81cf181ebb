//! Photoshop's PSD and PSB. Only the merged image at the end of the file is read, never the layers.

mod channels;
mod header;

use std::{ops::Range, sync::Arc};

use self::{
    channels::StoredChannels,
    header::{Header, Mode},
};
use super::shared::{
    access_of,
    rows::{self, AreaReader, Reading, read_rows},
};
use crate::{
    base::Result,
    geometry::{LevelRect, size2},
    io::Bytes,
    raster::{PixelFormat, Raster, Region, Sample, samples},
    source::{Info, PixelSize, Source},
};

struct MergedImage {
    header: Header,
    stored: StoredChannels,
    format: PixelFormat,
}

pub(super) fn open(bytes: Arc<dyn Bytes>) -> Result<Arc<dyn Source>> {
    let mut header = Header::read(&*bytes)?;
    let reading = Reading::InPlace(access_of(&*bytes));
    let stored = StoredChannels::open(bytes, &header)?;
    let format = match header.mode {
        Mode::Indexed => {
            PixelFormat { alpha: header.resources.transparent_index.is_some(), ..PixelFormat::RGB8 }
        }
        mode => PixelFormat {
            sample: samples::holder_of(header.bits, false),
            channels: mode.stored_channels(),
            alpha: header.has_transparency,
        },
    };
    let mut info = Info {
        icc_profile: header.resources.icc_profile.take(),
        linear_light: format.sample == Sample::F32,
        pixel_size: header.resources.pixels_per_metre.and_then(PixelSize::from_density),
        ..Info::picture(if header.is_large { "PSB" } else { "PSD" }, header.size, format)
    };
    info.add_detail("Compression", if stored.is_compressed() { "PackBits" } else { "none" });
    if header.mode == Mode::Duotone {
        info.warn("it is a duotone, and is shown in grey without its inks");
    }
    rows::serve(info, MergedImage { header, stored, format }, reading, size2(1, 1))
}

impl MergedImage {
    fn stored_channels(&self) -> Range<u64> {
        0..self.header.mode.stored_channels() as u64 + u64::from(self.header.has_transparency)
    }

    /// The bytes of a channel's row that hold the columns of `area`.
    fn bytes_of(&self, area: LevelRect) -> Range<u64> {
        let bits = u64::from(self.header.bits);
        area.min.x * bits / 8..(area.max.x * bits).div_ceil(8)
    }

    fn read_row(&self, area: LevelRect, y: u64, row: &mut [u8]) -> Result<()> {
        let (wanted, pixel_bytes) = (self.bytes_of(area), self.format.bytes());
        for channel in self.stored_channels() {
            let stored = self.stored.read(channel, y, &wanted)?;
            match (self.header.mode, self.format.sample) {
                (Mode::Bitmap, _) => {
                    // A set bit is black.
                    for (grey, bit) in row.iter_mut().zip(area.min.x as usize % 8..) {
                        *grey = if stored[bit / 8] & 0x80 >> (bit % 8) == 0 { 255 } else { 0 };
                    }
                }
                (Mode::Indexed, _) => {
                    for (pixel, &index) in row.chunks_exact_mut(pixel_bytes).zip(&stored) {
                        let primary =
                            |number: usize| self.header.palette[256 * number + usize::from(index)];
                        let is_clear =
                            self.header.resources.transparent_index == Some(index.into());
                        let colour =
                            [primary(0), primary(1), primary(2), if is_clear { 0 } else { 255 }];
                        pixel.copy_from_slice(&colour[..pixel_bytes]);
                    }
                }
                (_, Sample::U8) => interleave::<1>(&stored, row, channel as usize, self.format),
                (_, Sample::U16) => interleave::<2>(&stored, row, channel as usize, self.format),
                (_, Sample::F32 | Sample::Label) => {
                    interleave::<4>(&stored, row, channel as usize, self.format)
                }
            }
        }
        Ok(())
    }
}

/// Puts big-endian samples into one channel of a row.
fn interleave<const BYTES: usize>(
    stored: &[u8],
    row: &mut [u8],
    channel: usize,
    format: PixelFormat,
) {
    let pixels = row.as_chunks_mut::<BYTES>().0.chunks_exact_mut(format.samples());
    for (pixel, sample) in pixels.zip(stored.as_chunks().0) {
        pixel[channel] = *sample;
        if cfg!(target_endian = "little") {
            pixel[channel].reverse();
        }
    }
}

/// Photoshop stores a translucent merged image as it looks over white.
fn remove_white_matte(raster: &mut Raster) {
    let PixelFormat { sample, channels, .. } = raster.format;
    let white = sample.opaque();
    for pixel in raster.bytes.chunks_exact_mut(raster.format.bytes()) {
        let (colour, alpha) = pixel.split_at_mut(channels * sample.bytes());
        let coverage = sample.value(alpha) / white;
        if coverage > 0.0 && coverage < 1.0 {
            for bytes in colour.chunks_exact_mut(sample.bytes()) {
                samples::store(sample, bytes, white - (white - sample.value(bytes)) / coverage);
            }
        }
    }
}

impl AreaReader for MergedImage {
    fn read(&self, area: LevelRect) -> Result<Region> {
        let mut region = read_rows(area, self.format, |y, row| self.read_row(area, y, row))?;
        if self.header.has_transparency {
            remove_white_matte(&mut region.raster);
        }
        // Photoshop stores the absence of an ink as the largest value.
        if self.header.mode == Mode::Cmyk {
            let full = self.format.sample.opaque();
            (0..4).for_each(|ink| {
                samples::map_channel(&mut region.raster, ink, |stored| full - stored)
            });
        }
        Ok(region)
    }

    fn fetch_ahead(&self, areas: &[LevelRect]) {
        let mut spans = Vec::new();
        for channel in self.stored_channels() {
            for &area in areas {
                let wanted = self.bytes_of(area);
                // Reading the rows reports any error.
                spans.extend(
                    area.y_range().map_while(|y| self.stored.span(channel, y, &wanted).ok()),
                );
            }
        }
        self.stored.bytes.fetch_ahead(&spans);
    }
}
