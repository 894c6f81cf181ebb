//! Decodes one tile or strip, from its top row down.

use std::{
    io::{self, BufReader, Read},
    mem,
    ops::Range,
};

use super::{
    coding::{StreamCodec, TiffCompression},
    page::Page,
    picture,
};
use crate::{
    base::{ReadError, Result, limits::MAX_CHUNK_BYTES},
    codec::{
        compression::{self, ended_early, subsampling},
        fax::{self, LostRow},
    },
    geometry::{RasterRect, point2, size2},
    io::Reader,
    raster::Raster,
};

const MAX_READ_BYTES: u64 = 256 << 10;
/// How far past its last row a stream is followed to reach its checksum. Writers pad the last strip.
const MAX_SURPLUS_BYTES: u64 = 16 << 20;

pub(super) struct SegmentDecoder<'a> {
    page: &'a Page,
    state: SegmentState,
    next_row: u32,
    /// The file ends within the segment, or the segment's length is not known.
    is_cut_short: bool,
}

enum SegmentState {
    Absent,
    /// Packed rows are decoded as they are read, so that a strip may be of any size.
    Streaming(Box<dyn Read>),
    Decoded(Raster),
    Failed(ReadError),
}

pub(super) enum SegmentRows {
    /// A sparse file leaves the segment out.
    Absent,
    Present {
        /// All the rows that were asked for, or else those before some damage.
        raster: Raster,
        damage: Option<ReadError>,
        /// Single rows of `raster` that a fax decoder lost, each with the cause.
        lost_rows: Vec<(u32, ReadError)>,
    },
}

impl<'a> SegmentDecoder<'a> {
    /// Fails only if the bytes cannot be had. Damage is reported in the [`SegmentRows`].
    pub(super) fn open(page: &'a Page, index: u64) -> Result<Self> {
        let mut decoder =
            Self { page, state: SegmentState::Absent, next_row: 0, is_cut_short: false };
        decoder.state = match decoder.start(index) {
            Ok(state) => state,
            Err(error) => SegmentState::Failed(decoder.as_damage(error)?),
        };
        Ok(decoder)
    }

    fn start(&mut self, index: u64) -> Result<SegmentState> {
        let page = self.page;
        let Some(claimed) = page.segments.byte_range(index)? else {
            return Ok(SegmentState::Absent);
        };
        let file_size = page.file.bytes.size();
        self.is_cut_short = claimed.end > file_size;
        let range = claimed.start.min(file_size)..claimed.end.min(file_size);
        Ok(match page.compression {
            TiffCompression::Stream(codec) => SegmentState::Streaming(
                open_stream(page, codec, range).map_err(compression::read_error)?,
            ),
            TiffCompression::Picture(codec) => {
                SegmentState::Decoded(picture::decode(page, codec, index, range)?)
            }
        })
    }

    /// Reads `rows`, which lie below any read before. `is_last` says that no more will be wanted.
    pub(super) fn read(&mut self, rows: Range<u32>, is_last: bool) -> Result<SegmentRows> {
        let page = self.page;
        let no_rows = || Raster::zeroed(size2(page.packing.width, 0), page.packing.format());
        let first_unread = mem::replace(&mut self.next_row, rows.end);
        let mut lost_rows = Vec::new();
        let (raster, damage) = match &mut self.state {
            SegmentState::Absent => return Ok(SegmentRows::Absent),
            SegmentState::Failed(cause) => (no_rows(), Some(cause.clone())),
            SegmentState::Decoded(raster) if raster.height < rows.end => {
                let cause = format!("a {} has too few rows", page.segments.noun());
                (no_rows(), Some(ReadError::Damaged(cause)))
            }
            SegmentState::Decoded(raster) if is_last && rows == (0..raster.height) => {
                (mem::replace(raster, no_rows()), None)
            }
            SegmentState::Decoded(raster) => {
                let area = RasterRect::new(point2(0, rows.start), point2(raster.width, rows.end));
                (raster.cropped(area), None)
            }
            SegmentState::Streaming(stream) => {
                let (mut packed, mut outcome) = if page.compression.is_fax() {
                    read_fax_rows(page, stream, first_unread, &rows, &mut lost_rows)
                } else {
                    read_packed(page, stream, first_unread, &rows)
                };
                if outcome.is_ok() && is_last && page.compression.has_checksum() {
                    outcome = test_checksum(page, stream, rows.end, self.is_cut_short);
                }
                let damage = match outcome {
                    Ok(()) => None,
                    Err(error) => Some(self.fail(error, &mut packed)?),
                };
                (page.packing.unpack(packed), damage)
            }
        };
        let lost = |row| Ok((row, self.as_damage(ReadError::damaged(LostRow))?));
        let lost_rows = lost_rows.into_iter().map(lost).collect::<Result<_>>()?;
        Ok(SegmentRows::Present { raster, damage, lost_rows })
    }

    /// Gives up after a stream's error, and drops any `packed` rows that cannot be trusted.
    fn fail(&mut self, error: io::Error, packed: &mut Vec<u8>) -> Result<ReadError> {
        // Most decoders go on for some way after a wrong byte, so what they gave is suspect. A fax
        // decoder soon meets an invalid code, and a cut spoils nothing before it.
        let is_cut = self.is_cut_short && ended_early(&error);
        if !is_cut && !self.page.compression.is_fax() {
            packed.clear();
        }
        let cause = self.as_damage(compression::read_error(error))?;
        self.state = SegmentState::Failed(cause.clone());
        Ok(cause)
    }

    /// Words an error in the data as the cause of a flaw. Any other error is passed on.
    fn as_damage(&self, error: ReadError) -> Result<ReadError> {
        if !error.is_in_data() {
            Err(error)
        } else if matches!(error, ReadError::Unsupported(_)) {
            Ok(error)
        } else if self.is_cut_short {
            Ok(ReadError::cut_short())
        } else {
            let noun = self.page.segments.noun();
            Ok(error.reworded(|cause| format!("a {noun} is damaged: {cause}")))
        }
    }
}

/// The segment stored in `range`, as an uncompressed file without subsampling would pack it.
fn open_stream(page: &Page, codec: StreamCodec, range: Range<u64>) -> io::Result<Box<dyn Read>> {
    let length = range.end - range.start;
    let stored = Reader::new(page.file.bytes.clone(), range.start).take(length);
    let stored: Box<dyn Read> =
        if page.low_bit_first { Box::new(BitReverser(stored)) } else { Box::new(stored) };
    let buffered = |stored| BufReader::with_capacity(length.min(MAX_READ_BYTES) as usize, stored);
    let width = page.packing.width;
    let decoded: Box<dyn Read> = match codec {
        StreamCodec::None => stored,
        StreamCodec::Compressed(compressor) => compressor.decoder(buffered(stored))?,
        StreamCodec::Fax(coding) => Box::new(fax::decoder(buffered(stored), coding, width)),
    };
    Ok(match page.chroma_unit {
        Some(unit) => Box::new(subsampling::upsampled(decoded, unit, width)),
        None => decoded,
    })
}

struct BitReverser<R>(R);

impl<R: Read> Read for BitReverser<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.0.read(buffer)?;
        for byte in &mut buffer[..count] {
            *byte = byte.reverse_bits();
        }
        Ok(count)
    }
}

/// Reads `rows` of a stream that stands at `first_unread`. After an error, gives the whole rows
/// that came before it.
fn read_packed(
    page: &Page,
    stream: &mut dyn Read,
    first_unread: u32,
    rows: &Range<u32>,
) -> (Vec<u8>, io::Result<()>) {
    let row_bytes = page.packing.row_bytes();
    let skipped_bytes = u64::from(rows.start - first_unread) * row_bytes as u64;
    if let Err(error) = compression::skip(stream, skipped_bytes) {
        return (Vec::new(), Err(error));
    }
    let mut packed = vec![0; rows.len() * row_bytes];
    let (filled, outcome) = compression::fill(stream, &mut packed);
    packed.truncate(filled - filled % row_bytes);
    (packed, outcome)
}

/// As [`read_packed`], but goes on past a [`LostRow`], whose place among `rows` it adds to `lost`.
fn read_fax_rows(
    page: &Page,
    stream: &mut dyn Read,
    first_unread: u32,
    rows: &Range<u32>,
    lost: &mut Vec<u32>,
) -> (Vec<u8>, io::Result<()>) {
    let (mut packed, mut row) = (Vec::new(), vec![0; page.packing.row_bytes()]);
    for y in first_unread..rows.end {
        match stream.read_exact(&mut row) {
            Ok(()) => {}
            Err(error) if LostRow::is_cause_of(&error) => lost.extend(y.checked_sub(rows.start)),
            Err(error) => return (packed, Err(error)),
        }
        if y >= rows.start {
            packed.extend_from_slice(&row);
        }
    }
    (packed, Ok(()))
}

/// Reads to the end of a stream that stands at `first_unread`, which makes its decoder test the
/// checksum. A damaged stream often gives more bytes than it should, or stops anywhere.
fn test_checksum(
    page: &Page,
    stream: &mut dyn Read,
    first_unread: u32,
    is_cut_short: bool,
) -> io::Result<()> {
    let row_bytes = page.packing.row_bytes() as u64;
    let rows_left = page.segments.segment_size().height - first_unread;
    let limit = (u64::from(rows_left) * row_bytes).min(MAX_CHUNK_BYTES) + MAX_SURPLUS_BYTES;
    let mut rest = stream.take(limit);
    let outcome = io::copy(&mut rest, &mut io::sink());
    let ends_with_a_row = (limit - rest.limit()).is_multiple_of(row_bytes);
    match outcome {
        Ok(length) if length == limit => Err(io::Error::other("it holds far too many bytes")),
        // The rows left over lie outside the image, and some writers never finish their streams.
        Err(error) if ended_early(&error) && (ends_with_a_row || is_cut_short) => Ok(()),
        outcome => outcome.map(drop),
    }
}
