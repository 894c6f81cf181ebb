//! Finding a frame's bytes in a DICOM file.
//!
//! Compressed frames are *encapsulated*: each is one or more items, called fragments, after an item
//! that may list where they start.

use std::{ops::Range, sync::Arc};

use parking_lot::Mutex;

use super::{
    parser::{Element, Parser},
    tag,
};
use crate::{
    base::{ReadError, Result, fields::Fields, limits},
    io::Bytes,
};

/// A tag and a length.
const ITEM_HEADER_BYTES: u64 = 8;
/// How JPEG, a JPEG 2000 codestream, a JPEG XL one, and the containers of those two begin.
const FRAME_STARTS: [&[u8]; 4] = [b"\xff\xd8\xff", b"\xff\x4f\xff\x51", b"\xff\x0a", b"\0\0\0\x0c"];

pub(super) struct PixelData {
    pub(super) bytes: Arc<dyn Bytes>,
    layout: Layout,
}

enum Layout {
    Native { start: u64, frame_length: u64 },
    Encapsulated { frames: u64, found: Mutex<Found> },
}

/// Where frames start. With no table of them, they are found by walking the fragments, but only as
/// far as a frame is needed.
struct Found {
    starts: Vec<u64>,
    /// The next fragment to look at; `None` once all are known.
    next: Option<u64>,
    /// Where the last frame ends, or a place after that.
    end: u64,
}

impl PixelData {
    /// `parser` has just read `element`, the header of the pixel data.
    pub(super) fn open(
        bytes: Arc<dyn Bytes>,
        parser: &mut Parser,
        element: Element,
        extended_table: Option<Vec<u8>>,
        frames: u64,
        native_length: Option<u64>,
    ) -> Result<Self> {
        let layout = match (native_length, element.length) {
            (Some(frame_length), Some(length)) if frames * frame_length <= length => {
                Layout::Native { start: parser.position, frame_length }
            }
            (None, None) => {
                let item = parser.element()?;
                let basic_table = parser.value(item)?;
                let (table, width) = extended_table.map_or((basic_table, 4), |table| (table, 8));
                let (first, mut offsets, mut starts) =
                    (parser.position, Fields::little_endian(&table), Vec::new());
                while !offsets.is_empty() {
                    starts.push(first.saturating_add(offsets.unsigned(width)?));
                }
                // The basic table's offsets wrap around in a file of over 4 GB.
                let is_usable = starts.len() as u64 == frames && starts.is_sorted_by(|a, b| a < b);
                if !is_usable {
                    starts.clear();
                }
                let found =
                    Found { starts, next: (!is_usable).then_some(first), end: bytes.size() };
                Layout::Encapsulated { frames, found: Mutex::new(found) }
            }
            _ => return Err(ReadError::damaged("its pixel data is not what its header says")),
        };
        Ok(Self { bytes, layout })
    }

    /// The part of the file that holds a frame.
    pub(super) fn span(&self, frame: u64) -> Result<Range<u64>> {
        match &self.layout {
            Layout::Native { start, frame_length } => {
                Ok(start + frame * frame_length..start + (frame + 1) * frame_length)
            }
            Layout::Encapsulated { frames, found } => {
                let (mut found, frame) = (found.lock(), frame as usize);
                while found.starts.len() <= frame + 1
                    && let Some(at) = found.next
                {
                    self.walk_fragment(&mut found, at, *frames)?;
                }
                let start = *found.starts.get(frame).ok_or_else(ReadError::cut_short)?;
                let end = found
                    .starts
                    .get(frame + 1)
                    .copied()
                    .unwrap_or(found.end)
                    .min(self.bytes.size());
                limits::check(
                    "bytes in a frame",
                    end.saturating_sub(start),
                    limits::MAX_CHUNK_BYTES,
                )?;
                Ok(start..end.max(start))
            }
        }
    }

    fn walk_fragment(&self, found: &mut Found, at: u64, frames: u64) -> Result<()> {
        let head = self.bytes.read(
            at.min(self.bytes.size()),
            self.bytes.size().saturating_sub(at).min(ITEM_HEADER_BYTES + 4),
        )?;
        let mut fields = Fields::little_endian(&head);
        let Some(length) = fragment_length(&mut fields) else {
            (found.next, found.end) = (None, at);
            return Ok(());
        };
        let data = &head[ITEM_HEADER_BYTES as usize..];
        let starts_frame = FRAME_STARTS.iter().any(|start| data.starts_with(start));
        if found.starts.is_empty() || starts_frame && (found.starts.len() as u64) < frames {
            found.starts.push(at);
        }
        found.next = Some(at + ITEM_HEADER_BYTES + length);
        Ok(())
    }

    /// A frame's bytes, with its fragments joined.
    pub(super) fn read(&self, frame: u64) -> Result<Vec<u8>> {
        let span = self.span(frame)?;
        let stored = self.bytes.read(span.start, span.end - span.start)?;
        if let Layout::Native { .. } = self.layout {
            return Ok(stored);
        }
        let (mut fields, mut joined) = (Fields::little_endian(&stored), Vec::new());
        while let Some(length) = fragment_length(&mut fields) {
            joined.extend_from_slice(fields.take(length).map_err(|_| ReadError::cut_short())?);
        }
        if joined.is_empty() {
            return Err(ReadError::damaged("a frame has no data"));
        }
        Ok(joined)
    }
}

/// `None` at the end of the fragments.
fn fragment_length(fields: &mut Fields<'_>) -> Option<u64> {
    let tag = (fields.unsigned(4).ok()? as u32).rotate_left(16);
    let length = fields.unsigned(4).ok()?;
    (tag == tag::ITEM).then_some(length)
}
