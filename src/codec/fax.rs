//! CCITT fax coding: T.4 (Group 3) and T.6 (Group 4).
//!
//! The code tables are the `fax` crate's. Its decoders are not used, as they do not take every way
//! in which files frame the rows.

use std::io::{self, BufRead, Read};

use fax::{
    BitReader,
    maps::{Mode, black, mode, white},
};

use super::compression::pieces::{PieceDecoder, PieceReader};

/// The zeros that an end-of-line code starts with. No other code has so many.
const END_OF_LINE_ZEROS: u8 = 11;
/// A run length of this or more is a make-up code, which another code of the same run follows.
const LEAST_MAKE_UP: u16 = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum FaxCoding {
    /// Run lengths only, with each row starting on a byte.
    ModifiedHuffman,
    Group3 {
        two_dimensional: bool,
    },
    Group4,
}

/// Gives rows of `width` bits, each starting on a byte, in which black is one. It does not know
/// how many rows there are, so reading past the last is an error.
pub(crate) fn decoder(input: impl BufRead, coding: FaxCoding, width: u32) -> impl Read {
    let bits = FaxBits::new(input);
    PieceReader::new(FaxDecoder { bits, coding, width, changes: Vec::new(), above: Vec::new() })
}

/// Looking up a code peeks past its end, so the input is padded with zeros, which are no code.
struct FaxBits<R> {
    input: io::Bytes<R>,
    /// Its low `buffered` bits have not been consumed.
    buffer: u32,
    buffered: u8,
    /// Bits of padding added since the input ended or failed.
    padding: u32,
    failure: Option<io::Error>,
}

impl<R: BufRead> FaxBits<R> {
    fn new(input: R) -> Self {
        let mut bits =
            Self { input: input.bytes(), buffer: 0, buffered: 0, padding: 0, failure: None };
        bits.refill();
        bits
    }

    fn refill(&mut self) {
        while self.buffered < 16 {
            self.buffer <<= 8;
            self.buffered += 8;
            match self.input.next() {
                Some(Ok(byte)) => self.buffer |= u32::from(byte),
                Some(Err(error)) => {
                    self.failure = Some(error);
                    self.padding += 8;
                }
                None => self.padding += 8,
            }
        }
    }

    fn next_bit(&mut self) -> Option<bool> {
        let bit = self.peek(1)? == 1;
        self.consume(1).ok()?;
        Some(bit)
    }
}

impl<R: BufRead> BitReader for FaxBits<R> {
    type Error = ();

    fn peek(&self, bits: u8) -> Option<u16> {
        let later_bits = self.buffered.checked_sub(bits)?;
        Some((self.buffer >> later_bits & ((1 << bits) - 1)) as u16)
    }

    fn consume(&mut self, bits: u8) -> Result<(), ()> {
        self.buffered = self.buffered.checked_sub(bits).ok_or(())?;
        self.refill();
        let has_consumed_padding = self.padding > self.buffered.into();
        if has_consumed_padding { Err(()) } else { Ok(()) }
    }

    fn bits_to_byte_boundary(&self) -> u8 {
        self.buffered % 8
    }
}

/// Its methods give `None` at an invalid code or the end of the input.
struct FaxDecoder<R> {
    bits: FaxBits<R>,
    coding: FaxCoding,
    width: u32,
    /// The columns at which the colour changes in the row being read. A row starts white.
    changes: Vec<u32>,
    /// The same for the row above.
    above: Vec<u32>,
}

impl<R: BufRead> FaxDecoder<R> {
    fn read_row(&mut self) -> Option<()> {
        match self.coding {
            FaxCoding::ModifiedHuffman => {
                self.bits.consume(self.bits.bits_to_byte_boundary()).ok()?;
                self.read_one_dimensional_row()
            }
            FaxCoding::Group3 { two_dimensional } => {
                // An end of line may have any number of further zeros before the one that ends it.
                if self.bits.peek(END_OF_LINE_ZEROS)? == 0 {
                    while !self.bits.next_bit()? {}
                }
                // Where both kinds of row may occur, a bit says which this is.
                if two_dimensional && !self.bits.next_bit()? {
                    self.read_two_dimensional_row()
                } else {
                    self.read_one_dimensional_row()
                }
            }
            FaxCoding::Group4 => self.read_two_dimensional_row(),
        }
    }

    fn is_black(&self) -> bool {
        self.changes.len() % 2 == 1
    }

    /// Notes a change of colour, and gives its column. Two changes at one column cancel, so the
    /// list can never be longer than the row.
    fn change_at(&mut self, x: u32) -> u32 {
        let x = x.min(self.width);
        if self.changes.last() == Some(&x) {
            self.changes.pop();
        } else {
            self.changes.push(x);
        }
        x
    }

    /// Reads a run of the present colour that starts at `x`, and gives its end.
    fn read_run(&mut self, mut x: u32) -> Option<u32> {
        loop {
            let length = if self.is_black() {
                black::decode(&mut self.bits)?
            } else {
                white::decode(&mut self.bits)?
            };
            x = x.checked_add(length.into())?;
            if length < LEAST_MAKE_UP {
                return Some(self.change_at(x));
            }
        }
    }

    fn read_one_dimensional_row(&mut self) -> Option<()> {
        let mut x = 0;
        while x < self.width {
            x = self.read_run(x)?;
        }
        Some(())
    }

    /// The names are T.4's. a0 is the present column, and a1 the next change in this row. b1 is the
    /// first change to the other colour after a0 in the row above, and b2 the change after that.
    fn read_two_dimensional_row(&mut self) -> Option<()> {
        // A row starts just before its first pixel.
        let mut a0 = -1;
        while a0 < i64::from(self.width) {
            let mut next = self.above.partition_point(|&x| i64::from(x) <= a0);
            let changes_to_white = next % 2 == 1;
            if changes_to_white != self.is_black() {
                next += 1;
            }
            let change_above = |index| self.above.get(index).copied().unwrap_or(self.width);
            let (b1, b2) = (change_above(next), change_above(next + 1));
            a0 = i64::from(match mode::decode(&mut self.bits)? {
                Mode::Pass => b2,
                Mode::Vertical(shift) => {
                    let a1 = b1.checked_add_signed(shift.into())?;
                    if i64::from(a1) < a0 {
                        return None;
                    }
                    self.change_at(a1)
                }
                Mode::Horizontal => {
                    let a1 = self.read_run(a0.max(0) as u32)?;
                    self.read_run(a1)?
                }
                Mode::Extension | Mode::EOF => return None,
            });
        }
        Some(())
    }
}

impl<R: BufRead> PieceDecoder for FaxDecoder<R> {
    fn next_piece(&mut self, row: &mut Vec<u8>) -> io::Result<bool> {
        std::mem::swap(&mut self.changes, &mut self.above);
        self.changes.clear();
        let is_valid = self.read_row().is_some();
        if let Some(failure) = self.bits.failure.take() {
            return Err(failure);
        }
        if !is_valid {
            return Err(io::Error::other("invalid CCITT code"));
        }
        row.resize(self.width.div_ceil(8) as usize, 0);
        for black_run in self.changes.chunks(2) {
            for x in black_run[0]..black_run.get(1).copied().unwrap_or(self.width) {
                row[x as usize / 8] |= 0x80 >> (x % 8);
            }
        }
        Ok(true)
    }
}
