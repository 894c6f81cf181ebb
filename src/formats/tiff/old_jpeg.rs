//! JPEG as TIFF 6 first defined it, in which a segment is usually bare entropy-coded data.
//!
//! Writers put the headers in a stream that a tag points to, at the start of the first segment,
//! half in each, or in tags of their own. Whatever is found is made into an ordinary JPEG stream
//! for each segment.

use super::{
    coding::SAVE_AGAIN,
    ifd::{Ifd, if_usable},
    segment_table::SegmentTable,
    tag,
};
use crate::{
    base::{ReadError, Result, advice::unsupported, fields::Fields, limits::MAX_CHUNK_BYTES},
    geometry::RasterSize,
    io::Bytes,
};

// T.81's markers.
const SOF0: u8 = 0xc0;
const SOF1: u8 = 0xc1;
const SOF3: u8 = 0xc3;
const DHT: u8 = 0xc4;
const RST0: u8 = 0xd0;
const RST7: u8 = 0xd7;
const SOI: u8 = 0xd8;
const EOI: u8 = 0xd9;
const SOS: u8 = 0xda;
const DQT: u8 = 0xdb;
const DRI: u8 = 0xdd;

/// How much of a stream is searched for headers.
const MAX_HEADER_BYTES: u64 = 256 << 10;
const LOSSLESS_PROCESS: u64 = 14;

/// The bodies of the marker segments that come before entropy-coded data.
#[derive(Clone, Default)]
struct Headers {
    /// Each with its marker.
    tables: Vec<(u8, Vec<u8>)>,
    restart_interval: Option<Vec<u8>>,
    /// With its marker.
    frame: Option<(u8, Vec<u8>)>,
    scan: Option<Vec<u8>>,
}

impl Headers {
    /// Takes in any marker segments that `stream` starts with, and gives the rest of it.
    fn read<'a>(&mut self, mut stream: &'a [u8]) -> &'a [u8] {
        loop {
            let (marker, length) = match *stream {
                [0xff, 0xff, ..] => {
                    stream = &stream[1..];
                    continue;
                }
                [0xff, RST0..=EOI, ..] => {
                    stream = &stream[2..];
                    continue;
                }
                [0xff, marker @ SOF0..=0xfe, high, low, ..] => {
                    (marker, u16::from_be_bytes([high, low]))
                }
                _ => return stream,
            };
            let Some(body) = stream.get(4..2 + usize::from(length)) else { return stream };
            stream = &stream[4 + body.len()..];
            match marker {
                DHT | DQT => self.tables.push((marker, body.into())),
                DRI => self.restart_interval = Some(body.into()),
                SOF0..RST0 => self.frame = Some((marker, body.into())),
                SOS => {
                    self.scan = Some(body.into());
                    return stream;
                }
                _ => {}
            }
        }
    }
}

/// The headers that a page's segments share.
pub(super) struct OldJpeg {
    headers: Headers,
    /// The offset and length of the page's data, if the tag's stream has it all.
    whole_stream: Option<(u64, u64)>,
    is_tiled: bool,
}

impl OldJpeg {
    pub(super) fn read(
        ifd: &Ifd,
        segments: &SegmentTable,
        samples: usize,
        planar: bool,
    ) -> Result<Self> {
        if planar || !matches!(samples, 1 | 3) {
            let what = "TIFF with old-style JPEG that is planar, or neither grey nor YCbCr,";
            return Err(unsupported(what, SAVE_AGAIN));
        }
        let bytes = &*ifd.file.bytes;
        let (mut headers, mut whole_stream) = (Headers::default(), None);
        if let Some(start @ 1..) = ifd.integer(tag::JPEG_STREAM_OFFSET)? {
            let available = bytes.size().saturating_sub(start);
            // The length is often wrong, so headers are read as far as they go.
            let head = read_up_to(bytes, start, MAX_HEADER_BYTES)?;
            let header_bytes = (head.len() - headers.read(&head).len()) as u64;
            let length = ifd.integer(tag::JPEG_STREAM_LENGTH)?.unwrap_or(0).min(available);
            let is_whole = headers.scan.is_some()
                && segments.tiling.grid().area() == 1
                && length > header_bytes + 2
                && bytes.read(start + length - 2, 2)? == [0xff, EOI];
            whole_stream = is_whole.then_some((start, length));
        }
        if headers.scan.is_none()
            && let Some(first) = if_usable(segments.byte_range(0))?.flatten()
        {
            headers.read(&read_up_to(bytes, first.start, MAX_HEADER_BYTES)?);
        }
        let process = headers.frame.as_ref().map(|&(marker, _)| marker);
        if process
            .map_or(ifd.integer(tag::JPEG_PROCESS)? == Some(LOSSLESS_PROCESS), |of| of == SOF3)
        {
            return Err(unsupported("TIFF with lossless old-style JPEG", SAVE_AGAIN));
        }
        complete_from_tags(&mut headers, ifd, samples as u8)?;
        Ok(Self { headers, whole_stream, is_tiled: segments.is_tiled })
    }

    /// The bytes to decode in place of the page's only segment, whose own offset may be wrong.
    pub(super) fn whole_stream(&self, bytes: &dyn Bytes) -> Result<Option<Vec<u8>>> {
        let read = |(start, length): (u64, u64)| bytes.read(start, length.min(MAX_CHUNK_BYTES));
        self.whole_stream.map(read).transpose()
    }

    /// An ordinary JPEG stream of a segment that has `size` pixels.
    pub(super) fn stream_of(&self, segment: &[u8], size: RasterSize) -> Result<Vec<u8>> {
        let mut headers = self.headers.clone();
        let data = headers.read(segment);
        let damaged = || ReadError::damaged("its JPEG headers are not valid");
        let (process, mut frame) = headers.frame.ok_or_else(damaged)?;
        // A frame header that strips share gives the size of the whole image.
        let stated = frame.get_mut(1..5).ok_or_else(damaged)?;
        let side = |pixels| u16::try_from(pixels).map(u16::to_be_bytes).map_err(|_| damaged());
        stated[..2].copy_from_slice(&side(size.height)?);
        if self.is_tiled || stated[2..] == [0, 0] {
            stated[2..].copy_from_slice(&side(size.width)?);
        }

        // An interval may be stated for restarts that only the ends of the strips stand for.
        let has_restarts = (memchr::memchr_iter(0xff, data))
            .any(|at| matches!(data.get(at + 1), Some(RST0..=RST7)));
        let restarts = headers.restart_interval.filter(|_| has_restarts).map(|body| (DRI, body));
        let last = [(process, frame), (SOS, headers.scan.ok_or_else(damaged)?)];
        let mut stream = vec![0xff, SOI];
        for (marker, body) in headers.tables.into_iter().chain(restarts).chain(last) {
            stream.extend([0xff, marker]);
            stream.extend((body.len() as u16 + 2).to_be_bytes());
            stream.extend(body);
        }
        stream.extend(data);
        stream.extend([0xff, EOI]);
        Ok(stream)
    }
}

fn read_up_to(bytes: &dyn Bytes, start: u64, length: u64) -> Result<Vec<u8>> {
    let start = start.min(bytes.size());
    bytes.read(start, length.min(bytes.size() - start))
}

/// Makes the headers that no stream has, from the tags.
fn complete_from_tags(headers: &mut Headers, ifd: &Ifd, components: u8) -> Result<()> {
    if headers.tables.is_empty() {
        headers.tables = read_tables(ifd, components)?;
    }
    if headers.restart_interval.is_none() {
        let interval = ifd.integer(tag::JPEG_RESTART_INTERVAL)?;
        headers.restart_interval = interval.map(|mcus| (mcus as u16).to_be_bytes().into());
    }
    if headers.frame.is_none() {
        let [across, down] = ifd.reals(tag::YCBCR_SUBSAMPLING)?.unwrap_or([2.0; 2]);
        // The size is left for each segment to fill in.
        let mut frame = vec![8, 0, 0, 0, 0, components];
        for index in 0..components {
            let sampling = if index == 0 { (across as u8) << 4 | down as u8 } else { 0x11 };
            // A scan header, if there is one, says what the components are called.
            let id = headers.scan.as_ref().and_then(|scan| scan.get(1 + 2 * usize::from(index)));
            frame.extend([*id.unwrap_or(&index), sampling, index]);
        }
        headers.frame = Some((SOF1, frame));
    }
    if headers.scan.is_none() {
        let ids = headers.frame.iter().flat_map(|(_, frame)| frame.iter().skip(6).step_by(3));
        let mut scan = vec![components];
        for (index, &id) in (0..components).zip(ids) {
            scan.extend([id, index << 4 | index]);
        }
        scan.extend([0, 63, 0]);
        headers.scan = Some(scan);
    }
    Ok(())
}

/// Each of three tags has the offset of a table for each component. They are numbered as the
/// components are.
fn read_tables(ifd: &Ifd, components: u8) -> Result<Vec<(u8, Vec<u8>)>> {
    const QUANTISATION_BYTES: u64 = 64;
    const CODE_LENGTHS: u64 = 16;
    let kinds = [
        (tag::JPEG_QUANTISATION_TABLES, DQT, 0),
        (tag::JPEG_DC_TABLES, DHT, 0),
        (tag::JPEG_AC_TABLES, DHT, 1),
    ];
    let mut tables = Vec::new();
    for (tag, marker, class) in kinds {
        let offsets = ifd.integers(tag, components.into())?;
        for index in 0..components {
            // A component without a table shares the one before.
            let listed = offsets.iter().take(usize::from(index) + 1);
            let Some(&offset) = listed.rev().find(|&&offset| offset != 0) else {
                return Err(ReadError::damaged("its old-style JPEG tables are missing"));
            };
            let stored = read_up_to(&*ifd.file.bytes, offset, CODE_LENGTHS + 256)?;
            let length = if marker == DQT {
                QUANTISATION_BYTES
            } else {
                let counts = Fields::big_endian(&stored).take(CODE_LENGTHS)?;
                CODE_LENGTHS + counts.iter().copied().map(u64::from).sum::<u64>()
            };
            let table = Fields::big_endian(&stored).take(length)?;
            tables.push((marker, [&[class << 4 | index], table].concat()));
        }
    }
    Ok(tables)
}
