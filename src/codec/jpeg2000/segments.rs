//! The marker segments that the main header and the headers of tile-parts consist of.

use super::{
    marker::{BARE, EXTENSIONS},
    parsing::{Cursor, damaged, unsupported},
};
use crate::base::{
    Result,
    limits::{self, MAX_METADATA_BYTES},
};

/// Markers in one header.
const MAX_MARKERS: u64 = 1 << 16;

#[derive(Default)]
pub(super) struct Segments(Vec<(u16, Vec<u8>)>);

impl Segments {
    /// Reads up to the marker that ends the header, and steps over that.
    pub(super) fn read(cursor: &mut Cursor<'_>, last_marker: u16) -> Result<Self> {
        let (start, mut segments) = (cursor.position, Vec::new());
        for count in 1.. {
            limits::check("markers in a header", count, MAX_MARKERS)?;
            limits::check("bytes of header", cursor.position - start, MAX_METADATA_BYTES)?;
            let marker = cursor.number(2)? as u16;
            if marker == last_marker {
                break;
            }
            if BARE.contains(&marker) {
                continue;
            }
            if EXTENSIONS.contains(&marker) {
                return Err(unsupported("JPEG 2000 with the transforms of Part 2"));
            }
            let length = cursor.number(2)?.checked_sub(2).filter(|_| marker > *BARE.end());
            let length = length.ok_or_else(|| damaged("a header is malformed"))?;
            segments.push((marker, cursor.peek(length)?.to_vec()));
            cursor.position += length;
        }
        Ok(Self(segments))
    }

    /// What follows the length in each segment of one kind.
    pub(super) fn of(&self, marker: u16) -> impl Iterator<Item = &[u8]> {
        self.0.iter().filter(move |segment| segment.0 == marker).map(|segment| &segment.1[..])
    }

    /// For a kind of segment that starts with its number in a series: the rest of each, in order.
    pub(super) fn series(&self, marker: u16) -> Vec<&[u8]> {
        let mut series: Vec<_> = self.of(marker).filter_map(<[u8]>::split_first).collect();
        // The numbers of a longer series wrap around, so only the file's order is left to go by.
        if series.len() <= 256 {
            series.sort_by_key(|(number, _)| **number);
        }
        series.into_iter().map(|(_, content)| content).collect()
    }
}
