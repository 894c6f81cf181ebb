//! Progressive scans, each of which codes some bits of a band of coefficients: T.81, annex G.
//!
//! Sets of coefficients are bit masks, in which bit `n` is the coefficient with zigzag index `n`.

use super::block::Block;
use crate::codec::jpeg::{
    header::ScanHeader,
    huffman::{BitReader, END_OF_BLOCK, HuffmanTable, NO_SUCH_CODE},
};

/// Reads one block of a DC scan. `None` if the data is not valid.
#[inline(always)]
pub(super) fn read_dc(
    bits: &mut BitReader<'_>,
    scan: &ScanHeader,
    table: &HuffmanTable,
    predictor: &mut i16,
    block: &mut impl Block,
) -> Option<()> {
    if scan.is_refinement {
        *block.dc() |= (bits.take(1) << scan.low_bit) as i16;
        return Some(());
    }
    let (code, difference) = bits.decode(table);
    *predictor = predictor.wrapping_add(difference as i16);
    *block.dc() = *predictor << scan.low_bit;
    (code.step != NO_SUCH_CODE).then_some(())
}

/// Reads one block of an AC scan. `None` if the data is not valid. `end_of_band_run`, the
/// standard's EOBRUN, counts the blocks still to come in which no further coefficient stops being
/// zero.
#[inline(always)]
pub(super) fn read_ac(
    bits: &mut BitReader<'_>,
    scan: &ScanHeader,
    table: &HuffmanTable,
    end_of_band_run: &mut u32,
    block: &mut impl Block,
) -> Option<()> {
    // The band's coefficients that have not been passed yet.
    let mut ahead =
        (u64::MAX << scan.first_coefficient) & (u64::MAX >> (63 - scan.last_coefficient));
    while *end_of_band_run == 0 && ahead != 0 {
        let (code, value) = bits.decode(table);
        match code.step {
            NO_SUCH_CODE => return None,
            END_OF_BLOCK => *end_of_band_run = (1 << code.run) + bits.take(code.run.into()),
            _ => {
                // A run counts only coefficients that are still zero. Clear the lowest `run` of
                // those, and the lowest that is left is the one that gets the value.
                let zeros = if scan.is_refinement {
                    without_lowest(ahead & !block.nonzero(), code.run.into())
                } else {
                    // In a first scan, all of those ahead are zero.
                    ahead & (ahead << code.run)
                };
                // Everything up to and including that one.
                let passed = ahead & (zeros ^ zeros.wrapping_sub(1));
                refine(bits, scan, passed, block);
                ahead &= !passed;
                if value != 0 {
                    if zeros == 0 {
                        return None;
                    }
                    block.set(zeros.trailing_zeros() as usize, value << scan.low_bit);
                }
            }
        }
    }
    if *end_of_band_run > 0 {
        refine(bits, scan, ahead, block);
        *end_of_band_run -= 1;
    }
    Some(())
}

/// Clears the lowest `count` bits that are set.
#[inline(always)]
fn without_lowest(mut set: u64, count: u32) -> u64 {
    /// Most runs are no longer. They take no branch, since it would be mispredicted.
    const SHORT_RUN: u32 = 4;
    for step in 0..SHORT_RUN {
        set &= set.wrapping_sub(u64::from(step < count));
    }
    (SHORT_RUN..count).fold(set, |set, _| set & set.wrapping_sub(1))
}

/// In a refinement scan, reads one more bit for each coefficient in `passed` that is not zero.
#[inline(always)]
fn refine(bits: &mut BitReader<'_>, scan: &ScanHeader, passed: u64, block: &mut impl Block) {
    if scan.is_refinement {
        block.refine(bits, passed & block.nonzero(), scan.low_bit);
    }
}
