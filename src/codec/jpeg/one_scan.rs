//! Decoding any area of a stream that has one scan, through an index of checkpoints.

use std::{ops::Range, sync::Arc};

use parking_lot::RwLock;

use super::{
    area_buffer::AreaBuffer,
    entropy::{EndsAt, EntropyData, MAX_MCU_BYTES},
    fault::ScanFault,
    index::{Checkpoint, CheckpointLayout, ScanIndex},
    indexed::IndexedStream,
    indexer,
    segments::JpegHeaders,
    sequential::decode_mcus,
    spaces::McuRect,
};
use crate::{
    base::{ReadError, Result},
    geometry::LevelRect,
    io::Bytes,
    raster::{Region, RowSink},
};

pub(super) struct OneScanStream {
    bytes: Arc<dyn Bytes>,
    headers: JpegHeaders,
    layout: CheckpointLayout,
    /// Readers use the part that exists while the indexer adds to it. Never held during I/O.
    index: RwLock<ScanIndex>,
}

/// Consecutive readable MCUs of one row, of which the first has a checkpoint.
struct McuRun {
    mcus: Range<usize>,
    checkpoint: Checkpoint,
    bytes: Range<u64>,
}

impl OneScanStream {
    /// The index starts empty. The `headers` must be those of [one scan](JpegHeaders::is_one_scan).
    pub(super) fn new(bytes: Arc<dyn Bytes>, headers: JpegHeaders) -> Self {
        let layout = CheckpointLayout::new(&headers.frame);
        Self { bytes, headers, layout, index: RwLock::default() }
    }

    /// The runs that cover all of `mcus` that are not lost.
    fn runs_in(&self, index: &ScanIndex, mcus: McuRect) -> Result<Vec<McuRun>> {
        let mcus_in_row = self.headers.frame.mcu_count().width;
        let mut runs = Vec::new();
        for row in mcus.y_range() {
            let (mut start, end) = (row * mcus_in_row + mcus.min.x, row * mcus_in_row + mcus.max.x);
            if index.checkpoints.len() <= self.layout.at_or_after(end) {
                return Err(ReadError::Pending);
            }
            for lost in index.lost_among(start..end) {
                if start < lost.start {
                    runs.push(self.run_over(index, start..lost.start));
                }
                start = lost.end;
            }
            if start < end {
                runs.push(self.run_over(index, start..end));
            }
        }
        Ok(runs)
    }

    /// The run from the checkpoint before `wanted` to its end. The index must reach past that.
    fn run_over(&self, index: &ScanIndex, wanted: Range<usize>) -> McuRun {
        let first = self.layout.at_or_before(wanted.start);
        let checkpoint = index.checkpoints[first];
        let next = index.checkpoints[self.layout.at_or_after(wanted.end)];
        let mcus = self.layout.mcu(first)..wanted.end;
        let start = checkpoint.file_position / 8;
        // The data may end within the next checkpoint's byte, which may have stuffing after it.
        let end = next.file_position / 8 + 2;
        // If damage follows, the next checkpoint may be far beyond anything that these MCUs need.
        let longest = (mcus.len() * MAX_MCU_BYTES) as u64;
        McuRun { mcus, checkpoint, bytes: start..end.min(start + longest).min(self.bytes.size()) }
    }
}

impl IndexedStream for OneScanStream {
    fn build_index(&self, sink: &mut RowSink<'_>) -> Result<()> {
        indexer::run(&self.headers, &*self.bytes, &self.index, sink)
    }

    fn save_index(&self) -> Vec<u8> {
        self.index.read().to_bytes()
    }

    fn restore_index(&self, saved: &[u8]) -> Result<()> {
        let count = self.layout.at_or_after(self.headers.frame.mcu_count().area()) + 1;
        let index = ScanIndex::from_bytes(saved, count);
        *self.index.write() = index.ok_or_else(|| ReadError::damaged("a stale index"))?;
        Ok(())
    }

    fn read_area(&self, reduction: usize, area: LevelRect) -> Result<Region> {
        let (headers, area) = (&self.headers, area.to_usize());
        let mut buffer = AreaBuffer::new(headers, reduction, area);
        let (runs, flaws) = {
            let index = self.index.read();
            (self.runs_in(&index, buffer.mcus)?, index.flaws_in(&headers.frame, reduction, area))
        };
        self.bytes.fetch_ahead(&runs.iter().map(|run| run.bytes.clone()).collect::<Vec<_>>());
        for McuRun { mcus, checkpoint, bytes } in runs {
            let raw = self.bytes.read(bytes.start, bytes.end.saturating_sub(bytes.start))?;
            let data = EntropyData::new(&raw, bytes.start, EndsAt::EndOfImage);
            let position = checkpoint.file_position as usize % 8;
            decode_mcus(headers, &data, position, checkpoint.predictors, mcus, &mut buffer)
                .ok_or(ScanFault::Damaged)?;
        }
        Ok(Region { raster: buffer.into_raster(), flaws })
    }
}
