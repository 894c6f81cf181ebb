//! The inverse DCT, at full size or reduced.
//!
//! Most coefficients are zero, so each one is transformed across as it is decoded, and only the rows
//! that got any are transformed down. A reduced block is the exact mean of the full one's pixels.

use std::{array::from_fn, f64::consts::PI, sync::LazyLock};

pub type Row = [f32; 8];
/// For each frequency, its value at each pixel.
pub type Basis = [Row; 8];

/// For blocks 1, 2, 4 and 8 pixels long.
pub static BASES: LazyLock<[Basis; 4]> = LazyLock::new(|| {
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
pub static ZIGZAG: [u8; 64] = {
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

/// One block, while its coefficients come in.
pub struct Spectrum {
    size: [usize; 2],
    across: Basis,
    down: Basis,
    rows: [Row; 8],
    /// A bit for each of `rows` that is not zero.
    used: u8,
}

impl Spectrum {
    /// For blocks whose sides are 1, 2, 4 or 8 pixels.
    pub fn new(size: [usize; 2]) -> Self {
        let [across, down] = size.map(|side| BASES[side.ilog2() as usize]);
        Self { size, across, down, rows: [[0.0; 8]; 8], used: 0 }
    }

    /// Takes the coefficient at `index` in zigzag order.
    #[inline(always)]
    pub fn add(&mut self, index: usize, value: f32) {
        let place = usize::from(ZIGZAG[index % 64]);
        let (row, wave) = (place / 8 % 8, &self.across[place % 8]);
        self.rows[row] = scaled_sum(self.rows[row], value, wave);
        self.used |= 1 << row;
    }

    /// Writes the pixels, and is ready for the next block. Each row may spill to eight bytes.
    #[inline(always)]
    pub fn finish(&mut self, out: &mut [u8], stride: usize) {
        match self.size[1] {
            8 => self.finish_rows::<8>(out, stride),
            4 => self.finish_rows::<4>(out, stride),
            2 => self.finish_rows::<2>(out, stride),
            _ => self.finish_rows::<1>(out, stride),
        }
    }

    #[inline(always)]
    fn finish_rows<const HEIGHT: usize>(&mut self, out: &mut [u8], stride: usize) {
        // The half rounds to nearest; the rest rounds ties up in spite of the sums' own rounding.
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

#[inline(always)]
pub fn scaled_sum(mut sum: Row, scale: f32, row: &Row) -> Row {
    for x in 0..8 {
        sum[x] += scale * row[x];
    }
    sum
}

/// Rounds down and clamps.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn to_bytes(row: Row) -> [u8; 8] {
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
fn to_bytes(row: Row) -> [u8; 8] {
    row.map(|value| value as u8)
}
