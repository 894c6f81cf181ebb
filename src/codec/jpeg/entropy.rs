//! A stretch of entropy-coded data, with its byte stuffing and markers taken out.
//!
//! Removing them first lets the Huffman decoder load eight bytes at a time with no test for 0xff.
//! A *position* counts bits of the unstuffed data, and a *file position* counts bits of the file.

use std::ops::Range;

use super::{
    header::MAX_BLOCKS_IN_MCU,
    marker::{EOI, RST0, RST7},
};

/// A code and its value take under four bytes, and stuffing can double that.
const MAX_COEFFICIENT_BYTES: usize = 8;
const MAX_PADDING_BYTES: usize = 64;
/// More than any MCU takes in the file, with padding and a marker after it.
pub(super) const MAX_MCU_BYTES: usize =
    MAX_BLOCKS_IN_MCU * 64 * MAX_COEFFICIENT_BYTES + 2 * MAX_PADDING_BYTES + 16;

#[derive(Default)]
pub(super) struct EntropyData {
    pub(super) bytes: Vec<u8>,
    /// Whether a marker that ends the scan was found.
    pub(super) ends_scan: bool,
    runs: Vec<CopiedRun>,
    restarts: Vec<RestartMarker>,
}

/// The start of some bytes that were copied from the file unchanged.
struct CopiedRun {
    offset: usize,
    file_offset: u64,
}

#[derive(Clone, Copy)]
pub(super) struct RestartMarker {
    /// Where the interval after it starts.
    pub(super) position: usize,
    /// From 0 to 7, in turn.
    pub(super) number: u8,
}

/// Which markers end a scan's data. A restart marker never does.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum EndsAt {
    AnyMarker,
    /// Any other is taken for damage within the data, and skipped.
    EndOfImage,
}

impl EntropyData {
    /// From `raw`, which lies at `file_offset`.
    pub(super) fn new(raw: &[u8], file_offset: u64, ends_at: EndsAt) -> Self {
        let mut data = Self { bytes: Vec::with_capacity(raw.len()), ..Self::default() };
        let mut at = 0;
        while at < raw.len() {
            let file_offset = file_offset + at as u64;
            data.runs.push(CopiedRun { offset: data.bytes.len(), file_offset });
            let end = memchr::memchr(0xff, &raw[at..]).map_or(raw.len(), |found| at + found);
            data.bytes.extend_from_slice(&raw[at..end]);
            at = end + 2;
            match raw.get(end + 1) {
                None => {}
                // A stuffed zero: the 0xff is data.
                Some(0) => data.bytes.push(0xff),
                // The first 0xff is padding, and the second may start a marker.
                Some(0xff) => at -= 1,
                Some(marker @ RST0..=RST7) => {
                    let restart = RestartMarker { position: data.end(), number: marker - RST0 };
                    data.restarts.push(restart);
                }
                Some(&marker) if ends_at == EndsAt::EndOfImage && marker != EOI => {}
                Some(_) => return Self { ends_scan: true, ..data },
            }
        }
        data
    }

    /// The position after the last bit.
    pub(super) fn end(&self) -> usize {
        self.bytes.len() * 8
    }

    pub(super) fn file_position(&self, position: usize) -> u64 {
        let started = self.runs.partition_point(|run| run.offset <= position / 8);
        let run = self.runs[..started].last();
        run.map_or(0, |run| run.file_offset * 8 + (position - run.offset * 8) as u64)
    }

    /// The inverse of [`file_position`](Self::file_position).
    pub(super) fn position(&self, file_position: u64) -> usize {
        let started = self.runs.partition_point(|run| run.file_offset <= file_position / 8);
        let run = self.runs[..started].last();
        run.map_or(0, |run| run.offset * 8 + (file_position - run.file_offset * 8) as usize)
    }

    /// The first restart marker beyond `position`.
    pub(super) fn restart_after(&self, position: usize) -> Option<RestartMarker> {
        let passed = self.restarts.partition_point(|restart| restart.position <= position);
        self.restarts.get(passed).copied()
    }

    /// Where the next restart interval starts, given that one's last MCU ends at `position`. `None`
    /// unless only padding lies between there and a restart marker.
    pub(super) fn next_interval(&self, position: usize) -> Option<usize> {
        // With no padding, the marker is exactly at `position`.
        let restart = self.restart_after(position.checked_sub(1)?)?;
        self.is_padding(position..restart.position).then_some(restart.position)
    }

    /// Whether the bits between an interval's last MCU and its marker can be padding. Some cameras
    /// add whole bytes. Damage also leaves bytes over, so only a short run of one filler counts.
    pub(super) fn is_padding(&self, bits: Range<usize>) -> bool {
        match self.bytes.get(bits.start.div_ceil(8)..bits.end / 8).unwrap_or_default() {
            [] => true,
            [only] => *only == 0,
            [filler, rest @ ..] => {
                rest.len() < MAX_PADDING_BYTES && rest.iter().all(|byte| byte == filler)
            }
        }
    }
}
