//! The marker segments at the start of a codestream: T.800, annex A.

use std::ops::Range;

use euclid::{point2, size2};

use super::{
    grid::{ReferenceGrid, ReferenceRect, ReferenceSize, reduced},
    marker::{COC, COD, COM, PLM, PPM, SIZ, SOC, SOT, TLM},
    parsing::{big_endian, damaged},
};
use crate::{
    base::{
        Result,
        advice::{CONVERT_WITH_VIPS, unsupported},
        limits::{self, MAX_CHANNELS, MAX_CODE_BLOCKS, MAX_METADATA_BYTES},
    },
    geometry::LevelSize,
    io::Bytes,
};

/// Where in a codestream SIZ gives the grid, as four pairs of 32-bit numbers: the image's bottom
/// right, its top left, the size of a tile, and the first tile's top left.
const GRID_BYTES: Range<usize> = 8..40;
/// Where the list of components starts, after their count.
const COMPONENTS_START: usize = GRID_BYTES.end + 2;
/// The standard's limit.
const MAX_TILES: u64 = 65535;
/// OpenJPEG holds coordinates and samples as `i32`.
const MAX_COORDINATE: u64 = i32::MAX as u64;
const MAX_SAMPLE_BITS: u64 = 31;

#[derive(Clone, Copy)]
pub(crate) struct ComponentFormat {
    pub(crate) bits: u32,
    pub(crate) is_signed: bool,
    /// The points of the reference grid that one sample spans.
    pub(super) subsampling: ReferenceSize,
}

pub(crate) struct MainHeader {
    pub(crate) grid: ReferenceGrid,
    pub(crate) components: Vec<ComponentFormat>,
    /// How often the resolution of every component can be halved: the decomposition levels.
    pub(crate) max_halvings: u32,
    /// Whether the decoder itself turns the first three components into RGB.
    pub(super) has_colour_transform: bool,
    pub(crate) is_reversible: bool,
    pub(super) is_from_openjpeg: bool,
    /// The header's bytes, without comments and the lengths of tile-parts and packets.
    segments: Vec<u8>,
    /// The offset in the file of the first tile-part.
    pub(super) end: u64,
}

/// What COD and COC segments have in common.
struct CodingStyle<'a> {
    decomposition_levels: u8,
    /// The base-2 logarithms of a code-block's sides.
    block_width_log2: u8,
    block_height_log2: u8,
    is_reversible: bool,
    /// For each resolution from the lowest, the logarithms of a precinct's height and width in four
    /// bits each. Empty if precincts are as large as they can be.
    precincts: &'a [u8],
}

impl MainHeader {
    /// Reads the header of the codestream at offset `start`.
    pub(super) fn read(bytes: &dyn Bytes, start: u64) -> Result<Self> {
        let head = bytes.read(start, 6)?;
        if head[..4] != *[SOC, SIZ].map(u16::to_be_bytes).as_flattened() {
            return Err(damaged("no codestream begins where it should"));
        }
        let mut segments = bytes.read(start, 4 + big_endian(&head[4..]))?;
        let (grid, components) = parse_siz(&segments)?;
        let mut position = start + segments.len() as u64;

        let mut max_halvings: Option<u8> = None;
        let (mut has_colour_transform, mut is_reversible) = (false, false);
        let (mut is_from_openjpeg, mut has_ppm) = (false, false);
        loop {
            let head = bytes.read(position, 4)?;
            let (marker, length) = (big_endian(&head[..2]) as u16, 2 + big_endian(&head[2..]));
            if marker == SOT {
                break;
            }
            if marker < 0xff00 || length < 4 {
                return Err(damaged("its header is malformed"));
            }
            match marker {
                // These list all tiles, so they would be wrong in a codestream of one. Leaving TLM
                // out also keeps OpenJPEG from building its index of tile-parts from the file's
                // word.
                TLM | PLM => {}
                COM => {
                    let comment = bytes.read(position, length)?;
                    is_from_openjpeg |= String::from_utf8_lossy(&comment).contains("OpenJPEG");
                }
                _ => {
                    let segment = bytes.read(position, length)?;
                    let style = match (marker, &segment[4..]) {
                        (COD, [_, _, _, _, colour_transform, style @ ..]) => {
                            has_colour_transform = *colour_transform != 0;
                            Some(style)
                        }
                        // The component's number takes two bytes if one is not enough.
                        (COC, [_, _, _, style @ ..]) if components.len() > 256 => Some(style),
                        (COC, [_, _, style @ ..]) => Some(style),
                        _ => None,
                    };
                    if let Some(style) = style {
                        let style = CodingStyle::parse(style)?;
                        style.check_code_blocks(&grid, components.len())?;
                        let levels = style.decomposition_levels;
                        max_halvings = Some(max_halvings.map_or(levels, |least| least.min(levels)));
                        is_reversible = style.is_reversible;
                    }
                    has_ppm |= marker == PPM;
                    segments.extend(segment);
                }
            }
            position += length;
            limits::check("bytes of header", position - start, MAX_METADATA_BYTES)?;
        }
        if has_ppm && grid.tile_count().area() > 1 {
            let what = "tiled JPEG 2000 with its packet headers in the main header";
            return Err(unsupported(what, CONVERT_WITH_VIPS));
        }
        let max_halvings =
            max_halvings.ok_or_else(|| damaged("its header gives no coding style"))?.into();
        Ok(Self {
            grid,
            components,
            max_halvings,
            has_colour_transform,
            is_reversible,
            is_from_openjpeg,
            segments,
            end: position,
        })
    }

    /// The image's size once its resolution is halved so many times.
    pub(crate) fn size(&self, halvings: u32) -> LevelSize {
        reduced(self.grid.image, halvings).size().cast_unit()
    }

    /// The header of a codestream whose image is one tile, at `area` of the same reference grid.
    pub(super) fn for_one_tile(&self, area: ReferenceRect) -> Vec<u8> {
        let grid = [area.max, area.min, area.size().to_vector().to_point(), area.min];
        let numbers = grid.into_iter().flat_map(|pair| pair.to_u32().to_array());
        let mut segments = self.segments.clone();
        segments.splice(GRID_BYTES, numbers.flat_map(u32::to_be_bytes));
        segments
    }
}

/// From the start of a codestream, up to the end of its SIZ segment.
fn parse_siz(bytes: &[u8]) -> Result<(ReferenceGrid, Vec<ComponentFormat>)> {
    let malformed = || damaged("its size is malformed");
    let list = bytes.get(COMPONENTS_START..).ok_or_else(malformed)?;
    let pair = |index: usize| {
        let pair = &bytes[GRID_BYTES][8 * index..][..8];
        point2(big_endian(&pair[..4]), big_endian(&pair[4..]))
    };
    let grid = ReferenceGrid {
        image: ReferenceRect::new(pair(1), pair(0)),
        tile_size: pair(2).to_vector().to_size(),
        tile_origin: pair(3),
    };
    limits::check_size(grid.image.max.to_vector().to_size(), (MAX_COORDINATE, MAX_COORDINATE))?;

    let component = |&[depth, across, down]: &[u8; 3]| ComponentFormat {
        bits: u32::from(depth & 0x7f) + 1,
        is_signed: depth >= 0x80,
        subsampling: size2(across.into(), down.into()),
    };
    let components: Vec<_> = list.as_chunks().0.iter().map(component).collect();
    limits::check("components", components.len() as u64, MAX_CHANNELS)?;
    if !grid.is_valid()
        || components.is_empty()
        || components.iter().any(|component| component.subsampling.is_empty())
    {
        return Err(malformed());
    }
    let bits = components.iter().map(|component| component.bits).fold(0, u32::max);
    limits::check("bits in a sample", bits.into(), MAX_SAMPLE_BITS)?;
    limits::check("tiles", grid.tile_count().area(), MAX_TILES)?;
    Ok((grid, components))
}

impl<'a> CodingStyle<'a> {
    fn parse(bytes: &'a [u8]) -> Result<Self> {
        let &[decomposition_levels @ ..=32, width, height, _, wavelet, ref precincts @ ..] = bytes
        else {
            return Err(damaged("its coding style is malformed"));
        };
        Ok(Self {
            decomposition_levels,
            block_width_log2: width.saturating_add(2),
            block_height_log2: height.saturating_add(2),
            is_reversible: wavelet == 1,
            precincts,
        })
    }

    /// Refuses a style that cuts a tile into so many code-blocks that OpenJPEG's records of them
    /// would exhaust memory. The resolution that has most stands for the whole tile.
    fn check_code_blocks(&self, grid: &ReferenceGrid, components: usize) -> Result<()> {
        let tile = grid.tile_size.min(grid.image.size());
        let blocks_in = |resolution: u8| {
            let precinct = self.precincts.get(usize::from(resolution)).copied().unwrap_or(0xff);
            // A code-block is no larger than its precinct's share of a subband, which is half.
            let width_log2 = self.block_width_log2.min((precinct & 15).saturating_sub(1));
            let height_log2 = self.block_height_log2.min((precinct >> 4).saturating_sub(1));
            let halvings = self.decomposition_levels - resolution;
            (tile.width >> (halvings + width_log2)) * (tile.height >> (halvings + height_log2))
        };
        let blocks = (0..=self.decomposition_levels).map(blocks_in).fold(0, u64::max);
        let in_all_components = blocks.saturating_mul(components as u64);
        limits::check("code-blocks in a tile", in_all_components, MAX_CODE_BLOCKS)
    }
}
