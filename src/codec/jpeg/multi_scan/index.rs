//! Where in each scan decoding can resume.

use std::{ops::Range, sync::Arc};

use super::{
    scan_list::ScanList,
    scan_reader::{ResumePoint, ScanGrid},
};
use crate::codec::jpeg::{fault::ScanFault, header::ScanHeader};

/// It grows by a row of MCUs at a time while the pass runs.
#[derive(Default)]
pub(super) struct MultiScanIndex {
    /// `None` until the scans have been found.
    pub(super) list: Option<Arc<ScanList>>,
    /// One for each scan. That of a scan that failed ends before the row that it failed in.
    pub(super) scans: Vec<ScanPoints>,
    /// Rows of MCUs that have been passed.
    pub(super) rows: usize,
    /// The first thing found wrong with the stream.
    pub(super) fault: Option<ScanFault>,
    /// Whether the rows after those are lost.
    pub(super) has_failed: bool,
}

/// For each line of a scan, a point at each checkpoint and one at the line's end. There are
/// millions, so each is packed into a word, or two in a scan that needs predictors.
#[derive(Clone, Default)]
pub(super) struct ScanPoints(Vec<u64>);

/// An end-of-band run is less than 2¹⁶.
const RUN_BITS: u32 = 16;

fn words_in_point(scan: &ScanHeader) -> usize {
    1 + usize::from(scan.is_first_dc_scan())
}

impl ScanPoints {
    pub(super) fn push(&mut self, scan: &ScanHeader, point: ResumePoint) {
        self.0.push(point.last_bit << RUN_BITS | u64::from(point.end_of_band_run));
        if scan.is_first_dc_scan() {
            self.0.push(bytemuck::cast(point.predictors));
        }
    }

    pub(super) fn append(&mut self, other: &Self) {
        self.0.extend_from_slice(&other.0);
    }

    /// The points at the two ends of a range of a line's checkpoints. `None` if the scan has failed
    /// before that line.
    pub(super) fn ends(
        &self,
        scan: &ScanHeader,
        grid: &ScanGrid,
        line: usize,
        checkpoints: Range<usize>,
    ) -> Option<[ResumePoint; 2]> {
        let point = |nth: usize| {
            let first = (line * (grid.checkpoints_in_line() + 1) + nth) * words_in_point(scan);
            let words = self.0.get(first..first + words_in_point(scan))?;
            Some(ResumePoint {
                last_bit: words[0] >> RUN_BITS,
                end_of_band_run: (words[0] % (1 << RUN_BITS)) as u32,
                predictors: bytemuck::cast(words.get(1).copied().unwrap_or(0)),
            })
        };
        Some([point(checkpoints.start)?, point(checkpoints.end)?])
    }
}

impl MultiScanIndex {
    /// Lists of words, each after its length: the fault, the headers' offsets, then each scan's points.
    pub(super) fn to_bytes(&self) -> Vec<u8> {
        let fault: Vec<u64> =
            self.fault.iter().map(|&fault| u64::from(fault == ScanFault::CutShort)).collect();
        let offsets = self.list.as_ref().map_or(&[][..], |list| &list.header_offsets);
        let mut bytes = Vec::new();
        for list in
            [&fault[..], offsets].into_iter().chain(self.scans.iter().map(|points| &points.0[..]))
        {
            bytes.extend((list.len() as u64).to_ne_bytes());
            bytes.extend_from_slice(bytemuck::cast_slice(list));
        }
        bytes
    }

    /// A complete index of so many `rows`, still without its list of scans, and the offsets of their
    /// headers.
    pub(super) fn from_bytes(mut bytes: &[u8], rows: usize) -> Option<(Self, Vec<u64>)> {
        let mut next_list = || -> Option<Vec<u64>> {
            let length = u64::from_ne_bytes(bytes.split_off(..8)?.try_into().ok()?);
            Some(bytemuck::pod_collect_to_vec(
                bytes.split_off(..(length as usize).checked_mul(8)?)?,
            ))
        };
        let fault = next_list()?
            .first()
            .map(|&is_cut| if is_cut == 1 { ScanFault::CutShort } else { ScanFault::Damaged });
        let offsets = next_list()?;
        let scans =
            (0..=offsets.len()).map(|_| next_list().map(ScanPoints)).collect::<Option<_>>()?;
        Some((Self { list: None, scans, rows, fault, has_failed: false }, offsets))
    }
}
