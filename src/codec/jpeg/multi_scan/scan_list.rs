//! The headers of all of a stream's scans.

use crate::{
    base::{Result, limits},
    codec::jpeg::{
        fault::ScanFault,
        header::{QuantisationTable, ScanHeader},
        marker::{RST0, RST7},
        segments::JpegHeaders,
    },
    io::Bytes,
};

const MAX_SCANS: u64 = 256;
/// Bytes that are read from the file at once.
pub(super) const READ_BYTES: u64 = 64 << 10;

pub(super) struct ScanList {
    /// All but the first, which is among the stream's headers.
    later: Vec<ScanHeader>,
    /// For each of those, where the scan before it ends.
    pub(super) header_offsets: Vec<u64>,
    /// Why the scans do not lead to the EOI marker.
    pub(super) fault: Option<ScanFault>,
}

impl ScanList {
    /// Searches the whole stream.
    pub(super) fn find(headers: &JpegHeaders, bytes: &dyn Bytes) -> Result<Self> {
        let mut list = Self { later: Vec::new(), header_offsets: Vec::new(), fault: None };
        let mut parser = headers.parser.clone();
        loop {
            let data_start = list.later.last().unwrap_or(&headers.first_scan).data_start;
            let Some(data_end) = find_end_of_scan(bytes, data_start)? else {
                return Ok(Self { fault: Some(ScanFault::CutShort), ..list });
            };
            match parser.read_to_scan(bytes, data_end) {
                Ok(Some(scan)) => list.later.push(scan),
                Ok(None) => return Ok(list),
                Err(error) if error.is_in_data() => {
                    return Ok(Self { fault: Some(ScanFault::Damaged), ..list });
                }
                Err(error) => return Err(error),
            }
            list.header_offsets.push(data_end);
            limits::check("JPEG scans", list.later.len() as u64 + 1, MAX_SCANS)?;
        }
    }

    /// Reads the headers at the offsets that an earlier search found.
    pub(super) fn at(
        headers: &JpegHeaders,
        bytes: &dyn Bytes,
        header_offsets: Vec<u64>,
    ) -> Result<Self> {
        let mut parser = headers.parser.clone();
        let read =
            |&offset: &u64| parser.read_to_scan(bytes, offset)?.ok_or(ScanFault::Damaged.into());
        Ok(Self {
            later: header_offsets.iter().map(read).collect::<Result<_>>()?,
            header_offsets,
            fault: None,
        })
    }

    pub(super) fn all<'a>(
        &'a self,
        headers: &'a JpegHeaders,
    ) -> impl Iterator<Item = &'a ScanHeader> {
        std::iter::once(&headers.first_scan).chain(&self.later)
    }

    /// For each component, the table in force at its first DC scan.
    pub(super) fn quantisation<'a>(
        &'a self,
        headers: &'a JpegHeaders,
    ) -> Result<Vec<&'a QuantisationTable>> {
        let table_of = |index: usize| {
            let first_dc_scans = self.all(headers).filter(|scan| scan.is_first_dc_scan());
            let component = first_dc_scans
                .flat_map(|scan| &scan.components)
                .find(|component| component.index == index);
            Ok(&component.ok_or(self.fault.unwrap_or(ScanFault::Damaged))?.quantisation)
        };
        (0..headers.frame.components.len()).map(table_of).collect()
    }
}

/// The offset of the first marker from `at` on that is not part of a scan's data.
fn find_end_of_scan(bytes: &dyn Bytes, mut at: u64) -> Result<Option<u64>> {
    while at + 1 < bytes.size() {
        let raw = bytes.read(at, (bytes.size() - at).min(READ_BYTES))?;
        let ends_scan =
            |&found: &usize| !matches!(raw.get(found + 1), None | Some(0 | RST0..=RST7 | 0xff));
        if let Some(found) = memchr::memchr_iter(0xff, &raw).find(ends_scan) {
            return Ok(Some(at + found as u64));
        }
        // The last byte is read again, in case it is the first half of a marker.
        at += raw.len() as u64 - 1;
    }
    Ok(None)
}
