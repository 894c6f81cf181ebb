//! The codestream's main header and tile-parts.
//!
//! Each tile is handed to the decoder as a codestream of its own. Given the whole one, the decoder
//! would keep tables for every tile and walk the file to find each.

use std::{ops::Range, sync::Arc};

use parking_lot::Mutex;

use super::openjpeg::damaged;
use crate::source::{
    Result, SourceError,
    bytes::Bytes,
    limits::{self, MAX_CHANNELS, MAX_CODE_BLOCKS, MAX_METADATA_BYTES},
    recognise::{CONVERT_WITH_VIPS, unsupported},
    spliced::{Piece, Spliced},
};

const START: u16 = 0xff4f;
const SIZE: u16 = 0xff51;
const CODING_STYLE: u16 = 0xff52;
const COMPONENT_CODING_STYLE: u16 = 0xff53;
const TILE_LENGTHS: u16 = 0xff55;
const PACKET_LENGTHS: u16 = 0xff57;
const PACKED_HEADERS: u16 = 0xff60;
const COMMENT: u16 = 0xff64;
const TILE_PART: u16 = 0xff90;
const END: u16 = 0xffd9;

const TILE_PART_HEADER_BYTES: u64 = 12;
/// Where the eight numbers of the image's and tiles' geometry lie in the header.
const GEOMETRY_BYTES: Range<usize> = 8..40;
/// The format's own limits.
const MOST_TILES: u64 = 65535;
const MOST_PARTS_OF_A_TILE: usize = 255;

/// Columns and rows, on the full-resolution reference grid unless said otherwise.
pub type Area = [Range<u64>; 2];

#[derive(Clone, Copy)]
pub struct Component {
    pub bits: u32,
    pub signed: bool,
    /// Grid points between its samples.
    pub step: [u64; 2],
}

pub struct Codestream {
    bytes: Arc<dyn Bytes>,
    end: u64,
    /// Without the segments that speak of particular tiles.
    header: Vec<u8>,
    pub area: Area,
    tile_origin: [u64; 2],
    pub tile_size: [u64; 2],
    pub components: Vec<Component>,
    /// How often the resolution can be halved.
    pub halvings: u32,
    /// The decoder itself turns the first three components into RGB.
    pub transforms_colour: bool,
    pub is_reversible: bool,
    pub is_from_openjpeg: bool,
    index: Mutex<TileIndex>,
}

/// The tile-parts that have been walked past so far.
#[derive(Default)]
struct TileIndex {
    next: Option<u64>,
    tiles: Vec<TileParts>,
}

#[derive(Clone, Default)]
struct TileParts {
    places: Vec<Range<u64>>,
    /// How many there are to be, or zero if no part has said.
    expected: usize,
}

pub fn number(bytes: &[u8]) -> u64 {
    bytes.iter().fold(0, |number, &byte| number << 8 | u64::from(byte))
}

impl Codestream {
    pub fn open(bytes: Arc<dyn Bytes>, place: Range<u64>) -> Result<Self> {
        let start = bytes.read(place.start, 6)?;
        if [number(&start[..2]), number(&start[2..4])] != [START, SIZE].map(u64::from) {
            return Err(damaged("no codestream begins where it should"));
        }
        let mut position = place.start + 4 + number(&start[4..]);
        let header = bytes.read(place.start, position - place.start)?;
        let mut codestream =
            Self::with_geometry(bytes.clone(), place.end.min(bytes.size()), header)?;
        let mut has_packed_headers = false;
        loop {
            let segment = bytes.read(position, 4)?;
            let (marker, length) = (number(&segment[..2]) as u16, 2 + number(&segment[2..]));
            if marker == TILE_PART {
                break;
            }
            if marker < 0xff00 || length < 4 {
                return Err(damaged("its header is malformed"));
            }
            if marker == COMMENT {
                let comment = bytes.read(position, length)?;
                codestream.is_from_openjpeg |=
                    String::from_utf8_lossy(&comment).contains("OpenJPEG");
            } else if !matches!(marker, TILE_LENGTHS | PACKET_LENGTHS) {
                let segment = bytes.read(position, length)?;
                codestream.note_coding_style(marker, &segment[4..])?;
                codestream.header.extend(segment);
            }
            has_packed_headers |= marker == PACKED_HEADERS;
            position += length;
            limits::check("bytes of header", position - place.start, MAX_METADATA_BYTES)?;
        }
        let [across, down] = codestream.tile_grid();
        if has_packed_headers && across * down > 1 {
            return Err(unsupported(
                "tiled JPEG 2000 with its packet headers in the main header",
                CONVERT_WITH_VIPS,
            ));
        }
        if codestream.halvings == u32::MAX {
            return Err(damaged("its header gives no coding style"));
        }
        let tiles = vec![TileParts::default(); (across * down) as usize];
        Ok(Self { index: Mutex::new(TileIndex { next: Some(position), tiles }), ..codestream })
    }

    fn with_geometry(bytes: Arc<dyn Bytes>, end: u64, header: Vec<u8>) -> Result<Self> {
        let malformed = || damaged("its size is malformed");
        let listed = header.get(GEOMETRY_BYTES.end + 2..).ok_or_else(malformed)?;
        let pair = |index: usize| {
            [0, 4].map(|at| number(&header[GEOMETRY_BYTES.start + 8 * index + at..][..4]))
        };
        let (far, near, tile_size, tile_origin) = (pair(0), pair(1), pair(2), pair(3));
        limits::check_size(far, [i32::MAX as u64; 2])?;
        let components =
            listed.as_chunks().0.iter().map(|&[depth, across, down]: &[u8; 3]| Component {
                bits: u32::from(depth & 0x7f) + 1,
                signed: depth >= 0x80,
                step: [across.into(), down.into()],
            });
        let components: Vec<_> = components.collect();
        limits::check("components", components.len() as u64, MAX_CHANNELS)?;
        let is_sound = |axis: usize| {
            (tile_origin[axis]..far[axis].min(tile_origin[axis] + tile_size[axis]))
                .contains(&near[axis])
        };
        if !is_sound(0)
            || !is_sound(1)
            || components.is_empty()
            || components.iter().any(|component| component.step.contains(&0))
        {
            return Err(malformed());
        }
        limits::check(
            "bits in a sample",
            components.iter().map(|component| component.bits.into()).fold(0, u64::max),
            31,
        )?;
        let codestream = Self {
            bytes,
            end,
            header,
            area: [near[0]..far[0], near[1]..far[1]],
            tile_origin,
            tile_size,
            components,
            halvings: u32::MAX,
            transforms_colour: false,
            is_reversible: false,
            is_from_openjpeg: false,
            index: Mutex::default(),
        };
        limits::check("tiles", codestream.tile_grid().iter().product(), MOST_TILES)?;
        Ok(codestream)
    }

    fn note_coding_style(&mut self, marker: u16, segment: &[u8]) -> Result<()> {
        let style = match (marker, segment) {
            (CODING_STYLE, [_, _, _, _, transform, style @ ..]) => {
                self.transforms_colour = *transform != 0;
                style
            }
            (COMPONENT_CODING_STYLE, [_, _, _, style @ ..]) if self.components.len() > 256 => style,
            (COMPONENT_CODING_STYLE, [_, _, style @ ..]) => style,
            _ => return Ok(()),
        };
        let &[halvings @ ..=32, block_width, block_height, _, wavelet, ref precincts @ ..] = style
        else {
            return Err(damaged("its coding style is malformed"));
        };
        self.halvings = self.halvings.min(halvings.into());
        self.is_reversible = wavelet == 1;
        // A code-block is no larger than its precinct's share of a subband.
        let sides = [0, 1]
            .map(|axis| self.tile_size[axis].min(self.area[axis].end - self.area[axis].start));
        let blocks_of = |(resolution, precinct): (u8, u8)| {
            let exponents = [(block_width, precinct & 15), (block_height, precinct >> 4)];
            let [across, down] = exponents
                .map(|(block, precinct)| block.saturating_add(2).min(precinct.saturating_sub(1)));
            (sides[0] >> (halvings - resolution + across))
                * (sides[1] >> (halvings - resolution + down))
        };
        let precincts = precincts.iter().copied().chain(std::iter::repeat(0xff));
        let blocks = (0..=halvings).zip(precincts).map(blocks_of).fold(0, u64::max);
        limits::check(
            "code-blocks in a tile",
            blocks.saturating_mul(self.components.len() as u64),
            MAX_CODE_BLOCKS,
        )
    }

    pub fn size(&self) -> [u64; 2] {
        self.area.clone().map(|span| span.end - span.start)
    }

    pub fn tile_grid(&self) -> [u64; 2] {
        [0, 1].map(|axis| {
            (self.area[axis].end - self.tile_origin[axis]).div_ceil(self.tile_size[axis])
        })
    }

    /// The index and area of each tile that holds part of `area`.
    pub fn tiles_in(&self, area: &Area) -> impl Iterator<Item = (usize, Area)> {
        let [columns, rows] = [0, 1].map(|axis| {
            let (origin, side) = (self.tile_origin[axis], self.tile_size[axis]);
            (area[axis].start - origin) / side..(area[axis].end - origin).div_ceil(side)
        });
        rows.flat_map(move |row| columns.clone().map(move |column| [column, row])).map(|cell| {
            let starts =
                [0, 1].map(|axis| self.tile_origin[axis] + cell[axis] * self.tile_size[axis]);
            let whole = [0, 1].map(|axis| starts[axis]..starts[axis] + self.tile_size[axis]);
            ((cell[1] * self.tile_grid()[0] + cell[0]) as usize, overlap(&whole, &self.area))
        })
    }

    /// A codestream of only one tile, which keeps its place on the reference grid.
    pub fn only_tile(&self, tile: usize, area: &Area) -> Result<Spliced> {
        let places = self.parts_of(tile)?;
        let [near, far] = [area.clone().map(|span| span.start), area.clone().map(|span| span.end)];
        let geometry = [far, near, [far[0] - near[0], far[1] - near[1]], near];
        let mut header = self.header.clone();
        header.splice(
            GEOMETRY_BYTES,
            geometry.as_flattened().iter().flat_map(|&value| (value as u32).to_be_bytes()),
        );
        let mut pieces = vec![Piece::Literal(header)];
        for (ordinal, place) in places.iter().enumerate() {
            let mut part = [TILE_PART, 10, 0].map(u16::to_be_bytes).concat();
            part.extend(u32::try_from(place.end - place.start).unwrap_or(0).to_be_bytes());
            part.extend([ordinal as u8, places.len() as u8]);
            pieces.extend([
                Piece::Literal(part),
                Piece::Stored(place.start + TILE_PART_HEADER_BYTES..place.end),
            ]);
        }
        pieces.push(Piece::Literal(END.to_be_bytes().into()));
        Ok(Spliced { container: self.bytes.clone(), pieces })
    }

    fn parts_of(&self, tile: usize) -> Result<Vec<Range<u64>>> {
        let mut index = self.index.lock();
        // Some writers state one part too few, so the count is trusted only where walking on is slow.
        let is_complete = |parts: &TileParts| {
            self.bytes.is_remote() && parts.expected != 0 && parts.places.len() >= parts.expected
        };
        while let Some(position) = index.next.filter(|_| !is_complete(&index.tiles[tile])) {
            index.next = self.note_part(position, &mut index.tiles)?;
        }
        let TileParts { places, expected } = &index.tiles[tile];
        match places.last() {
            Some(last) if last.end <= self.end && places.len() >= *expected => Ok(places.clone()),
            _ => Err(SourceError::unreadable("the file is cut short, or a tile is missing")),
        }
    }

    /// Gives the position after the tile-part, or `None` if there is none here.
    fn note_part(&self, position: u64, tiles: &mut [TileParts]) -> Result<Option<u64>> {
        if position + TILE_PART_HEADER_BYTES > self.end {
            return Ok(None);
        }
        let header = self.bytes.read(position, TILE_PART_HEADER_BYTES)?;
        // The last part may leave its length open. Two bytes mark the end of the codestream.
        let length = Some(number(&header[6..10]))
            .filter(|&length| length != 0)
            .unwrap_or(self.end - position - 2);
        let is_part =
            number(&header[..2]) == u64::from(TILE_PART) && length >= TILE_PART_HEADER_BYTES;
        let parts = tiles
            .get_mut(number(&header[4..6]) as usize)
            .filter(|parts| is_part && parts.places.len() < MOST_PARTS_OF_A_TILE);
        Ok(parts.map(|parts| {
            parts.places.push(position..position + length);
            parts.expected = parts.expected.max(header[11].into());
            position + length
        }))
    }
}

pub fn overlap(a: &Area, b: &Area) -> Area {
    [0, 1].map(|axis| a[axis].start.max(b[axis].start)..a[axis].end.min(b[axis].end))
}

/// The pixels of an area on the grid of a resolution that is halved so many times.
pub fn halved(area: &Area, halvings: u32) -> Area {
    area.clone().map(|span| span.start.div_ceil(1 << halvings)..span.end.div_ceil(1 << halvings))
}
