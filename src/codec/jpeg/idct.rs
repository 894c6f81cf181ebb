//! The inverse DCT, at full size or reduced.
//!
//! Most coefficients are zero, so each one is transformed across as it is decoded, and only the
//! rows that got any are transformed down. A reduced block is the exact mean of the full one's
//! pixels.

use std::{array::from_fn, f64::consts::PI, sync::LazyLock};

/// One row of a block, which fits one vector register.
pub(super) type BlockRow = [f32; 8];
/// For each frequency, its value at each pixel.
pub(super) type DctBasis = [BlockRow; 8];

/// For blocks 1, 2, 4 and 8 pixels long. A pixel of a reduced block is the mean of those it spans.
pub(super) static BASES: LazyLock<[DctBasis; 4]> = LazyLock::new(|| {
    let wave = |frequency: usize, x: usize| {
        let amplitude = if frequency == 0 { 0.125_f64.sqrt() } else { 0.5 };
        amplitude * ((2 * x + 1) as f64 * frequency as f64 * PI / 16.0).cos()
    };
    [8, 4, 2, 1].map(|span: usize| {
        let mean = |frequency, x| {
            (0..span).map(|part| wave(frequency, x * span + part)).sum::<f64>() / span as f64
        };
        from_fn(|frequency| from_fn(|x| mean(frequency, x) as f32))
    })
});

/// Each coefficient's row times eight, plus its column, in the order that they are coded: along the
/// diagonals, up and down in turn.
pub(super) static ZIGZAG: [u8; 64] = {
    let (mut order, mut count, mut step) = ([0; 64], 0, 0);
    while count < 64 {
        let (diagonal, along) = (step / 8, step % 8);
        if along <= diagonal && diagonal - along < 8 {
            let across = diagonal - along;
            order[count] = if diagonal % 2 == 0 { across * 8 + along } else { along * 8 + across };
            count += 1;
        }
        step += 1;
    }
    order
};

/// Transforms one block at a time, as its coefficients come in.
pub(super) struct Idct {
    height: usize,
    across: DctBasis,
    down: DctBasis,
    /// For each vertical frequency, the sum of its coefficients so far, transformed across.
    rows: [BlockRow; 8],
    /// A bit for each of `rows` that is not zero.
    used: u8,
}

impl Idct {
    /// For blocks whose sides are 1, 2, 4 or 8 pixels.
    pub(super) fn new(width: usize, height: usize) -> Self {
        let (across, down) = (BASES[width.ilog2() as usize], BASES[height.ilog2() as usize]);
        Self { height, across, down, rows: [[0.0; 8]; 8], used: 0 }
    }

    /// Takes the dequantised coefficient at `index` in zigzag order. The remainders here spare
    /// bounds checks.
    #[inline(always)]
    pub(super) fn add(&mut self, index: usize, value: f32) {
        let place = usize::from(ZIGZAG[index % 64]);
        let (row, wave) = (place / 8 % 8, &self.across[place % 8]);
        self.rows[row] = scaled_sum(self.rows[row], value, wave);
        self.used |= 1 << row;
    }

    /// Writes the pixels, and is ready for the next block. It writes eight bytes of each row,
    /// however narrow the block is.
    #[inline(always)]
    pub(super) fn finish(&mut self, out: &mut [u8], stride: usize) {
        match self.height {
            8 => self.finish_rows::<8>(out, stride),
            4 => self.finish_rows::<4>(out, stride),
            2 => self.finish_rows::<2>(out, stride),
            _ => self.finish_rows::<1>(out, stride),
        }
    }

    #[inline(always)]
    fn finish_rows<const HEIGHT: usize>(&mut self, out: &mut [u8], stride: usize) {
        // 128 undoes the encoder's level shift, and 0.5 makes truncation round to nearest. The last
        // 0.001 makes an exact tie round up even if floating-point error leaves the sum just below
        // it.
        let mut pixels = [[128.501; 8]; HEIGHT];
        while self.used != 0 {
            let frequency = self.used.trailing_zeros() as usize;
            self.used &= self.used - 1;
            let row = std::mem::take(&mut self.rows[frequency]);
            for (pixels, weight) in pixels.iter_mut().zip(self.down[frequency]) {
                *pixels = scaled_sum(*pixels, weight, &row);
            }
        }
        for (y, pixels) in pixels.into_iter().enumerate() {
            out[y * stride..][..8].copy_from_slice(&to_bytes(pixels));
        }
    }
}

/// `sum + scale * row`.
#[inline(always)]
pub(super) fn scaled_sum(mut sum: BlockRow, scale: f32, row: &BlockRow) -> BlockRow {
    for x in 0..8 {
        sum[x] += scale * row[x];
    }
    sum
}

/// Rounds down and clamps.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn to_bytes(row: BlockRow) -> [u8; 8] {
    use std::arch::x86_64::*;
    let [left, right]: [__m128; 2] = bytemuck::cast(row);
    // SAFETY: every x86-64 processor has SSE2. Compilers do not find these saturating packs.
    unsafe {
        let words = _mm_packs_epi32(_mm_cvttps_epi32(left), _mm_cvttps_epi32(right));
        _mm_cvtsi128_si64(_mm_packus_epi16(words, words)).to_le_bytes()
    }
}

#[cfg(not(target_arch = "x86_64"))]
#[inline(always)]
fn to_bytes(row: BlockRow) -> [u8; 8] {
    row.map(|value| value as u8)
}
