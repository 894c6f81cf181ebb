//! The boxes of a JP2 or JPX file: where its codestream is, and what the components mean. They are
//! part of the codec because other formats embed whole JP2 files.

use std::ops::Range;

use super::parsing::{big_endian, damaged};
use crate::{
    base::{
        Result,
        limits::{self, MAX_CHANNELS, MAX_METADATA_BYTES},
    },
    io::Bytes,
    raster::samples,
};

/// Boxes that are looked at in search of the codestream.
const MAX_BOXES: usize = 4096;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Jp2ColourSpace {
    Grey,
    Rgb,
    YCbCr,
    Cmyk,
    Lab,
}

/// What one channel is for: an entry of the `cdef` box.
#[derive(Clone, Copy)]
pub(super) struct ChannelDefinition {
    pub(super) channel: usize,
    pub(super) is_alpha: bool,
    pub(super) is_premultiplied: bool,
    /// Which colour of the colour space it is, counted from 1. Zero means the whole image.
    pub(super) colour: u64,
}

#[derive(Default)]
pub(crate) struct Jp2Boxes {
    pub(crate) codestream: Range<u64>,
    pub(super) colour_space: Option<Jp2ColourSpace>,
    pub(crate) icc_profile: Option<Vec<u8>>,
    pub(super) channel_definitions: Vec<ChannelDefinition>,
    /// For each index, its channels in 8 bits.
    pub(super) palette: Vec<Vec<u8>>,
    /// Each resolution that it states, across and down. The one to prefer comes first.
    pub(crate) pixels_per_metre: Vec<[f64; 2]>,
}

impl Jp2Boxes {
    /// A bare codestream counts as a file whose boxes say nothing.
    pub(crate) fn read(bytes: &dyn Bytes) -> Result<Self> {
        let mut boxes = Self::default();
        if bytes.read(0, 1)? == [0xff] {
            return Ok(Self { codestream: 0..bytes.size(), ..boxes });
        }
        let mut position = 0;
        for _ in 0..MAX_BOXES {
            let header = bytes.read(position, 8)?;
            let (header_bytes, length) = match big_endian(&header[..4]) {
                // The box runs to the end of the file.
                0 => (8, bytes.size() - position),
                // A 64-bit length follows.
                1 => (16, big_endian(&bytes.read(position + 8, 8)?)),
                length => (8, length),
            };
            let content = position + header_bytes..position.saturating_add(length);
            if content.end < content.start {
                break;
            }
            position = content.end;
            let read_content = || {
                limits::check("bytes in a box", length, MAX_METADATA_BYTES)?;
                bytes.read(content.start, content.end - content.start)
            };
            match &header[4..] {
                b"jp2c" => return Ok(Self { codestream: content, ..boxes }),
                // These hold further boxes, so the walk goes on inside them.
                b"jp2h" | b"res " => position = content.start,
                b"colr" => boxes.read_colr(&read_content()?),
                b"cdef" => boxes.read_cdef(&read_content()?),
                b"pclr" => boxes.read_pclr(&read_content()?),
                // The resolution of capture replaces any other, which only says how to display it.
                b"resc" => {
                    if let Some(capture) = parse_resolution(&read_content()?) {
                        boxes.pixels_per_metre = vec![capture];
                    }
                }
                b"resd" => boxes.pixels_per_metre.extend(parse_resolution(&read_content()?)),
                _ => {}
            }
        }
        Err(damaged("it holds no codestream"))
    }

    /// Of several colour specifications, the first that is understood holds.
    fn read_colr(&mut self, content: &[u8]) {
        if self.colour_space.is_some() {
            return;
        }
        self.colour_space = match content {
            // Method 1 gives a colour space by number.
            [1, _, _, 0, 0, 0, number, ..] => match number {
                12 => Some(Jp2ColourSpace::Cmyk),
                14 => Some(Jp2ColourSpace::Lab),
                16 | 20 | 21 => Some(Jp2ColourSpace::Rgb),
                17 => Some(Jp2ColourSpace::Grey),
                3 | 18 | 24 => Some(Jp2ColourSpace::YCbCr),
                _ => None,
            },
            // Methods 2 and 3 give an ICC profile, whose header names its colour space.
            [2 | 3, _, _, profile @ ..] => {
                self.icc_profile = Some(profile.to_vec());
                match profile.get(16..20) {
                    Some(b"GRAY") => Some(Jp2ColourSpace::Grey),
                    Some(b"RGB ") => Some(Jp2ColourSpace::Rgb),
                    Some(b"CMYK") => Some(Jp2ColourSpace::Cmyk),
                    _ => None,
                }
            }
            _ => None,
        };
    }

    fn read_cdef(&mut self, content: &[u8]) {
        const OPACITY: u64 = 1;
        const PREMULTIPLIED_OPACITY: u64 = 2;
        // The entries follow their count.
        let Some(entries) = content.get(2..) else { return };
        let definition = |entry: &[u8]| {
            let kind = big_endian(&entry[2..4]);
            ChannelDefinition {
                channel: big_endian(&entry[..2]) as usize,
                is_alpha: matches!(kind, OPACITY | PREMULTIPLIED_OPACITY),
                is_premultiplied: kind == PREMULTIPLIED_OPACITY,
                colour: big_endian(&entry[4..]),
            }
        };
        self.channel_definitions =
            entries.chunks_exact(6).take(MAX_CHANNELS as usize).map(definition).collect();
    }

    /// All columns are taken to have the first one's depth.
    fn read_pclr(&mut self, content: &[u8]) {
        let &[high, low, columns @ 1..=4, ref rest @ ..] = content else { return };
        let count = usize::from(u16::from_be_bytes([high, low]));
        let Some((depths, entries)) = rest.split_at_checked(columns.into()) else { return };
        let bits = (u32::from(depths[0] & 0x7f) + 1).min(32);
        let value_bytes = bits.div_ceil(8) as usize;
        let to_8_bits = |value: &[u8]| {
            (big_endian(value) as f32 * 255.0 / samples::largest(bits)).round() as u8
        };
        let entries = entries.chunks_exact(value_bytes * depths.len()).take(count);
        self.palette =
            entries.map(|entry| entry.chunks(value_bytes).map(to_8_bits).collect()).collect();
    }
}

/// Pixels per metre across and down. The box gives each as a fraction times a power of ten, with
/// the vertical one first.
fn parse_resolution(content: &[u8]) -> Option<[f64; 2]> {
    let (fractions, &[down_exponent, across_exponent]) = content.split_first_chunk::<8>()? else {
        return None;
    };
    let density = |fraction: &[u8], exponent: u8| {
        big_endian(&fraction[..2]) as f64 / big_endian(&fraction[2..]) as f64
            * 10f64.powi((exponent as i8).into())
    };
    Some([density(&fractions[4..], across_exponent), density(&fractions[..4], down_exponent)])
}
