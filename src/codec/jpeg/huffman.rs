//! Huffman codes, and the bits that they are read from.

/// Codes up to this long take one lookup.
const LOOKUP_BITS: u32 = 10;
/// Two special values of [`HuffmanCode::step`]. Either takes the count of coefficients past 64, so
/// the loop over a block needs only one test, and the final count shows which it was.
pub(super) const END_OF_BLOCK: u8 = 128;
pub(super) const NO_SUCH_CODE: u8 = 255;

/// The meaning of one Huffman code, which stands for a run of zeros and the size of a value.
#[derive(Clone, Copy, Default)]
#[repr(align(4))]
pub(super) struct HuffmanCode {
    /// The bits of the code and of the value that follows it.
    total: u8,
    /// The bits of the value.
    pub(super) size: u8,
    /// The zeros before the value.
    pub(super) run: u8,
    /// The coefficients that it accounts for: the run, and the value.
    pub(super) step: u8,
}

impl HuffmanCode {
    fn new(length: usize, symbol: u8) -> Self {
        let (run, size) = (symbol >> 4, symbol & 15);
        // With no value, a run of 15 means sixteen zeros, and any shorter one ends the block.
        let step = if size == 0 && run < 15 { END_OF_BLOCK } else { run + 1 };
        Self { total: length as u8 + size, size, run, step }
    }
}

pub(super) struct HuffmanTable {
    /// Indexed by the next [`LOOKUP_BITS`] bits. `total` is zero where the code is longer than
    /// that.
    short: [HuffmanCode; 1 << LOOKUP_BITS],
    /// Indexed by the next 16 bits, less `long_start`. Codes are assigned in order of length, so
    /// the long ones all lie in a small range at the top.
    long: Vec<HuffmanCode>,
    long_start: usize,
}

impl HuffmanTable {
    /// From the number of codes of each length, and their symbols. `None` if there are too many.
    pub(super) fn new(counts: &[u8], symbols: &[u8]) -> Option<Self> {
        /// The 16-bit patterns that share one entry of `short`.
        const SPAN: usize = 1 << (16 - LOOKUP_BITS);
        let mut table = Self {
            short: [HuffmanCode::default(); 1 << LOOKUP_BITS],
            long: Vec::new(),
            long_start: 0,
        };
        let lengths = counts
            .iter()
            .zip(1..)
            .flat_map(|(&count, length)| std::iter::repeat_n(length, count.into()));
        // Each code owns the range of 16-bit patterns that begin with it.
        let mut start = 0;
        for (length, &symbol) in lengths.zip(symbols) {
            let end: usize = start + (1 << (16 - length));
            if end > 1 << 16 {
                return None;
            }
            if length <= LOOKUP_BITS as usize {
                table.short[start / SPAN..end / SPAN].fill(HuffmanCode::new(length, symbol));
                table.long_start = end;
            } else {
                table.long.resize(end - table.long_start, HuffmanCode::new(length, symbol));
            }
            start = end;
        }
        Some(table)
    }

    /// Each symbol's code and the code's length, for encoding.
    pub(super) fn codes(&self) -> [(u32, u32); 256] {
        let mut codes = [(0, 0); 256];
        let short = self.short.iter().zip((0..).step_by(1 << (16 - LOOKUP_BITS)));
        let long = self.long.iter().zip(self.long_start as u32..);
        for (code, bits) in short.chain(long).filter(|(code, _)| code.total > 0) {
            let length = u32::from(code.total - code.size);
            codes[usize::from(code.run << 4 | code.size)] = (bits >> (16 - length), length);
        }
        codes
    }

    #[inline(always)]
    fn long_code(&self, bits: usize) -> HuffmanCode {
        let none = HuffmanCode { total: 1, step: NO_SUCH_CODE, size: 0, run: 0 };
        self.long.get(bits.wrapping_sub(self.long_start)).copied().unwrap_or(none)
    }
}

/// Reads unstuffed bytes, and zeros past their end.
#[derive(Clone, Copy)]
pub(super) struct BitReader<'a> {
    bytes: &'a [u8],
    next: usize,
    /// The next bits, from the top. The first `count` come from the bytes before `next`. Any beyond
    /// those are loaded again by the next refill, which does no harm.
    buffer: u64,
    count: u32,
}

impl<'a> BitReader<'a> {
    #[inline(always)]
    pub(super) fn at(bytes: &'a [u8], position: usize) -> Self {
        let mut bits = Self { bytes, next: position / 8, buffer: 0, count: 0 };
        bits.take(position as u32 % 8);
        bits
    }

    #[inline(always)]
    pub(super) fn position(&self) -> usize {
        self.next * 8 - self.count as usize
    }

    /// Reads up to 32 bits.
    #[inline(always)]
    pub(super) fn take(&mut self, count: u32) -> u32 {
        self.refill();
        let bits = (self.buffer >> 32 >> (32 - count)) as u32;
        self.consume(count);
        bits
    }

    /// Reads a code, and the signed value after it.
    #[inline(always)]
    pub(super) fn decode(&mut self, table: &HuffmanTable) -> (HuffmanCode, i32) {
        self.refill();
        let mut code = table.short[(self.buffer >> (64 - LOOKUP_BITS)) as usize];
        if code.total == 0 {
            code = table.long_code((self.buffer >> 48) as usize);
        }
        let rest = self.buffer << (code.total - code.size);
        // Two shifts, because the size may be zero and a shift by 64 is not allowed.
        let bits = (rest >> 1 >> (63 - code.size)) as i32;
        // A value that starts with a zero bit is negative: the standard's EXTEND, without a branch.
        let offset = ((!rest as i64 >> 63) as i32) & ((1 << code.size) - 1);
        self.consume(code.total.into());
        (code, bits - offset)
    }

    #[inline(always)]
    fn consume(&mut self, count: u32) {
        self.buffer <<= count;
        self.count -= count;
    }

    /// Loads at least 56 bits, with no branch that depends on how many were left.
    #[inline(always)]
    fn refill(&mut self) {
        let word = match self.bytes.get(self.next..self.next + 8).and_then(<[u8]>::first_chunk) {
            Some(word) => *word,
            None => last_word(self.bytes, self.next),
        };
        self.buffer |= u64::from_be_bytes(word) >> self.count;
        self.next += (63 - self.count as usize) / 8;
        self.count |= 56;
    }
}

#[cold]
fn last_word(bytes: &[u8], start: usize) -> [u8; 8] {
    std::array::from_fn(|offset| bytes.get(start + offset).copied().unwrap_or(0))
}
