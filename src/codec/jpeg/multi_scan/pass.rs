//! One pass over all scans, from top to bottom. One thread reads the scans while the calling thread
//! turns their blocks into pixels.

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

/// Gives `sink` the image at the blocks' reduction, and fills `index` if there is one.
pub(super) fn run<B: Block>(
    headers: &JpegHeaders,
    list: &ScanList,
    bytes: &dyn Bytes,
    index: Option<&RwLock<MultiScanIndex>>,
    sink: &mut RowSink<'_>,
) -> Result<()> {
    let (frame, quantisation) = (&headers.frame, list.quantisation(headers)?);
    let readers =
        list.all(headers).map(|scan| ScanReader::from_start(scan, bytes)).enumerate().collect();
    let mut reader = McuRowReader { frame, readers, fault: list.fault, index };
    thread::scope(|scope| {
        let (sender, rows) = mpsc::sync_channel(4 * MCU_ROWS_IN_BAND);
        scope.spawn(move || {
            for y in 0..frame.mcu_count().height {
                let row = panics::contain(|| reader.read_row::<B>(y));
                let has_failed = row.is_err();
                if sender.send((row, reader.fault)).is_err() || has_failed {
                    break;
                }
            }
        });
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
                let row;
                (row, fault) = rows.recv().expect("the reader sends every row, or an error");
                held.push_back(row?);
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

/// Reads all scans in step.
struct McuRowReader<'a> {
    frame: &'a FrameHeader,
    /// For the scans that are still in use, each with its number, in the order of the file.
    readers: Vec<(usize, ScanReader<'a>)>,
    /// The first thing found wrong with the stream.
    fault: Option<ScanFault>,
    index: Option<&'a RwLock<MultiScanIndex>>,
}

impl McuRowReader<'_> {
    /// A scan that fails is dropped, with the later ones that would build on it.
    fn read_row<B: Block>(&mut self, y: usize) -> Result<McuRow<B>> {
        let mut row = McuRow::empty(self.frame, 0, self.frame.mcu_count().width);
        let (mut found, mut next) = (Vec::new(), 0);
        while let Some((number, reader)) = self.readers.get_mut(next) {
            if let Some(points) = read_lines(reader, self.frame, y, &mut row)? {
                found.push((*number, points));
                next += 1;
                continue;
            }
            let fault = *self.fault.get_or_insert(ScanFault::Damaged);
            let failed = self.readers.remove(next).1.scan;
            if failed.is_first_dc_scan() {
                self.update_index(|index| index.has_failed = true);
                return Err(fault.into());
            }
            let mut later = self.readers.split_off(next);
            later.retain(|(_, reader)| !may_depend_on(reader.scan, failed));
            self.readers.append(&mut later);
        }
        self.update_index(|index| {
            found.iter().for_each(|(number, points)| index.scans[*number].append(points));
            index.rows = y + 1;
        });
        Ok(row)
    }

    fn update_index(&self, update: impl FnOnce(&mut MultiScanIndex)) {
        if let Some(index) = self.index {
            let mut index = index.write();
            index.fault = self.fault;
            update(&mut index);
        }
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
