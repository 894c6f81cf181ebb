//! The colour tables, display ranges and labels that ImageJ saves in two private tags. One holds a
//! header and then blocks of data, and the other gives the length of each.

use crate::{
    base::{Result, fields::Fields, limits::MAX_TIFF_DIRECTORIES},
    formats::tiff::{dialects::metadata, ifd::Ifd},
    source::Channel,
};

const BLOCK_LENGTHS: u16 = 50838;
const BLOCKS: u16 = 50839;

// The header starts with this, and then lists each kind of block and how many there are.
const MAGIC: u32 = u32::from_be_bytes(*b"IJIJ");
const LABEL: u32 = u32::from_be_bytes(*b"labl");
const RANGES: u32 = u32::from_be_bytes(*b"rang");
const COLOUR_TABLE: u32 = u32::from_be_bytes(*b"luts");

/// How far an entry of a colour table may be from a ramp, for the table to count as one.
const RAMP_TOLERANCE: usize = 8;

/// What is saved for each channel. Any list may be short or empty.
#[derive(Default)]
pub(super) struct SavedDisplay {
    labels: Vec<String>,
    ranges: Vec<[f64; 2]>,
    /// `None` for a table that is not a ramp from black to one colour.
    colours: Vec<Option<[u8; 3]>>,
}

impl SavedDisplay {
    pub(super) fn read(ifd: &Ifd, channel_count: usize) -> Result<Self> {
        let mut saved = Self::default();
        let Some(bytes) = ifd.bytes(BLOCKS)? else { return Ok(saved) };
        let fields = |bytes| {
            if ifd.file.big_endian {
                Fields::big_endian(bytes)
            } else {
                Fields::little_endian(bytes)
            }
        };
        let mut lengths = ifd.integers(BLOCK_LENGTHS, 4 * MAX_TIFF_DIRECTORIES as u64)?.into_iter();
        let mut blocks = fields(&bytes);
        let mut header = fields(blocks.take(lengths.next().unwrap_or(0))?);
        if header.unsigned(4)? != u64::from(MAGIC) {
            return Ok(saved);
        }
        while !header.is_empty() {
            let (kind, count) = (header.unsigned(4)? as u32, header.unsigned(4)? as usize);
            for (index, length) in lengths.by_ref().take(count).enumerate() {
                let block = blocks.take(length)?;
                match kind {
                    _ if index >= channel_count => {}
                    // Every image has a label. Those of the first plane serve for all.
                    LABEL => {
                        let units: Vec<_> = block
                            .chunks_exact(2)
                            .map(|unit| ifd.file.number(unit) as u16)
                            .collect();
                        saved.labels.push(String::from_utf16_lossy(&units));
                    }
                    RANGES => {
                        let number = |bytes| f64::from_bits(ifd.file.number(bytes));
                        let pairs = block.chunks_exact(16).take(channel_count);
                        saved.ranges =
                            pairs.map(|pair| [number(&pair[..8]), number(&pair[8..])]).collect();
                    }
                    COLOUR_TABLE => saved.colours.push(colour_of_ramp(block)),
                    _ => {}
                }
            }
        }
        Ok(saved)
    }

    pub(super) fn channels(&self, count: usize) -> Vec<Channel> {
        // Channels that are all grey need telling apart, and so do ones with the same label.
        let has_colours = self.colours.iter().flatten().any(|&colour| colour != [255; 3]);
        let names: Vec<_> =
            self.labels.iter().map(|label| label.lines().next().unwrap_or_default()).collect();
        let has_names = names.iter().any(|&name| name != names[0]);
        let channel = |index: usize| {
            let colour = self.colours.get(index).copied().flatten().filter(|_| has_colours);
            let name = names.get(index).copied().filter(|_| has_names);
            let range = self.ranges.get(index).copied().and_then(checked_range);
            Channel { range, ..metadata::channel(index, name, colour) }
        };
        (0..count).map(channel).collect()
    }

    pub(super) fn warning(&self) -> Option<String> {
        let number = self.colours.iter().position(Option::is_none)? + 1;
        Some(format!(
            "the colour table saved for channel {number} is not a ramp from black, so a plain colour stands in for it"
        ))
    }
}

pub(super) fn checked_range(range @ [low, high]: [f64; 2]) -> Option<[f64; 2]> {
    (low < high && (high - low).is_finite()).then_some(range)
}

/// `table` has 256 reds, then as many greens and blues.
fn colour_of_ramp(table: &[u8]) -> Option<[u8; 3]> {
    let parts: &[[u8; 256]; 3] = table.as_chunks().0.try_into().ok()?;
    let is_ramp = |part: &[u8; 256]| {
        let expected = |index: usize| index * usize::from(part[255]) / 255;
        part.iter()
            .enumerate()
            .all(|(index, &value)| expected(index).abs_diff(value.into()) <= RAMP_TOLERANCE)
    };
    parts.iter().all(is_ramp).then(|| parts.map(|part| part[255]))
}
