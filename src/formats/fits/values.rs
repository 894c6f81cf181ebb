//! From the numbers that a FITS file stores to the physical values that they stand for.

use super::header::Hdu;
use crate::{
    base::{Result, simd::vectorised},
    raster::{Sample, samples},
};

/// A physical value is `zero + scale * stored`. A stored integer equal to `blank` has none.
#[derive(Clone, Copy)]
pub(super) struct Scaling {
    pub(super) bitpix: i64,
    zero: f64,
    scale: f64,
    pub(super) blank: Option<i64>,
}

impl Scaling {
    /// `is_compressed` for an image that is stored as a table of tiles.
    pub(super) fn read(hdu: &Hdu, is_compressed: bool) -> Result<Self> {
        let bitpix = hdu.bitpix(if is_compressed { "ZBITPIX" } else { "BITPIX" })?;
        let blank = hdu.integer("BLANK").or(hdu.integer("ZBLANK")).filter(|_| bitpix > 0);
        let (zero, scale) =
            (hdu.number("BZERO").unwrap_or(0.0), hdu.number("BSCALE").unwrap_or(1.0));
        Ok(Self { bitpix, zero, scale, blank })
    }

    pub(super) fn stored_bytes(&self) -> usize {
        self.bitpix.unsigned_abs() as usize / 8
    }

    /// FITS has no unsigned 16-bit type: it stores those as signed, with a BZERO of 32768.
    pub(super) fn sample(&self) -> Sample {
        match (self.bitpix, self.zero, self.scale, self.blank) {
            (8, 0.0, 1.0, None) => Sample::U8,
            (16, 32768.0, 1.0, None) => Sample::U16,
            _ => Sample::F32,
        }
    }

    #[inline(always)]
    pub(super) fn of_integer(&self, stored: i64) -> f32 {
        if Some(stored) == self.blank { f32::NAN } else { self.of_float(stored as f64) }
    }

    #[inline(always)]
    pub(super) fn of_float(&self, stored: f64) -> f32 {
        (self.zero + self.scale * stored) as f32
    }

    /// Turns stored numbers, which are big-endian, into samples.
    pub(super) fn convert(&self, stored: &[u8], out: &mut [u8]) {
        #[inline(always)]
        fn map<const FROM: usize, const TO: usize>(
            stored: &[u8],
            out: &mut [u8],
            convert: impl Fn([u8; FROM]) -> [u8; TO],
        ) {
            for (to, from) in out.as_chunks_mut().0.iter_mut().zip(stored.as_chunks().0) {
                *to = convert(*from);
            }
        }
        let integer = |stored: i64| self.of_integer(stored).to_ne_bytes();
        let float = |stored: f64| self.of_float(stored).to_ne_bytes();
        vectorised(
            #[inline(always)]
            || match (self.sample(), self.bitpix) {
                (Sample::U8, _) => out.copy_from_slice(stored),
                (Sample::U16, _) => {
                    map(stored, out, |n| (u16::from_be_bytes(n) ^ 0x8000).to_ne_bytes())
                }
                (_, 8) => map(stored, out, |[n]| integer(n.into())),
                (_, 16) => map(stored, out, |n| integer(i16::from_be_bytes(n).into())),
                (_, 32) => map(stored, out, |n| integer(i32::from_be_bytes(n).into())),
                (_, 64) => map(stored, out, |n| integer(i64::from_be_bytes(n))),
                (_, -32) => map(stored, out, |n| float(f32::from_be_bytes(n).into())),
                _ => map(stored, out, |n| float(f64::from_be_bytes(n))),
            },
        );
    }

    /// Writes physical values as samples.
    pub(super) fn store(&self, values: impl Iterator<Item = f32>, out: &mut [u8]) {
        let sample = self.sample();
        for (bytes, value) in out.chunks_exact_mut(sample.bytes()).zip(values) {
            samples::store(sample, bytes, value);
        }
    }
}
