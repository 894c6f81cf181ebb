//! One level's JPEG stream. A restart interval is a run of MCUs that decodes on its own, and each row
//! of MCUs is a whole number of them. So any block of intervals, after the stream's header with
//! another size in it, is a small JPEG.

use std::{ops::Range, sync::Arc};

use super::intervals::Intervals;
use crate::{
    base::{
        ReadError, Result,
        fields::Fields,
        limits::{self, MAX_CHUNK_BYTES},
    },
    codec::jpeg::{self, Components},
    formats::tiff::{ifd::Ifd, tag},
    geometry::{LevelRect, LevelSize, RasterRect, RasterSize, point2, raster_size, size2},
    io::Bytes,
    raster::{PixelFormat, Raster, Region},
};

const MAX_HEADER_BYTES: u64 = 1 << 20;
/// A chunk has as many intervals as fit in this, and at least one.
const CHUNK_SIDE: u64 = 256;
/// A stream that cannot be read in parts is one chunk, if it has no more pixels than this.
const MAX_WHOLE_PIXELS: u64 = 4096 * 4096;
/// Far more than any coding of a sample takes. It bounds what a damaged table can ask for.
const MAX_BYTES_A_SAMPLE: u64 = 8;

// The second bytes of markers.
const SOF0: u8 = 0xc0;
const SOF1: u8 = 0xc1;
const SOF2: u8 = 0xc2;
pub(super) const RST0: u8 = 0xd0;
const SOI: u8 = 0xd8;
pub(super) const EOI: u8 = 0xd9;
const SOS: u8 = 0xda;
const DRI: u8 = 0xdd;

pub(super) struct LevelStream {
    pub(super) size: LevelSize,
    pub(super) format: PixelFormat,
    file: Arc<dyn Bytes>,
    /// Where in the file the whole stream is.
    range: Range<u64>,
    header: StreamHeader,
    components: Components,
    /// The pixels of one interval, and where each is. `None` if the stream is read whole.
    intervals: Option<(LevelSize, Intervals)>,
}

/// Everything before the coded data.
#[derive(Default)]
struct StreamHeader {
    bytes: Vec<u8>,
    /// Where in `bytes` the height is, which the width follows.
    size_at: usize,
    /// A side is zero if it is too long for its 16 bits.
    size: LevelSize,
    channels: usize,
    mcu: LevelSize,
    /// MCUs between restart markers. Zero if there are none, or the stream has several scans.
    restart_interval: u64,
}

impl LevelStream {
    /// `None` if it can be read neither in parts nor, being large, whole.
    pub(super) fn open(ifd: &Ifd) -> Result<Option<Self>> {
        const PHOTOMETRIC_YCBCR: u64 = 6;
        let file = ifd.file.bytes.clone();
        let start = ifd.integer(tag::STRIP_OFFSETS)?.unwrap_or(0);
        let range = start..start.saturating_add(ifd.integer(tag::STRIP_BYTE_COUNTS)?.unwrap_or(0));
        let header = StreamHeader::read(&*file, start)?;
        let tagged = ifd.size()?;
        // A side past 65,535 is written as zero, or wraps around.
        let side = |stated: u64, tagged: u64| {
            if stated == 0 || tagged > u16::MAX.into() { tagged } else { stated }
        };
        let size =
            size2(side(header.size.width, tagged.width), side(header.size.height, tagged.height));
        limits::check_size(size, (u32::MAX.into(), u32::MAX.into()))?;

        let mcus_across = size.width.div_ceil(header.mcu.width);
        let interval = size2(header.restart_interval * header.mcu.width, header.mcu.height);
        let has_columns = header.restart_interval > 0
            && mcus_across.is_multiple_of(header.restart_interval)
            && interval.width.min(size.width) <= u16::MAX.into();
        let intervals = if has_columns {
            let count =
                mcus_across / header.restart_interval * size.height.div_ceil(interval.height);
            let data = start + header.bytes.len() as u64..range.end;
            Some((interval, Intervals::new(ifd, start, data, count)?))
        } else if size.width.max(size.height) > u16::MAX.into() {
            return Err(ReadError::unsupported(
                "NDPI with a side of over 65,535 pixels, whose rows do not end at restart markers, is not supported",
            ));
        } else if size.area() > MAX_WHOLE_PIXELS {
            return Ok(None);
        } else {
            None
        };
        let is_ycbcr = ifd.integer(tag::PHOTOMETRIC)? == Some(PHOTOMETRIC_YCBCR);
        let components = if is_ycbcr { Components::YCbCr } else { Components::AsMarked };
        let format = PixelFormat { channels: header.channels, ..PixelFormat::GREY8 };
        Ok(Some(Self { size, format, file, range, header, components, intervals }))
    }

    pub(super) fn chunk_size(&self) -> RasterSize {
        let joined = |side: u64| (CHUNK_SIDE / side).max(1) * side;
        let size = match &self.intervals {
            Some((interval, _)) => size2(joined(interval.width), joined(interval.height)),
            None => self.size,
        };
        size.to_u32().cast_unit()
    }

    /// `area` is a chunk.
    pub(super) fn read(&self, area: LevelRect) -> Result<Region> {
        let whole =
            match self.pieces_under(area).and_then(|pieces| self.decode(&pieces, area.size())) {
                Err(cause) if cause.is_in_data() => cause,
                outcome => return outcome.map(Region::from),
            };
        let Some((interval, _)) = &self.intervals else { return Err(whole) };
        // Damage stays within its interval, so the other rows are still shown.
        let mut chunk = Region::from(Raster::zeroed(raster_size(area), self.format));
        for top in area.y_range().step_by(interval.height as usize) {
            let row = LevelRect::new(
                point2(area.min.x, top),
                point2(area.max.x, area.max.y.min(top + interval.height)),
            );
            let part = match self.decode_strictly(row) {
                Err(cause) if cause.is_in_data() => {
                    Region::unread(raster_size(row), self.format, cause)
                }
                outcome => outcome?.into(),
            };
            chunk.paste(area.min, &part, row.min);
        }
        Ok(chunk)
    }

    pub(super) fn fetch_ahead(&self, areas: impl Iterator<Item = LevelRect>) {
        // Reading a chunk reports any error.
        let ranges = areas.flat_map(|area| self.pieces_under(area).unwrap_or_default());
        self.file.fetch_ahead(&ranges.map(|(_, range)| range).collect::<Vec<_>>());
    }

    /// The number and the place in the file of each interval under `area`, or else the whole stream.
    fn pieces_under(&self, area: LevelRect) -> Result<Vec<(u64, Range<u64>)>> {
        let mut pieces = Vec::new();
        match &self.intervals {
            None => pieces.push((0, self.range.clone())),
            Some((interval, intervals)) => {
                let across = self.size.width.div_ceil(interval.width);
                let columns = area.min.x / interval.width..area.max.x.div_ceil(interval.width);
                for row in area.min.y / interval.height..area.max.y.div_ceil(interval.height) {
                    let numbers = row * across + columns.start..row * across + columns.end;
                    pieces.extend(numbers.clone().zip(intervals.locate(numbers)?));
                }
            }
        }
        let bytes =
            pieces.iter().fold(0u64, |sum, (_, range)| sum.saturating_add(range.end - range.start));
        let padded = (area.size() + self.header.mcu).area() * self.format.channels as u64;
        let most = padded * MAX_BYTES_A_SAMPLE + MAX_HEADER_BYTES;
        limits::check("bytes of JPEG for one tile", bytes, most.min(MAX_CHUNK_BYTES))?;
        Ok(pieces)
    }

    /// Decodes one row of intervals. A decoder notices data left over only before a restart marker,
    /// so the row is given to it twice.
    fn decode_strictly(&self, row: LevelRect) -> Result<Raster> {
        let pieces = self.pieces_under(row)?;
        let size = size2(row.width(), 2 * self.header.mcu.height);
        let twice = self.decode(&[&pieces[..], &pieces].concat(), size)?;
        Ok(twice.cropped(RasterRect::from_size(raster_size(row))))
    }

    fn decode(&self, pieces: &[(u64, Range<u64>)], size: LevelSize) -> Result<Raster> {
        let mut stream = self.header.bytes.clone();
        let sides = [size.height as u16, size.width as u16].map(u16::to_be_bytes);
        stream[self.header.size_at..][..4].copy_from_slice(sides.as_flattened());
        for (ordinal, (number, range)) in pieces.iter().enumerate() {
            let piece = self.file.read(range.start, range.end - range.start)?;
            match &self.intervals {
                None => stream.extend(piece.get(self.header.bytes.len()..).unwrap_or_default()),
                Some((_, intervals)) => {
                    // Restart markers count from 0 to 7, over and over.
                    if ordinal > 0 {
                        stream.extend([0xff, RST0 + (ordinal - 1) as u8 % 8]);
                    }
                    stream.extend(intervals.without_marker(*number, &piece)?);
                }
            }
        }
        stream.extend([0xff, EOI]);
        jpeg::decode(None, &stream, self.components, size.area())
    }
}

impl StreamHeader {
    fn read(file: &dyn Bytes, start: u64) -> Result<Self> {
        let malformed = || ReadError::damaged("the JPEG header of one of its levels is not valid");
        let mut header = Self { bytes: file.read(start, 2)?, ..Self::default() };
        let mut is_sequential = false;
        if header.bytes != [0xff, SOI] {
            return Err(malformed());
        }
        loop {
            let at = header.bytes.len();
            limits::check("or more bytes in a JPEG header", at as u64, MAX_HEADER_BYTES)?;
            let [0xff, marker, high, low] = file.read(start + at as u64, 4)?[..] else {
                return Err(malformed());
            };
            if marker == 0xff {
                header.bytes.push(marker);
                continue;
            }
            let segment = file
                .read(start + at as u64, 2 + u64::from(u16::from_be_bytes([high, low]).max(2)))?;
            header.bytes.extend(&segment);
            let mut body = Fields::big_endian(&segment[4..]);
            match marker {
                SOF0 | SOF1 | SOF2 => {
                    is_sequential = marker != SOF2;
                    header.size_at = at + 5;
                    header.read_frame(body).map_err(|_| malformed())?;
                }
                DRI => header.restart_interval = body.unsigned(2)?,
                SOS if header.size_at == 0 => {
                    return Err(ReadError::unsupported(
                        "NDPI whose JPEG is lossless or arithmetic-coded is not supported",
                    ));
                }
                SOS if header.mcu.is_empty() || !matches!(header.channels, 1 | 3) => {
                    return Err(malformed());
                }
                SOS => {
                    if !is_sequential || body.unsigned(1)? != header.channels as u64 {
                        header.restart_interval = 0;
                    }
                    return Ok(header);
                }
                _ => {}
            }
        }
    }

    fn read_frame(&mut self, mut body: Fields) -> Result<()> {
        let (_precision, height, width) = (body.unsigned(1)?, body.unsigned(2)?, body.unsigned(2)?);
        (self.size, self.channels) = (size2(width, height), body.unsigned(1)? as usize);
        for component in body.take(3 * self.channels as u64)?.chunks(3) {
            // A lone component is not interleaved, so its sampling factors mean nothing.
            let factors = if self.channels == 1 { 0x11 } else { u64::from(component[1]) };
            self.mcu = self.mcu.max(size2(factors >> 4, factors & 15) * 8);
        }
        Ok(())
    }
}
