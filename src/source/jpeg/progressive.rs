//! Progressive blocks: ITU-T T.81, annex G.

use super::{
    header::Scan,
    huffman::{Bits, END_OF_BLOCK, NO_SUCH_CODE, Table},
};

/// Coefficients in zigzag order.
#[derive(Clone, Copy)]
pub struct Block {
    pub values: [i16; 64],
    /// A bit for each AC coefficient that has been given a value.
    pub present: u64,
}

impl Block {
    pub const EMPTY: Self = Self { values: [0; 64], present: 0 };

    #[inline(always)]
    pub fn set(&mut self, index: usize, value: i32) {
        self.values[index % 64] = value as i16;
        self.present |= u64::from(value != 0) << (index % 64);
    }
}

#[inline(always)]
pub fn read_dc(
    bits: &mut Bits<'_>,
    scan: &Scan,
    table: &Table,
    predictor: &mut i16,
    block: &mut Block,
) -> Option<()> {
    if scan.refines {
        block.values[0] |= (bits.take(1) << scan.low_bit) as i16;
        return Some(());
    }
    let (code, difference) = bits.decode(table);
    *predictor = predictor.wrapping_add(difference as i16);
    block.values[0] = *predictor << scan.low_bit;
    (code.step != NO_SUCH_CODE).then_some(())
}

/// `empty_run` counts the blocks still to come that have nothing new in this band.
#[inline(always)]
pub fn read_ac(
    bits: &mut Bits<'_>,
    scan: &Scan,
    table: &Table,
    empty_run: &mut u32,
    block: &mut Block,
) -> Option<()> {
    // The band's coefficients that have not been passed.
    let mut ahead = u64::MAX << scan.band[0] & u64::MAX >> (63 - scan.band[1]);
    while *empty_run == 0 && ahead != 0 {
        let (code, value) = bits.decode(table);
        match code.step {
            NO_SUCH_CODE => return None,
            END_OF_BLOCK => *empty_run = (1 << code.run) + bits.take(code.run.into()),
            _ => {
                // A run counts only the coefficients that are still zero.
                let zeros = (0..code.run)
                    .fold(ahead & !block.present, |zeros, _| zeros & zeros.wrapping_sub(1));
                let passed = ahead & (zeros ^ zeros.wrapping_sub(1));
                refine(bits, scan, passed, block);
                ahead &= !passed;
                if value != 0 {
                    block.set(
                        (zeros != 0).then(|| zeros.trailing_zeros() as usize)?,
                        value << scan.low_bit,
                    );
                }
            }
        }
    }
    if *empty_run > 0 {
        refine(bits, scan, ahead, block);
        *empty_run -= 1;
    }
    Some(())
}

/// Takes one more bit for each of the coefficients in `passed` that already has a value.
#[inline(always)]
fn refine(bits: &mut Bits<'_>, scan: &Scan, passed: u64, block: &mut Block) {
    let mut waiting = if scan.refines { passed & block.present } else { 0 };
    while waiting != 0 {
        let value = &mut block.values[waiting.trailing_zeros() as usize];
        *value = value.wrapping_add((bits.take(1) << scan.low_bit) as i16 * value.signum());
        waiting &= waiting - 1;
    }
}
