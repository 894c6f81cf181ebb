//! From rows as a file packs them to a [`Raster`]: predictors, byte order and odd bit depths.

use super::predictor::{self, Predictor};
use crate::{
    geometry::size2,
    raster::{PixelFormat, Raster, Sample, samples},
};

const IS_NATIVE_BIG_ENDIAN: bool = cfg!(target_endian = "big");

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NumberKind {
    Unsigned,
    Signed,
    Float,
}

/// A sample as it is stored: an integer of 1 to 64 bits, or a float of 16, 24, 32 or 64.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SampleType {
    pub(crate) bits: u32,
    pub(crate) kind: NumberKind,
    /// Whether an integer keeps its low 32 bits, in place of becoming an `f32`.
    is_exact: bool,
}

impl SampleType {
    pub(crate) const fn new(bits: u32, kind: NumberKind) -> Self {
        Self { bits, kind, is_exact: false }
    }

    /// The same, held as [`Sample::Label`] if it is an integer and `is_exact`.
    pub(crate) fn exact_if(self, is_exact: bool) -> Self {
        Self { is_exact: is_exact && self.kind != NumberKind::Float, ..self }
    }

    /// What holds it once it is unpacked.
    pub(crate) fn in_memory(self) -> Sample {
        if self.is_exact {
            return Sample::Label;
        }
        samples::holder_of(self.bits, self.kind != NumberKind::Unsigned)
    }

    fn sign_extended(self, field: u64) -> i64 {
        let spare_bits = 64 - self.bits;
        (field << spare_bits) as i64 >> spare_bits
    }

    /// Whether byte order applies. GDAL and tifffile treat 24-bit integers as bit fields, so it
    /// does not apply to those.
    fn has_byte_order(self) -> bool {
        self.kind == NumberKind::Float || matches!(self.bits, 8 | 16 | 32 | 64)
    }

    /// The value of the sample whose bits are the low ones of `field`.
    fn value(self, field: u64) -> f32 {
        match (self.kind, self.bits) {
            (NumberKind::Unsigned, _) => field as f32,
            (NumberKind::Signed, _) => self.sign_extended(field) as f32,
            (NumberKind::Float, 16) => half::f16::from_bits(field as u16).into(),
            (NumberKind::Float, 24) => float_from_24_bits(field as u32),
            (NumberKind::Float, 32) => f32::from_bits(field as u32),
            (NumberKind::Float, _) => f64::from_bits(field) as f32,
        }
    }
}

/// How interleaved samples are packed into rows. Each row starts on a byte.
#[derive(Clone, Copy, Debug)]
pub(crate) struct RowPacking {
    pub(crate) width: u32,
    /// Samples in a pixel, alpha included.
    pub(crate) channels: usize,
    pub(crate) sample_type: SampleType,
    pub(crate) big_endian: bool,
    /// Only for samples of whole bytes.
    pub(crate) predictor: Predictor,
}

impl RowPacking {
    /// Bytes in a packed row.
    pub(crate) fn row_bytes(&self) -> usize {
        (self.width as usize * self.channels * self.sample_type.bits as usize).div_ceil(8)
    }

    /// The format of unpacked rows. Alpha counts as a channel like any other.
    pub(crate) fn format(&self) -> PixelFormat {
        PixelFormat { sample: self.sample_type.in_memory(), channels: self.channels, alpha: false }
    }

    /// Unpacks whole rows. Samples keep their values.
    pub(crate) fn unpack(&self, mut packed: Vec<u8>) -> Raster {
        let (sample_type, row_bytes) = (self.sample_type, self.row_bytes());
        let size = size2(self.width, (packed.len() / row_bytes) as u32);
        self.restore_native_samples(&mut packed);
        if let (NumberKind::Unsigned, 8 | 16) | (NumberKind::Float, 32) =
            (sample_type.kind, sample_type.bits)
        {
            return Raster::from_bytes(size, self.format(), packed);
        }
        let mut raster = Raster::zeroed(size, self.format());
        let stride = raster.stride();
        for (from, to) in packed.chunks(row_bytes).zip(raster.bytes.chunks_mut(stride)) {
            if sample_type == SampleType::new(1, NumberKind::Unsigned) {
                spread_bits(from, to);
            } else if sample_type.has_byte_order() {
                let fields = from.chunks(sample_type.bits as usize / 8).map(native_integer);
                store_fields(sample_type, fields, to);
            } else {
                store_fields(sample_type, bit_fields(from, sample_type.bits), to);
            }
        }
        raster
    }

    /// Undoes the predictor, and puts the bytes of each sample in native order.
    fn restore_native_samples(&self, packed: &mut [u8]) {
        let sample_bytes = self.sample_type.bits as usize / 8;
        let mut big_endian = self.big_endian;
        if self.predictor == Predictor::FloatingPoint {
            for row in packed.chunks_mut(self.row_bytes()) {
                predictor::undo_floating_point(row, self.channels, sample_bytes);
            }
            big_endian = true;
        }
        let is_swapped = self.sample_type.has_byte_order() && big_endian != IS_NATIVE_BIG_ENDIAN;
        match sample_bytes {
            _ if !is_swapped => {}
            1 => {}
            2 => packed.as_chunks_mut::<2>().0.iter_mut().for_each(|bytes| bytes.reverse()),
            _ => packed.chunks_mut(sample_bytes).for_each(<[u8]>::reverse),
        }
        if self.predictor == Predictor::Horizontal {
            for row in packed.chunks_mut(self.row_bytes()) {
                predictor::undo_horizontal(row, self.channels, sample_bytes);
            }
        }
    }
}

/// The unsigned integer in up to eight `bytes`.
#[inline]
pub(crate) fn integer_from_bytes(bytes: &[u8], big_endian: bool) -> u64 {
    let append = |number: u64, byte: &u8| number << 8 | u64::from(*byte);
    if big_endian { bytes.iter().fold(0, append) } else { bytes.iter().rev().fold(0, append) }
}

fn native_integer(bytes: &[u8]) -> u64 {
    integer_from_bytes(bytes, IS_NATIVE_BIG_ENDIAN)
}

/// Gives each bit a byte of its own, much faster than [`bit_fields`] would.
fn spread_bits(packed: &[u8], samples: &mut [u8]) {
    let spread = |byte: u8| -> [u8; 8] { std::array::from_fn(|bit| byte >> (7 - bit) & 1) };
    let (eights, rest) = samples.as_chunks_mut();
    for (eight, &byte) in eights.iter_mut().zip(packed) {
        *eight = spread(byte);
    }
    rest.copy_from_slice(&spread(packed[packed.len() - 1])[..rest.len()]);
}

/// Fields of so many `bits`, packed from the high bit of each byte.
fn bit_fields(packed: &[u8], bits: u32) -> impl Iterator<Item = u64> {
    let mask = u64::MAX >> (64 - bits);
    let (mut bytes, mut buffer, mut buffered_bits) = (packed.iter(), 0u128, 0);
    std::iter::from_fn(move || {
        while buffered_bits < bits {
            buffer = buffer << 8 | u128::from(*bytes.next()?);
            buffered_bits += 8;
        }
        buffered_bits -= bits;
        Some((buffer >> buffered_bits) as u64 & mask)
    })
}

fn store_fields(sample_type: SampleType, fields: impl Iterator<Item = u64>, row: &mut [u8]) {
    match sample_type.in_memory() {
        Sample::U8 => {
            for (to, field) in row.iter_mut().zip(fields) {
                *to = field as u8;
            }
        }
        Sample::U16 => {
            for (to, field) in row.as_chunks_mut().0.iter_mut().zip(fields) {
                *to = (field as u16).to_ne_bytes();
            }
        }
        Sample::Label => {
            let is_signed = sample_type.kind == NumberKind::Signed;
            for (to, field) in row.as_chunks_mut().0.iter_mut().zip(fields) {
                let value =
                    if is_signed { sample_type.sign_extended(field) as u32 } else { field as u32 };
                *to = value.to_ne_bytes();
            }
        }
        Sample::F32 => {
            for (to, field) in row.as_chunks_mut().0.iter_mut().zip(fields) {
                *to = sample_type.value(field).to_ne_bytes();
            }
        }
    }
}

/// A sign, 7 bits of exponent with a bias of 63, and 16 bits of fraction.
fn float_from_24_bits(field: u32) -> f32 {
    let sign = (field >> 23) << 31;
    // An f32 has 7 more bits of fraction. The exponent lands in the low 7 of its 8 bits.
    let magnitude = (field & 0x7f_ffff) << 7;
    let is_infinite_or_nan = magnitude >> 23 == 0x7f;
    if is_infinite_or_nan {
        f32::from_bits(sign | magnitude | 0xff << 23)
    } else {
        // An f32's bias is 127.
        f32::from_bits(sign | magnitude) * 2f32.powi(127 - 63)
    }
}
