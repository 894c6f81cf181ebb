//! From pixels in memory back to samples as the source stored them.

use std::borrow::Cow;

use super::directory::tag;
use crate::{
    codec::compression::unpack::{NumberKind, SampleType},
    raster::{PixelFormat, Raster, Sample, samples},
    source::Info,
};

/// How samples are written.
#[derive(Clone, Copy)]
pub(super) struct WrittenSamples {
    /// A signed sample is held as the unsigned one of the same bits.
    pub format: PixelFormat,
    pub kind: NumberKind,
    /// What holes are written as, in place of alpha or NaN.
    pub no_data: Option<f64>,
}

impl WrittenSamples {
    pub fn new(info: &Info, keeps_alpha: bool) -> Self {
        let (sample, kind) = match (info.pixels.sample, info.stored_type) {
            (Sample::F32, Some(SampleType { bits: bits @ ..=16, kind, .. }))
                if kind != NumberKind::Float =>
            {
                (samples::holder_of(bits, false), kind)
            }
            (Sample::F32, _) => (Sample::F32, NumberKind::Float),
            (Sample::Label, Some(stored)) => (Sample::Label, stored.kind),
            (sample, _) => (sample, NumberKind::Unsigned),
        };
        // A stretch to 8 or 16 bits has changed what the no-data value would mean.
        let is_as_stored = info.range.is_none()
            || info.stored_type.is_some_and(|it| it.bits as usize == 8 * sample.bytes());
        let no_data = info.no_data.filter(|_| is_as_stored);
        let alpha = info.pixels.alpha && keeps_alpha && no_data.is_none();
        // Alpha in floating point would not survive as an integer.
        if alpha && info.pixels.sample == Sample::F32 {
            return Self { format: info.pixels, kind: NumberKind::Float, no_data };
        }
        Self { format: PixelFormat { sample, alpha, ..info.pixels }, kind, no_data }
    }

    pub fn bits(self) -> u16 {
        8 * self.format.sample.bytes() as u16
    }

    /// The value of TIFF's tag.
    pub fn sample_format(self) -> u16 {
        match self.kind {
            NumberKind::Unsigned => tag::UNSIGNED,
            NumberKind::Signed => tag::SIGNED,
            NumberKind::Float => tag::FLOATING,
        }
    }

    pub fn convert(self, tile: &Raster) -> Cow<'_, Raster> {
        let (from, to) = (tile.format, self.format);
        if from == to && (self.no_data.is_none() || from.sample == Sample::Label) {
            return Cow::Borrowed(tile);
        }
        let hole = self.no_data.unwrap_or(0.0) as f32;
        let mut written = Raster::zeroed(tile.size(), to);
        let pixels = tile.bytes.chunks_exact(from.bytes());
        for (out, pixel) in written.bytes.chunks_exact_mut(to.bytes()).zip(pixels) {
            let values =
                pixel.chunks_exact(from.sample.bytes()).map(|bytes| from.sample.value(bytes));
            let is_hidden = from.alpha && values.clone().next_back() == Some(0.0);
            for (out, value) in out.chunks_exact_mut(to.sample.bytes()).zip(values) {
                let value = if is_hidden || value.is_nan() { hole } else { value };
                match to.sample {
                    Sample::U8 => out[0] = value.round() as i32 as u8,
                    Sample::U16 => {
                        out.copy_from_slice(&(value.round() as i32 as u16).to_ne_bytes())
                    }
                    wide => samples::store(wide, out, value),
                }
            }
        }
        Cow::Owned(written)
    }
}
