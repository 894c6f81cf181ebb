//! How a tile is divided into components, resolutions, subbands, precincts and code-blocks: T.800,
//! B.5 to B.7.

use euclid::{point2, vec2};

use super::{
    block::Orientation,
    coding::{Coding, ComponentCoding},
    grid::{ReferencePoint, ReferenceRect, SampleRect},
    main_header::ComponentFormat,
};
use crate::{
    base::{
        Result,
        limits::{self, MAX_CODE_BLOCKS},
    },
    geometry::{Cell, GridRect},
};

/// A packet of one byte can make the parser visit every code-block of its precinct.
const MAX_BLOCKS_TIMES_LAYERS: u64 = 1 << 28;

pub(super) struct TileLayout {
    area: ReferenceRect,
    /// The resolutions of each component, from the lowest.
    pub(super) components: Vec<Vec<Resolution>>,
    pub(super) precinct_count: usize,
}

pub(super) struct Resolution {
    pub(super) area: SampleRect,
    /// The points of the reference grid that a precinct spans, across and down.
    precinct_span: [u64; 2],
    /// Counted from the reference grid's origin, as code-blocks are.
    pub(super) precincts: GridRect,
    /// The number of its first precinct among all those of the tile.
    first_precinct: usize,
    /// The base-2 logarithms of the sides of a precinct's share of a subband.
    share_log2: [u32; 2],
    block_log2: [u32; 2],
    pub(super) subbands: Vec<Subband>,
}

pub(super) struct Subband {
    pub(super) orientation: Orientation,
    pub(super) area: SampleRect,
    /// The bit-planes of a coefficient's magnitude. Zero if the header gives no quantisation.
    pub(super) planes: u32,
    /// What one unit of a coefficient is worth to the irreversible wavelet.
    pub(super) step: f32,
}

/// A precinct of a tile.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct PrecinctId {
    pub(super) component: usize,
    pub(super) resolution: usize,
    pub(super) cell: Cell,
}

/// A code-block of a tile.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct BlockId {
    pub(super) component: usize,
    pub(super) resolution: usize,
    pub(super) subband: usize,
    pub(super) cell: Cell,
}

impl TileLayout {
    pub(super) fn new(
        area: ReferenceRect,
        formats: &[ComponentFormat],
        coding: &Coding,
    ) -> Result<Self> {
        let (mut precincts, mut blocks) = (0_u64, 0_u64);
        let mut components = Vec::new();
        for (format, coding) in formats.iter().zip(&coding.components) {
            let mut resolutions = Vec::new();
            for index in 0..=coding.style.decomposition_levels as usize {
                let resolution = Resolution::new(area, format, coding, index, precincts as usize);
                precincts = precincts.saturating_add(resolution.precincts.area());
                for subband in &resolution.subbands {
                    blocks = blocks.saturating_add(resolution.blocks_under(subband.area).area());
                }
                resolutions.push(resolution);
            }
            components.push(resolutions);
        }
        limits::check("code-blocks in a tile", blocks, MAX_CODE_BLOCKS)?;
        limits::check("precincts in a tile", precincts, MAX_CODE_BLOCKS)?;
        let visits = blocks.max(precincts) * u64::from(coding.layers);
        limits::check("layers of code-blocks in a tile", visits, MAX_BLOCKS_TIMES_LAYERS)?;
        Ok(Self { area, components, precinct_count: precincts as usize })
    }

    pub(super) fn resolution_of(&self, precinct: PrecinctId) -> &Resolution {
        &self.components[precinct.component][precinct.resolution]
    }

    /// Below [`precinct_count`](Self::precinct_count).
    pub(super) fn number_of(&self, precinct: PrecinctId) -> usize {
        let Resolution { precincts, first_precinct, .. } = self.resolution_of(precinct);
        first_precinct + index_in(*precincts, precinct.cell)
    }

    /// Where a progression by position comes to a precinct.
    pub(super) fn position_of(&self, precinct: PrecinctId) -> ReferencePoint {
        let [across, down] = self.resolution_of(precinct).precinct_span;
        point2(precinct.cell.x * across, precinct.cell.y * down).max(self.area.min)
    }

    pub(super) fn precinct_of(&self, block: BlockId) -> PrecinctId {
        let BlockId { component, resolution, cell, .. } = block;
        let Resolution { share_log2, block_log2, .. } = self.components[component][resolution];
        let [across, down] = [0, 1].map(|axis| share_log2[axis] - block_log2[axis]);
        PrecinctId { component, resolution, cell: point2(cell.x >> across, cell.y >> down) }
    }
}

impl Resolution {
    fn new(
        tile: ReferenceRect,
        format: &ComponentFormat,
        coding: &ComponentCoding,
        index: usize,
        first_precinct: usize,
    ) -> Self {
        let ComponentCoding { style, quantisation, roi_shift } = coding;
        let span = format.subsampling * (1 << (style.decomposition_levels - index as u32));
        let reduce =
            |at: ReferencePoint| point2(at.x.div_ceil(span.width), at.y.div_ceil(span.height));
        let area = SampleRect::new(reduce(tile.min), reduce(tile.max));

        let orientations: &[_] =
            if index == 0 { &[Orientation::LL] } else { &Orientation::DETAILS };
        let subband = |(&orientation, number): (&Orientation, usize)| {
            let step = quantisation.step(number);
            let (exponent, mantissa) = step.unwrap_or_default();
            let range_bits = format.bits + orientation.gain_bits();
            let planes = (quantisation.guard_bits + exponent + roi_shift).saturating_sub(1);
            Subband {
                orientation,
                area: if index == 0 { area } else { in_subband(area, orientation) },
                planes: if step.is_some() { planes } else { 0 },
                step: (1.0 + mantissa as f32 / 2048.0)
                    * 2_f32.powi(range_bits as i32 - exponent as i32),
            }
        };
        let precinct_log2 = style.precinct_log2(index);
        let share_log2 = precinct_log2.map(|side| side - u32::from(index > 0));
        Self {
            area,
            precinct_span: [span.width << precinct_log2[0], span.height << precinct_log2[1]],
            precincts: cells_under(area, precinct_log2),
            first_precinct,
            share_log2,
            block_log2: [0, 1].map(|axis| style.block_log2[axis].min(share_log2[axis])),
            subbands: orientations
                .iter()
                .zip((3 * index).saturating_sub(2)..)
                .map(subband)
                .collect(),
        }
    }

    /// The code-blocks that hold part of an area of a subband.
    pub(super) fn blocks_under(&self, area: SampleRect) -> GridRect {
        cells_under(area, self.block_log2)
    }

    /// The code-blocks of a subband that belong to a precinct.
    pub(super) fn blocks_of(&self, precinct: Cell, subband: &Subband) -> GridRect {
        self.blocks_under(
            cell_area(precinct, self.share_log2).intersection_unchecked(&subband.area),
        )
    }

    pub(super) fn block_area(&self, block: Cell, subband: &Subband) -> SampleRect {
        cell_area(block, self.block_log2).intersection_unchecked(&subband.area)
    }
}

/// The coefficients of a subband that lie within an area of its resolution. Along each axis, the
/// low-pass ones are at even places and the high-pass ones at odd places.
pub(super) fn in_subband(area: SampleRect, orientation: Orientation) -> SampleRect {
    let [across, down] = orientation.is_high().map(|is_high| u64::from(!is_high));
    area.translate(vec2(across, down)) / 2
}

/// The place of a cell among those of a rectangle, row by row.
pub(super) fn index_in(cells: GridRect, cell: Cell) -> usize {
    ((cell.y - cells.min.y) * cells.width() + cell.x - cells.min.x) as usize
}

fn cells_under(area: SampleRect, [across, down]: [u32; 2]) -> GridRect {
    if area.is_empty() {
        return GridRect::zero();
    }
    let end = point2(area.max.x.div_ceil(1 << across), area.max.y.div_ceil(1 << down));
    GridRect::new(point2(area.min.x >> across, area.min.y >> down), end)
}

fn cell_area(cell: Cell, [across, down]: [u32; 2]) -> SampleRect {
    let corner = point2(cell.x << across, cell.y << down);
    SampleRect::new(corner, corner + vec2(1 << across, 1 << down))
}
