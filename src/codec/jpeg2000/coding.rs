//! How tiles are coded, as the main header and each tile's own say: T.800, A.6.

use std::sync::Arc;

use super::{
    block::BlockStyle,
    marker::{COC, COD, POC, QCC, QCD, RGN},
    parsing::{big_endian, damaged, unsupported},
    progression::{Order, Volume},
    segments::Segments,
};
use crate::base::{ReadError, Result};

#[derive(Clone)]
pub(super) struct Coding {
    pub(super) order: Order,
    pub(super) layers: u16,
    /// Whether an EPH marker ends each packet's header.
    pub(super) has_eph: bool,
    /// Whether the decoder itself turns the first three components into RGB.
    pub(super) has_colour_transform: bool,
    /// What replaces `order`, if anything does.
    pub(super) volumes: Vec<Volume>,
    pub(super) components: Vec<ComponentCoding>,
}

#[derive(Clone, Default)]
pub(super) struct ComponentCoding {
    pub(super) style: CodingStyle,
    pub(super) quantisation: Quantisation,
    /// The bit-planes by which a region of interest is raised above the rest.
    pub(super) roi_shift: u32,
}

/// What COD and COC segments have in common.
#[derive(Clone, Default)]
pub(super) struct CodingStyle {
    pub(super) decomposition_levels: u32,
    /// The base-2 logarithms of a code-block's width and height.
    pub(super) block_log2: [u32; 2],
    pub(super) block_style: BlockStyle,
    pub(super) is_reversible: bool,
    /// For each resolution from the lowest, the logarithms of a precinct's height and width in four
    /// bits each. Empty if precincts are as large as they can be.
    precincts: Arc<[u8]>,
}

#[derive(Clone, Default)]
pub(super) struct Quantisation {
    pub(super) guard_bits: u32,
    /// Whether only the first subband's step is given, and the others follow from it.
    is_derived: bool,
    /// For each subband, an exponent of 5 bits and a mantissa of 11.
    steps: Arc<[u16]>,
}

impl Coding {
    pub(super) fn of_main_header(segments: &Segments, component_count: usize) -> Result<Self> {
        if segments.of(COD).next().is_none() {
            return Err(damaged("its header gives no coding style"));
        }
        let blank = Self {
            order: Order::Lrcp,
            layers: 0,
            has_eph: false,
            has_colour_transform: false,
            volumes: Vec::new(),
            components: vec![ComponentCoding::default(); component_count],
        };
        blank.overridden_by(segments)
    }

    /// Within a header, what is said of one component overrides what is said of all.
    pub(super) fn overridden_by(mut self, segments: &Segments) -> Result<Self> {
        if let Some(content) = segments.of(COD).last() {
            self.read_cod(content)?;
        }
        if let Some(content) = segments.of(QCD).last() {
            let quantisation = Quantisation::parse(content)?;
            self.components.iter_mut().for_each(|each| each.quantisation = quantisation.clone());
        }
        for content in segments.of(COC) {
            let (component, rest) = self.named_component(content)?;
            let (flags, style) = rest.split_first().ok_or_else(malformed)?;
            component.style = CodingStyle::parse(style, flags & 1 != 0)?;
        }
        for content in segments.of(QCC) {
            let (component, rest) = self.named_component(content)?;
            component.quantisation = Quantisation::parse(rest)?;
        }
        for content in segments.of(RGN) {
            let (component, &[0, shift]) = self.named_component(content)? else {
                return Err(unsupported("JPEG 2000 with a Part 2 region of interest"));
            };
            component.roi_shift = shift.into();
        }
        let volumes = self.volumes_in(segments)?;
        if !volumes.is_empty() {
            self.volumes = volumes;
        }
        Ok(self)
    }

    /// How often the resolution of every component can be halved.
    pub(super) fn max_halvings(&self) -> u32 {
        self.components.iter().map(|each| each.style.decomposition_levels).min().unwrap_or(0)
    }

    /// The entries of a header's POC segments.
    pub(super) fn volumes_in(&self, segments: &Segments) -> Result<Vec<Volume>> {
        let width = self.component_number_bytes();
        let volume = |entry: &[u8]| {
            let (first, end) = entry.split_at(3 + width);
            let component_end = match big_endian(&end[1..=width]) as usize {
                0 => usize::MAX,
                end => end,
            };
            Ok(Volume {
                order: Order::numbered(end[1 + width]).ok_or_else(malformed)?,
                resolutions: first[0].into()..end[0].into(),
                components: big_endian(&first[1..=width]) as usize..component_end,
                layer_end: big_endian(&first[1 + width..]) as u16,
            })
        };
        let entries = segments.of(POC).flat_map(|content| content.chunks_exact(5 + 2 * width));
        entries.map(volume).collect()
    }

    fn read_cod(&mut self, content: &[u8]) -> Result<()> {
        let &[flags, order, high, low, colour_transform, ref style @ ..] = content else {
            return Err(malformed());
        };
        if flags > 7 || colour_transform > 1 {
            return Err(unsupported("JPEG 2000 with the transforms of Part 2"));
        }
        self.order = Order::numbered(order).ok_or_else(malformed)?;
        self.layers = u16::from_be_bytes([high, low]);
        if self.layers == 0 {
            return Err(malformed());
        }
        self.has_eph = flags & 4 != 0;
        self.has_colour_transform = colour_transform == 1 && self.components.len() >= 3;
        let style = CodingStyle::parse(style, flags & 1 != 0)?;
        self.components.iter_mut().for_each(|each| each.style = style.clone());
        Ok(())
    }

    fn component_number_bytes(&self) -> usize {
        if self.components.len() > 256 { 2 } else { 1 }
    }

    /// The component whose number a segment starts with, and the rest of the segment.
    fn named_component<'a>(
        &mut self,
        content: &'a [u8],
    ) -> Result<(&mut ComponentCoding, &'a [u8])> {
        let (number, rest) =
            content.split_at_checked(self.component_number_bytes()).ok_or_else(malformed)?;
        Ok((self.components.get_mut(big_endian(number) as usize).ok_or_else(malformed)?, rest))
    }
}

impl CodingStyle {
    fn parse(bytes: &[u8], has_precincts: bool) -> Result<Self> {
        let &[levels @ ..=32, width @ ..=8, height @ ..=8, block_style, wavelet, ref rest @ ..] =
            bytes
        else {
            return Err(malformed());
        };
        if wavelet > 1 {
            return Err(unsupported("JPEG 2000 with the transforms of Part 2"));
        }
        let count = if has_precincts { usize::from(levels) + 1 } else { 0 };
        let precincts = rest.get(..count).ok_or_else(malformed)?;
        // Past the lowest resolution a precinct is shared between subbands, so it must be divisible.
        let is_indivisible = |&size: &u8| size & 15 == 0 || size >> 4 == 0;
        if width + height > 8 || precincts.iter().skip(1).any(is_indivisible) {
            return Err(malformed());
        }
        Ok(Self {
            decomposition_levels: levels.into(),
            block_log2: [width, height].map(|side| u32::from(side) + 2),
            block_style: BlockStyle::parse(block_style)?,
            is_reversible: wavelet == 1,
            precincts: precincts.into(),
        })
    }

    /// The base-2 logarithms of a precinct's width and height.
    pub(super) fn precinct_log2(&self, resolution: usize) -> [u32; 2] {
        let size = self.precincts.get(resolution).copied().unwrap_or(0xff);
        [size & 15, size >> 4].map(u32::from)
    }
}

impl Quantisation {
    fn parse(content: &[u8]) -> Result<Self> {
        let (flags, list) = content.split_first().ok_or_else(malformed)?;
        let kind = flags & 31;
        let steps = match kind {
            // Without quantisation there are only exponents.
            0 => list.iter().map(|&byte| u16::from(byte >> 3) << 11).collect(),
            1 | 2 => list.as_chunks().0.iter().map(|&step| u16::from_be_bytes(step)).collect(),
            _ => return Err(unsupported("JPEG 2000 with trellis-coded quantisation")),
        };
        Ok(Self { guard_bits: (flags >> 5).into(), is_derived: kind == 1, steps })
    }

    /// The exponent and mantissa of a subband, counted from the lowest resolution's only one.
    pub(super) fn step(&self, subband: usize) -> Option<(u32, u32)> {
        let step = u32::from(*self.steps.get(if self.is_derived { 0 } else { subband })?);
        let drop = if self.is_derived { subband.saturating_sub(1) as u32 / 3 } else { 0 };
        Some(((step >> 11).saturating_sub(drop), step & 0x7ff))
    }
}

fn malformed() -> ReadError {
    damaged("its coding style is malformed")
}
