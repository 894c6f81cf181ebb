//! LERC, Esri's compression with a bounded error, through lerc-reader.
//!
//! A blob holds a rectangle of pixels, and a mask of those that have a value. A pixel's samples
//! are either all in one blob, or each in a blob of its own, one after another.

use lerc_reader::DecodedF64;

use super::compression::unpack::{NumberKind, SampleType};
use crate::{
    base::{ReadError, Result, fields::Fields},
    geometry::{RasterSize, size2},
};

const SIGNATURE: &[u8] = b"Lerc2 ";

/// The pixels that the container says a stream holds.
#[derive(Clone, Copy)]
pub(crate) struct Expected {
    /// A stream may have fewer rows.
    pub(crate) size: RasterSize,
    pub(crate) samples: usize,
    pub(crate) sample_type: SampleType,
}

/// Gives rows of interleaved little-endian samples. Where the mask has no value, a floating-point
/// sample is NaN and an integer is zero. If 8-bit pixels lack their last sample, the mask is that
/// sample: their alpha.
pub(crate) fn decode(mut stream: &[u8], expected: Expected) -> Result<Vec<u8>> {
    let Expected { size, samples, sample_type } = expected;
    let sample_bytes = sample_type.bits as usize / 8;
    let rows = read_shape(stream)?.0.height;
    if rows > size.height {
        return Err(unexpected());
    }
    let size: RasterSize = size2(size.width, rows);
    let mut pixels = vec![0; size.to_usize().area() * samples * sample_bytes];
    let (mut filled, mut mask) = (0, None::<Vec<u8>>);
    while filled < samples && stream.starts_with(SIGNATURE) {
        // The shape is tested first, because the decoder allocates whatever a header claims.
        let (blob_size, depth) = read_shape(stream)?;
        if blob_size != size || depth == 0 || depth > samples - filled {
            return Err(unexpected());
        }
        // A blob may share the mask of the one before.
        let blob = match &mask {
            Some(mask) => lerc_reader::decode_first_to_f64_with_mask(stream, mask),
            None => lerc_reader::decode_first_to_f64(stream),
        };
        let blob = blob.map_err(ReadError::damaged)?;
        if Some(blob.info.data_type.code()) != type_code(sample_type) {
            return Err(unexpected());
        }
        let places = pixels.chunks_exact_mut(samples * sample_bytes);
        store(&blob, sample_type, places.map(|pixel| &mut pixel[filled * sample_bytes..]));
        stream = stream.get(blob.info.blob_size..).unwrap_or_default();
        (filled, mask) = (filled + depth, blob.mask);
    }
    if filled + 1 == samples && sample_bytes == 1 {
        for (index, pixel) in pixels.chunks_exact_mut(samples).enumerate() {
            pixel[filled] = if has_value(mask.as_deref(), index) { u8::MAX } else { 0 };
        }
    } else if filled < samples {
        return Err(unexpected());
    }
    Ok(pixels)
}

/// The number that a header gives for a type of sample. `None` if LERC has no such type.
pub(crate) fn type_code(SampleType { bits, kind, .. }: SampleType) -> Option<u8> {
    use NumberKind::{Float, Signed, Unsigned};
    let types = [
        (Signed, 8),
        (Unsigned, 8),
        (Signed, 16),
        (Unsigned, 16),
        (Signed, 32),
        (Unsigned, 32),
        (Float, 32),
        (Float, 64),
    ];
    (0..).zip(types).find(|&(_, known)| known == (kind, bits)).map(|(code, _)| code)
}

fn unexpected() -> ReadError {
    ReadError::damaged("its LERC data does not have the expected size or samples")
}

/// A blob's size, and how many samples of each pixel it holds.
fn read_shape(blob: &[u8]) -> Result<(RasterSize, usize)> {
    let rest = blob.strip_prefix(SIGNATURE).ok_or_else(|| ReadError::damaged("it is not LERC"))?;
    let mut header = Fields::little_endian(rest);
    let version = header.unsigned(4)?;
    let checksum_bytes = if version >= 3 { 4 } else { 0 };
    header.take(checksum_bytes)?;
    let (height, width) = (header.unsigned(4)?, header.unsigned(4)?);
    let depth = if version >= 4 { header.unsigned(4)? } else { 1 };
    Ok((size2(width as u32, height as u32), depth as usize))
}

fn has_value(mask: Option<&[u8]>, pixel: usize) -> bool {
    mask.is_none_or(|mask| mask.get(pixel) != Some(&0))
}

/// Writes each pixel of `blob` at the start of one of `places`.
fn store<'a>(
    blob: &DecodedF64,
    sample_type: SampleType,
    places: impl Iterator<Item = &'a mut [u8]>,
) {
    let SampleType { bits, kind, .. } = sample_type;
    let pixels = blob.pixels.chunks_exact(blob.info.depth as usize);
    for (index, (values, place)) in pixels.zip(places).enumerate() {
        let has_value = has_value(blob.mask.as_deref(), index);
        for (&value, bytes) in values.iter().zip(place.chunks_exact_mut(bits as usize / 8)) {
            let value = if has_value { value } else { f64::NAN };
            let field = match (kind, bits) {
                (NumberKind::Float, 32) => (value as f32).to_bits().into(),
                (NumberKind::Float, _) => value.to_bits(),
                _ => (value as i64).cast_unsigned(),
            };
            bytes.iter_mut().zip(field.to_le_bytes()).for_each(|(to, byte)| *to = byte);
        }
    }
}
