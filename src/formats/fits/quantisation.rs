//! Floating-point tiles that were rounded to integers so that they compress well.

use std::sync::LazyLock;

use super::header::Hdu;
use crate::base::{ReadError, Result, text::printable};

const NOISE_LENGTH: usize = 10_000;
/// With the second method of dithering, this integer stands for exactly zero.
const EXACT_ZERO: i32 = -2_147_483_646;

/// The pseudo-random numbers that the standard prescribes, from Park and Miller's generator.
static NOISE: LazyLock<Vec<f32>> = LazyLock::new(|| {
    const MODULUS: u64 = (1 << 31) - 1;
    let mut seed = 1;
    let next = || {
        seed = seed * 16_807 % MODULUS;
        (seed as f64 / MODULUS as f64) as f32
    };
    std::iter::repeat_with(next).take(NOISE_LENGTH).collect()
});

/// Whether the writer added noise before rounding, which must be subtracted again.
#[derive(Clone, Copy)]
pub(super) enum Dither {
    None,
    Subtractive { seed: u64, keeps_zero: bool },
}

/// How one tile was rounded.
pub(super) struct Quantisation {
    pub(super) scale: f64,
    pub(super) zero: f64,
    /// The integer that stands for NaN.
    pub(super) blank: Option<i64>,
}

impl Dither {
    pub(super) fn read(hdu: &Hdu) -> Result<Self> {
        let seed = hdu.count("ZDITHER0").unwrap_or(1) % NOISE_LENGTH as u64;
        match hdu.text("ZQUANTIZ").unwrap_or("NO_DITHER") {
            "NO_DITHER" | "NONE" => Ok(Self::None),
            "SUBTRACTIVE_DITHER_1" => Ok(Self::Subtractive { seed, keeps_zero: false }),
            "SUBTRACTIVE_DITHER_2" => Ok(Self::Subtractive { seed, keeps_zero: true }),
            other => Err(ReadError::Unsupported(format!(
                "FITS quantised by {} is not supported",
                printable(other)
            ))),
        }
    }

    /// The values of a tile. `tile` is its row in the table, counted from 0.
    pub(super) fn restore(self, tile: u64, integers: &[i32], rounding: &Quantisation) -> Vec<f64> {
        let value = |stored: i32, noise: f32| match self {
            _ if Some(stored.into()) == rounding.blank => f64::NAN,
            Self::Subtractive { keeps_zero: true, .. } if stored == EXACT_ZERO => 0.0,
            _ => (f64::from(stored) - f64::from(noise) + 0.5) * rounding.scale + rounding.zero,
        };
        let Self::Subtractive { seed, .. } = self else {
            return integers.iter().map(|&stored| value(stored, 0.5)).collect();
        };
        // The noise is read to its end from a place that one of its own numbers chooses, and then
        // from the place that the next number chooses. The seed is counted from 1.
        let first = (tile + seed) as usize + NOISE_LENGTH - 1;
        let noise = (first..)
            .flat_map(|chooser| &NOISE[(NOISE[chooser % NOISE_LENGTH] * 500.0) as usize..]);
        integers.iter().zip(noise).map(|(&stored, &noise)| value(stored, noise)).collect()
    }
}
