//! Where a tile's packets and code-blocks are, found only as far into the tile as is asked for.
//!
//! Where PLT segments give the packets' lengths, a precinct's headers are read when one of its
//! code-blocks is wanted. Otherwise the only way to a packet is to read every header before it.

use std::{mem, ops::Range};

use super::{
    block::CodedBlock,
    codestream::{Codestream, TilePart},
    coding::Coding,
    layout::{BlockId, PrecinctId, TileLayout},
    parsing::{Cursor, damaged},
    precinct::Precinct,
    progression::Progression,
};
use crate::base::{ReadError, Result};

/// What the index needs to know of its tile.
#[derive(Clone, Copy)]
pub(super) struct TileContext<'a> {
    pub(super) codestream: &'a Codestream,
    pub(super) number: usize,
    pub(super) coding: &'a Coding,
    pub(super) layout: &'a TileLayout,
}

pub(super) struct PacketIndex {
    progression: Progression,
    /// The part that holds the next packet, or why no more can be found. `None` at the tile's end.
    part: Result<Option<OpenPart>>,
    parts_opened: usize,
    /// By number.
    precincts: Vec<Entry>,
    /// Roughly the memory that it holds.
    pub(super) bytes: usize,
}

/// What is left of a tile-part.
struct OpenPart {
    data: Range<u64>,
    /// With the offset of the next header in them.
    packed_headers: Option<(Vec<u8>, u64)>,
    packet_lengths: Option<std::vec::IntoIter<u32>>,
}

#[derive(Default)]
struct Entry {
    /// Packets that have been found, but whose headers have not been read.
    unread: Vec<Range<u64>>,
    read: Option<Box<std::result::Result<Precinct, ReadError>>>,
}

impl PacketIndex {
    pub(super) fn new(layout: &TileLayout, coding: &Coding, first: TilePart) -> Result<Self> {
        let count = layout.precinct_count;
        Ok(Self {
            progression: Progression::new(layout, coding)?,
            part: Ok(Some(first.into())),
            parts_opened: 1,
            precincts: std::iter::repeat_with(Entry::default).take(count).collect(),
            bytes: count * (size_of::<Entry>() + size_of::<PrecinctId>()),
        })
    }

    /// Finds all of a precinct's packets, and returns those whose headers are still to be read.
    pub(super) fn locate(
        &mut self,
        tile: TileContext<'_>,
        id: PrecinctId,
    ) -> Result<&[Range<u64>]> {
        let number = tile.layout.number_of(id);
        while !self.progression.has_passed(number) {
            let Some(part) = self.part.as_mut().map_err(|error| error.clone())?.take() else {
                // A tile may end early, and then its remaining packets are empty.
                break;
            };
            self.part = self.advance(tile, part, number);
        }
        Ok(&self.precincts[number].unread)
    }

    pub(super) fn block(&mut self, tile: TileContext<'_>, id: BlockId) -> Result<CodedBlock> {
        let precinct = tile.layout.precinct_of(id);
        self.locate(tile, precinct)?;
        self.with_precinct(tile, precinct, |precinct| Ok(precinct.block(id).clone()))
    }

    /// Passes the packets of `part` up to the last of the precinct with the `wanted` number. Returns
    /// the part to go on with.
    fn advance(
        &mut self,
        tile: TileContext<'_>,
        mut part: OpenPart,
        wanted: usize,
    ) -> Result<Option<OpenPart>> {
        let mut data = Cursor::new(&*tile.codestream.bytes, part.data.clone());
        let mut headers =
            part.packed_headers.as_ref().map(|(bytes, next)| Cursor::new(bytes, *next..u64::MAX));
        while !self.progression.has_passed(wanted) {
            let has_more = headers.as_ref().unwrap_or(&data).remaining() > 0;
            let Some(id) = has_more.then(|| self.progression.next(tile.layout)).flatten() else {
                return self.open_next_part(tile);
            };
            match part.packet_lengths.as_mut().and_then(Iterator::next) {
                Some(length) => {
                    let packet = data.position..data.position + u64::from(length);
                    data.position = packet.end;
                    self.bytes += 2 * size_of_val(&packet);
                    self.precincts[tile.layout.number_of(id)].unread.push(packet);
                }
                None => self.with_precinct(tile, id, |precinct| {
                    precinct.read_packet(&mut data, headers.as_mut())
                })?,
            }
        }
        part.data.start = data.position;
        if let Some((position, (_, next))) =
            headers.map(|cursor| cursor.position).zip(part.packed_headers.as_mut())
        {
            *next = position;
        }
        Ok(Some(part))
    }

    fn open_next_part(&mut self, tile: TileContext<'_>) -> Result<Option<OpenPart>> {
        let Some(part) = tile.codestream.tile_part(tile.number, self.parts_opened)? else {
            return Ok(None);
        };
        self.parts_opened += 1;
        self.progression.extend(tile.coding.volumes_in(&part.segments)?)?;
        Ok(Some(part.into()))
    }

    /// Reads the packets that have been found for a precinct, and then does `work` on it. An error
    /// leaves the precinct half read, so it is given again from then on.
    fn with_precinct<T>(
        &mut self,
        tile: TileContext<'_>,
        id: PrecinctId,
        work: impl FnOnce(&mut Precinct) -> Result<T>,
    ) -> Result<T> {
        let Entry { unread, read } = &mut self.precincts[tile.layout.number_of(id)];
        let bytes_before =
            read.as_deref().and_then(|read| read.as_ref().ok()).map_or(0, |read| read.bytes);
        let state = read.get_or_insert_with(|| {
            let style = tile.coding.components[id.component].style.block_style;
            let resolution = tile.layout.resolution_of(id);
            Box::new(Ok(Precinct::new(resolution, id.cell, style, tile.coding.has_eph)))
        });
        let precinct = (**state).as_mut().map_err(|error| error.clone())?;
        let caught_up = mem::take(unread).into_iter().try_for_each(|packet| {
            let mut data = Cursor::new(&*tile.codestream.bytes, packet.clone());
            precinct.read_packet(&mut data, None)?;
            if data.position != packet.end {
                return Err(damaged("a packet is not as long as its index says"));
            }
            Ok(())
        });
        let outcome = caught_up.and_then(|()| work(precinct));
        self.bytes += precinct.bytes - bytes_before;
        outcome.inspect_err(|error| **state = Err(error.clone()))
    }
}

impl From<TilePart> for OpenPart {
    fn from(part: TilePart) -> Self {
        Self {
            data: part.data,
            packed_headers: part.packed_headers.map(|bytes| (bytes, 0)),
            packet_lengths: part.packet_lengths.map(Vec::into_iter),
        }
    }
}
