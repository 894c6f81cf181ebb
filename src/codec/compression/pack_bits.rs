//! PackBits run-length coding.

use std::io::{self, Read};

use super::pieces::{PieceDecoder, PieceReader};

pub(super) fn decoder(input: impl Read) -> impl Read {
    PieceReader::new(PackBitsDecoder(input))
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
