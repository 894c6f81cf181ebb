//! The pass over a sequential scan that indexes it and gives the image at 1/8, on all cores.
//!
//! Worker threads each Huffman-decode every nth section of the file, with no inverse DCT. The
//! calling thread takes the sections in order, corrects their starts, and numbers their MCUs. A
//! block's DC term is its mean, so the DC terms alone are the image at 1/8.

mod builder;
mod intervals;
mod section;

use std::{
    sync::mpsc::{self, Receiver},
    thread::{self, Scope},
};

use parking_lot::RwLock;

use self::{
    builder::IndexBuilder,
    intervals::RestartIntervals,
    section::{SECTION_BYTES, ScanSection},
};
use super::{header::ScanHeader, index::ScanIndex, segments::JpegHeaders};
use crate::{
    base::{Result, panics, threads::core_count},
    io::Bytes,
    raster::RowSink,
};

/// With more workers than this, the thread that joins their sections is the bottleneck.
const MAX_WORKERS: usize = 8;
/// Finished sections that each worker may hold.
const QUEUED_SECTIONS: usize = 4;

pub(super) fn run(
    headers: &JpegHeaders,
    bytes: &dyn Bytes,
    index: &RwLock<ScanIndex>,
    sink: &mut RowSink<'_>,
) -> Result<()> {
    let scan = &headers.first_scan;
    let mut builder = IndexBuilder::new(headers, index);
    let mut intervals = (scan.restart_interval > 0).then(|| RestartIntervals::new(scan));
    thread::scope(|scope| {
        let queues = start_workers(scope, bytes, scan);
        let mut file_position = scan.data_start * 8;
        let (mut has_end_marker, mut is_finished) = (false, false);
        for queue in queues.iter().cycle() {
            // A queue closes once its worker has no sections left.
            let Ok(section) = queue.recv() else { break };
            let mut section = section?;
            file_position = section.align(scan, file_position);
            (has_end_marker, is_finished) = (section.data.ends_scan, section.is_last);
            let wants_more = add_section(&section, &mut builder, intervals.as_mut());
            if builder.deliver_bands(sink).is_break() {
                return Ok(());
            }
            if is_finished || !wants_more {
                break;
            }
        }
        if let Some(intervals) = intervals {
            intervals.finish(has_end_marker, &mut builder);
        }
        builder.finish(file_position, is_finished && !has_end_marker);
        _ = builder.deliver_bands(sink);
        Ok(())
    })
}

/// Taking one section from each of the queues in turn gives the sections in order. A worker stops
/// when its queue is dropped.
fn start_workers<'scope>(
    scope: &'scope Scope<'scope, '_>,
    bytes: &'scope dyn Bytes,
    scan: &'scope ScanHeader,
) -> Vec<Receiver<Result<ScanSection>>> {
    let sections = (bytes.size() - scan.data_start).div_ceil(SECTION_BYTES);
    let workers = sections.min(core_count().min(MAX_WORKERS) as u64);
    let start_worker = |first: u64| {
        let (sender, queue) = mpsc::sync_channel(QUEUED_SECTIONS);
        scope.spawn(move || {
            for number in (first..sections).step_by(workers as usize) {
                let section = panics::contain(|| ScanSection::read(bytes, scan, number));
                if sender.send(section).is_err() {
                    break;
                }
            }
        });
        queue
    };
    (0..workers).map(start_worker).collect()
}

/// Adds a section's MCUs to the index. Returns whether those of later sections can be used.
fn add_section(
    section: &ScanSection,
    builder: &mut IndexBuilder<'_>,
    mut intervals: Option<&mut RestartIntervals>,
) -> bool {
    for mcu in &section.mcus {
        if builder.remaining() == 0 {
            return false;
        }
        let file_position = || section.data.file_position(mcu.position as usize);
        if let Some(intervals) = &mut intervals {
            if !intervals.add(mcu, file_position(), builder) {
                return false;
            }
        } else if mcu.is_valid {
            builder.add(mcu, file_position);
        } else {
            // Without restart markers, nothing says where in the image the data after damage
            // belongs.
            return false;
        }
    }
    true
}
