//! Decoding a stream of several scans, as progressive ones are, from top to bottom.
//!
//! Every scan has a reader of its own, and all advance together by one row of MCUs, so only a few
//! rows of coefficients are ever in memory. One thread reads the scans while the calling thread
//! turns their blocks into pixels.

use std::{collections::VecDeque, sync::mpsc, thread};

use euclid::{point2, vec2};

use super::{
    area_buffer::AreaBuffer,
    fault::ScanFault,
    header::{FrameComponent, FrameHeader, QuantisationTable, ScanHeader},
    marker::{RST0, RST7},
    progressive::Coefficients,
    scan_reader::{BlockLines, McuRow, READ_BYTES, ScanReader},
    segments::JpegHeaders,
    spaces::DecodedRect,
};
use crate::{
    base::{ReadError, Result, limits, panics, simd::vectorised},
    geometry::RasterRect,
    io::Bytes,
    raster::{Flaw, Raster, Region, RowSink},
};

const MAX_SCANS: u64 = 256;
const MCU_ROWS_IN_BAND: usize = 2;

/// Gives `sink` the image in bands. If damage costs only detail, every band is still given, and a
/// flaw on the last pixel reports the loss.
pub(crate) fn decode(
    headers: &JpegHeaders,
    bytes: &dyn Bytes,
    sink: &mut RowSink<'_>,
) -> Result<()> {
    let frame = &headers.frame;
    let (later_scans, fault) = find_later_scans(headers, bytes)?;
    let scans: Vec<_> = std::iter::once(&headers.first_scan).chain(&later_scans).collect();
    let quantisation = (0..frame.components.len())
        .map(|component| quantisation_of(component, &scans))
        .collect::<Option<Vec<_>>>()
        .ok_or(fault.unwrap_or(ScanFault::Damaged))?;
    let readers = scans.iter().map(|scan| ScanReader::new(scan, bytes)).collect();
    let mut reader = McuRowReader { frame, readers, fault };
    thread::scope(|scope| {
        let (sender, rows) = mpsc::sync_channel(MCU_ROWS_IN_BAND);
        scope.spawn(move || {
            for y in 0..frame.mcu_count().height {
                let row = panics::contain(|| reader.read_row(y));
                let has_failed = row.is_err();
                if sender.send((row, reader.fault)).is_err() || has_failed {
                    break;
                }
            }
        });
        // Upsampling reaches into the rows above and below a band, so bands share those rows.
        let (mut held, mut first_held, mut fault) = (VecDeque::new(), 0, None);
        let (width, height) = frame.size.to_tuple();
        let band_height = MCU_ROWS_IN_BAND * frame.mcu_size(1).height;
        for top in (0..height).step_by(band_height) {
            let bottom = (top + band_height).min(height);
            let band = DecodedRect::new(point2(0, top), point2(width, bottom));
            let mut buffer = AreaBuffer::new(headers, 1, band);
            held.drain(..buffer.mcus.min.y - first_held);
            first_held = buffer.mcus.min.y;
            while held.len() < buffer.mcus.height() {
                let row;
                (row, fault) = rows.recv().expect("the reader sends every row, or an error");
                held.push_back(row?);
            }
            for (y, row) in (first_held..).zip(&held) {
                transform_row(frame, y, row, &quantisation, &mut buffer);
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
fn missing_detail(raster: &Raster, fault: ScanFault) -> Flaw {
    let corner = raster.rect().max;
    let reword = |cause: &str| format!("{cause}, so some fine detail is missing");
    Flaw {
        area: RasterRect::new(corner - vec2(1, 1), corner),
        cause: ReadError::from(fault).reworded(reword),
    }
}

/// Whether a scan gives blocks their first DC terms, without which there is nothing to show.
fn is_first_dc_scan(scan: &ScanHeader) -> bool {
    scan.has_dc_terms() && !scan.is_refinement
}

/// The table in force at a component's first DC scan. `None` if it has no such scan.
fn quantisation_of<'a>(index: usize, scans: &[&'a ScanHeader]) -> Option<&'a QuantisationTable> {
    let first_dc_scans = scans.iter().filter(|scan| is_first_dc_scan(scan));
    let mut components = first_dc_scans.flat_map(|scan| &scan.components);
    Some(&components.find(|component| component.index == index)?.quantisation)
}

/// The headers of the scans after the first, and a fault if they do not lead to the EOI marker.
fn find_later_scans(
    headers: &JpegHeaders,
    bytes: &dyn Bytes,
) -> Result<(Vec<ScanHeader>, Option<ScanFault>)> {
    let (mut parser, mut scans) = (headers.parser.clone(), Vec::new());
    let mut data_start = headers.first_scan.data_start;
    while let Some(data_end) = find_end_of_scan(bytes, data_start)? {
        let scan = match parser.read_to_scan(bytes, data_end) {
            Ok(Some(scan)) => scan,
            Ok(None) => return Ok((scans, None)),
            Err(error) if error.is_in_data() => return Ok((scans, Some(ScanFault::Damaged))),
            Err(error) => return Err(error),
        };
        data_start = scan.data_start;
        scans.push(scan);
        limits::check("JPEG scans", scans.len() as u64 + 1, MAX_SCANS)?;
    }
    Ok((scans, Some(ScanFault::CutShort)))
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

/// Reads all scans in step.
struct McuRowReader<'a> {
    frame: &'a FrameHeader,
    /// For the scans that are still in use, in the order of the file.
    readers: Vec<ScanReader<'a>>,
    /// The first thing found wrong with the stream.
    fault: Option<ScanFault>,
}

impl McuRowReader<'_> {
    /// A scan that fails is dropped, with the later ones that would build on it.
    fn read_row(&mut self, y: usize) -> Result<McuRow> {
        let frame = self.frame;
        let empty_lines = |component: &FrameComponent| {
            let blocks_in_line = frame.mcu_count().width * component.sampling.width;
            let blocks = vec![Coefficients::ZERO; blocks_in_line * component.sampling.height];
            BlockLines { blocks, blocks_in_line }
        };
        let mut row: McuRow = frame.components.iter().map(empty_lines).collect();
        let mut next = 0;
        while let Some(reader) = self.readers.get_mut(next) {
            if reader.read_row(frame, y, &mut row)? {
                next += 1;
                continue;
            }
            let fault = *self.fault.get_or_insert(ScanFault::Damaged);
            let failed = self.readers.remove(next).scan;
            if is_first_dc_scan(failed) {
                return Err(fault.into());
            }
            let mut later = self.readers.split_off(next);
            later.retain(|reader| !may_depend_on(reader.scan, failed));
            self.readers.append(&mut later);
        }
        Ok(row)
    }
}

/// An AC refinement can only be parsed if it is known which coefficients are already not zero.
fn may_depend_on(scan: &ScanHeader, earlier: &ScanHeader) -> bool {
    scan.is_refinement
        && !scan.has_dc_terms()
        && scan.components[0].index == earlier.components[0].index
}

/// Dequantises and transforms the blocks of row `y` that `buffer` needs.
fn transform_row(
    frame: &FrameHeader,
    y: usize,
    row: &McuRow,
    quantisation: &[&QuantisationTable],
    buffer: &mut AreaBuffer,
) {
    vectorised(
        #[inline(always)]
        || {
            for (component, out) in buffer.components.iter_mut().enumerate() {
                let BlockLines { blocks, blocks_in_line } = &row[component];
                let first_line = y * frame.components[component].sampling.height;
                for (line, blocks) in (first_line..).zip(blocks.chunks(*blocks_in_line)) {
                    for (x, block) in blocks.iter().enumerate() {
                        let Some(offset) = out.block_offset(point2(x, line)) else { continue };
                        // Bit 0 stands for the DC term, which is always taken.
                        let mut waiting = block.nonzero | 1;
                        while waiting != 0 {
                            let index = waiting.trailing_zeros() as usize;
                            out.idct.add(
                                index,
                                f32::from(block.values[index]) * quantisation[component][index],
                            );
                            waiting &= waiting - 1;
                        }
                        out.finish_block(offset);
                    }
                }
            }
        },
    );
}
