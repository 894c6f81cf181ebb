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

/// The error of a row that is lost. Reading on gives the row after it.
#[derive(Debug, thiserror::Error)]
#[error("a row has an invalid CCITT code")]
pub(crate) struct LostRow;

impl LostRow {
    pub(crate) fn is_cause_of(error: &io::Error) -> bool {
        error.get_ref().is_some_and(|cause| cause.is::<Self>())
    }
}

/// Gives rows of `width` bits, each starting on a byte, in which black is one. It does not know
/// how many rows there are, so reading past the last is an error.
///
/// Where rows are framed by end-of-line codes, one that ends early is filled with white, as a fax
/// machine prints it, and an invalid one is a [`LostRow`].
pub(crate) fn decoder(input: impl BufRead, coding: FaxCoding, width: u32) -> impl Read {
    PieceReader::new(FaxDecoder {
        bits: FaxBits::new(input),
        coding,
        width,
        framing: Framing::Unknown,
        changes: Vec::new(),
        above: Vec::new(),
        is_above_lost: false,
    })
}

/// Looking up a code peeks past its end, so the input is padded with zeros, which are no code.
struct FaxBits<R> {
    input: io::Bytes<R>,
    /// Its low `buffered` bits have not been consumed.
    buffer: u64,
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
                Some(Ok(byte)) => self.buffer |= u64::from(byte),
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

    /// Also true at the end of the input.
    fn is_at_end_of_line(&self) -> bool {
        self.peek(END_OF_LINE_ZEROS) == Some(0)
    }

    /// Consumes up to the one that ends the next end-of-line code, which may have any number of
    /// further zeros. A misread code may have taken some of them.
    fn pass_end_of_line(&mut self) -> Option<()> {
        let mut zeros = (self.buffer >> self.buffered).trailing_zeros();
        loop {
            match self.next_bit()? {
                true if zeros >= END_OF_LINE_ZEROS.into() => return Some(()),
                true => zeros = 0,
                false => zeros = zeros.saturating_add(1),
            }
        }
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

/// Whether Group 3 rows have end-of-line codes before them. Some writers leave them out.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Framing {
    Unknown,
    Bare,
    /// The code before the next row has been consumed.
    Framed,
    /// No code followed the last row.
    Ended,
}

/// Its methods give `None` at an invalid code or the end of the input.
struct FaxDecoder<R> {
    bits: FaxBits<R>,
    coding: FaxCoding,
    width: u32,
    framing: Framing,
    /// The columns at which the colour changes in the row being read. A row starts white. A run of
    /// no pixels makes two changes at one column, which the next row may refer to.
    changes: Vec<u32>,
    /// The same for the row above.
    above: Vec<u32>,
    is_above_lost: bool,
}

impl<R: BufRead> FaxDecoder<R> {
    /// Says whether the row is sound. `None` if no further row can be found.
    fn read_row(&mut self) -> Option<bool> {
        match self.coding {
            FaxCoding::ModifiedHuffman => {
                self.bits.consume(self.bits.bits_to_byte_boundary()).ok()?;
                self.read_one_dimensional_row()?;
            }
            FaxCoding::Group3 { two_dimensional } => return self.read_group_3_row(two_dimensional),
            FaxCoding::Group4 => self.read_two_dimensional_row()?,
        }
        Some(true)
    }

    fn read_group_3_row(&mut self, has_kinds: bool) -> Option<bool> {
        if self.framing == Framing::Unknown {
            if !self.bits.is_at_end_of_line() {
                let is_valid = self.read_row_of_either_kind(has_kinds).is_some();
                if is_valid && !(self.bits.is_at_end_of_line() && self.bits.padding == 0) {
                    self.framing = Framing::Bare;
                    return Some(true);
                }
                // In T.4 a page starts at its first end of line, so that was not a row of it.
                self.changes.clear();
            }
            self.bits.pass_end_of_line()?;
            self.framing = Framing::Framed;
        }
        match self.framing {
            Framing::Framed => self.read_framed_row(has_kinds),
            Framing::Ended => None,
            Framing::Unknown | Framing::Bare => {
                self.read_row_of_either_kind(has_kinds).map(|()| true)
            }
        }
    }

    /// Reads a row and the end of line after it.
    fn read_framed_row(&mut self, has_kinds: bool) -> Option<bool> {
        let needs_lost_row = has_kinds && self.is_above_lost && self.bits.peek(1) == Some(0);
        let is_whole = self.read_row_of_either_kind(has_kinds).is_some();
        if is_whole {
            self.skip_empty_runs();
        }
        let ends_cleanly = self.bits.is_at_end_of_line();
        let is_sound = if self.bits.pass_end_of_line().is_some() {
            ends_cleanly
        } else {
            // Anything may follow a strip's last row, but a part of a row there has been cut.
            self.framing = Framing::Ended;
            is_whole || ends_cleanly && self.changes.is_empty()
        };
        if is_sound && !is_whole {
            log::debug!("a fax row ends early, and is filled with white");
            self.changes.truncate(self.changes.len() / 2 * 2);
        }
        Some(is_sound && !needs_lost_row)
    }

    /// Some writers end every row with a run of each colour, even if the row is already full.
    fn skip_empty_runs(&mut self) {
        let empty_runs = [white::encode(0), black::encode(0)];
        while let Some(code) =
            (empty_runs.iter().flatten()).find(|code| self.bits.peek(code.len) == Some(code.data))
            && self.bits.consume(code.len).is_ok()
        {}
    }

    /// Where both kinds of row may occur, a bit says which this is.
    fn read_row_of_either_kind(&mut self, has_kinds: bool) -> Option<()> {
        if has_kinds && !self.bits.next_bit()? {
            self.read_two_dimensional_row()
        } else {
            self.read_one_dimensional_row()
        }
    }

    fn is_black(&self) -> bool {
        self.changes.len() % 2 == 1
    }

    /// Notes a change of colour, and gives its column.
    fn change_at(&mut self, x: u32) -> Option<u32> {
        let x = x.min(self.width);
        self.changes.push(x);
        // Enough for a row in which every pixel is a run, and is followed by two empty ones.
        (self.changes.len() / 3 <= self.width as usize + 1).then_some(x)
    }

    /// Reads a run of the present colour that starts at `x`, and gives its end.
    fn read_run(&mut self, mut x: u32) -> Option<u32> {
        loop {
            if self.bits.is_at_end_of_line() {
                return None;
            }
            let length = if self.is_black() {
                black::decode(&mut self.bits)?
            } else {
                white::decode(&mut self.bits)?
            };
            x = x.checked_add(length.into())?;
            if length < LEAST_MAKE_UP {
                return self.change_at(x);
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
            if self.bits.is_at_end_of_line() {
                return None;
            }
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
                    self.change_at(a1)?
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
        let is_sound = self.read_row();
        if let Some(failure) = self.bits.failure.take() {
            return Err(failure);
        }
        self.is_above_lost = !is_sound.ok_or_else(|| io::Error::other("invalid CCITT code"))?;
        if self.is_above_lost {
            return Err(io::Error::other(LostRow));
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
