//! Decoding any area of a stream of several scans, through an index of each.

use std::{ops::Range, sync::Arc};

use parking_lot::RwLock;

use super::{
    block::{BlockSummary, Coefficients, McuRow},
    index::MultiScanIndex,
    pass::{self, missing_detail},
    scan_list::ScanList,
    scan_reader::{ResumePoint, ScanGrid, ScanReader},
};
use crate::{
    base::{ReadError, Result},
    codec::jpeg::{
        area_buffer::AreaBuffer, fault::ScanFault, header::ScanHeader, index::CheckpointLayout,
        indexed::IndexedStream, segments::JpegHeaders,
    },
    geometry::{LevelRect, part_within, point2, reduced_size},
    io::Bytes,
    raster::{Flaw, Region, RowSink},
};

pub(in crate::codec::jpeg) struct MultiScanStream {
    bytes: Arc<dyn Bytes>,
    headers: JpegHeaders,
    /// Readers use the part that exists while the pass adds to it. Never held during I/O.
    index: RwLock<MultiScanIndex>,
}

/// The part of one line of one scan that an area needs.
struct LineRun<'a> {
    scan: &'a ScanHeader,
    /// The row of the frame's MCUs that the line belongs to.
    row: usize,
    line: usize,
    start: ResumePoint,
    bytes: Range<u64>,
}

impl MultiScanStream {
    pub(in crate::codec::jpeg) fn new(bytes: Arc<dyn Bytes>, headers: JpegHeaders) -> Self {
        Self { bytes, headers, index: RwLock::default() }
    }

    /// For each of `rows`, the runs between some checkpoints, in the order of their scans.
    fn runs<'a>(
        &'a self,
        list: &'a ScanList,
        rows: Range<usize>,
        checkpoints: Range<usize>,
    ) -> Vec<LineRun<'a>> {
        let (index, mut runs) = (self.index.read(), Vec::new());
        for row in rows {
            for (scan, points) in list.all(&self.headers).zip(&index.scans) {
                let grid = ScanGrid::new(&self.headers.frame, scan);
                for line in grid.lines_of(row) {
                    let Some([start, end]) = points.ends(scan, &grid, line, checkpoints.clone())
                    else {
                        break;
                    };
                    // The last byte may have stuffing after it.
                    let bytes = start.last_bit / 8..(end.last_bit / 8 + 2).min(self.bytes.size());
                    runs.push(LineRun { scan, row, line, start, bytes });
                }
            }
        }
        runs
    }

    fn decode(&self, list: &ScanList, rows: Range<usize>, buffer: &mut AreaBuffer) -> Result<()> {
        let (frame, columns) = (&self.headers.frame, buffer.mcus.x_range());
        let (layout, quantisation) =
            (CheckpointLayout::new(frame), list.quantisation(&self.headers)?);
        let checkpoints = layout.at_or_before(columns.start)..layout.at_or_after(columns.end);
        let first = layout.mcu(checkpoints.start);
        let runs = self.runs(list, rows, checkpoints);
        self.bytes.fetch_ahead(&runs.iter().map(|run| run.bytes.clone()).collect::<Vec<_>>());
        for runs in runs.chunk_by(|a, b| a.row == b.row) {
            let mut row = McuRow::<Coefficients>::empty(frame, first, columns.end - first);
            for run in runs {
                let grid = ScanGrid::new(frame, run.scan);
                let wanted = grid.columns_under(first..columns.end);
                let number = grid.number_of(run.line, wanted.start);
                let mut reader =
                    ScanReader::resume(run.scan, &*self.bytes, run.start, number, run.bytes.end);
                if !reader.read(frame, &grid, run.line, wanted, &mut row)? {
                    return Err(ScanFault::Damaged.into());
                }
            }
            row.draw(frame, runs[0].row, &quantisation, buffer);
        }
        Ok(())
    }
}

impl IndexedStream for MultiScanStream {
    fn build_index(&self, sink: &mut RowSink<'_>) -> Result<()> {
        let list = Arc::new(ScanList::find(&self.headers, &*self.bytes)?);
        let scans = vec![Default::default(); list.all(&self.headers).count()];
        *self.index.write() =
            MultiScanIndex { list: Some(list.clone()), scans, ..MultiScanIndex::default() };
        pass::run::<BlockSummary>(&self.headers, &list, &*self.bytes, Some(&self.index), sink)
    }

    fn save_index(&self) -> Vec<u8> {
        self.index.read().to_bytes()
    }

    fn restore_index(&self, saved: &[u8]) -> Result<()> {
        let restored = MultiScanIndex::from_bytes(saved, self.headers.frame.mcu_count().height);
        let (index, header_offsets) =
            restored.ok_or_else(|| ReadError::damaged("a stale index"))?;
        let list = ScanList::at(&self.headers, &*self.bytes, header_offsets)?;
        *self.index.write() = MultiScanIndex { list: Some(Arc::new(list)), ..index };
        Ok(())
    }

    fn read_area(&self, reduction: usize, area: LevelRect) -> Result<Region> {
        let frame = &self.headers.frame;
        let mut buffer = AreaBuffer::new(&self.headers, reduction, area.to_usize());
        let (list, indexed_rows, fault) = {
            let index = self.index.read();
            let is_ready = index.rows >= buffer.mcus.max.y || index.has_failed;
            (
                index.list.clone().filter(|_| is_ready).ok_or(ReadError::Pending)?,
                index.rows,
                index.fault,
            )
        };
        let is_whole = indexed_rows >= buffer.mcus.max.y;
        self.decode(&list, buffer.mcus.min.y..buffer.mcus.max.y.min(indexed_rows), &mut buffer)?;
        let mut region = Region::from(buffer.into_raster());
        let Some(fault) = fault else { return Ok(region) };
        let corner = reduced_size(frame.size.to_u64(), reduction as u64).to_vector().to_point();
        if !is_whole {
            // Upsampling spreads the lost rows' colour by a pixel.
            let top = (indexed_rows * frame.mcu_size(reduction).height).saturating_sub(1) as u64;
            let lost = part_within(LevelRect::new(point2(0, top), corner), area);
            region.flaws.extend(lost.map(|area| Flaw { area, cause: fault.into() }));
        } else if area.max == corner {
            region.flaws.push(missing_detail(&region.raster, fault));
        }
        Ok(region)
    }
}
