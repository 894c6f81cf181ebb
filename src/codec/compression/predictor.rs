//! Predictors, which store the differences between neighbouring pixels so that rows compress well.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Predictor {
    None,
    Horizontal,
    FloatingPoint,
}

/// Adds to each sample the one a pixel to its left. Samples are integers in native byte order.
pub(super) fn undo_horizontal(row: &mut [u8], channels: usize, sample_bytes: usize) {
    macro_rules! accumulate {
        ($integer:ty) => {{
            let values = row.as_chunks_mut().0;
            for at in channels..values.len() {
                let left = <$integer>::from_ne_bytes(values[at - channels]);
                let difference = <$integer>::from_ne_bytes(values[at]);
                values[at] = left.wrapping_add(difference).to_ne_bytes();
            }
        }};
    }
    match (sample_bytes, channels) {
        (1, 1) => accumulate_bytes::<1>(row),
        (1, 3) => accumulate_bytes::<3>(row),
        (1, 4) => accumulate_bytes::<4>(row),
        (1, _) => accumulate!(u8),
        (2, _) => accumulate!(u16),
        (4, _) => accumulate!(u32),
        _ => accumulate!(u64),
    }
}

/// A faster loop for the usual pixels, with the running sums in registers.
fn accumulate_bytes<const CHANNELS: usize>(row: &mut [u8]) {
    let mut sums = [0u8; CHANNELS];
    for pixel in row.as_chunks_mut::<CHANNELS>().0 {
        for (sum, sample) in sums.iter_mut().zip(pixel) {
            *sum = sum.wrapping_add(*sample);
            *sample = *sum;
        }
    }
}

/// The row holds the highest byte of every sample, then the next highest, and so on, all as
/// differences. It is left holding big-endian samples.
pub(super) fn undo_floating_point(row: &mut [u8], channels: usize, sample_bytes: usize) {
    undo_horizontal(row, channels, 1);
    let shuffled = row.to_vec();
    for (position, bytes) in shuffled.chunks(row.len() / sample_bytes).enumerate() {
        for (sample, &byte) in row.chunks_exact_mut(sample_bytes).zip(bytes) {
            sample[position] = byte;
        }
    }
}
