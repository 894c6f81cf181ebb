//! A subblock's pixels.

use std::ops::Range;

use super::directory::{SEGMENT_HEADER_BYTES, Subblock, read_segment};
use crate::{
    base::{
        ReadError, Result,
        advice::unsupported,
        fields::Fields,
        limits::{self, MAX_CHUNK_BYTES},
    },
    codec::{
        compression::{
            Compressor,
            predictor::Predictor,
            unpack::{NumberKind, RowPacking, SampleType},
            unshuffle,
        },
        jpeg, jpeg_xr,
    },
    io::Bytes,
    raster::{PixelFormat, Raster, samples},
};

const EXPORT_FROM_ZEN: &str = "export it from ZEN as OME-TIFF";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Compression {
    None,
    Jpeg,
    JpegXr,
    Zstd,
    /// Zstandard after a short header, which may say that the low bytes of all samples come first.
    ZstdWithHeader,
}

impl Compression {
    pub(super) fn of(subblock: &Subblock) -> Result<Self> {
        Ok(match subblock.compression {
            0 => Self::None,
            1 => Self::Jpeg,
            4 => Self::JpegXr,
            5 => Self::Zstd,
            6 => Self::ZstdWithHeader,
            2 => return Err(unsupported("CZI with LZW compression", EXPORT_FROM_ZEN)),
            other => {
                return Err(unsupported(&format!("CZI with compression {other}"), EXPORT_FROM_ZEN));
            }
        })
    }

    pub(super) fn name(self) -> &'static str {
        match self {
            Self::None => "none",
            Self::Jpeg => "JPEG",
            Self::JpegXr => "JPEG XR",
            Self::Zstd | Self::ZstdWithHeader => "Zstandard",
        }
    }
}

/// Colours are stored as blue, green, red, and in one type a fourth sample that means nothing.
pub(super) fn packing(subblock: &Subblock) -> Result<RowPacking> {
    let (channels, bits, kind) = match subblock.pixel_type {
        0 => (1, 8, NumberKind::Unsigned),
        1 => (1, 16, NumberKind::Unsigned),
        2 => (1, 32, NumberKind::Float),
        3 => (3, 8, NumberKind::Unsigned),
        4 => (3, 16, NumberKind::Unsigned),
        8 => (3, 32, NumberKind::Float),
        9 => (4, 8, NumberKind::Unsigned),
        12 => (1, 32, NumberKind::Signed),
        13 => (1, 64, NumberKind::Float),
        10 | 11 => return Err(unsupported("CZI with complex samples", EXPORT_FROM_ZEN)),
        other => return Err(unsupported(&format!("CZI with pixel type {other}"), EXPORT_FROM_ZEN)),
    };
    let (width, sample_type) = (subblock.stored_size.width, SampleType::new(bits, kind));
    Ok(RowPacking { width, channels, sample_type, big_endian: false, predictor: Predictor::None })
}

pub(super) fn format(subblock: &Subblock) -> Result<PixelFormat> {
    let stored = packing(subblock)?.format();
    Ok(PixelFormat { channels: stored.channels.min(3), ..stored })
}

/// Where a subblock's pixel data lies. It follows a copy of the directory entry and some XML.
pub(super) fn span(bytes: &dyn Bytes, subblock: &Subblock) -> Result<Range<u64>> {
    const LEAST_HEADER_BYTES: u64 = 256;
    let header = read_segment(bytes, subblock.position, "ZISRAWSUBBLOCK", 48)?;
    let mut fields = Fields::little_endian(&header);
    let (xml_bytes, _attachment_bytes, length) =
        (fields.unsigned(4)?, fields.unsigned(4)?, fields.unsigned(8)?);
    fields.take(28)?;
    let header_bytes = (48 + 20 * fields.unsigned(4)?).max(LEAST_HEADER_BYTES);
    let start = subblock.position + SEGMENT_HEADER_BYTES + header_bytes + xml_bytes;
    Ok(start..start.saturating_add(length))
}

/// Some `rows` of a subblock that is not compressed, or all of any other.
pub(super) fn decode(bytes: &dyn Bytes, subblock: &Subblock, rows: Range<u32>) -> Result<Raster> {
    let (span, packing) = (span(bytes, subblock)?, packing(subblock)?);
    let length = (packing.row_bytes() as u64).saturating_mul(rows.len() as u64);
    limits::check("bytes in a subblock", length, MAX_CHUNK_BYTES)?;
    let whole = || {
        limits::check("bytes in a subblock", span.end - span.start, MAX_CHUNK_BYTES)?;
        bytes.read(span.start, span.end - span.start)
    };
    let packed = match Compression::of(subblock)? {
        Compression::JpegXr => return jpeg_xr::decode(&whole()?, MAX_CHUNK_BYTES),
        Compression::Jpeg => {
            return jpeg::decode(
                None,
                &whole()?,
                jpeg::Components::AsMarked,
                subblock.stored_size.to_u64().area(),
            );
        }
        Compression::None => {
            let start = span.start + u64::from(rows.start) * packing.row_bytes() as u64;
            bytes.read(start, length.min(span.end.saturating_sub(start)))?
        }
        Compression::Zstd => Compressor::Zstd.decompress(&whole()?, length)?,
        Compression::ZstdWithHeader => {
            // The header is its own length, then pairs of a kind and a value.
            let (is_shuffled, stream) = match &whole()?[..] {
                [1, stream @ ..] => (false, Compressor::Zstd.decompress(stream, length)?),
                [3, 1, flags, stream @ ..] => {
                    (flags & 1 == 1, Compressor::Zstd.decompress(stream, length)?)
                }
                _ => return Err(ReadError::damaged("a subblock's Zstandard header is damaged")),
            };
            if is_shuffled && packing.sample_type.bits == 16 {
                unshuffle(&stream, 2)
            } else {
                stream
            }
        }
    };
    if packed.len() as u64 != length {
        return Err(ReadError::damaged("a subblock is not of the size that the directory says"));
    }
    let mut raster = packing.unpack(packed);
    if packing.channels == 4 {
        let stored = raster;
        raster = Raster::zeroed(stored.size(), PixelFormat::RGB8);
        samples::copy_channels(&stored, 0, &mut raster, 0, 3);
    }
    if packing.channels >= 3 {
        samples::swap_red_and_blue(&mut raster);
    }
    Ok(raster)
}
