//! Code-blocks: from their bytes to wavelet coefficients.

mod bit_planes;
mod coefficients;
mod ht;
mod ht_bits;
mod ht_codes;
mod mq;

use std::ops::Range;

use euclid::default::Size2D;

pub(super) use self::coefficients::Coefficients;
use super::parsing::{damaged, unsupported};
use crate::{
    base::{ReadError, Result, limits},
    io::Bytes,
};

/// A coefficient is an `i32` with a sign and one bit of fraction.
const MAX_PLANES: u32 = 30;
/// Many times what the 4096 coefficients of a code-block take uncompressed.
const MAX_BLOCK_BYTES: u64 = 1 << 20;

/// Whether a subband is low-pass or high-pass, across and then down.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Orientation {
    LL,
    HL,
    LH,
    HH,
}

impl Orientation {
    /// The subbands that each resolution adds to the one below, in their order.
    pub(super) const DETAILS: [Self; 3] = [Self::HL, Self::LH, Self::HH];

    pub(super) fn is_high(self) -> [bool; 2] {
        [matches!(self, Self::HL | Self::HH), matches!(self, Self::LH | Self::HH)]
    }

    /// The bits by which the wavelet widens the range of samples.
    pub(super) fn gain_bits(self) -> u32 {
        self.is_high().into_iter().map(u32::from).sum()
    }
}

/// Table A.19 of T.800.
#[derive(Clone, Copy, Default)]
pub(super) struct BlockStyle {
    /// From the fifth bit-plane on, two of the three passes are raw bits.
    bypasses: bool,
    resets_contexts: bool,
    terminates_each_pass: bool,
    /// A stripe's contexts ignore the stripe below.
    is_causal: bool,
    has_segmentation_symbols: bool,
    pub(super) is_high_throughput: bool,
}

impl BlockStyle {
    pub(super) fn parse(flags: u8) -> Result<Self> {
        let flag = |bit: u8| flags >> bit & 1 == 1;
        if flag(7) {
            return Err(unsupported("JPEG 2000 that mixes HTJ2K code-blocks with others"));
        }
        Ok(Self {
            bypasses: flag(0),
            resets_contexts: flag(1),
            terminates_each_pass: flag(2),
            is_causal: flag(3),
            has_segmentation_symbols: flag(5),
            is_high_throughput: flag(6),
        })
    }

    /// Whether the coder starts afresh at a pass other than the first. Counted from zero, every
    /// third pass is a cleanup pass.
    pub(super) fn starts_segment(self, pass: u16) -> bool {
        if self.is_high_throughput {
            return pass % 3 != 2;
        }
        self.terminates_each_pass || (self.bypasses && pass >= 10 && pass % 3 != 2)
    }
}

/// Where the bytes of a code-block are.
#[derive(Clone, Default)]
pub(super) struct CodedBlock {
    /// The leading bit-planes that are zero throughout.
    pub(super) zero_planes: u16,
    pub(super) contributions: Vec<Contribution>,
}

/// The bytes that one packet adds to one codeword segment.
#[derive(Clone)]
pub(super) struct Contribution {
    pub(super) offset: u64,
    pub(super) length: u32,
    pub(super) passes: Range<u16>,
}

impl Contribution {
    pub(super) fn range(&self) -> Range<u64> {
        self.offset..self.offset + u64::from(self.length)
    }
}

/// Passes that were coded in one go.
struct Segment {
    bytes: Vec<u8>,
    passes: Range<u16>,
}

/// What the headers say of a code-block.
#[derive(Clone, Copy)]
pub(super) struct BlockFormat {
    pub(super) size: Size2D<usize>,
    pub(super) orientation: Orientation,
    pub(super) style: BlockStyle,
    /// The subband's bit-planes, with those of `roi_shift`.
    pub(super) planes: u32,
    pub(super) roi_shift: u32,
}

impl CodedBlock {
    pub(super) fn decode(&self, file: &dyn Bytes, format: BlockFormat) -> Result<Coefficients> {
        let coded_planes = (format.planes.checked_sub(self.zero_planes.into()))
            .filter(|_| format.planes > 0)
            .ok_or_else(|| damaged("a code-block does not fit its quantisation"))?;
        let segments = self.read_segments(file, format.style)?;
        let mut coefficients = if format.style.is_high_throughput {
            ht::decode(&segments, format, coded_planes)?
        } else {
            limits::check("bit-planes in a code-block", coded_planes.into(), MAX_PLANES.into())?;
            bit_planes::decode(&segments, format, coded_planes)?
        };
        if (1..MAX_PLANES).contains(&format.roi_shift) {
            for value in
                coefficients.iter_mut().filter(|value| value.abs() >= 2 << format.roi_shift)
            {
                *value /= 1 << format.roi_shift;
            }
        }
        Ok(Coefficients::new(coefficients))
    }

    fn read_segments(&self, file: &dyn Bytes, style: BlockStyle) -> Result<Vec<Segment>> {
        let total = self.contributions.iter().map(|each| u64::from(each.length)).sum();
        limits::check("bytes in a code-block", total, MAX_BLOCK_BYTES)?;
        let mut segments: Vec<Segment> = Vec::new();
        for Contribution { offset, length, passes } in &self.contributions {
            let bytes = file.read(*offset, (*length).into())?;
            match segments.last_mut() {
                Some(segment) if !style.starts_segment(passes.start) => {
                    segment.bytes.extend(bytes);
                    segment.passes.end = passes.end;
                }
                _ => segments.push(Segment { bytes, passes: passes.clone() }),
            }
        }
        Ok(segments)
    }
}

fn malformed() -> ReadError {
    damaged("a code-block does not decode")
}
