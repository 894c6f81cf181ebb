//! PackBits run-length coding.

use std::{
    io::{self, Read},
    ops::Range,
};

use super::pieces::{PieceDecoder, PieceReader};
use crate::base::{ReadError, Result};

pub(super) fn decoder(input: impl Read) -> impl Read {
    PieceReader::new(PackBitsDecoder(input))
}

/// The bytes `wanted` of what `input` decodes to. The runs before them are skipped, not expanded.
pub(crate) fn decode_part(mut input: &[u8], wanted: Range<usize>) -> Result<Vec<u8>> {
    let too_short = || ReadError::damaged("a run-length coded row ends too soon");
    let (mut output, mut at) = (Vec::with_capacity(wanted.len()), 0);
    while at < wanted.end {
        let (&header, rest) = input.split_first().ok_or_else(too_short)?;
        let (length, stored) = match header.cast_signed() {
            i8::MIN => (0, 0),
            literals @ 0.. => (literals as usize + 1, literals as usize + 1),
            repeats => (usize::from(repeats.unsigned_abs()) + 1, 1),
        };
        let run;
        (run, input) = rest.split_at_checked(stored).ok_or_else(too_short)?;
        if at + length > wanted.start {
            let part = wanted.start.saturating_sub(at)..length.min(wanted.end - at);
            match run {
                &[byte] => output.resize(output.len() + part.len(), byte),
                literals => output.extend_from_slice(&literals[part]),
            }
        }
        at += length;
    }
    Ok(output)
}

struct PackBitsDecoder<R>(R);

impl<R: Read> PieceDecoder for PackBitsDecoder<R> {
    /// A run starts with a signed byte `n`. From 0 up, `n + 1` literal bytes follow. Below 0, one
    /// byte follows, to be given `1 - n` times. -128 is padding.
    fn next_piece(&mut self, piece: &mut Vec<u8>) -> io::Result<bool> {
        let mut byte = [0];
        if self.0.read(&mut byte)? == 0 {
            return Ok(false);
        }
        let header = byte[0].cast_signed();
        let length = usize::from(header.unsigned_abs()) + 1;
        match header {
            i8::MIN => {}
            0.. => {
                piece.resize(length, 0);
                self.0.read_exact(piece)?;
            }
            _ => {
                self.0.read_exact(&mut byte)?;
                piece.resize(length, byte[0]);
            }
        }
        Ok(true)
    }
}
