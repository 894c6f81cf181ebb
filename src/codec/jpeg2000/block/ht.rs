//! The high-throughput block coder of T.814. A cleanup pass gives all but the lowest bit-planes at
//! once, in quads of two by two samples, and two further passes may add one more.

use super::{
    BlockFormat, MAX_PLANES, Segment,
    ht_bits::{Bits, Events},
    ht_codes::{FIRST_ROW, LATER_ROWS, QuadCode},
    malformed,
};
use crate::base::{ReadError, Result, limits, simd::vectorised};

/// The standard's limit on the bytes of events and codes.
const MAX_SUFFIX_BYTES: usize = 4079;

pub(super) fn decode(segments: &[Segment], format: BlockFormat, planes: u32) -> Result<Vec<i32>> {
    let mut block = Block { format, samples: vec![0; format.size.area()] };
    // Each cleanup pass replaces all that came before it.
    let is_cleanup =
        |segment: &Segment| segment.passes.start.is_multiple_of(3) && !segment.bytes.is_empty();
    let Some(last) = segments.iter().rposition(is_cleanup) else { return Ok(block.samples) };
    let cleanup = &segments[last];
    let plane =
        planes.checked_sub(1 + u32::from(cleanup.passes.start / 3)).ok_or_else(malformed)?;
    vectorised(
        #[inline(always)]
        || block.clean_up(&cleanup.bytes, plane),
    )?;
    if let Some(Segment { bytes, passes }) = segments.get(last + 1)
        && !bytes.is_empty()
        && (1..MAX_PLANES).contains(&plane)
    {
        // Refinement is only for what the cleanup pass made significant, so it goes first.
        if passes.len() > 1 {
            block.refine(Bits::packed(Bits::backwards(bytes, 0xff), 0), plane - 1);
        }
        block.propagate_significance(Bits::forwards(bytes, 0), plane - 1);
    }
    Ok(block.samples)
}

struct Block {
    format: BlockFormat,
    samples: Vec<i32>,
}

impl Block {
    #[inline(always)]
    fn clean_up(&mut self, bytes: &[u8], plane: u32) -> Result<()> {
        // The last twelve bits give the length of the suffix, which holds the events forwards and
        // the codes backwards. Before it come magnitudes and signs.
        let &[.., shared, last] = bytes else { return Err(malformed()) };
        let suffix_bytes = usize::from(last) << 4 | usize::from(shared & 15);
        if !(2..=bytes.len().min(MAX_SUFFIX_BYTES)).contains(&suffix_bytes) {
            return Err(malformed());
        }
        let (prefix, suffix) = bytes[..bytes.len() - 2].split_at(bytes.len() - suffix_bytes);
        let mut magnitudes = Bits::forwards(prefix, 0xff);
        let event_bytes = [suffix, &[shared | 15]].concat();
        let mut events = Events::new(&event_bytes);
        let first_bits = (shared >> 4, if shared >> 4 & 7 == 7 { 3 } else { 4 });
        let mut codes =
            Bits::packed([first_bits].into_iter().chain(Bits::backwards(suffix, shared | 15)), 0);

        let (width, height) = self.format.size.to_tuple();
        // The exponents of the last row of the quads above and of these, from column -1.
        let (mut above, mut exponents) = (vec![0_u8; width + 8], vec![0_u8; width + 8]);
        for y in (0..height).step_by(2) {
            let mut left = 0;
            for pair_x in (0..width).step_by(4) {
                let mut quads = [QuadCode::EMPTY; 2];
                for (quad, x) in quads.iter_mut().zip([pair_x, pair_x + 2]) {
                    if x >= width {
                        break;
                    }
                    let (table, context) = if y == 0 {
                        (&FIRST_ROW, left & 1 | left >> 1)
                    } else {
                        let any = |at: usize| u8::from(above[at] | above[at + 1] != 0);
                        (&LATER_ROWS, any(x) | u8::from(left >= 4) << 1 | any(x + 2) << 2)
                    };
                    if context != 0 || events.next() {
                        *quad = table[usize::from(context & 7)][codes.peek() as usize & 127];
                        codes.take(quad.length.into());
                    }
                    left = quad.significant;
                }
                let offsets = read_offsets(&mut codes, &mut events, quads, y == 0);
                for (index, x) in [pair_x, pair_x + 2].into_iter().enumerate() {
                    let quad = quads[index];
                    if quad.significant == 0 {
                        continue;
                    }
                    let highest = above[x..x + 4].iter().fold(0, |most, &each| each.max(most));
                    let is_predicted = !quad.significant.is_power_of_two();
                    let prediction = if is_predicted { highest.max(2) - 1 } else { 1 };
                    let bound = u32::from(prediction) + offsets[index];
                    if bound + plane > (self.format.planes + 1).min(MAX_PLANES) {
                        return Err(self.excess(bound + plane));
                    }
                    let mut remaining = quad.significant;
                    while remaining != 0 {
                        let corner = remaining.trailing_zeros() as usize;
                        remaining &= remaining - 1;
                        let (column, row) = (x + corner / 2, y + corner % 2);
                        if column >= width || row >= height {
                            return Err(malformed());
                        }
                        let stored = bound - u32::from(quad.top_known >> corner & 1);
                        // Twice the magnitude less one, plus the sign.
                        let code = magnitudes.take(stored)
                            | u32::from(quad.top_set >> corner & 1) << stored;
                        let magnitude = (((code | 1) + 2) << plane) as i32;
                        self.samples[row * width + column] =
                            if code & 1 == 0 { magnitude } else { -magnitude };
                        // The lower sample of a column comes second, and the upper leaves a zero.
                        exponents[column + 1] = ((code | 1).ilog2() as u8 + 1) * (corner % 2) as u8;
                    }
                }
            }
            std::mem::swap(&mut above, &mut exponents);
            exponents.fill(0);
        }
        Ok(())
    }

    /// Why a magnitude of so many `planes` cannot be held.
    #[cold]
    fn excess(&self, planes: u32) -> ReadError {
        let over_limit =
            limits::check("bit-planes in a code-block", planes.into(), MAX_PLANES.into());
        over_limit.err().filter(|_| planes <= self.format.planes + 1).unwrap_or_else(malformed)
    }

    /// The places in some columns of the stripe that starts at row `top`, in coding order.
    fn places(
        &self,
        columns: std::ops::Range<usize>,
        top: usize,
    ) -> impl Iterator<Item = (usize, usize)> + use<> {
        let (width, height) = self.format.size.to_tuple();
        (columns.start..columns.end.min(width))
            .flat_map(move |x| (top..height.min(top + 4)).map(move |y| (x, y)))
    }

    fn refine(&mut self, mut bits: Bits, plane: u32) {
        let (width, height) = self.format.size.to_tuple();
        for top in (0..height).step_by(4) {
            for (x, y) in self.places(0..width, top) {
                let sample = &mut self.samples[y * width + x];
                if *sample != 0 {
                    *sample += sample.signum() * ((2 * bits.take(1) as i32 - 1) << plane);
                }
            }
        }
    }

    fn propagate_significance(&mut self, mut bits: Bits, plane: u32) {
        let (width, height) = self.format.size.to_tuple();
        let mut found = Vec::new();
        for top in (0..height).step_by(4) {
            let visible_rows =
                if self.format.style.is_causal { height.min(top + 4) } else { height };
            for left in (0..width).step_by(4) {
                for (x, y) in self.places(left..left + 4, top) {
                    let has_any = |row: usize| {
                        let beside = x.saturating_sub(1)..width.min(x + 2);
                        self.samples[row * width..][beside].iter().any(|&sample| sample != 0)
                    };
                    if self.samples[y * width + x] == 0
                        && (y.saturating_sub(1)..visible_rows.min(y + 2)).any(has_any)
                        && bits.take(1) == 1
                    {
                        self.samples[y * width + x] = 3 << plane;
                        found.push(y * width + x);
                    }
                }
                // The signs of four columns follow their significance.
                for at in found.drain(..) {
                    self.samples[at] *= 1 - 2 * bits.take(1) as i32;
                }
            }
        }
    }
}

/// By how much the exponents of a pair of quads may exceed their predictions: 7.3.6.
#[inline(always)]
fn read_offsets(
    codes: &mut Bits,
    events: &mut Events<'_>,
    quads: [QuadCode; 2],
    is_first_row: bool,
) -> [u32; 2] {
    // By a prefix's leading zeros: its length, its value, and the length of its suffix.
    const PREFIXES: [(u32, u32, u32); 5] = [(1, 1, 0), (2, 2, 0), (3, 3, 1), (3, 5, 5), (0, 0, 0)];
    #[inline(always)]
    fn read_prefix(codes: &mut Bits, quad: QuadCode) -> (u32, u32) {
        let index = if quad.has_offset { (codes.peek() | 8).trailing_zeros() } else { 4 };
        let (length, value, suffix_bits) = PREFIXES[index as usize];
        codes.take(length);
        (value, suffix_bits)
    }
    // In the first row nothing predicts the exponents, so an event says if both offsets exceed two.
    let is_joint = is_first_row && quads[0].has_offset && quads[1].has_offset;
    let base = if is_joint && events.next() { 2 } else { 0 };
    let first = read_prefix(codes, quads[0]);
    let second = if is_joint && base == 0 && first.0 > 2 {
        (1 + codes.take(1), 0)
    } else {
        read_prefix(codes, quads[1])
    };
    [base + first.0 + codes.take(first.1), base + second.0 + codes.take(second.1)]
}
