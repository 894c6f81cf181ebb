//! The streams of bits within an HTJ2K code-block: T.814, 7.1 and 7.3.3.

use super::mq::RawBits;

/// Bits from the lowest, with their stuffing removed beforehand.
pub(super) struct Bits {
    /// Ends with a word of filler, which is read for ever.
    bytes: Vec<u8>,
    position: usize,
}

impl Bits {
    /// A byte after 0xFF has only seven bits.
    pub(super) fn forwards(bytes: &[u8], filler: u8) -> Self {
        let mut last = 0;
        let widths = bytes
            .iter()
            .map(|&byte| (byte, if std::mem::replace(&mut last, byte) == 0xff { 7 } else { 8 }));
        Self::packed(widths, filler)
    }

    /// From the end of `bytes`, after which comes `last`. A byte whose low seven bits are ones has
    /// only those, if it could otherwise make a marker.
    pub(super) fn backwards(bytes: &[u8], mut last: u8) -> impl Iterator<Item = (u8, u32)> {
        bytes.iter().rev().map(move |&byte| {
            let is_stuffed = std::mem::replace(&mut last, byte) > 0x8f && byte & 0x7f == 0x7f;
            (byte, if is_stuffed { 7 } else { 8 })
        })
    }

    /// Joins groups of bits, each given as a byte and how many of its low bits count.
    pub(super) fn packed(groups: impl Iterator<Item = (u8, u32)>, filler: u8) -> Self {
        let mut bytes = Vec::with_capacity(groups.size_hint().0 + 16);
        let (mut pending, mut count) = (0_u64, 0);
        for (byte, width) in groups {
            pending |= (u64::from(byte) & ((1 << width) - 1)) << count;
            count += width;
            if count >= 32 {
                bytes.extend((pending as u32).to_le_bytes());
                (pending, count) = (pending >> 32, count - 32);
            }
        }
        bytes.extend((pending | u64::from_le_bytes([filler; 8]) << count).to_le_bytes());
        bytes.extend([filler; 8]);
        Self { bytes, position: 0 }
    }

    /// At least the next 57 bits.
    #[inline(always)]
    pub(super) fn peek(&self) -> u64 {
        let start = (self.position / 8).min(self.bytes.len() - 8);
        let word = self.bytes[start..].first_chunk().copied().unwrap_or_default();
        u64::from_le_bytes(word) >> (self.position % 8)
    }

    #[inline(always)]
    pub(super) fn take(&mut self, count: u32) -> u32 {
        let bits = self.peek() & ((1 << count) - 1);
        self.position += count as usize;
        bits as u32
    }
}

/// The adaptive run-length code for rare events, which the standard calls MEL.
pub(super) struct Events<'a> {
    bits: RawBits<'a>,
    state: usize,
    zeros: u32,
    ends_in_one: bool,
}

impl<'a> Events<'a> {
    pub(super) fn new(bytes: &'a [u8]) -> Self {
        Self { bits: RawBits::new(bytes), state: 0, zeros: 0, ends_in_one: false }
    }

    #[inline(always)]
    pub(super) fn next(&mut self) -> bool {
        if self.zeros == 0 && !self.ends_in_one {
            self.read_run();
        }
        if self.zeros > 0 {
            self.zeros -= 1;
            return false;
        }
        self.ends_in_one = false;
        true
    }

    fn read_run(&mut self) {
        const RUN_BITS: [u32; 13] = [0, 0, 0, 1, 1, 1, 2, 2, 2, 3, 3, 4, 5];
        let bits = RUN_BITS[self.state];
        if self.bits.bit() {
            self.zeros = 1 << bits;
            self.state = (self.state + 1).min(RUN_BITS.len() - 1);
        } else {
            self.zeros = (0..bits).fold(0, |run, _| run << 1 | u32::from(self.bits.bit()));
            self.ends_in_one = true;
            self.state = self.state.saturating_sub(1);
        }
    }
}
