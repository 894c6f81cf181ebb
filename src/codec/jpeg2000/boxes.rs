//! The boxes of a JP2 or JPX file: where its codestream is, and what the components mean. They are
//! part of the codec because other formats embed whole JP2 files.

use std::{ops::Range, sync::Arc};

use super::{
    colour_space::ColourSpecification,
    parsing::{big_endian, damaged, unsupported},
};
use crate::{
    base::{
        Result,
        limits::{self, MAX_CHANNELS, MAX_METADATA_BYTES},
    },
    io::Bytes,
};

/// Boxes that are looked at in search of the codestream.
const MAX_BOXES: usize = 4096;
const GEOJP2_UUID: [u8; 16] = 0xb14bf8bd_083d_4b43_a5ae_8cd7d5a6ce03_u128.to_be_bytes();

#[derive(Clone)]
pub(super) struct PaletteColumn {
    pub(super) bits: u32,
    pub(super) is_signed: bool,
    pub(super) values: Arc<[i32]>,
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
    /// Whether a JPX file has further codestreams, as layers or frames.
    pub(crate) has_more_codestreams: bool,
    /// Whether it has the boxes of GeoJP2 or GMLJP2.
    pub(crate) is_georeferenced: bool,
    /// GeoJP2's TIFF of one pixel, whose tags are the image's.
    pub(crate) geotiff: Option<Vec<u8>>,
    pub(crate) colour: ColourSpecification,
    pub(super) channel_definitions: Vec<ChannelDefinition>,
    pub(super) palette: Vec<PaletteColumn>,
    /// For each channel, its component, and the column of the palette that it goes through.
    pub(super) component_map: Vec<(usize, Option<usize>)>,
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
        let (mut position, mut is_jpx, mut entered) = (0, false, Vec::new());
        for _ in 0..MAX_BOXES {
            let Some((kind, content)) = read_box(bytes, position)? else { break };
            position = content.end;
            let read_content = || {
                limits::check("bytes in a box", content.end - content.start, MAX_METADATA_BYTES)?;
                bytes.read(content.start, content.end - content.start)
            };
            match &kind {
                b"jp2c" => {
                    let has_more_codestreams = is_jpx && has_codestream(bytes, position)?;
                    return Ok(Self { codestream: content, has_more_codestreams, ..boxes });
                }
                b"ftyp" => is_jpx = read_content()?.starts_with(b"jpx "),
                b"uuid" | b"asoc" if is_georeferencing(bytes, &content)? => {
                    boxes.is_georeferenced = true;
                    if &kind == b"uuid" {
                        boxes.geotiff =
                            read_content()?.get(GEOJP2_UUID.len()..).map(<[u8]>::to_vec);
                    }
                }
                b"ftbl" => return Err(unsupported("JPX with its codestream in fragments")),
                // These hold further boxes, so the walk goes on inside them. In JPX, only the first
                // of each kind is about the first codestream.
                b"jp2h" | b"res " | b"jpch" | b"jplh" | b"cgrp" if !entered.contains(&kind) => {
                    entered.push(kind);
                    position = content.start;
                }
                // Of several colour specifications, the first that is understood holds.
                b"colr" if !boxes.colour.is_understood() => {
                    boxes.colour = ColourSpecification::parse(&read_content()?);
                }
                b"cmap" => boxes.read_cmap(&read_content()?),
                b"cdef" => boxes.read_cdef(&read_content()?),
                b"pclr" => {
                    let palette = parse_palette(&read_content()?);
                    boxes.palette = palette.ok_or_else(|| damaged("its palette is malformed"))?;
                }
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

    fn read_cmap(&mut self, content: &[u8]) {
        let entry = |&[high, low, is_mapped, column]: &[u8; 4]| {
            (big_endian(&[high, low]) as usize, (is_mapped == 1).then_some(column.into()))
        };
        self.component_map =
            content.as_chunks().0.iter().take(MAX_CHANNELS as usize).map(entry).collect();
    }
}

/// The kind of the box at `position`, and where its content is. `None` if no box can be there.
fn read_box(bytes: &dyn Bytes, position: u64) -> Result<Option<([u8; 4], Range<u64>)>> {
    // The longest header, which is also shorter than any box that is of use.
    const HEADER_BYTES: u64 = 16;
    if bytes.size().saturating_sub(position) < HEADER_BYTES {
        return Ok(None);
    }
    let header = bytes.read(position, HEADER_BYTES)?;
    let (header_bytes, length) = match big_endian(&header[..4]) {
        // The box runs to the end of the file.
        0 => (8, bytes.size() - position),
        // A 64-bit length follows.
        1 => (16, big_endian(&header[8..])),
        length => (8, length),
    };
    let content = position + header_bytes..position.saturating_add(length);
    Ok((length >= header_bytes).then(|| ([4, 5, 6, 7].map(|at| header[at]), content)))
}

fn is_georeferencing(bytes: &dyn Bytes, content: &Range<u64>) -> Result<bool> {
    let start = bytes.read(content.start, (content.end - content.start).min(16))?;
    // GMLJP2's association starts with a label box.
    Ok(start.starts_with(&GEOJP2_UUID) || start.ends_with(b"lbl gml.data"))
}

fn has_codestream(bytes: &dyn Bytes, mut position: u64) -> Result<bool> {
    for _ in 0..MAX_BOXES {
        match read_box(bytes, position)? {
            Some((kind, _)) if &kind == b"jp2c" => return Ok(true),
            Some((_, content)) => position = content.end,
            None => break,
        }
    }
    Ok(false)
}

/// The number of entries and of columns, each column's depth, and then the entries.
fn parse_palette(content: &[u8]) -> Option<Vec<PaletteColumn>> {
    let &[high, low, columns @ 1..=u8::MAX, ref rest @ ..] = content else { return None };
    let (depths, entries) = rest.split_at_checked(columns.into())?;
    let value_bytes = |depth: &u8| usize::from(depth & 0x7f) / 8 + 1;
    let entries = entries.chunks_exact(depths.iter().map(value_bytes).sum());
    let count = big_endian(&[high, low]) as usize;
    let column = |(index, depth): (usize, &u8)| {
        let (bits, is_signed) = (u32::from(depth & 0x7f) + 1, *depth >= 0x80);
        let spare_bits = i32::BITS.checked_sub(bits).filter(|&spare| spare > 0)?;
        let start = depths[..index].iter().map(value_bytes).sum();
        let value = |entry: &[u8]| {
            let raised = (big_endian(&entry[start..][..value_bytes(depth)]) as u32) << spare_bits;
            if is_signed { raised as i32 >> spare_bits } else { (raised >> spare_bits) as i32 }
        };
        let values: Arc<[_]> = entries.clone().take(count).map(value).collect();
        (!values.is_empty()).then_some(PaletteColumn { bits, is_signed, values })
    };
    depths.iter().enumerate().map(column).collect()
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
