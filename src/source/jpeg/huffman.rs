//! Huffman codes, and the bits that they are read from.

/// Codes up to this long take one lookup.
const LOOKUP_BITS: u32 = 10;
/// Steps that take a block's coefficient count past its end, and tell apart why.
pub const END_OF_BLOCK: u8 = 128;
pub const NO_SUCH_CODE: u8 = 255;

/// What a code says.
#[derive(Clone, Copy, Default)]
#[repr(align(4))]
pub struct Code {
    /// The bits of the code and of the value that follows it.
    total: u8,
    /// The bits of the value.
    pub size: u8,
    /// The zeros before the value.
    pub run: u8,
    /// How many coefficients it moves on by.
    pub step: u8,
}

impl Code {
    fn new(length: usize, symbol: u8) -> Self {
        let (run, size) = (symbol >> 4, symbol & 15);
        let step = if size == 0 && run < 15 { END_OF_BLOCK } else { run + 1 };
        Self { total: length as u8 + size, size, run, step }
    }
}

pub struct Table {
    /// By the first bits; empty where the code is longer.
    short: [Code; 1 << LOOKUP_BITS],
    /// By the first 16 bits, counted from `long_start`. Few are left for the long codes.
    long: Vec<Code>,
    long_start: usize,
}

impl Table {
    /// From the number of codes of each length, and their symbols. `None` if there are too many.
    pub fn new(counts: &[u8], symbols: &[u8]) -> Option<Self> {
        const SPAN: usize = 1 << (16 - LOOKUP_BITS);
        let mut table =
            Self { short: [Code::default(); 1 << LOOKUP_BITS], long: Vec::new(), long_start: 0 };
        let lengths = counts
            .iter()
            .zip(1..)
            .flat_map(|(&count, length)| std::iter::repeat_n(length, count.into()));
        let mut start = 0;
        for (length, &symbol) in lengths.zip(symbols) {
            let end = Some(start + (1 << (16 - length))).filter(|&end: &usize| end <= 1 << 16)?;
            if length <= LOOKUP_BITS as usize {
                table.short[start / SPAN..end / SPAN].fill(Code::new(length, symbol));
                table.long_start = end;
            } else {
                table.long.resize(end - table.long_start, Code::new(length, symbol));
            }
            start = end;
        }
        Some(table)
    }

    /// Each symbol's code, and its length.
    pub fn codes(&self) -> [(u32, u32); 256] {
        let mut codes = [(0, 0); 256];
        let short = self.short.iter().zip((0..).step_by(1 << (16 - LOOKUP_BITS)));
        for (code, bits) in short
            .chain(self.long.iter().zip(self.long_start as u32..))
            .filter(|(code, _)| code.total > 0)
        {
            let length = u32::from(code.total - code.size);
            codes[usize::from(code.run << 4 | code.size)] = (bits >> (16 - length), length);
        }
        codes
    }

    #[inline(always)]
    fn long_code(&self, bits: usize) -> Code {
        let none = Code { total: 1, step: NO_SUCH_CODE, size: 0, run: 0 };
        self.long.get(bits.wrapping_sub(self.long_start)).copied().unwrap_or(none)
    }
}

/// Reads unstuffed bytes, and zeros past their end.
#[derive(Clone, Copy)]
pub struct Bits<'a> {
    bytes: &'a [u8],
    next: usize,
    /// The next bits, from the top. `count` of them have been counted as loaded.
    buffer: u64,
    count: u32,
}

impl<'a> Bits<'a> {
    #[inline(always)]
    pub fn at(bytes: &'a [u8], position: usize) -> Self {
        let mut bits = Self { bytes, next: position / 8, buffer: 0, count: 0 };
        bits.take(position as u32 % 8);
        bits
    }

    #[inline(always)]
    pub fn position(&self) -> usize {
        self.next * 8 - self.count as usize
    }

    /// Up to 32 bits.
    #[inline(always)]
    pub fn take(&mut self, count: u32) -> u32 {
        self.refill();
        let bits = (self.buffer >> 32 >> (32 - count)) as u32;
        self.consume(count);
        bits
    }

    /// A code, and the signed value after it.
    #[inline(always)]
    pub fn decode(&mut self, table: &Table) -> (Code, i32) {
        self.refill();
        let mut code = table.short[(self.buffer >> (64 - LOOKUP_BITS)) as usize];
        if code.total == 0 {
            code = table.long_code((self.buffer >> 48) as usize);
        }
        let rest = self.buffer << (code.total - code.size);
        let bits = (rest >> 1 >> (63 - code.size)) as i32;
        // A value that starts with a zero bit is negative.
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
