//! Finding each tile's data, by walking from one SOT segment to the next.

use std::ops::Range;

use super::{marker::SOT, parsing::big_endian};
use crate::{
    base::{ReadError, Result},
    io::Bytes,
};

/// The marker, the segment's length (2 bytes), the tile's number (2), the tile-part's length (4),
/// its number within the tile (1), and how many parts the tile has (1).
pub(super) const SOT_BYTES: u64 = 12;
/// The standard's limit.
const MAX_PARTS_OF_A_TILE: usize = 255;

/// The tile-parts that have been walked past so far.
pub(super) struct TilePartIndex {
    /// The offset at which the walk goes on, until it is over.
    next: Option<u64>,
    codestream_end: u64,
    tiles: Vec<TileParts>,
}

#[derive(Clone, Default)]
struct TileParts {
    /// Each from the start of its SOT segment.
    places: Vec<Range<u64>>,
    /// How many there should be, or zero if no part has said.
    expected: usize,
}

impl TileParts {
    fn is_known_complete(&self) -> bool {
        self.expected != 0 && self.places.len() >= self.expected
    }
}

impl TilePartIndex {
    /// For the tile-parts that lie at `place` in a file.
    pub(super) fn new(place: Range<u64>, tile_count: usize) -> Self {
        let tiles = vec![TileParts::default(); tile_count];
        Self { next: Some(place.start), codestream_end: place.end, tiles }
    }

    /// Where a tile's parts are. It walks as much further as it has to.
    pub(super) fn find(&mut self, bytes: &dyn Bytes, tile: usize) -> Result<Vec<Range<u64>>> {
        while let Some(position) = self.next {
            // Some writers state one part too few, so the count is trusted only where walking on
            // would be slow.
            if bytes.is_remote() && self.tiles[tile].is_known_complete() {
                break;
            }
            self.next = self.add_part(bytes, position)?;
        }
        let TileParts { places, expected } = &self.tiles[tile];
        let is_within_file = places.last().is_some_and(|last| last.end <= self.codestream_end);
        if !is_within_file || places.len() < *expected {
            return Err(ReadError::damaged("the file is cut short, or a tile is missing"));
        }
        Ok(places.clone())
    }

    /// Returns the offset after the tile-part at `position`, or `None` if there is no valid one.
    fn add_part(&mut self, bytes: &dyn Bytes, position: u64) -> Result<Option<u64>> {
        if position + SOT_BYTES > self.codestream_end {
            return Ok(None);
        }
        let sot = bytes.read(position, SOT_BYTES)?;
        let length = match big_endian(&sot[6..10]) {
            // The last part may leave its length open. It then runs up to the two bytes of EOC.
            0 => self.codestream_end - position - 2,
            length => length,
        };
        let Some(parts) = self.tiles.get_mut(big_endian(&sot[4..6]) as usize) else {
            return Ok(None);
        };
        if sot[..2] != SOT.to_be_bytes()
            || length < SOT_BYTES
            || parts.places.len() >= MAX_PARTS_OF_A_TILE
        {
            return Ok(None);
        }
        parts.places.push(position..position + length);
        parts.expected = parts.expected.max(sot[11].into());
        Ok(Some(position + length))
    }
}

/// The SOT segment for part `number` of `count` of a codestream's first tile.
pub(super) fn first_tile_sot(part_bytes: u64, number: usize, count: usize) -> Vec<u8> {
    let (segment_length, tile) = (SOT_BYTES as u16 - 2, 0);
    let mut sot = [SOT, segment_length, tile].map(u16::to_be_bytes).concat();
    // Only a part whose length was left open can be too long for the field.
    sot.extend(u32::try_from(part_bytes).unwrap_or(0).to_be_bytes());
    sot.extend([number as u8, count as u8]);
    sot
}
