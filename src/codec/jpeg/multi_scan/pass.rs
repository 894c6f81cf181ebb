//! One pass over all scans, from top to bottom. Each row of MCUs goes through a pipeline of threads,
//! each of which adds some of the scans, and the calling thread then turns its blocks into pixels.

use std::{collections::VecDeque, sync::mpsc, thread};

use euclid::{point2, vec2};
use parking_lot::RwLock;

use super::{
    block::{Block, McuRow},
    index::{MultiScanIndex, ScanPoints},
    scan_list::ScanList,
    scan_reader::{ScanGrid, ScanReader},
};
use crate::{
    base::{ReadError, Result, panics},
    codec::jpeg::{
        area_buffer::AreaBuffer,
        fault::ScanFault,
        header::{FrameHeader, ScanHeader},
        segments::JpegHeaders,
        spaces::DecodedRect,
    },
    geometry::{RasterRect, reduced_size},
    io::Bytes,
    raster::{Flaw, Raster, Region, RowSink},
};

const MCU_ROWS_IN_BAND: usize = 2;
/// The largest scan is usually a third of the file, so further threads would only wait for it.
/// Even two cores get this many, because scans of equal length differ in cost.
const MAX_STAGES: u64 = 4;
/// Less than this is not worth a thread.
const MIN_STAGE_BYTES: u64 = 16 << 10;

/// Gives `sink` the image at the blocks' reduction, and fills `index` if there is one.
pub(super) fn run<B: Block>(
    headers: &JpegHeaders,
    list: &ScanList,
    bytes: &dyn Bytes,
    index: Option<&RwLock<MultiScanIndex>>,
    sink: &mut RowSink<'_>,
) -> Result<()> {
    let (frame, quantisation) = (&headers.frame, list.quantisation(headers)?);
    thread::scope(|scope| {
        let empty_rows =
            (0..frame.mcu_count().height).map(|_| Ok(PartialRow::<B>::new(frame, list.fault)));
        let mut rows: Box<dyn Iterator<Item = Result<PartialRow<'_, B>>> + Send> =
            Box::new(empty_rows);
        for mut stage in stages(headers, list, bytes) {
            let (sender, receiver) = mpsc::sync_channel(2 * MCU_ROWS_IN_BAND);
            let input = std::mem::replace(&mut rows, Box::new(receiver.into_iter()));
            scope.spawn(move || {
                for (y, row) in input.enumerate() {
                    let row = row.and_then(|row| panics::contain(|| stage.add_to(row, y)));
                    let has_failed = row.is_err();
                    if sender.send(row).is_err() || has_failed {
                        break;
                    }
                }
            });
        }
        // Upsampling reaches into the rows above and below a band, so bands share those rows.
        let (mut held, mut first_held, mut fault) = (VecDeque::new(), 0, None);
        let (width, height) =
            reduced_size(frame.size.to_u64(), B::REDUCTION as u64).to_usize().to_tuple();
        let band_height = MCU_ROWS_IN_BAND * frame.mcu_size(B::REDUCTION).height;
        for top in (0..height).step_by(band_height) {
            let bottom = (top + band_height).min(height);
            let band = DecodedRect::new(point2(0, top), point2(width, bottom));
            let mut buffer = AreaBuffer::new(headers, B::REDUCTION, band);
            held.drain(..buffer.mcus.min.y - first_held);
            first_held = buffer.mcus.min.y;
            while held.len() < buffer.mcus.height() {
                let row = rows.next().expect("the last stage sends every row, or an error")?;
                fault = fault.or(row.fault);
                held.push_back(row.finish(fault, index)?);
            }
            for (y, row) in (first_held..).zip(&held) {
                row.draw(frame, y, &quantisation, &mut buffer);
            }
            let mut region = Region::from(buffer.into_raster());
            if bottom == height
                && let Some(fault) = fault
            {
                region.flaws.push(missing_detail(&region.raster, fault));
            }
            if sink(region).is_break() {
                break;
            }
        }
        Ok(())
    })
}

/// A flaw on the last pixel, which gets the loss reported without hiding the picture.
pub(super) fn missing_detail(raster: &Raster, fault: ScanFault) -> Flaw {
    let corner = raster.rect().max;
    let reword = |cause: &str| format!("{cause}, so some fine detail is missing");
    Flaw {
        area: RasterRect::new(corner - vec2(1, 1), corner),
        cause: ReadError::from(fault).reworded(reword),
    }
}

/// A row of MCUs, with what the stages so far have found.
struct PartialRow<'a, B> {
    blocks: McuRow<B>,
    /// For each scan's number, the points that were passed in it.
    points: Vec<(usize, ScanPoints)>,
    /// The scans whose data proved invalid in this row.
    failed: Vec<&'a ScanHeader>,
    fault: Option<ScanFault>,
}

impl<B: Block> PartialRow<'_, B> {
    fn new(frame: &FrameHeader, fault: Option<ScanFault>) -> Self {
        let blocks = McuRow::empty(frame, 0, frame.mcu_count().width);
        Self { blocks, points: Vec::new(), failed: Vec::new(), fault }
    }

    /// Adds the row to the index. `fault` is the first thing found wrong with the stream.
    fn finish(
        self,
        fault: Option<ScanFault>,
        index: Option<&RwLock<MultiScanIndex>>,
    ) -> Result<McuRow<B>> {
        let is_lost = self.failed.iter().any(|scan| scan.is_first_dc_scan());
        if let Some(index) = index {
            let mut index = index.write();
            (index.fault, index.has_failed) = (fault, is_lost);
            if !is_lost {
                self.points.iter().for_each(|(number, points)| index.scans[*number].append(points));
                index.rows += 1;
            }
        }
        if is_lost { Err(fault.unwrap_or(ScanFault::Damaged).into()) } else { Ok(self.blocks) }
    }
}

/// Reads consecutive scans in step.
struct Stage<'a> {
    frame: &'a FrameHeader,
    /// For the scans that are still in use, each with its number, in the order of the file.
    readers: Vec<(usize, ScanReader<'a>)>,
}

/// Shares the scans out so that each stage has about as many bytes.
fn stages<'a>(
    headers: &'a JpegHeaders,
    list: &'a ScanList,
    bytes: &'a dyn Bytes,
) -> Vec<Stage<'a>> {
    let count = (bytes.size() / MIN_STAGE_BYTES).clamp(1, MAX_STAGES);
    let mut stages: Vec<_> =
        (0..count).map(|_| Stage { frame: &headers.frame, readers: Vec::new() }).collect();
    let ends = list.header_offsets.iter().copied().chain([bytes.size()]);
    for (number, (scan, end)) in list.all(headers).zip(ends).enumerate() {
        let stage = scan.data_start.midpoint(end) / (bytes.size() / count + 1);
        stages[stage as usize].readers.push((number, ScanReader::from_start(scan, bytes)));
    }
    stages.retain(|stage| !stage.readers.is_empty());
    stages
}

impl<'a> Stage<'a> {
    /// A scan that fails is dropped, with the later ones that would build on it.
    fn add_to<B: Block>(
        &mut self,
        mut row: PartialRow<'a, B>,
        y: usize,
    ) -> Result<PartialRow<'a, B>> {
        let mut next = 0;
        while let Some((number, reader)) = self.readers.get_mut(next) {
            if row.failed.iter().any(|failed| may_depend_on(reader.scan, failed)) {
                self.readers.remove(next);
            } else if let Some(points) = read_lines(reader, self.frame, y, &mut row.blocks)? {
                row.points.push((*number, points));
                next += 1;
            } else {
                row.fault.get_or_insert(ScanFault::Damaged);
                row.failed.push(self.readers.remove(next).1.scan);
            }
        }
        Ok(row)
    }
}

/// Adds what a scan holds of row `y`. Returns the points passed, or `None` if the data is not valid.
fn read_lines<B: Block>(
    reader: &mut ScanReader<'_>,
    frame: &FrameHeader,
    y: usize,
    row: &mut McuRow<B>,
) -> Result<Option<ScanPoints>> {
    let (grid, mut points) = (ScanGrid::new(frame, reader.scan), ScanPoints::default());
    for line in grid.lines_of(y) {
        for nth in 0..grid.checkpoints_in_line() {
            points.push(reader.scan, reader.resume_point());
            if !reader.read(
                frame,
                &grid,
                line,
                grid.column_of(nth)..grid.column_of(nth + 1),
                row,
            )? {
                return Ok(None);
            }
        }
        points.push(reader.scan, reader.resume_point());
    }
    Ok(Some(points))
}

/// An AC refinement can only be parsed if it is known which coefficients are already not zero.
fn may_depend_on(scan: &ScanHeader, earlier: &ScanHeader) -> bool {
    scan.is_refinement
        && !scan.has_dc_terms()
        && scan.components[0].index == earlier.components[0].index
}
