//! Steps from stored samples to a [`Raster`]'s conventions, which several formats share.

use super::{PixelFormat, Raster, Sample};

/// Decoded bytes in a band of rows that a scan delivers.
const BAND_BYTES: u64 = 2 << 20;

/// How many rows of `row_bytes` each a scan delivers at once.
pub(crate) fn band_rows(row_bytes: u64) -> u32 {
    (BAND_BYTES / row_bytes.max(1)).max(1) as u32
}

/// Writes the nearest sample to `value` at the start of `bytes`.
#[inline]
pub(crate) fn store(sample: Sample, bytes: &mut [u8], value: f32) {
    match sample {
        Sample::U8 => bytes[0] = (value + 0.5) as u8,
        Sample::U16 => bytes[..2].copy_from_slice(&((value + 0.5) as u16).to_ne_bytes()),
        Sample::F32 => bytes[..4].copy_from_slice(&value.to_ne_bytes()),
        Sample::Label => bytes[..4].copy_from_slice(&(value as i64 as u32).to_ne_bytes()),
    }
}

/// The narrowest sample that holds integers of so many `bits`.
pub(crate) fn holder_of(bits: u32, signed: bool) -> Sample {
    match (bits, signed) {
        (..=8, false) => Sample::U8,
        (..=16, false) => Sample::U16,
        _ => Sample::F32,
    }
}

/// The largest unsigned integer of so many `bits`.
pub(crate) fn largest(bits: u32) -> f32 {
    (u64::MAX >> (64 - bits)) as f32
}

/// Replaces sample `index` of every pixel.
pub(crate) fn map_channel(raster: &mut Raster, index: usize, map: impl Fn(f32) -> f32) {
    let (sample, step) = (raster.format.sample, raster.format.bytes());
    if sample == Sample::U8 {
        let table: [u8; 256] = std::array::from_fn(|value| (map(value as f32) + 0.5) as u8);
        for byte in raster.bytes.iter_mut().skip(index).step_by(step) {
            *byte = table[usize::from(*byte)];
        }
        return;
    }
    for pixel in raster.bytes.chunks_exact_mut(step) {
        let bytes = &mut pixel[index * sample.bytes()..];
        store(sample, bytes, map(sample.value(bytes)));
    }
}

/// Copies `count` samples of every pixel, from sample `from` of `source` to sample `to` of `target`.
pub(crate) fn copy_channels(
    source: &Raster,
    from: usize,
    target: &mut Raster,
    to: usize,
    count: usize,
) {
    #[inline(always)]
    fn copy(source: &Raster, from: usize, target: &mut Raster, to: usize, length: usize) {
        let targets = target.bytes.chunks_exact_mut(target.format.bytes());
        for (source, target) in source.bytes.chunks_exact(source.format.bytes()).zip(targets) {
            target[to..][..length].copy_from_slice(&source[from..][..length]);
        }
    }
    let size = source.format.sample.bytes();
    let (from, to) = (from * size, to * size);
    // With a constant length the compiler emits a move, not a call to `memcpy` for each pixel.
    match count * size {
        1 => copy(source, from, target, to, 1),
        2 => copy(source, from, target, to, 2),
        3 => copy(source, from, target, to, 3),
        4 => copy(source, from, target, to, 4),
        length => copy(source, from, target, to, length),
    }
}

/// Turns blue, green, red into red, green, blue.
pub(crate) fn swap_red_and_blue(raster: &mut Raster) {
    let (size, step) = (raster.format.sample.bytes(), raster.format.bytes());
    for pixel in raster.bytes.chunks_exact_mut(step) {
        (0..size).for_each(|byte| pixel.swap(byte, 2 * size + byte));
    }
}

/// The same picture with an alpha channel, which is opaque if it had none.
pub(crate) fn with_alpha(raster: Raster) -> Raster {
    if raster.format.alpha {
        return raster;
    }
    let format = PixelFormat { alpha: true, ..raster.format };
    let mut result = Raster::zeroed(raster.size(), format);
    copy_channels(&raster, 0, &mut result, 0, format.channels);
    map_channel(&mut result, format.channels, |_| format.sample.opaque());
    result
}

/// Divides colours that were multiplied by their alpha.
pub(crate) fn straighten_alpha(raster: &mut Raster) {
    let PixelFormat { sample, channels, .. } = raster.format;
    for pixel in raster.bytes.chunks_exact_mut(raster.format.bytes()) {
        let (colour, alpha) = pixel.split_at_mut(channels * sample.bytes());
        let coverage = sample.value(alpha) / sample.opaque();
        if coverage > 0.0 && coverage < 1.0 {
            for bytes in colour.chunks_exact_mut(sample.bytes()) {
                store(sample, bytes, sample.value(bytes) / coverage);
            }
        }
    }
}

/// How luma and chroma are coded.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct YCbCr {
    /// The shares of red, green and blue in luma.
    pub weights: [f32; 3],
    /// For each component, its codes for zero and for the top of its range.
    pub codes: [[f32; 2]; 3],
}

impl YCbCr {
    /// JPEG's coding, in unsigned samples whose largest is `white`.
    pub(crate) fn full_range(white: f32) -> Self {
        let chroma = [(white + 1.0) / 2.0, white];
        Self { weights: [0.299, 0.587, 0.114], codes: [[0.0, white], chroma, chroma] }
    }

    /// Turns the first three channels into RGB from 0 to `white`.
    pub(crate) fn to_rgb(self, raster: &mut Raster, white: f32) {
        let (sample, [red_weight, green_weight, blue_weight]) =
            (raster.format.sample, self.weights);
        let spans = [white, (white - 1.0) / 2.0, (white - 1.0) / 2.0];
        let gains = [0, 1, 2].map(|at| spans[at] / (self.codes[at][1] - self.codes[at][0]));
        for pixel in raster.bytes.chunks_exact_mut(raster.format.bytes()) {
            let [luma, cb, cr] = [0, 1, 2].map(|at| {
                (sample.value(&pixel[at * sample.bytes()..]) - self.codes[at][0]) * gains[at]
            });
            let red = luma + cr * (2.0 - 2.0 * red_weight);
            let blue = luma + cb * (2.0 - 2.0 * blue_weight);
            let green = (luma - red_weight * red - blue_weight * blue) / green_weight;
            for (at, value) in [red, green, blue].into_iter().enumerate() {
                store(sample, &mut pixel[at * sample.bytes()..], value.min(white));
            }
        }
    }
}
