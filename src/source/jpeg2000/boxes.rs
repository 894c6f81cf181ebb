//! The JP2 and JPX container: where the codestream is, and what its components mean.

use std::ops::Range;

use super::{codestream::number, openjpeg::damaged};
use crate::source::{
    PixelSize, Result,
    bytes::Bytes,
    limits::{self, MAX_METADATA_BYTES},
    samples,
};

/// Boxes that are looked at in search of the codestream.
const MOST_BOXES: usize = 4096;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ColourSpace {
    Grey,
    Rgb,
    YCbCr,
    Cmyk,
    Lab,
}

/// What one channel is for.
#[derive(Clone, Copy)]
pub struct Definition {
    pub channel: usize,
    pub is_alpha: bool,
    pub is_premultiplied: bool,
    /// The colour that it is, counted from 1.
    pub colour: u64,
}

#[derive(Default)]
pub struct Container {
    pub codestream: Range<u64>,
    pub colour_space: Option<ColourSpace>,
    pub icc_profile: Option<Vec<u8>>,
    pub definitions: Vec<Definition>,
    /// For each index, its channels in 8 bits.
    pub palette: Vec<Vec<u8>>,
    pub pixel_size: Option<PixelSize>,
}

impl Container {
    /// A bare codestream is a container that says nothing.
    pub fn read(bytes: &dyn Bytes) -> Result<Self> {
        let mut container = Self::default();
        if bytes.read(0, 1)? == [0xff] {
            return Ok(Self { codestream: 0..bytes.size(), ..container });
        }
        let mut position = 0;
        for _ in 0..MOST_BOXES {
            let header = bytes.read(position, 8)?;
            let (header_bytes, length) = match number(&header[..4]) {
                0 => (8, bytes.size() - position),
                1 => (16, number(&bytes.read(position + 8, 8)?)),
                length => (8, length),
            };
            let content = position + header_bytes..position.saturating_add(length);
            if content.end < content.start {
                break;
            }
            position = content.end;
            match &header[4..] {
                b"jp2c" => return Ok(Self { codestream: content, ..container }),
                // Boxes of boxes, whose contents are simply walked into.
                b"jp2h" | b"res " => position = content.start,
                kind @ (b"colr" | b"cdef" | b"pclr" | b"resc" | b"resd") => {
                    limits::check("bytes in a box", length, MAX_METADATA_BYTES)?;
                    container.note(kind, &bytes.read(content.start, content.end - content.start)?);
                }
                _ => {}
            }
        }
        Err(damaged("it holds no codestream"))
    }

    fn note(&mut self, kind: &[u8], content: &[u8]) {
        match (kind, content) {
            // Of several colour specifications, the first that is understood holds.
            (b"colr", _) if self.colour_space.is_some() => {}
            (b"colr", [1, _, _, 0, 0, 0, space, ..]) => {
                self.colour_space = match space {
                    12 => Some(ColourSpace::Cmyk),
                    14 => Some(ColourSpace::Lab),
                    16 | 20 | 21 => Some(ColourSpace::Rgb),
                    17 => Some(ColourSpace::Grey),
                    3 | 18 | 24 => Some(ColourSpace::YCbCr),
                    _ => None,
                };
            }
            (b"colr", [2 | 3, _, _, profile @ ..]) => {
                self.icc_profile = Some(profile.to_vec());
                self.colour_space = match profile.get(16..20) {
                    Some(b"GRAY") => Some(ColourSpace::Grey),
                    Some(b"RGB ") => Some(ColourSpace::Rgb),
                    Some(b"CMYK") => Some(ColourSpace::Cmyk),
                    _ => None,
                };
            }
            (b"cdef", [_, _, entries @ ..]) => {
                let definitions =
                    entries.chunks_exact(6).take(limits::MAX_CHANNELS as usize).map(|entry| {
                        Definition {
                            channel: number(&entry[..2]) as usize,
                            is_alpha: matches!(number(&entry[2..4]), 1 | 2),
                            is_premultiplied: number(&entry[2..4]) == 2,
                            colour: number(&entry[4..]),
                        }
                    });
                self.definitions = definitions.collect();
            }
            (b"pclr", [high, low, columns @ 1..=4, rest @ ..]) => {
                let Some((depths, entries)) = rest.split_at_checked((*columns).into()) else {
                    return;
                };
                let bits = (u32::from(depths[0] & 0x7f) + 1).min(32);
                let size = bits.div_ceil(8) as usize;
                let narrowed = |value: &[u8]| {
                    (number(value) as f32 * 255.0 / samples::largest(bits)).round() as u8
                };
                let entries =
                    entries.chunks_exact(size * depths.len()).take(number(&[*high, *low]) as usize);
                self.palette =
                    entries.map(|entry| entry.chunks(size).map(narrowed).collect()).collect();
            }
            // What was captured says more than how to display it.
            (b"resc" | b"resd", [ratios @ .., down, across])
                if ratios.len() == 8 && (kind == b"resc" || self.pixel_size.is_none()) =>
            {
                let density = |ratio: &[u8], exponent: u8| {
                    number(&ratio[..2]) as f64 / number(&ratio[2..]) as f64
                        * 10f64.powi((exponent as i8).into())
                };
                self.pixel_size = PixelSize::from_density([
                    density(&ratios[4..], *across),
                    density(&ratios[..4], *down),
                ]);
            }
            _ => {}
        }
    }
}
