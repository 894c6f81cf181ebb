//! The merged image's stored samples: all rows of one channel, then all of the next.

use std::{ops::Range, sync::Arc};

use super::header::Header;
use crate::{
    base::{ReadError, Result, advice::unsupported, fields::Fields},
    codec::compression::pack_bits,
    formats::shared::memo::Memo,
    io::Bytes,
};

pub(super) struct StoredChannels {
    pub(super) bytes: Arc<dyn Bytes>,
    height: u64,
    row_bytes: u64,
    /// Where the first row starts.
    start: u64,
    /// `None` if the rows are not compressed.
    run_lengths: Option<RowTable>,
}

/// The list of each compressed row's length.
struct RowTable {
    start: u64,
    entry_bytes: u64,
    /// For each channel, where each of its rows starts, and then where the last one ends.
    starts: Memo<u64, Vec<u64>>,
}

impl StoredChannels {
    pub(super) fn open(bytes: Arc<dyn Bytes>, header: &Header) -> Result<Self> {
        let (height, mut start) = (header.size.height, header.image_start + 2);
        let run_lengths =
            match Fields::big_endian(&bytes.read(header.image_start, 2)?).unsigned(2)? {
                0 => None,
                1 => {
                    let entry_bytes = if header.is_large { 4 } else { 2 };
                    let table = RowTable { start, entry_bytes, starts: Memo::new(u64::MAX, |_| 0) };
                    start += header.channels * height * entry_bytes;
                    Some(table)
                }
                2 | 3 => {
                    return Err(unsupported(
                        "a Photoshop file whose merged image is ZIP-compressed",
                        "export it as TIFF",
                    ));
                }
                _ => return Err(ReadError::damaged("its compression is unknown")),
            };
        let row_bytes = (header.size.width * u64::from(header.bits)).div_ceil(8);
        Ok(Self { bytes, height, row_bytes, start, run_lengths })
    }

    pub(super) fn is_compressed(&self) -> bool {
        self.run_lengths.is_some()
    }

    /// The bytes of the file that hold the bytes `wanted` of a row.
    pub(super) fn span(&self, channel: u64, y: u64, wanted: &Range<u64>) -> Result<Range<u64>> {
        let Some(table) = &self.run_lengths else {
            let row = self.start + (channel * self.height + y) * self.row_bytes;
            return Ok(row + wanted.start..row + wanted.end);
        };
        let starts = self.row_starts(table, channel)?;
        let (start, end) = (starts[y as usize], starts[y as usize + 1]);
        // No byte takes more than two to store, and a run holds at most 128.
        Ok(start..end.min(start + 2 * wanted.end + 129))
    }

    /// The bytes `wanted` of a row, once it is decompressed.
    pub(super) fn read(&self, channel: u64, y: u64, wanted: &Range<u64>) -> Result<Vec<u8>> {
        let span = self.span(channel, y, wanted)?;
        let stored = self.bytes.read(span.start, span.end - span.start)?;
        if self.is_compressed() {
            pack_bits::decode_part(&stored, wanted.start as usize..wanted.end as usize)
        } else {
            Ok(stored)
        }
    }

    fn row_starts(&self, table: &RowTable, channel: u64) -> Result<Arc<Vec<u64>>> {
        table.starts.get_or_read(&channel, || {
            let mut at = match channel.checked_sub(1) {
                Some(previous) => self.row_starts(table, previous)?[self.height as usize],
                None => self.start,
            };
            let length = self.height * table.entry_bytes;
            let entries = self.bytes.read(table.start + channel * length, length)?;
            let (mut entries, mut starts) = (Fields::big_endian(&entries), vec![at]);
            while !entries.is_empty() {
                at += entries.unsigned(table.entry_bytes)?;
                starts.push(at);
            }
            Ok(starts)
        })
    }
}
