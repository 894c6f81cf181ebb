//! Decodes a segment whose codec gives all of its pixels at once.

use std::{ops::Range, sync::Arc};

use image::ImageFormat;

use super::{
    coding::{CONVERT_WITH_TIFFFILE, Photometric, PictureCodec, TiffCompression},
    ifd::if_usable,
    page::Page,
};
use crate::{
    base::{
        ReadError, Result,
        advice::unsupported,
        limits::{self, MAX_CHUNK_BYTES},
    },
    codec::{
        compression::Compressor,
        jpeg::{self, Components, JpegHeaders},
        jpeg_xl, jpeg_xr,
        jpeg2000::{self, Colours},
        lerc,
    },
    formats::{png, read_whole::read_whole, whole},
    io::{Piece, Spliced},
    raster::{PixelFormat, Raster, samples},
    source::Selection,
};

/// Some writers round a segment's sides up to whole units of its codec, which are at most this.
const MAX_CODEC_PADDING: u64 = 32;

/// Segment `index`, which is stored in `range`.
pub(super) fn decode(
    page: &Page,
    codec: PictureCodec,
    index: u64,
    range: Range<u64>,
) -> Result<Raster> {
    limits::check("bytes", range.end - range.start, MAX_CHUNK_BYTES)?;
    let stream = page.file.bytes.read(range.start, range.end - range.start)?;
    let expected = page.packing.format();
    let size = page.segments.segment_size().to_u64();
    let max_pixels =
        (size.width + MAX_CODEC_PADDING).saturating_mul(size.height + MAX_CODEC_PADDING);
    let is_ycbcr = page.photometric == Photometric::YCbCr && !page.planar;
    let has_at = |at: usize, mark: &[u8]| stream.get(at..at + mark.len()) == Some(mark);
    let mut raster = match codec {
        PictureCodec::Jpeg | PictureCodec::OldJpeg => {
            let decoded = if let Some(old) = &page.old_jpeg {
                let segment = old.whole_stream(&*page.file.bytes)?.unwrap_or(stream);
                let stream = old.stream_of(&segment, page.segments.stored_size(index))?;
                jpeg::decode(None, &stream, Components::Raw, max_pixels)
            } else {
                let components = match expected.channels {
                    3 if is_ycbcr => Components::YCbCr,
                    3 if has_at(6, b"JFIF\0") && page.lab.is_none() => Components::AsMarked,
                    _ => Components::Raw,
                };
                jpeg::decode(page.jpeg_tables.as_deref(), &stream, components, max_pixels)
            };
            decoded.map_err(with_advice_for_tiff)?
        }
        PictureCodec::Jpeg2000(Colours::Rgb) if is_ycbcr => {
            jpeg2000::decode(stream, Colours::YCbCr, expected, max_pixels)?
        }
        PictureCodec::Jpeg2000(colours) => jpeg2000::decode(stream, colours, expected, max_pixels)?,
        PictureCodec::JpegXl => jpeg_xl::decode(&stream, expected, max_pixels)?,
        PictureCodec::JpegXr => {
            let max_bytes = max_pixels.saturating_mul(page.pixel_bytes());
            jpeg_xr::decode(&stream, max_bytes).map_err(with_advice_for_tiff)?
        }
        PictureCodec::Lerc(wrapper) => decode_lerc(page, wrapper, stream)?,
        PictureCodec::Png | PictureCodec::WebP => {
            let source = if has_at(0, b"\x89PNG") {
                png::open(Arc::new(stream), &Selection::default())?
            } else if has_at(0, b"RIFF") && has_at(8, b"WEBP") {
                whole::open(Arc::new(stream), ImageFormat::WebP)?
            } else {
                return Err(ReadError::Damaged(format!("it is not {}", page.compression.name())));
            };
            read_whole(&*source, max_pixels)?
        }
    };
    // WebP leaves out an alpha that is opaque throughout.
    if codec == PictureCodec::WebP && raster.format.samples() + 1 == expected.channels {
        raster = samples::with_alpha(raster);
    }
    // It is for the IFD, not the codec, to say which sample is alpha.
    raster.format =
        PixelFormat { channels: raster.format.samples(), alpha: false, ..raster.format };
    if raster.format != expected {
        return Err(ReadError::damaged("its samples are not those that the directory describes"));
    }
    Ok(raster)
}

fn decode_lerc(page: &Page, wrapper: Option<Compressor>, mut stream: Vec<u8>) -> Result<Raster> {
    /// Room for the headers of blobs that did not compress at all.
    const SPARE_BYTES: u64 = 1 << 20;
    if let Some(wrapper) = wrapper {
        stream = wrapper.decompress(&stream, 2 * page.segment_bytes() + SPARE_BYTES)?;
    }
    let expected = lerc::Expected {
        size: page.segments.segment_size(),
        samples: page.packing.channels,
        sample_type: page.sample_type(),
    };
    // libtiff puts samples in the file's byte order before it compresses them, even with LERC.
    Ok(page.packing.unpack(lerc::decode(&stream, expected)?))
}

/// Refuses a page whose kind of JPEG is not decoded, such as lossless or 12-bit. No tag says so, and
/// so a segment is looked at.
pub(super) fn check_jpeg_process(page: &Page) -> Result<()> {
    /// JPEG XR is tried by decoding a segment, unless that is larger than this.
    const MAX_TRIAL_BYTES: u64 = 4 << 20;
    let (bytes, bits) = (&page.file.bytes, page.sample_type().bits);
    // Lossless JPEG has no tables to share, so the usual remote file is spared a request.
    let is_usual = bytes.is_remote() && bits == 8 && page.jpeg_tables.is_some();
    let TiffCompression::Picture(codec) = page.compression else { return Ok(()) };
    let trial = match codec {
        PictureCodec::Jpeg if !is_usual => first_segment(page)?.map(|(_, range)| {
            let stream = Spliced { container: bytes.clone(), pieces: vec![Piece::Stored(range)] };
            let headers = JpegHeaders::read(page.jpeg_tables.as_deref(), &stream, Components::Raw);
            headers.map(drop).map_err(with_advice_for_tiff)
        }),
        PictureCodec::JpegXr if page.segment_bytes() <= MAX_TRIAL_BYTES => {
            first_segment(page)?.map(|(index, range)| decode(page, codec, index, range).map(drop))
        }
        _ => None,
    };
    match trial {
        // Damage to one segment is marked when it is read.
        Some(Err(error)) if !matches!(error, ReadError::Damaged(_) | ReadError::OverLimit(_)) => {
            Err(error)
        }
        _ if codec == PictureCodec::Jpeg && bits > 8 => {
            Err(unsupported(&format!("TIFF with {bits}-bit JPEG"), CONVERT_WITH_TIFFFILE))
        }
        _ => Ok(()),
    }
}

/// The index and the bytes of the first segment that a sparse file does not leave out.
fn first_segment(page: &Page) -> Result<Option<(u64, Range<u64>)>> {
    const MAX_TRIES: u64 = 1024;
    let indices = 0..page.segments.tiling.grid().area().min(MAX_TRIES);
    let ranges = if_usable(page.segments.byte_ranges(indices))?.unwrap_or_default();
    let size = page.file.bytes.size();
    let within_file = |range: Range<u64>| range.start.min(size)..range.end.min(size);
    Ok((0..).zip(ranges).find_map(|(index, range)| Some((index, within_file(range?)))))
}

/// A codec's refusals suggest tools for its own files, which do not read it inside TIFF.
fn with_advice_for_tiff(error: ReadError) -> ReadError {
    match &error {
        ReadError::Unsupported(cause) => {
            let refusal = cause.split(';').next().unwrap_or_default();
            ReadError::Unsupported(format!("TIFF with {refusal}; {CONVERT_WITH_TIFFFILE}"))
        }
        _ => error,
    }
}
