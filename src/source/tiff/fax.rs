//! CCITT T.4 and T.6 rows. The `fax` crate has the codes, but not every way that TIFF frames them.

use std::io::{self, BufRead};

use fax::{
    BitReader,
    maps::{Mode, black, mode, white},
};

use super::{page::FaxCoding, stream::NextPiece};

/// Looking up a code peeks past its end, so the input goes on with zeros, which are no code.
struct Bits<R> {
    input: io::Bytes<R>,
    held: u32,
    count: u8,
    /// Bytes made up after the input ended or failed.
    padding: u32,
    failure: Option<io::Error>,
}

impl<R: BufRead> Bits<R> {
    fn refill(&mut self) {
        while self.count < 16 {
            let byte = self
                .input
                .next()
                .and_then(|byte| byte.map_err(|error| self.failure = Some(error)).ok());
            self.padding += u32::from(byte.is_none());
            self.held = self.held << 8 | u32::from(byte.unwrap_or(0));
            self.count += 8;
        }
    }

    fn is_spent(&self) -> bool {
        self.padding * 8 > self.count.into()
    }

    fn bit(&mut self) -> Option<bool> {
        let bit = self.peek(1)? == 1;
        self.consume(1).ok().map(|()| bit)
    }
}

impl<R: BufRead> BitReader for Bits<R> {
    type Error = ();

    fn peek(&self, bits: u8) -> Option<u16> {
        Some((self.held >> self.count.checked_sub(bits)? & ((1 << bits) - 1)) as u16)
    }

    fn consume(&mut self, bits: u8) -> Result<(), ()> {
        self.count = self.count.checked_sub(bits).ok_or(())?;
        self.refill();
        if self.is_spent() { Err(()) } else { Ok(()) }
    }

    fn bits_to_byte_boundary(&self) -> u8 {
        self.count % 8
    }
}

/// Gives rows of bits in which black is one.
pub struct FaxRows<R> {
    bits: Bits<R>,
    coding: FaxCoding,
    width: u32,
    /// Where the colour changes in the row being read and in the one above; first to black.
    changes: Vec<u32>,
    above: Vec<u32>,
}

impl<R: BufRead> FaxRows<R> {
    pub fn new(input: R, coding: FaxCoding, width: u32) -> Self {
        let mut bits = Bits { input: input.bytes(), held: 0, count: 0, padding: 0, failure: None };
        bits.refill();
        Self { bits, coding, width, changes: Vec::new(), above: Vec::new() }
    }

    fn row(&mut self) -> Option<()> {
        match self.coding {
            FaxCoding::Huffman => {
                self.bits.consume(self.bits.bits_to_byte_boundary()).ok()?;
                self.row_of_runs()
            }
            FaxCoding::Group3 { two_dimensional } => {
                // An end of line, after any fill.
                if self.bits.peek(11)? == 0 {
                    while !self.bits.bit()? {}
                }
                if two_dimensional && !self.bits.bit()? {
                    self.row_from_above()
                } else {
                    self.row_of_runs()
                }
            }
            FaxCoding::Group4 => self.row_from_above(),
        }
    }

    fn is_black(&self) -> bool {
        self.changes.len() % 2 == 1
    }

    /// Notes a change of colour. Two at one place cancel, which keeps the list within the width.
    fn change_at(&mut self, x: u32) -> u32 {
        let x = x.min(self.width);
        if self.changes.pop_if(|last| *last == x).is_none() {
            self.changes.push(x);
        }
        x
    }

    /// Reads a run of the present colour that starts at `x`, and gives its end.
    fn run_from(&mut self, mut x: u32) -> Option<u32> {
        loop {
            let part = if self.is_black() {
                black::decode(&mut self.bits)
            } else {
                white::decode(&mut self.bits)
            }?;
            x = x.checked_add(part.into())?;
            if part < 64 {
                return Some(self.change_at(x));
            }
        }
    }

    fn row_of_runs(&mut self) -> Option<()> {
        let mut x = 0;
        while x < self.width {
            x = self.run_from(x)?;
        }
        Some(())
    }

    /// The names are T.4's: a0 is the position, and b1 and b2 the next changes above it.
    fn row_from_above(&mut self) -> Option<()> {
        let mut a0 = None;
        while a0 < Some(self.width) {
            let next = self.above.partition_point(|&x| Some(x) <= a0);
            let next = next + usize::from((next % 2 == 1) != self.is_black());
            let [b1, b2] =
                [next, next + 1].map(|at| self.above.get(at).copied().unwrap_or(self.width));
            a0 = Some(match mode::decode(&mut self.bits)? {
                Mode::Pass => b2,
                Mode::Vertical(shift) => self
                    .change_at(b1.checked_add_signed(shift.into()).filter(|&a1| Some(a1) >= a0)?),
                Mode::Horizontal => {
                    let a1 = self.run_from(a0.unwrap_or(0))?;
                    self.run_from(a1)?
                }
                Mode::Extension | Mode::EOF => return None,
            });
        }
        Some(())
    }
}

impl<R: BufRead> NextPiece for FaxRows<R> {
    fn next_piece(&mut self, row: &mut Vec<u8>) -> io::Result<()> {
        std::mem::swap(&mut self.changes, &mut self.above);
        self.changes.clear();
        let outcome = self.row();
        self.bits.failure.take().map_or(Ok(()), Err)?;
        outcome.ok_or_else(|| io::Error::other("invalid CCITT code"))?;
        row.resize(self.width.div_ceil(8) as usize, 0);
        for run in self.changes.chunks(2) {
            for x in run[0]..run.get(1).copied().unwrap_or(self.width) {
                row[x as usize / 8] |= 0x80 >> (x % 8);
            }
        }
        Ok(())
    }
}
