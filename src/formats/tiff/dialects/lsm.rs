//! Zeiss LSM. Each plane is an IFD with a strip for each channel, and is followed by a thumbnail.
//! Several of TIFF's own tags are wrong, so a private one describes the samples.

use std::sync::Arc;

use super::{
    hyperstack::{self, Hyperstack},
    input::TiffInput,
    metadata,
};
use crate::{
    base::{
        ReadError, Result,
        advice::unsupported,
        fields::Fields,
        limits::{self, MAX_CHANNELS, MAX_DESCRIPTOR_BYTES},
    },
    formats::tiff::{
        ifd::{Ifd, if_usable},
        tag,
    },
    geometry::size2,
    io::Bytes,
    source::{Channel, PixelSize, Source},
};

const LSM_INFO: u16 = 34412;
const MAGIC_NUMBERS: [u64; 2] = [0x0300_494c, 0x0400_494c];
const EXPORT: &str = "export it as OME-TIFF first, from ZEN or Fiji";

// Where fields are in the private tag.
const DEPTHS_AT: usize = 16;
const TIMES_AT: usize = 24;
const DATA_TYPE_AT: usize = 28;
const PIXEL_WIDTH_AT: usize = 40;
const PIXEL_HEIGHT_AT: usize = 48;
const COLOURS_OFFSET_AT: usize = 108;

pub(super) fn open(input: &mut TiffInput<'_>) -> Result<Option<Arc<dyn Source>>> {
    let first = input.chain.first().clone();
    let header = if_usable(first.bytes(LSM_INFO))?.flatten().unwrap_or_default();
    let field = |at: usize, length| {
        Fields::little_endian(header.get(at..).unwrap_or_default()).unsigned(length)
    };
    if !field(0, 4).is_ok_and(|magic| MAGIC_NUMBERS.contains(&magic)) {
        return Ok(None);
    }
    if first.file.bytes.size() > u32::MAX.into() {
        return Err(unsupported("Zeiss LSM of more than 4 GB", EXPORT));
    }
    let (bits, sample_format) = match field(DATA_TYPE_AT, 4)? {
        1 => (8, 1),
        2 | 3 => (16, 1),
        5 => (32, 3),
        _ => return Err(unsupported("Zeiss LSM with channels of different depths", EXPORT)),
    };
    let mut ifds = input.chain.all()?;
    ifds.retain(|ifd| !matches!(ifd.integer(tag::SUBFILE_TYPE), Ok(Some(1))));

    let (depths, times) =
        (field(DEPTHS_AT, 4)?.max(1) as usize, field(TIMES_AT, 4)?.max(1) as usize);
    let per_position = depths.saturating_mul(times);
    let positions = ifds.len().div_ceil(per_position);
    let stacks: Vec<_> = (0..positions)
        .map(|position| {
            let mut stack = Hyperstack::in_order([1, depths, times]);
            stack.name = format!("Position {}", position + 1);
            stack.ifds.truncate(ifds.len() - position * per_position);
            stack.ifds.iter_mut().for_each(|(_, place)| place.index += position * per_position);
            stack
        })
        .collect();
    let read_ifd = |_: &mut TiffInput<'_>, place: hyperstack::IfdPlace| {
        ifds.get(place.index).map(|ifd| corrected(ifd, bits, sample_format)).transpose()
    };
    let Some(mut layout) = hyperstack::layout(input, &stacks, read_ifd)? else { return Ok(None) };
    layout.format = "Zeiss LSM";
    if positions > 1 {
        layout.warnings.push(format!(
            "its {positions} stage positions are separate planes, and are not stitched"
        ));
    }
    let [width, height] =
        [field(PIXEL_WIDTH_AT, 8)?, field(PIXEL_HEIGHT_AT, 8)?].map(f64::from_bits);
    layout.pixel_size = PixelSize::Metres(size2(width, height)).checked();
    if let Ok(offset @ 1..) = field(COLOURS_OFFSET_AT, 4) {
        layout.channels = if_usable(read_channels(&*first.file.bytes, offset))?.unwrap_or_default();
    }
    input.open(layout).map(Some)
}

/// The IFD as TIFF would have it: separate channels are not RGB, and the byte counts of compressed
/// strips are those before compression.
fn corrected(ifd: &Ifd, bits: u64, sample_format: u64) -> Result<Ifd> {
    const MIN_IS_BLACK: u64 = 1;
    const UNSPECIFIED: u64 = 0;
    let channels = ifd.integer(tag::SAMPLES_PER_PIXEL)?.unwrap_or(1).max(1);
    limits::check("channels", channels, MAX_CHANNELS)?;
    let mut corrected = (ifd.with(tag::BITS_PER_SAMPLE, &[bits]))
        .with(tag::SAMPLE_FORMAT, &[sample_format])
        .with(tag::PHOTOMETRIC, &[MIN_IS_BLACK])
        .with(tag::EXTRA_SAMPLES, &vec![UNSPECIFIED; channels as usize - 1]);
    if ifd.integer(tag::COMPRESSION)?.unwrap_or(1) != 1 {
        // LZW may make noise half as long again.
        let counts = ifd.integers(tag::STRIP_BYTE_COUNTS, u16::MAX.into())?;
        let enough: Vec<_> = counts.into_iter().map(|count| count.saturating_mul(2)).collect();
        corrected = corrected.with(tag::STRIP_BYTE_COUNTS, &enough);
    }
    Ok(corrected)
}

/// From a block that starts with its size, the numbers of colours and names, and their offsets.
fn read_channels(file: &dyn Bytes, offset: u64) -> Result<Vec<Channel>> {
    let size = Fields::little_endian(&file.read(offset, 4)?).unsigned(4)?;
    limits::check("bytes of channel names", size, MAX_DESCRIPTOR_BYTES)?;
    let block = file.read(offset, size)?;
    let from = |at: u64| {
        block.get(at as usize..).map(Fields::little_endian).ok_or_else(ReadError::cut_short)
    };
    let word = |index: u64| from(4 * index)?.unsigned(4);
    let (mut colours, mut names) = (from(word(3)?)?, from(word(4)?)?);
    let mut channels = Vec::new();
    for index in 0..word(1)?.min(MAX_CHANNELS) as usize {
        let colour = colours.take(4)?.first_chunk().copied();
        let name = names.unsigned(4).and_then(|length| names.take(length)).unwrap_or_default();
        let name = String::from_utf8_lossy(name);
        channels.push(metadata::channel(index, name.split('\0').next(), colour));
    }
    Ok(channels)
}
