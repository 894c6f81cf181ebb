//! A codestream: its main header, and the way to each tile-part.

use std::{ops::Range, sync::Arc};

use parking_lot::Mutex;

use super::{
    layout::TileLayout,
    main_header::MainHeader,
    marker::{PLT, PPM, PPT, SOC, SOD, SOT, TLM},
    parsing::{Cursor, damaged},
    segments::Segments,
    tile_parts::{SOT_BYTES, Sot, TilePartPlace, TilePartWalk, listed_parts},
};
use crate::{base::Result, io::Bytes};

pub(crate) struct Codestream {
    pub(super) bytes: Arc<dyn Bytes>,
    pub(crate) header: MainHeader,
    end: u64,
    /// The packet headers of each tile-part, if the main header holds them.
    packed_headers: Vec<Vec<u8>>,
    /// The parts of each tile, if the main header lists them.
    listed: Vec<Vec<TilePartPlace>>,
    /// Held while the file is walked, so that it is walked only once.
    walk: Mutex<TilePartWalk>,
}

pub(super) struct TilePart {
    pub(super) segments: Segments,
    /// Where its packets are.
    pub(super) data: Range<u64>,
    /// The headers of its packets, if they are kept apart from their bodies.
    pub(super) packed_headers: Option<Vec<u8>>,
    /// The length of each packet, if the header lists them.
    pub(super) packet_lengths: Option<Vec<u32>>,
}

impl Codestream {
    /// Reads only the main header of the codestream at `place`.
    pub(crate) fn open(bytes: Arc<dyn Bytes>, place: Range<u64>) -> Result<Self> {
        let mut cursor = Cursor::new(&*bytes, place);
        if !cursor.accept(SOC)? {
            return Err(damaged("no codestream begins where it should"));
        }
        let segments = Segments::read(&mut cursor, SOT)?;
        let header = MainHeader::parse(&segments)?;
        // A file whose tiles are over a limit is refused at once, and not tile by tile.
        if let Some(first) = header.grid.tiles_in(header.grid.image).next() {
            TileLayout::new(first.area, &header.components, &header.coding)?;
        }
        let (parts, tile_count) = (cursor.position - 2..cursor.end, header.grid.tile_count());
        let tile_count = tile_count.area() as usize;
        Ok(Self {
            header,
            end: parts.end,
            packed_headers: split_ppm(&segments.series(PPM).concat()),
            listed: listed_parts(&segments.series(TLM), &parts, tile_count).unwrap_or_default(),
            walk: Mutex::new(TilePartWalk::new(parts, tile_count)),
            bytes,
        })
    }

    /// Where the main header says that a tile's parts are. Empty if it does not say.
    pub(super) fn listed_parts(&self, tile: usize) -> &[TilePartPlace] {
        self.listed.get(tile).map_or(&[], Vec::as_slice)
    }

    /// Reads the header of one part of a tile. `None` if the tile has fewer parts.
    pub(super) fn tile_part(&self, tile: usize, part: usize) -> Result<Option<TilePart>> {
        let Some(TilePartPlace { range, ordinal }) = self.find(tile, part)? else {
            return Ok(None);
        };
        let mut cursor =
            Cursor::new(&*self.bytes, range.start + SOT_BYTES..range.end.min(self.end));
        // Some writers leave even SOD out of an empty part.
        let segments = if range.end - range.start == SOT_BYTES {
            Segments::default()
        } else {
            Segments::read(&mut cursor, SOD)?
        };
        let packed_headers = if self.packed_headers.is_empty() {
            Some(segments.series(PPT)).filter(|series| !series.is_empty()).map(|all| all.concat())
        } else {
            Some(self.packed_headers.get(ordinal).cloned().unwrap_or_default())
        };
        let packet_lengths = parse_plt(&segments.series(PLT).concat(), range.end - cursor.position)
            .filter(|_| packed_headers.is_none());
        let data = cursor.position..cursor.end;
        Ok(Some(TilePart { segments, data, packed_headers, packet_lengths }))
    }

    /// The list in the main header is believed only where the part itself agrees with it.
    fn find(&self, tile: usize, part: usize) -> Result<Option<TilePartPlace>> {
        if let Some(place) = self.listed_parts(tile).get(part) {
            let Range { start, end } = place.range;
            let sot = Sot::read(&mut Cursor::new(&*self.bytes, start..end.min(start + SOT_BYTES)))?;
            if sot.is_some_and(|sot| sot.tile == tile && sot.length == end - start) {
                return Ok(Some(place.clone()));
            }
        }
        self.walk.lock().find(&*self.bytes, tile, part)
    }
}

/// Each tile-part's packet headers follow their length.
fn split_ppm(mut joined: &[u8]) -> Vec<Vec<u8>> {
    let mut parts = Vec::new();
    while let Some((length, rest)) = joined.split_first_chunk() {
        let headers;
        (headers, joined) = rest.split_at(rest.len().min(u32::from_be_bytes(*length) as usize));
        parts.push(headers.to_vec());
    }
    parts
}

/// Lengths in groups of seven bits, of which the last has its top bit clear. `None` unless they add
/// up to `total`.
fn parse_plt(joined: &[u8], total: u64) -> Option<Vec<u32>> {
    let length = |groups: &[u8]| {
        let append = |sum: u32, group: &u8| Some(sum.checked_mul(128)? | u32::from(group & 0x7f));
        groups.iter().try_fold(0, append).filter(|&length| length > 0)
    };
    let lengths: Vec<_> =
        joined.split_inclusive(|byte| *byte < 0x80).map(length).collect::<Option<_>>()?;
    (lengths.iter().copied().map(u64::from).sum::<u64>() == total).then_some(lengths)
}
