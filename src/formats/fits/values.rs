//! From the numbers that a FITS file stores to the physical values that they stand for.

use super::header::Hdu;
use crate::{
    base::{Result, simd::vectorised},
    codec::compression::unpack::{NumberKind, SampleType},
    raster::{Sample, samples},
    source::Values,
};

/// A physical value is `zero + scale * stored`. A stored integer equal to `blank` has none.
#[derive(Clone, Copy)]
pub(super) struct Scaling {
    pub(super) bitpix: i64,
    zero: f64,
    scale: f64,
    pub(super) blank: Option<i64>,
    /// Whether integers are held as [`Sample::Label`].
    is_exact: bool,
}

impl Scaling {
    /// `is_compressed` for an image that is stored as a table of tiles.
    pub(super) fn read(hdu: &Hdu, is_compressed: bool, values: Values) -> Result<Self> {
        let bitpix = hdu.bitpix(if is_compressed { "ZBITPIX" } else { "BITPIX" })?;
        let blank = hdu.integer("BLANK").or(hdu.integer("ZBLANK")).filter(|_| bitpix > 0);
        let (zero, scale) =
            (hdu.number("BZERO").unwrap_or(0.0), hdu.number("BSCALE").unwrap_or(1.0));
        let scaling = Self { bitpix, zero, scale, blank, is_exact: false };
        let is_wanted =
            |it: SampleType| it.kind != NumberKind::Float && values.keeps_exact(it.bits);
        Ok(Self { is_exact: scaling.physical_type().is_some_and(is_wanted), ..scaling })
    }

    /// The type that holds every physical value exactly, if the scaling is only FITS's way to
    /// change the sign.
    pub(super) fn physical_type(&self) -> Option<SampleType> {
        let bits = self.bitpix.unsigned_abs() as u32;
        let kind = match (self.bitpix, self.zero) {
            _ if self.scale != 1.0 => return None,
            (..0, 0.0) => NumberKind::Float,
            (8, 0.0) | (16, 32768.0) | (32, 2_147_483_648.0) => NumberKind::Unsigned,
            (_, 0.0) => NumberKind::Signed,
            _ => return None,
        };
        Some(SampleType::new(bits, kind))
    }

    /// The physical value of a blank.
    pub(super) fn no_data(&self) -> Option<f64> {
        self.physical_type().and(self.blank).map(|blank| blank as f64 + self.zero)
    }

    pub(super) fn stored_bytes(&self) -> usize {
        self.bitpix.unsigned_abs() as usize / 8
    }

    /// FITS has no unsigned 16-bit type: it stores those as signed, with a BZERO of 32768.
    pub(super) fn sample(&self) -> Sample {
        match (self.bitpix, self.zero, self.scale, self.blank) {
            _ if self.is_exact => Sample::Label,
            (8, 0.0, 1.0, None) => Sample::U8,
            (16, 32768.0, 1.0, None) => Sample::U16,
            _ => Sample::F32,
        }
    }

    #[inline(always)]
    fn of_integer(&self, stored: i64) -> f32 {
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
                (Sample::Label, 32) => {
                    map(stored, out, |n| self.exact(i32::from_be_bytes(n).into()))
                }
                (Sample::Label, _) => map(stored, out, |n| self.exact(i64::from_be_bytes(n))),
                (_, 8) => map(stored, out, |[n]| integer(n.into())),
                (_, 16) => map(stored, out, |n| integer(i16::from_be_bytes(n).into())),
                (_, 32) => map(stored, out, |n| integer(i32::from_be_bytes(n).into())),
                (_, 64) => map(stored, out, |n| integer(i64::from_be_bytes(n))),
                (_, -32) => map(stored, out, |n| float(f32::from_be_bytes(n).into())),
                _ => map(stored, out, |n| float(f64::from_be_bytes(n))),
            },
        );
    }

    fn exact(&self, stored: i64) -> [u8; 4] {
        (stored.wrapping_add(self.zero as i64) as u32).to_ne_bytes()
    }

    /// Writes stored integers as samples.
    pub(super) fn store_integers(&self, stored: &[i32], out: &mut [u8]) {
        if !self.is_exact {
            return self.store(stored.iter().map(|&number| self.of_integer(number.into())), out);
        }
        for (bytes, &number) in out.as_chunks_mut().0.iter_mut().zip(stored) {
            *bytes = self.exact(number.into());
        }
    }

    /// Writes physical values as samples.
    pub(super) fn store(&self, values: impl Iterator<Item = f32>, out: &mut [u8]) {
        let sample = self.sample();
        for (bytes, value) in out.chunks_exact_mut(sample.bytes()).zip(values) {
            samples::store(sample, bytes, value);
        }
    }
}
