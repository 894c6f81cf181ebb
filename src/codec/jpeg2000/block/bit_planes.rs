//! The block coder of T.800, annex D: three passes over each bit-plane, in stripes of four rows.

use super::{
    BlockFormat, Orientation, Segment, malformed,
    mq::{Context, Decisions, MqDecoder, RawBits},
};
use crate::base::{Result, simd::vectorised};

// Each column of a stripe has a word of flags. The low 18 bits say which samples are significant,
// in six rows of three around the column. The constants are for the column's top sample, and move
// up three bits for each row below it.
const SIGNIFICANT: u32 = 1 << 4;
const NEIGHBOURS: u32 = 0x1ff & !SIGNIFICANT;
/// Coded in this bit-plane's significance pass.
const VISITED: u32 = 1 << 18;
const REFINED: u32 = 1 << 19;
const NEGATIVE: u32 = 1 << 20;
/// Multiplies a flag into that flag in all four rows.
const EVERY_ROW: u32 = 0o1111;
/// The signs of the samples just above and just below the column.
const NEGATIVE_ABOVE: u32 = 1 << 30;
const NEGATIVE_BELOW: u32 = 1 << 31;

// Contexts 0 to 8 are for significance, and 9 to 13 for signs.
const FIRST_REFINEMENT: usize = 14;
const LATER_REFINEMENT: usize = 16;
const RUN: usize = 17;
const UNIFORM: usize = 18;
/// Longer than needed, so that a masked index needs no check.
const INITIAL_CONTEXTS: [Context; 32] = {
    let mut contexts = [Context::in_state(0); 32];
    contexts[0] = Context::in_state(4);
    contexts[RUN] = Context::in_state(3);
    contexts[UNIFORM] = Context::in_state(46);
    contexts
};

static SIGNIFICANCE_CONTEXTS: [[u8; 512]; 4] = [
    significance_contexts(Orientation::LL),
    significance_contexts(Orientation::HL),
    significance_contexts(Orientation::LH),
    significance_contexts(Orientation::HH),
];

/// Table D.1, by the significance of three rows of three samples.
const fn significance_contexts(orientation: Orientation) -> [u8; 512] {
    let mut table = [0; 512];
    let mut around = 0_usize;
    while around < 512 {
        let (across, down) = ((around & 0o050).count_ones(), (around & 0o202).count_ones());
        let diagonal = (around & 0o505).count_ones();
        let (along, athwart) =
            if matches!(orientation, Orientation::HL) { (down, across) } else { (across, down) };
        table[around] = if matches!(orientation, Orientation::HH) {
            match (diagonal, across + down) {
                (3.., _) => 8,
                (2, 1..) => 7,
                (_, 2..) => 3 * diagonal + 2,
                (_, straight) => 3 * diagonal + straight,
            }
        } else {
            match (along, athwart, diagonal) {
                (2, ..) => 8,
                (1, 1.., _) => 7,
                (1, 0, 1..) => 6,
                (1, 0, 0) => 5,
                (_, 1.., _) => 2 + athwart,
                (.., 2..) => 2,
                _ => diagonal,
            }
        } as u8;
        around += 1;
    }
    table
}

/// Table D.3: twice the context, plus one if the sign is predicted to be negative. The index has two
/// bits each for the samples above, left, right and below: negative, and then significant.
static SIGN_CONTEXTS: [u8; 256] = {
    const fn sign(bits: usize) -> i8 {
        [0, 0, 1, -1][bits & 3]
    }
    let mut table = [0; 256];
    let mut around = 0;
    while around < 256 {
        let across = (sign(around >> 2) + sign(around >> 4)).signum();
        let down = (sign(around) + sign(around >> 6)).signum();
        let both = 3 * across + down;
        table[around] = 2 * (9 + both.unsigned_abs()) + (both < 0) as u8;
        around += 1;
    }
    table
};

struct Block {
    width: usize,
    height: usize,
    is_causal: bool,
    significance_contexts: &'static [u8; 512],
    contexts: [Context; 32],
    /// Stripe by stripe, with a border of one column all round.
    columns: Vec<Column>,
}

#[derive(Clone, Copy, Default)]
struct Column {
    flags: u32,
    magnitudes: [u32; 4],
}

pub(super) fn decode(segments: &[Segment], format: BlockFormat, planes: u32) -> Result<Vec<i32>> {
    let (width, height) = format.size.to_tuple();
    let mut block = Block {
        width,
        height,
        is_causal: format.style.is_causal,
        significance_contexts: &SIGNIFICANCE_CONTEXTS[format.orientation as usize],
        contexts: INITIAL_CONTEXTS,
        columns: vec![Column::default(); (width + 2) * (height.div_ceil(4) + 2)],
    };
    for segment in segments {
        // No coder writes these markers, so they are a sign of bytes from elsewhere.
        let follower = |at: usize| segment.bytes.get(at + 1);
        let mut followers = memchr::memchr_iter(0xff, &segment.bytes).filter_map(follower);
        if followers.any(|byte| (0x90..0xff).contains(byte)) {
            return Err(malformed());
        }
        vectorised(
            #[inline(always)]
            || block.decode_segment(segment, format, planes),
        )?;
    }
    Ok(block.coefficients())
}

impl Block {
    #[inline(always)]
    fn decode_segment(
        &mut self,
        segment: &Segment,
        format: BlockFormat,
        planes: u32,
    ) -> Result<()> {
        let (mut mq, mut raw) = (MqDecoder::new(&segment.bytes), RawBits::new(&segment.bytes));
        for pass in segment.passes.clone() {
            let Some(plane) = planes.checked_sub(1 + u32::from(pass).div_ceil(3)) else { break };
            let is_raw = format.style.bypasses && pass >= 10;
            match pass % 3 {
                1 if is_raw => self.propagate_significance(&mut raw, plane),
                1 => self.propagate_significance(&mut mq, plane),
                2 if is_raw => self.refine(&mut raw, plane),
                2 => self.refine(&mut mq, plane),
                _ => {
                    self.clean_up(&mut mq, plane);
                    if format.style.has_segmentation_symbols && self.uniform(&mut mq, 4) != 0b1010 {
                        return Err(malformed());
                    }
                }
            }
            if format.style.resets_contexts {
                self.contexts = INITIAL_CONTEXTS;
            }
        }
        Ok(())
    }

    /// For each stripe, the indices of its columns, and its rows as a mask of `SIGNIFICANT` flags.
    #[inline(always)]
    fn stripes(&self) -> impl Iterator<Item = (std::ops::Range<usize>, u32)> + use<> {
        let Self { width, height, .. } = *self;
        (0..height.div_ceil(4)).map(move |stripe| {
            let first = (stripe + 1) * (width + 2) + 1;
            let missing = (4 * stripe + 4).saturating_sub(height);
            (first..first + width, (EVERY_ROW >> (3 * missing)) * SIGNIFICANT)
        })
    }

    /// Codes the insignificant samples that have a significant neighbour.
    #[inline(always)]
    fn propagate_significance(&mut self, coder: &mut impl Decisions, plane: u32) {
        for (columns, rows) in self.stripes() {
            for at in columns {
                let mut flags = self.columns[at].flags;
                let mut candidates = with_significant_neighbour(flags) & rows & !flags;
                while candidates != 0 {
                    let shift = candidates.trailing_zeros() - SIGNIFICANT.trailing_zeros();
                    candidates &= candidates - 1;
                    flags |= VISITED << shift;
                    if self.is_significant(coder, flags >> shift) {
                        flags = self.make_significant(coder, at, flags, shift, plane);
                        candidates |= SIGNIFICANT << (shift + 3) & rows & !flags;
                    }
                }
                self.columns[at].flags = flags;
            }
        }
    }

    /// Adds a bit to the samples that were significant before this bit-plane.
    #[inline(always)]
    fn refine(&mut self, coder: &mut impl Decisions, plane: u32) {
        for (columns, rows) in self.stripes() {
            for Column { flags, magnitudes } in &mut self.columns[columns] {
                let mut candidates = *flags & rows & !visited(*flags);
                let refined = candidates * (REFINED / SIGNIFICANT);
                while candidates != 0 {
                    let shift = candidates.trailing_zeros() - SIGNIFICANT.trailing_zeros();
                    candidates &= candidates - 1;
                    let around = *flags >> shift;
                    let first = FIRST_REFINEMENT + usize::from(around & NEIGHBOURS != 0);
                    let context = if around & REFINED == 0 { first } else { LATER_REFINEMENT };
                    let bit = coder.decide(&mut self.contexts[context]);
                    // The half that stood for the unknown bits moves down one plane.
                    magnitudes[row_of(shift)] ^= (u32::from(!bit) << 1 | 1) << plane;
                }
                *flags |= refined;
            }
        }
    }

    /// Codes the samples that the other two passes left.
    #[inline(always)]
    fn clean_up(&mut self, coder: &mut MqDecoder<'_>, plane: u32) {
        for (columns, rows) in self.stripes() {
            for at in columns {
                let mut flags = self.columns[at].flags;
                let mut candidates = rows & !flags & !visited(flags);
                // A whole column with nothing significant around it takes one decision.
                if flags == 0 && rows == EVERY_ROW * SIGNIFICANT {
                    if !coder.decide(&mut self.contexts[RUN]) {
                        continue;
                    }
                    let shift = 3 * self.uniform(coder, 2);
                    flags = self.make_significant(coder, at, flags, shift, plane);
                    candidates &= u32::MAX << (shift + SIGNIFICANT.trailing_zeros() + 1);
                }
                while candidates != 0 {
                    let shift = candidates.trailing_zeros() - SIGNIFICANT.trailing_zeros();
                    candidates &= candidates - 1;
                    if self.is_significant(coder, flags >> shift) {
                        flags = self.make_significant(coder, at, flags, shift, plane);
                    }
                }
                self.columns[at].flags = flags & !(EVERY_ROW * VISITED);
            }
        }
    }

    #[inline(always)]
    fn uniform(&mut self, coder: &mut MqDecoder<'_>, bits: u32) -> u32 {
        let mut number = 0;
        for _ in 0..bits {
            number = number << 1 | u32::from(coder.decide(&mut self.contexts[UNIFORM]));
        }
        number
    }

    #[inline(always)]
    fn is_significant(&mut self, coder: &mut impl Decisions, around: u32) -> bool {
        let context = self.significance_contexts[around as usize & 0x1ff];
        coder.decide(&mut self.contexts[usize::from(context & 31)])
    }

    /// Reads the sign of the sample whose flags lie `shift` bits up, and tells its neighbours.
    /// Returns the new flags of its own column.
    #[inline(always)]
    fn make_significant<Coder: Decisions>(
        &mut self,
        coder: &mut Coder,
        at: usize,
        flags: u32,
        shift: u32,
        plane: u32,
    ) -> u32 {
        let [left, column, right] = &mut self.columns[at - 1..at + 2] else { unreachable!() };
        let has = |flags: u32, flag: u32| u32::from(flags & flag != 0);
        let above = [NEGATIVE_ABOVE, NEGATIVE, NEGATIVE << 3, NEGATIVE << 6][row_of(shift)];
        let below = [NEGATIVE << 3, NEGATIVE << 6, NEGATIVE << 9, NEGATIVE_BELOW][row_of(shift)];
        let around = flags >> shift & 0o252
            | has(flags, above)
            | has(left.flags >> shift, NEGATIVE) << 2
            | has(right.flags >> shift, NEGATIVE) << 4
            | has(flags, below) << 6;
        let entry = SIGN_CONTEXTS[around as usize];
        let bit = coder.decide(&mut self.contexts[usize::from(entry >> 1 & 31)]);
        let negative = u32::from(bit ^ (!Coder::IS_RAW && entry & 1 == 1));

        column.magnitudes[row_of(shift)] = 3 << plane;
        left.flags |= SIGNIFICANT << 1 << shift;
        right.flags |= SIGNIFICANT >> 1 << shift;
        let stride = self.width + 2;
        if shift == 0 && !self.is_causal {
            self.tell_stripe(at - stride, SIGNIFICANT << 12, negative * NEGATIVE_BELOW);
        } else if shift == 9 {
            self.tell_stripe(at + stride, SIGNIFICANT >> 3, negative * NEGATIVE_ABOVE);
        }
        flags | (SIGNIFICANT | (negative * NEGATIVE)) << shift
    }

    #[inline(always)]
    fn tell_stripe(&mut self, at: usize, significant: u32, sign: u32) {
        let [left, column, right] = &mut self.columns[at - 1..at + 2] else { unreachable!() };
        left.flags |= significant << 1;
        column.flags |= significant | sign;
        right.flags |= significant >> 1;
    }

    fn coefficients(&self) -> Vec<i32> {
        let mut coefficients = Vec::with_capacity(self.width * self.height);
        for (columns, rows) in self.stripes() {
            for row in 0..rows.count_ones() as usize {
                coefficients.extend(self.columns[columns.clone()].iter().map(|column| {
                    let magnitude = column.magnitudes[row & 3] as i32;
                    if column.flags & NEGATIVE << (3 * row) == 0 { magnitude } else { -magnitude }
                }));
            }
        }
        coefficients
    }
}

/// `shift / 3`, for the four shifts of a column.
#[inline(always)]
fn row_of(shift: u32) -> usize {
    shift.wrapping_neg() as usize & 3
}

/// The `VISITED` flags, in the places of the `SIGNIFICANT` ones.
#[inline(always)]
fn visited(flags: u32) -> u32 {
    flags / (VISITED / SIGNIFICANT)
}

/// Whether each sample or any of its neighbours is significant, in the places of `SIGNIFICANT`.
#[inline(always)]
fn with_significant_neighbour(flags: u32) -> u32 {
    let across = flags | flags << 1 | flags >> 1;
    across | across << 3 | across >> 3
}
