//! Shrinking by two.

use super::{PixelFormat, Raster, Sample};
use crate::{base::simd::vectorised, geometry::size2};

/// Averages each two by two pixels, repeating an odd last row or column. Colours are weighted by
/// alpha, so that what is transparent leaves no fringe, and NaN is left out. Labels are not
/// averaged: the first of each four is kept, which favours no class.
pub fn halve(raster: &Raster) -> Raster {
    let mut half =
        Raster::zeroed(size2(raster.width.div_ceil(2), raster.height.div_ceil(2)), raster.format);
    for y in 0..half.height {
        let rows = [2 * y, (2 * y + 1).min(raster.height - 1)].map(|y| raster.row(y));
        halve_rows(rows, half.row_mut(y), raster.format);
    }
    half
}

pub(crate) fn halve_rows(rows: [&[u8]; 2], out: &mut [u8], format: PixelFormat) {
    let opaque =
        |row: &&[u8]| row.chunks_exact(format.bytes()).all(|pixel| pixel.last() == Some(&255));
    let plain = format.sample == Sample::U8 && (!format.alpha || rows.iter().all(opaque));
    match (format.sample, format.samples()) {
        (_, 1) if plain => halve_bytes_vectorised::<1>(rows, out),
        (_, 3) if plain => halve_bytes_vectorised::<3>(rows, out),
        (_, 4) if plain => halve_bytes_vectorised::<4>(rows, out),
        (Sample::U16, 1) => halve_one_channel(rows, out, |four| {
            let sum: u32 = four.map(|bytes| u32::from(u16::from_ne_bytes(bytes))).iter().sum();
            (((sum + 2) >> 2) as u16).to_ne_bytes()
        }),
        (Sample::F32, 1) => halve_one_channel(rows, out, |four| {
            let (mut sum, mut count) = (0.0, 0.0);
            for value in four.map(f32::from_ne_bytes) {
                // Quartered first, so that the sum cannot overflow.
                sum += if value.is_finite() { 0.25 * value } else { 0.0 };
                count += if value.is_finite() { 0.25 } else { 0.0 };
            }
            f32::to_ne_bytes(sum / count)
        }),
        (Sample::Label, _) => {
            for (out, pair) in
                out.chunks_exact_mut(format.bytes()).zip(rows[0].chunks(2 * format.bytes()))
            {
                out.copy_from_slice(&pair[..out.len()]);
            }
        }
        (Sample::U8, _) => {
            halve_weighted(rows, out, format, |[byte]| byte.into(), |value| [(value + 0.5) as u8])
        }
        (Sample::U16, _) => halve_weighted(
            rows,
            out,
            format,
            |bytes| u16::from_ne_bytes(bytes).into(),
            |value| ((value + 0.5) as u16).to_ne_bytes(),
        ),
        (Sample::F32, _) => halve_weighted(
            rows,
            out,
            format,
            |bytes| f32::from_ne_bytes(bytes).into(),
            |value| (value as f32).to_ne_bytes(),
        ),
    }
}

fn halve_bytes_vectorised<const SAMPLES: usize>(rows: [&[u8]; 2], out: &mut [u8]) {
    vectorised(
        #[inline(always)]
        || halve_bytes::<SAMPLES>(rows, out),
    );
}

/// The common case, shaped for the compiler to vectorise: it averages at every byte, then keeps
/// every other pixel.
#[inline(always)]
fn halve_bytes<const SAMPLES: usize>([upper, lower]: [&[u8]; 2], out: &mut [u8]) {
    const PIXELS: usize = 256;
    let mut means = [0; 2 * PIXELS * 4];
    let inputs = upper.chunks(2 * PIXELS * SAMPLES).zip(lower.chunks(2 * PIXELS * SAMPLES));
    for (out, (upper, lower)) in out.chunks_mut(PIXELS * SAMPLES).zip(inputs) {
        let left = upper.iter().zip(lower);
        let right = upper[SAMPLES..].iter().zip(&lower[SAMPLES..]);
        for (mean, ((&a, &b), (&c, &d))) in means.iter_mut().zip(left.zip(right)) {
            *mean = ((u16::from(a) + u16::from(b) + u16::from(c) + u16::from(d) + 2) >> 2) as u8;
        }
        for last in upper.len() - SAMPLES..upper.len() {
            means[last] = (u16::from(upper[last]) + u16::from(lower[last])).div_ceil(2) as u8;
        }
        for (out, pair) in out.chunks_exact_mut(SAMPLES).zip(means.chunks_exact(2 * SAMPLES)) {
            out.iter_mut().zip(pair).for_each(|(out, mean)| *out = *mean);
        }
    }
}

/// Measured data of one channel, shaped for the compiler to vectorise.
fn halve_one_channel<const BYTES: usize>(
    rows: [&[u8]; 2],
    out: &mut [u8],
    mean: impl Fn([[u8; BYTES]; 4]) -> [u8; BYTES],
) {
    let [(upper, upper_rest), (lower, lower_rest)] =
        rows.map(|row| row.as_chunks::<BYTES>().0.as_chunks::<2>());
    let out = out.as_chunks_mut::<BYTES>().0;
    vectorised(
        #[inline(always)]
        || {
            for (out, (&[a, b], &[c, d])) in out.iter_mut().zip(upper.iter().zip(lower)) {
                *out = mean([a, b, c, d]);
            }
        },
    );
    if let (&[above], &[below], Some(last)) = (upper_rest, lower_rest, out.last_mut()) {
        *last = mean([above, above, below, below]);
    }
}

fn halve_weighted<const BYTES: usize>(
    rows: [&[u8]; 2],
    out: &mut [u8],
    format: PixelFormat,
    decode: impl Fn([u8; BYTES]) -> f64,
    encode: impl Fn(f64) -> [u8; BYTES],
) {
    let [upper, lower] = rows.map(|row| row.as_chunks::<BYTES>().0);
    let samples = format.samples();
    for (x, out) in out.as_chunks_mut::<BYTES>().0.chunks_exact_mut(samples).enumerate() {
        let left = 2 * x * samples;
        let right = (left + samples).min(upper.len() - samples);
        let four = |index: usize| {
            let [left, right] = [left + index, right + index];
            [upper[left], upper[right], lower[left], lower[right]].map(&decode)
        };
        let mut weights = [1.0; 4];
        if format.alpha {
            weights = four(format.channels).map(|alpha| alpha.max(0.0));
            out[format.channels] = encode(weights.iter().sum::<f64>() / 4.0);
        }
        for (channel, out) in out[..format.channels].iter_mut().enumerate() {
            let (mut sum, mut total) = (0.0, 0.0);
            for (value, weight) in four(channel).into_iter().zip(weights) {
                if value.is_finite() {
                    sum += value * weight;
                    total += weight;
                }
            }
            // With nothing to average this is NaN, or zero as an integer.
            *out = encode(sum / total);
        }
    }
}
