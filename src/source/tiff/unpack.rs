//! From rows as TIFF packs them to samples in memory: predictors, byte order and odd depths.

use super::page::{Depth, Number, Page, Predictor};
use crate::source::{Raster, Sample};

/// Bytes in a packed row of a block.
pub fn row_bytes(page: &Page) -> usize {
    (page.block_size[0] as usize * page.block_format().channels * page.depth.bits as usize)
        .div_ceil(8)
}

/// Takes whole rows of a block.
pub fn unpack(page: &Page, mut packed: Vec<u8>) -> Raster {
    let (format, depth, row_bytes) = (page.block_format(), page.depth, row_bytes(page));
    let (width, height) = (page.block_size[0], (packed.len() / row_bytes) as u32);
    let size = depth.bits as usize / 8;
    // GDAL and tifffile take 24-bit integers for bit fields, which have no byte order.
    let is_whole_bytes = depth.number == Number::Float || matches!(depth.bits, 8 | 16 | 32 | 64);
    let mut big_endian = page.file.big_endian;
    if page.predictor == Predictor::FloatingPoint {
        packed
            .chunks_mut(row_bytes)
            .for_each(|row| undo_floating_point(row, format.channels, size));
        big_endian = true;
    }
    if is_whole_bytes && size > 1 && big_endian != cfg!(target_endian = "big") {
        packed.chunks_mut(size).for_each(<[u8]>::reverse);
    }
    if page.predictor == Predictor::Horizontal {
        packed.chunks_mut(row_bytes).for_each(|row| undo_differences(row, format.channels, size));
    }
    if matches!((depth.number, depth.bits), (Number::Unsigned, 8 | 16) | (Number::Float, 32)) {
        return Raster { width, height, format, bytes: packed };
    }
    let mut raster = Raster::zeroed(width, height, format);
    let stride = raster.stride();
    for (from, to) in packed.chunks(row_bytes).zip(raster.bytes.chunks_mut(stride)) {
        match depth.bits {
            1 if format.sample == Sample::U8 => spread_bits(from, to),
            _ if is_whole_bytes => widen(depth, from.chunks(size).map(native_integer), to),
            bits => widen(depth, bit_fields(from, bits), to),
        }
    }
    raster
}

fn undo_differences(row: &mut [u8], samples: usize, size: usize) {
    macro_rules! accumulate {
        ($integer:ty) => {{
            let values = row.as_chunks_mut().0;
            for at in samples..values.len() {
                let [left, step] =
                    [values[at - samples], values[at]].map(<$integer>::from_ne_bytes);
                values[at] = left.wrapping_add(step).to_ne_bytes();
            }
        }};
    }
    match (size, samples) {
        (1, 1) => accumulate_bytes::<1>(row),
        (1, 3) => accumulate_bytes::<3>(row),
        (1, 4) => accumulate_bytes::<4>(row),
        (1, _) => accumulate!(u8),
        (2, _) => accumulate!(u16),
        (4, _) => accumulate!(u32),
        _ => accumulate!(u64),
    }
}

/// The usual cases, with the running sums in registers.
fn accumulate_bytes<const SAMPLES: usize>(row: &mut [u8]) {
    let mut sums = [0u8; SAMPLES];
    for pixel in row.as_chunks_mut::<SAMPLES>().0 {
        for (sum, sample) in sums.iter_mut().zip(pixel) {
            *sum = sum.wrapping_add(*sample);
            *sample = *sum;
        }
    }
}

/// The row holds differences of every sample's highest byte, then of their next, and so on.
fn undo_floating_point(row: &mut [u8], samples: usize, size: usize) {
    undo_differences(row, samples, 1);
    let planes = row.to_vec();
    for (significance, plane) in planes.chunks(row.len() / size).enumerate() {
        for (sample, &byte) in row.chunks_exact_mut(size).zip(plane) {
            sample[significance] = byte;
        }
    }
}

fn spread_bits(packed: &[u8], samples: &mut [u8]) {
    let spread = |byte: u8| -> [u8; 8] { std::array::from_fn(|bit| byte >> (7 - bit) & 1) };
    let (eights, rest) = samples.as_chunks_mut();
    eights.iter_mut().zip(packed).for_each(|(eight, &byte)| *eight = spread(byte));
    rest.copy_from_slice(&spread(packed[packed.len() - 1])[..rest.len()]);
}

fn native_integer(bytes: &[u8]) -> u64 {
    let append = |number: u64, byte: &u8| number << 8 | u64::from(*byte);
    if cfg!(target_endian = "big") {
        bytes.iter().fold(0, append)
    } else {
        bytes.iter().rev().fold(0, append)
    }
}

/// Fields that do not fill whole bytes are packed from the high bit, in either byte order.
fn bit_fields(packed: &[u8], bits: u32) -> impl Iterator<Item = u64> {
    let (mut bytes, mut held, mut count) = (packed.iter(), 0u128, 0);
    std::iter::from_fn(move || {
        while count < bits {
            held = held << 8 | u128::from(*bytes.next()?);
            count += 8;
        }
        count -= bits;
        Some((held >> count) as u64 & u64::MAX >> (64 - bits))
    })
}

fn widen(depth: Depth, fields: impl Iterator<Item = u64>, row: &mut [u8]) {
    match depth.sample() {
        Sample::U8 => row.iter_mut().zip(fields).for_each(|(to, field)| *to = field as u8),
        Sample::U16 => (row.as_chunks_mut().0.iter_mut().zip(fields))
            .for_each(|(to, field)| *to = (field as u16).to_ne_bytes()),
        Sample::F32 => (row.as_chunks_mut().0.iter_mut().zip(fields))
            .for_each(|(to, field)| *to = value_of(depth, field).to_ne_bytes()),
    }
}

fn value_of(Depth { bits, number }: Depth, field: u64) -> f32 {
    match (number, bits) {
        (Number::Unsigned, _) => field as f32,
        (Number::Signed, _) => ((field << (64 - bits)) as i64 >> (64 - bits)) as f32,
        (Number::Float, 16) => half::f16::from_bits(field as u16).into(),
        (Number::Float, 24) => {
            // Seven bits of exponent: read as the low ones of eight, then correct the bias.
            let (sign, magnitude) = ((field as u32 >> 23) << 31, (field as u32 & 0x7f_ffff) << 7);
            match magnitude >> 23 {
                0x7f => f32::from_bits(sign | magnitude | 1 << 30),
                _ => f32::from_bits(sign | magnitude) * 2f32.powi(64),
            }
        }
        (Number::Float, _) => f64::from_bits(field) as f32,
    }
}
