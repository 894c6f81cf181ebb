//! Colour tables.

use crate::{
    base::{ReadError, Result},
    codec::compression::unpack::SampleType,
    formats::tiff::{ifd::Ifd, tag},
    raster::{PixelFormat, Raster, Sample, samples},
};

const MAX_COLOURS: u64 = 1 << 16;
/// How far a ramp's entries may be from a straight line. It allows for one rounded to 8 bits.
const RAMP_TOLERANCE: f64 = 512.0;
/// A table with no entry this bright is likely to be brightened, which would show 8-bit steps.
const DIM: u16 = 1 << 14;

pub(super) struct Palette {
    /// From 0 to 65535.
    entries: Vec<[u16; 3]>,
    /// What holds the colours.
    pub(super) sample: Sample,
}

impl Palette {
    /// The tag holds every red, then every green, then every blue.
    pub(super) fn read(ifd: &Ifd, index_type: SampleType) -> Result<Self> {
        let map = ifd.integers(tag::COLOUR_MAP, 3 * MAX_COLOURS)?;
        let count = map.len() / 3;
        if index_type.in_memory() == Sample::F32 || count == 0 {
            return Err(ReadError::damaged("its palette is damaged"));
        }
        // The values should have 16 bits, but some writers store 8.
        let gain = if map.iter().all(|&value| value < 256) { 257 } else { 1 };
        let entry = |index| [0, 1, 2].map(|channel| map[channel * count + index] as u16 * gain);
        let entries: Vec<_> = (0..count).map(entry).collect();
        let values = entries.as_flattened();
        let has_16_bits = values.iter().any(|value| value % 256 != 0 && value % 257 != 0);
        let needs_them = index_type.bits > 8 || values.iter().all(|&value| value < DIM);
        let sample = if has_16_bits && needs_them { Sample::U16 } else { Sample::U8 };
        Ok(Self { entries, sample })
    }

    /// The last colour of a table of more than 256 entries that rises evenly to it from black.
    /// Microscopes write these to tint a camera's counts.
    pub(super) fn ramp_colour(&self) -> Option<[u8; 3]> {
        let last = *self.entries.last().filter(|last| last.iter().any(|&value| value >= DIM))?;
        let is_on_line = |(index, entry): (usize, &[u16; 3])| {
            let share = index as f64 / (self.entries.len() - 1) as f64;
            (0..3).all(|at| {
                (f64::from(entry[at]) - share * f64::from(last[at])).abs() <= RAMP_TOLERANCE
            })
        };
        let is_ramp = self.entries.len() > 256 && self.entries.iter().enumerate().all(is_on_line);
        is_ramp.then(|| last.map(|value| (value >> 8) as u8))
    }

    /// An index past the palette's end is black.
    pub(super) fn expand(&self, indices: &Raster) -> Raster {
        let PixelFormat { sample, alpha, .. } = indices.format;
        let format = PixelFormat { sample: self.sample, channels: 3, alpha };
        let mut colours = Raster::zeroed(indices.size(), format);
        let pixels = indices.bytes.chunks_exact(indices.format.bytes());
        for (from, to) in pixels.zip(colours.bytes.chunks_exact_mut(format.bytes())) {
            let entry = self.entries.get(sample.value(from) as usize).unwrap_or(&[0; 3]);
            match self.sample {
                Sample::U8 => to[..3].copy_from_slice(&entry.map(|value| (value >> 8) as u8)),
                _ => to[..6].copy_from_slice(entry.map(u16::to_ne_bytes).as_flattened()),
            }
            if alpha {
                let coverage = sample.value(&from[sample.bytes()..]) / sample.opaque();
                let place = &mut to[3 * self.sample.bytes()..];
                samples::store(self.sample, place, coverage * self.sample.opaque());
            }
        }
        colours
    }
}
