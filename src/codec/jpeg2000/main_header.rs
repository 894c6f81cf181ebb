//! The marker segments at the start of a codestream: T.800, annex A.

use std::ops::Range;

use euclid::{point2, size2};

use super::{
    coding::Coding,
    grid::{ReferenceGrid, ReferenceRect, ReferenceSize, reduced},
    marker::{COM, SIZ},
    parsing::{big_endian, damaged},
    segments::Segments,
};
use crate::{
    base::{
        Result,
        limits::{self, MAX_CHANNELS},
    },
    geometry::LevelSize,
};

/// Where SIZ gives the grid, as four pairs of 32-bit numbers: the image's bottom right, its top
/// left, the size of a tile, and the first tile's top left.
const GRID_BYTES: Range<usize> = 2..34;
/// Where the list of components starts, after their count.
const COMPONENTS_START: usize = GRID_BYTES.end + 2;
/// The standard's limit.
const MAX_TILES: u64 = 65535;
const MAX_COORDINATE: u64 = u32::MAX as u64;
/// Samples are held as `i32`.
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
    /// How a tile is coded unless its own header says otherwise.
    pub(super) coding: Coding,
    pub(super) is_from_openjpeg: bool,
}

impl MainHeader {
    pub(super) fn parse(segments: &Segments) -> Result<Self> {
        let (grid, components) = parse_siz(segments.of(SIZ).next().unwrap_or_default())?;
        let coding = Coding::of_main_header(segments, components.len())?;
        let is_from_openjpeg =
            segments.of(COM).any(|comment| String::from_utf8_lossy(comment).contains("OpenJPEG"));
        Ok(Self { grid, components, coding, is_from_openjpeg })
    }

    /// The image's size once its resolution is halved so many times.
    pub(crate) fn size(&self, halvings: u32) -> LevelSize {
        reduced(self.grid.image, halvings).size().cast_unit()
    }

    /// How often the resolution of every component can be halved: the decomposition levels.
    pub(crate) fn max_halvings(&self) -> u32 {
        self.coding.max_halvings()
    }

    pub(crate) fn is_reversible(&self) -> bool {
        self.coding.components[0].style.is_reversible
    }

    /// Whether its code-blocks are those of HTJ2K.
    pub(crate) fn is_high_throughput(&self) -> bool {
        self.coding.components[0].style.block_style.is_high_throughput
    }
}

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
