//! Rice coding of integers, as FITS uses it for compressed tiles.
//!
//! The first value is stored whole. The differences from each value to the next follow in blocks,
//! and each block starts with the number of low bits that its differences store directly.

use crate::base::{ReadError, Result};

/// Decodes `count` integers of `value_bytes` each. As in FITS, those of one byte are unsigned.
pub(crate) fn decode(
    input: &[u8],
    count: usize,
    value_bytes: u32,
    block_length: usize,
) -> Result<Vec<i32>> {
    // The width of a block's header, and the header that means differences of full width.
    let (header_bits, verbatim) = match value_bytes {
        1 => (3, 7),
        2 => (4, 15),
        4 => (5, 26),
        _ => return Err(ReadError::unsupported("Rice coding of 64-bit samples is not supported")),
    };
    let mut bits = BitReader { input, buffer: 0, available: 0, has_overrun: false };
    let mut value = bits.take(8 * value_bytes);
    let mut values = Vec::new();
    while values.len() < count && !bits.has_overrun {
        let header = bits.take(header_bits);
        for _ in 0..block_length.max(1).min(count - values.len()) {
            let folded = match header {
                0 => 0,
                _ if header == verbatim => bits.take(8 * value_bytes),
                _ => bits.unary() << (header - 1) | bits.take(header - 1),
            };
            // Even numbers stand for differences from 0 up, and odd ones for those from -1 down.
            value = value.wrapping_add(folded >> 1 ^ (folded & 1).wrapping_neg());
            values.push(match value_bytes {
                1 => (value as u8).into(),
                2 => (value as i16).into(),
                _ => value as i32,
            });
        }
    }
    if bits.has_overrun {
        return Err(ReadError::damaged("its Rice data ends too soon"));
    }
    Ok(values)
}

/// Reads from the most significant bit down, and gives zeros once the input has ended.
struct BitReader<'a> {
    input: &'a [u8],
    /// The next bits, at the top. Those below them are zero.
    buffer: u64,
    available: u32,
    has_overrun: bool,
}

impl BitReader<'_> {
    #[inline]
    fn refill(&mut self) {
        while self.available <= 56
            && let Some((&byte, rest)) = self.input.split_first()
        {
            self.buffer |= u64::from(byte) << (56 - self.available);
            (self.input, self.available) = (rest, self.available + 8);
        }
    }

    /// Up to 32 bits.
    #[inline]
    fn take(&mut self, count: u32) -> u32 {
        if self.available < count {
            self.refill();
            self.has_overrun |= self.available < count;
        }
        let bits = self.buffer.unbounded_shr(64 - count) as u32;
        self.buffer <<= count;
        self.available = self.available.saturating_sub(count);
        bits
    }

    /// The number of zeros before the next one.
    #[inline]
    fn unary(&mut self) -> u32 {
        let mut zeros = 0u32;
        while self.buffer == 0 {
            zeros = zeros.wrapping_add(std::mem::take(&mut self.available));
            if self.input.is_empty() {
                self.has_overrun = true;
                return 0;
            }
            self.refill();
        }
        let leading = self.buffer.leading_zeros();
        self.buffer = self.buffer.unbounded_shl(leading + 1);
        self.available -= leading + 1;
        zeros.wrapping_add(leading)
    }
}
