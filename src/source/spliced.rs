//! A stream that a container holds in pieces, as bytes of its own.

use std::{ops::Range, sync::Arc};

use super::{
    Result,
    bytes::{Bytes, Identity},
};

pub enum Piece {
    Literal(Vec<u8>),
    /// Bytes of the container, within its size.
    Stored(Range<u64>),
}

impl Piece {
    fn size(&self) -> u64 {
        match self {
            Self::Literal(bytes) => bytes.len() as u64,
            Self::Stored(range) => range.end - range.start,
        }
    }
}

pub struct Spliced {
    pub container: Arc<dyn Bytes>,
    pub pieces: Vec<Piece>,
}

impl Bytes for Spliced {
    fn size(&self) -> u64 {
        self.pieces.iter().map(Piece::size).sum()
    }

    fn fill(&self, mut offset: u64, mut buffer: &mut [u8]) -> Result<()> {
        for piece in &self.pieces {
            let count = piece.size().saturating_sub(offset).min(buffer.len() as u64) as usize;
            if count > 0 {
                let part;
                (part, buffer) = buffer.split_at_mut(count);
                match piece {
                    Piece::Literal(bytes) => bytes.fill(offset, part)?,
                    Piece::Stored(range) => self.container.fill(range.start + offset, part)?,
                }
            }
            offset = offset.saturating_sub(piece.size());
        }
        Ok(())
    }

    fn identity(&self) -> Result<Identity> {
        self.container.identity()
    }

    fn is_remote(&self) -> bool {
        self.container.is_remote()
    }
}
