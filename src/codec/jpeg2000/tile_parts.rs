//! Finding each tile's parts: from the TLM segments, or by walking from one SOT segment to the next.

use std::ops::Range;

use super::{
    marker::{BARE, EOC, SOT},
    parsing::{Cursor, big_endian},
};
use crate::{
    base::{ReadError, Result},
    io::Bytes,
};

/// The marker, the segment's length (2 bytes), the tile's number (2), the tile-part's length (4),
/// its number within the tile (1), and how many parts the tile has (1).
pub(super) const SOT_BYTES: u64 = 12;
/// The standard's limit.
const MAX_PARTS_OF_A_TILE: usize = 255;

#[derive(Clone)]
pub(super) struct TilePartPlace {
    /// From the start of its SOT segment. It may reach past the end of a file that is cut short.
    pub(super) range: Range<u64>,
    /// How many parts of any tile come before it.
    pub(super) ordinal: usize,
}

/// Where TLM segments say that each tile's parts are. `None` unless they account for all of `place`.
pub(super) fn listed_parts(
    tlm: &[&[u8]],
    place: &Range<u64>,
    tile_count: usize,
) -> Option<Vec<Vec<TilePartPlace>>> {
    let mut tiles = vec![Vec::new(); if tlm.is_empty() { 0 } else { tile_count }];
    let (mut position, mut ordinal) = (place.start, 0);
    for content in tlm {
        let (sizes, entries) = content.split_first()?;
        let number_bytes = usize::from(sizes >> 4 & 3);
        for entry in entries.chunks_exact(number_bytes + if sizes & 0x40 == 0 { 2 } else { 4 }) {
            let (number, length) = entry.split_at(number_bytes);
            let tile = if number.is_empty() { ordinal } else { big_endian(number) as usize };
            let parts = tiles.get_mut(tile).filter(|parts| parts.len() < MAX_PARTS_OF_A_TILE)?;
            let range = position..position + big_endian(length);
            position = range.end;
            parts.push(TilePartPlace { range, ordinal });
            ordinal += 1;
        }
    }
    // What is left is EOC and perhaps padding, with no room for another part.
    (ordinal > 0 && place.end.checked_sub(position)? < SOT_BYTES).then_some(tiles)
}

pub(super) struct Sot {
    pub(super) tile: usize,
    /// Zero in a last part that runs to the end of the codestream.
    pub(super) length: u64,
    /// How many parts the tile has, or zero if this one does not say.
    part_count: usize,
}

impl Sot {
    pub(super) fn read(cursor: &mut Cursor<'_>) -> Result<Option<Self>> {
        if cursor.remaining() < SOT_BYTES || !cursor.accept(SOT)? {
            return Ok(None);
        }
        let fields = cursor.peek(SOT_BYTES - 2)?;
        let (tile, length) = (big_endian(&fields[2..4]) as usize, big_endian(&fields[4..8]));
        Ok(Some(Self { tile, length, part_count: fields[9].into() }))
    }
}

/// The tile-parts that have been walked past so far.
pub(super) struct TilePartWalk {
    /// What is still to be walked. Empty once the walk is over.
    rest: Range<u64>,
    has_reached_eoc: bool,
    parts_passed: usize,
    tiles: Vec<TileParts>,
}

#[derive(Clone, Default)]
struct TileParts {
    places: Vec<TilePartPlace>,
    /// How many there should be, or zero if no part has said. Some writers state one too few.
    expected: usize,
}

impl TilePartWalk {
    /// For the tile-parts that lie at `place` in a file.
    pub(super) fn new(place: Range<u64>, tile_count: usize) -> Self {
        let tiles = vec![TileParts::default(); tile_count];
        Self { rest: place, has_reached_eoc: false, parts_passed: 0, tiles }
    }

    /// Walks as far as one part of a tile. `None` if the tile has fewer, and nothing is missing.
    pub(super) fn find(
        &mut self,
        bytes: &dyn Bytes,
        tile: usize,
        part: usize,
    ) -> Result<Option<TilePartPlace>> {
        while self.tiles[tile].places.len() <= part && !self.rest.is_empty() {
            self.rest.start = self.step(bytes)?.unwrap_or(self.rest.end);
        }
        let TileParts { places, expected } = &self.tiles[tile];
        if part >= places.len() && (part < *expected || !self.has_reached_eoc) {
            return Err(missing_tile());
        }
        Ok(places.get(part).cloned())
    }

    /// Returns the offset at which the walk goes on, or `None` if nothing valid comes next.
    fn step(&mut self, bytes: &dyn Bytes) -> Result<Option<u64>> {
        let Range { start, end } = self.rest;
        let mut cursor = Cursor::new(bytes, start..end.min(start + SOT_BYTES));
        if cursor.remaining() >= 2 && BARE.contains(&(big_endian(cursor.peek(2)?) as u16)) {
            return Ok(Some(start + 2));
        }
        let Some(sot) = Sot::read(&mut cursor)? else {
            self.has_reached_eoc = cursor.accept(EOC)?;
            return Ok(None);
        };
        let length = match sot.length {
            0 if bytes.read(end - 2, 2)? == EOC.to_be_bytes() => end - start - 2,
            0 => end - start,
            length => length,
        };
        let Some(parts) = self.tiles.get_mut(sot.tile) else { return Ok(None) };
        if length < SOT_BYTES || parts.places.len() >= MAX_PARTS_OF_A_TILE {
            return Ok(None);
        }
        parts
            .places
            .push(TilePartPlace { range: start..start + length, ordinal: self.parts_passed });
        parts.expected = parts.expected.max(sot.part_count);
        self.parts_passed += 1;
        Ok(Some(start + length))
    }
}

pub(super) fn missing_tile() -> ReadError {
    ReadError::damaged("the file is cut short, or a tile is missing")
}
