//! A codestream, and each of its tiles as a codestream of its own.
//!
//! OpenJPEG is only ever given one tile. Given the whole codestream, every decoder would keep
//! tables for all tiles and walk the file to find each.

use std::{ops::Range, sync::Arc};

use parking_lot::Mutex;

use super::{
    grid::CodedTile,
    main_header::MainHeader,
    marker::EOC,
    tile_parts::{SOT_BYTES, TilePartIndex, first_tile_sot},
};
use crate::{
    base::Result,
    io::{Bytes, Piece, Spliced},
};

pub(crate) struct Codestream {
    bytes: Arc<dyn Bytes>,
    pub(crate) header: MainHeader,
    /// Held while the file is walked, so that it is walked only once.
    tile_parts: Mutex<TilePartIndex>,
}

impl Codestream {
    /// Reads only the main header of the codestream at `place`.
    pub(crate) fn open(bytes: Arc<dyn Bytes>, place: Range<u64>) -> Result<Self> {
        let header = MainHeader::read(&*bytes, place.start)?;
        let tile_count = header.grid.tile_count().area() as usize;
        let tile_parts = TilePartIndex::new(header.end..place.end.min(bytes.size()), tile_count);
        Ok(Self { bytes, header, tile_parts: Mutex::new(tile_parts) })
    }

    /// A codestream of only one tile, which keeps its place on the reference grid.
    pub(super) fn only_tile(&self, tile: CodedTile) -> Result<Spliced> {
        let places = self.tile_parts.lock().find(&*self.bytes, tile.number)?;
        let mut pieces = vec![Piece::Literal(self.header.for_one_tile(tile.area))];
        for (number, place) in places.iter().enumerate() {
            pieces.push(Piece::Literal(first_tile_sot(
                place.end - place.start,
                number,
                places.len(),
            )));
            pieces.push(Piece::Stored(place.start + SOT_BYTES..place.end));
        }
        pieces.push(Piece::Literal(EOC.to_be_bytes().into()));
        Ok(Spliced { container: self.bytes.clone(), pieces })
    }
}
