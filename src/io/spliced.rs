//! Pieces of a container, joined so that a decoder can read them as one file.

use std::{ops::Range, sync::Arc};

use super::{Bytes, Identity};
use crate::base::Result;

pub(crate) enum Piece {
    /// Bytes that are not in the container.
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

pub(crate) struct Spliced {
    pub(crate) container: Arc<dyn Bytes>,
    pub(crate) pieces: Vec<Piece>,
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

    fn fetch_ahead(&self, ranges: &[Range<u64>]) {
        let (mut start, mut stored) = (0, Vec::new());
        for piece in &self.pieces {
            let end = start + piece.size();
            if let Piece::Stored(place) = piece {
                let placed = |at: u64| place.start + (at.clamp(start, end) - start);
                let parts = ranges.iter().map(|range| placed(range.start)..placed(range.end));
                stored.extend(parts.filter(|part| !part.is_empty()));
            }
            start = end;
        }
        self.container.fetch_ahead(&stored);
    }
}
