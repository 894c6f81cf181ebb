//! A [`Read`] over a decoder that gives its output a run or a row at a time.

use std::io::{self, Read};

pub(crate) trait PieceDecoder {
    /// Decodes the next run or row into `piece`, which is empty. `false` at the end of the stream.
    fn next_piece(&mut self, piece: &mut Vec<u8>) -> io::Result<bool>;
}

pub(crate) struct PieceReader<D> {
    decoder: D,
    piece: Vec<u8>,
    consumed: usize,
}

impl<D> PieceReader<D> {
    pub(crate) fn new(decoder: D) -> Self {
        Self { decoder, piece: Vec::new(), consumed: 0 }
    }
}

impl<D: PieceDecoder> Read for PieceReader<D> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.consumed == self.piece.len() {
            self.piece.clear();
            self.consumed = 0;
            if !self.decoder.next_piece(&mut self.piece)? {
                return Ok(0);
            }
        }
        let count = (&self.piece[self.consumed..]).read(buffer)?;
        self.consumed += count;
        Ok(count)
    }
}
