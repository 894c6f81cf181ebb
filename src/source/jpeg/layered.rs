//! A file of several scans, decoded a row of MCUs at a time with a reader in each.

use std::{
    collections::VecDeque,
    sync::{Arc, mpsc},
    thread,
};

use super::{
    CUT_SHORT, DAMAGED,
    header::{Frame, Header, Scan},
    progressive::Block,
    scan_reader::{Blocks, READ_BYTES, Reader, Row},
    vectorised,
    window::Window,
};
use crate::source::{
    self, Chunk, Damage, Info, Level, Result, RowSink, Source, SourceError, bytes::Bytes, limits,
};

const MAX_SCANS: u64 = 256;
const ROWS_IN_BAND: usize = 2;

pub struct Layered {
    pub bytes: Arc<dyn Bytes>,
    pub header: Header,
    pub info: Info,
}

impl Source for Layered {
    fn info(&self) -> &Info {
        &self.info
    }

    fn scan(&self) -> Option<&dyn source::Scan> {
        Some(self)
    }
}

impl source::Scan for Layered {
    fn level(&self) -> Level {
        Level::reduced(self.info.stored_size, 1, [1, 1])
    }

    fn run(&self, sink: &mut RowSink<'_>) -> Result<()> {
        decode(&self.header, &*self.bytes, sink)
    }
}

/// Where only detail is missing, the rows are still given, and the last pixel is marked instead.
pub fn decode(header: &Header, bytes: &dyn Bytes, sink: &mut RowSink<'_>) -> Result<()> {
    let frame = &header.frame;
    let (later_scans, mut fault) = find_later_scans(header, bytes)?;
    let scans: Vec<&Scan> = std::iter::once(&header.scan).chain(&later_scans).collect();
    let steps = |component: usize| {
        let founding = scans.iter().filter(|scan| is_founding(scan)).flat_map(|scan| &scan.parts);
        founding.into_iter().find(|part| part.component == component).map(|part| &part.quantisation)
    };
    let quantisation: Option<Vec<_>> = (0..frame.components.len()).map(steps).collect();
    let quantisation =
        quantisation.ok_or_else(|| SourceError::unreadable(fault.unwrap_or(DAMAGED)))?;
    let mut readers: Vec<Reader<'_>> = scans.iter().map(|scan| Reader::new(scan, bytes)).collect();
    thread::scope(|scope| {
        let (sender, rows) = mpsc::sync_channel(ROWS_IN_BAND);
        scope.spawn(move || {
            (0..frame.grid()[1]).any(|y| {
                let row = read_row(frame, y, &mut readers, &mut fault).map(|row| (row, fault));
                let failed = row.is_err();
                sender.send(row).is_err() || failed
            })
        });
        let (mut held, mut first_held, mut fault) = (VecDeque::new(), 0, None);
        let ([width, height], band_height) = (frame.size, ROWS_IN_BAND * frame.mcu_size()[1]);
        for top in (0..height).step_by(band_height) {
            let bottom = (top + band_height).min(height);
            let mut window = Window::new(frame, 1, [0..width, top..bottom]);
            held.drain(..window.mcus[1].start - first_held);
            first_held = window.mcus[1].start;
            while held.len() < window.mcus[1].len() {
                let (row, fault_so_far) = rows.recv().map_err(SourceError::unreadable)??;
                held.push_back(row);
                fault = fault_so_far;
            }
            (first_held..)
                .zip(&held)
                .for_each(|(y, row)| paint(frame, y, row, &quantisation, &mut window));
            let raster = window.into_raster();
            let damage = fault.filter(|_| bottom == height).map(|fault| Damage {
                columns: raster.width - 1..raster.width,
                rows: raster.height - 1..raster.height,
                cause: format!("{fault}, so some fine detail is missing"),
            });
            if sink(Chunk { raster, damage: damage.into_iter().collect() }).is_break() {
                break;
            }
        }
        Ok(())
    })
}

/// Whether it gives blocks their first values, without which there is nothing to show.
fn is_founding(scan: &Scan) -> bool {
    scan.band[0] == 0 && !scan.refines
}

/// With what is wrong, if they do not go on to the end of the image.
fn find_later_scans(
    header: &Header,
    bytes: &dyn Bytes,
) -> Result<(Vec<Scan>, Option<&'static str>)> {
    let (mut parser, mut scans, mut start) = (header.parser.clone(), Vec::new(), header.scan.start);
    while let Some(end) = find_marker(bytes, start)? {
        match parser.read_to_scan(bytes, end) {
            Ok(Some(scan)) => start = scans.push_mut(scan).start,
            Ok(None) => return Ok((scans, None)),
            Err(SourceError::Unreadable(_)) => return Ok((scans, Some(DAMAGED))),
            Err(other) => return Err(other),
        }
        limits::check("JPEG scans", scans.len() as u64 + 1, MAX_SCANS)?;
    }
    Ok((scans, Some(CUT_SHORT)))
}

/// The first marker that is not part of a scan's data.
fn find_marker(bytes: &dyn Bytes, mut at: u64) -> Result<Option<u64>> {
    while at + 1 < bytes.size() {
        let raw = bytes.read(at, (bytes.size() - at).min(READ_BYTES))?;
        let ends_scan =
            |&found: &usize| !matches!(raw.get(found + 1), None | Some(0 | 0xd0..=0xd7 | 0xff));
        if let Some(found) = memchr::memchr_iter(0xff, &raw).find(ends_scan) {
            return Ok(Some(at + found as u64));
        }
        at += raw.len() as u64 - 1;
    }
    Ok(None)
}

/// A scan that fails is dropped, with the later ones that would build on it.
fn read_row(
    frame: &Frame,
    y: usize,
    readers: &mut Vec<Reader<'_>>,
    fault: &mut Option<&'static str>,
) -> Result<Row> {
    let blocks = |[across, down]: [usize; 2]| {
        let stride = frame.grid()[0] * across;
        Blocks { all: vec![Block::EMPTY; stride * down], stride }
    };
    let mut row: Row =
        frame.components.iter().map(|component| blocks(component.sampling)).collect();
    let mut index = 0;
    while let Some(reader) = readers.get_mut(index) {
        if reader.read_row(frame, y, &mut row)? {
            index += 1;
            continue;
        }
        let cause = *fault.get_or_insert(DAMAGED);
        let failed = readers.remove(index).scan;
        if is_founding(failed) {
            return Err(SourceError::unreadable(cause));
        }
        let mut position = 0..;
        let is_same_part =
            |scan: &Scan| scan.band[0] > 0 && scan.parts[0].component == failed.parts[0].component;
        readers.retain(|other| {
            position.next() < Some(index) || !other.scan.refines || !is_same_part(other.scan)
        });
    }
    Ok(row)
}

fn paint(frame: &Frame, y: usize, row: &Row, quantisation: &[&[f32; 64]], window: &mut Window<'_>) {
    vectorised(
        #[inline(always)]
        || {
            for (component, plane) in window.planes.iter_mut().enumerate() {
                let (Blocks { all, stride }, down) =
                    (&row[component], frame.components[component].sampling[1]);
                for (line, blocks) in (y * down..).zip(all.chunks(*stride)) {
                    for (x, block) in blocks.iter().enumerate() {
                        let Some(place) = plane.place([x, line]) else { continue };
                        let mut waiting = block.present | 1;
                        while waiting != 0 {
                            let index = waiting.trailing_zeros() as usize;
                            plane.spectrum.add(
                                index,
                                f32::from(block.values[index]) * quantisation[component][index],
                            );
                            waiting &= waiting - 1;
                        }
                        plane.finish_block(place);
                    }
                }
            }
        },
    );
}
