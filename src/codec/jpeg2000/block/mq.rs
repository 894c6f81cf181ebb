//! The MQ arithmetic decoder, and the raw bits that may bypass it: T.800, annex C and D.6.

use std::hint::select_unpredictable;

/// Table C.2: the probability of the less probable symbol, the next states after the more and the
/// less probable one, and whether the two then change places.
#[rustfmt::skip]
const TRANSITIONS: [(u16, u8, u8, bool); 47] = [
    (0x5601, 1, 1, true), (0x3401, 2, 6, false), (0x1801, 3, 9, false), (0x0ac1, 4, 12, false),
    (0x0521, 5, 29, false), (0x0221, 38, 33, false), (0x5601, 7, 6, true), (0x5401, 8, 14, false),
    (0x4801, 9, 14, false), (0x3801, 10, 14, false), (0x3001, 11, 17, false),
    (0x2401, 12, 18, false), (0x1c01, 13, 20, false), (0x1601, 29, 21, false),
    (0x5601, 15, 14, true), (0x5401, 16, 14, false), (0x5101, 17, 15, false),
    (0x4801, 18, 16, false), (0x3801, 19, 17, false), (0x3401, 20, 18, false),
    (0x3001, 21, 19, false), (0x2801, 22, 19, false), (0x2401, 23, 20, false),
    (0x2201, 24, 21, false), (0x1c01, 25, 22, false), (0x1801, 26, 23, false),
    (0x1601, 27, 24, false), (0x1401, 28, 25, false), (0x1201, 29, 26, false),
    (0x1101, 30, 27, false), (0x0ac1, 31, 28, false), (0x09c1, 32, 29, false),
    (0x08a1, 33, 30, false), (0x0521, 34, 31, false), (0x0441, 35, 32, false),
    (0x02a1, 36, 33, false), (0x0221, 37, 34, false), (0x0141, 38, 35, false),
    (0x0111, 39, 36, false), (0x0085, 40, 37, false), (0x0049, 41, 38, false),
    (0x0025, 42, 39, false), (0x0015, 43, 40, false), (0x0009, 44, 41, false),
    (0x0005, 45, 42, false), (0x0001, 45, 43, false), (0x5601, 46, 46, false),
];

/// What has been learnt of one kind of decision. The top 16 bits are the probability, and the low
/// byte is twice the state plus the more probable symbol.
#[derive(Clone, Copy)]
pub(super) struct Context(u64);

impl Context {
    pub(super) const fn in_state(state: u8) -> Self {
        Self::new(state, false)
    }

    const fn new(state: u8, likely: bool) -> Self {
        Self((TRANSITIONS[state as usize].0 as u64) << 48 | (state as u64) << 1 | likely as u64)
    }
}

/// By a context's low byte: what it becomes after the more and the less probable symbol.
static SUCCESSORS: [[Context; 2]; 128] = {
    let mut table = [[Context(0); 2]; 128];
    let mut index = 0;
    while index < 2 * TRANSITIONS.len() {
        let ((_, after_likely, after_unlikely, swaps), likely) =
            (TRANSITIONS[index / 2], index % 2 == 1);
        table[index] =
            [Context::new(after_likely, likely), Context::new(after_unlikely, likely ^ swaps)];
        index += 1;
    }
    table
};

/// A source of binary decisions.
pub(super) trait Decisions {
    /// Whether signs are stored as they are, and not as differences from a prediction.
    const IS_RAW: bool;

    fn decide(&mut self, context: &mut Context) -> bool;
}

/// The standard's registers A and C are the top 16 bits of `interval` and `code`.
pub(super) struct MqDecoder<'a> {
    interval: u64,
    code: u64,
    /// The low bits of `code` that no byte has filled yet.
    unfilled: u32,
    is_after_ff: bool,
    bytes: &'a [u8],
}

impl<'a> MqDecoder<'a> {
    pub(super) fn new(bytes: &'a [u8]) -> Self {
        let mut decoder =
            Self { interval: 1 << 63, code: 0, unfilled: 63, is_after_ff: false, bytes };
        decoder.refill();
        decoder
    }

    #[inline(always)]
    fn refill(&mut self) {
        while self.unfilled >= 8 {
            // From a marker or the end onwards, all bits are ones.
            let (byte, bits) = match *self.bytes {
                [byte, ref rest @ ..] if !self.is_after_ff || byte < 0x90 => {
                    let bits = 8 - u32::from(self.is_after_ff);
                    (self.bytes, self.is_after_ff) = (rest, byte == 0xff);
                    (byte, bits)
                }
                _ => (0xff, 8),
            };
            self.unfilled -= bits;
            self.code = self.code.wrapping_add(u64::from(byte) << self.unfilled);
        }
    }
}

impl Decisions for MqDecoder<'_> {
    const IS_RAW: bool = false;

    /// Written without branches, because well-compressed decisions cannot be predicted.
    #[inline(always)]
    fn decide(&mut self, context: &mut Context) -> bool {
        let state = context.0;
        let lower = state & 0xffff << 48;
        let upper = self.interval - lower;
        let is_lower = self.code < lower;
        // The larger part of the interval goes to the more probable symbol.
        let is_unlikely = is_lower ^ (upper < lower);
        let interval = select_unpredictable(is_lower, lower, upper);
        let shift = interval.leading_zeros();
        let successor = SUCCESSORS[state as usize & 127][usize::from(is_unlikely)];
        context.0 = select_unpredictable(shift == 0, state, successor.0);
        self.interval = interval << shift;
        self.code =
            select_unpredictable(is_lower, self.code, self.code.wrapping_sub(lower)) << shift;
        self.unfilled += shift;
        if self.unfilled > 48 {
            self.refill();
        }
        is_unlikely ^ (state & 1 == 1)
    }
}

/// Bits from the highest. A byte after 0xFF has only seven, and past the end all are ones.
pub(super) struct RawBits<'a> {
    bytes: &'a [u8],
    byte: u8,
    unread: u32,
}

impl<'a> RawBits<'a> {
    pub(super) fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, byte: 0, unread: 0 }
    }

    #[inline(always)]
    pub(super) fn bit(&mut self) -> bool {
        if self.unread == 0 {
            self.unread = if self.byte == 0xff { 7 } else { 8 };
            self.byte = self.bytes.split_off_first().copied().unwrap_or(0xff);
        }
        self.unread -= 1;
        self.byte >> self.unread & 1 == 1
    }
}

impl Decisions for RawBits<'_> {
    const IS_RAW: bool = true;

    #[inline(always)]
    fn decide(&mut self, _: &mut Context) -> bool {
        self.bit()
    }
}
