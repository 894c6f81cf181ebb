//! Decoding an area of one tile, from only the code-blocks that reach it.

use std::{ops::Range, sync::Arc};

use euclid::point2;
use parking_lot::Mutex;

use super::{
    block::{BlockFormat, Coefficients, Contribution, Orientation},
    cache::Cache,
    codestream::Codestream,
    coding::Coding,
    components::{Synthesised, undo_colour_transform},
    grid::{CodedTile, ReferenceSize, ResolutionRect, SampleRect},
    layout::{BlockId, Resolution, TileLayout, in_subband},
    packet_index::{PacketIndex, TileContext},
    tile_parts::missing_tile,
    wavelet::{Coefficient, Plane, Subbands, with_margin},
};
use crate::{
    base::{Result, limits, simd::vectorised},
    geometry::cells_in,
};

/// Samples of a component that are decoded to stand in for a resolution that its tile lacks.
const MAX_THINNED_SAMPLES: u64 = 1 << 24;

/// Decoded code-blocks, by tile. Neighbouring areas share those along their edges, and an area
/// shares nearly all those of its lower resolutions.
pub(super) type BlockCache = Cache<(usize, BlockId), Coefficients>;

pub(super) struct Tile {
    codestream: Arc<Codestream>,
    number: usize,
    coding: Coding,
    layout: TileLayout,
    /// Held while packet headers are read, but not while code-blocks are.
    index: Mutex<PacketIndex>,
}

/// What is wanted of a tile.
#[derive(Clone, Copy)]
pub(super) struct Request<'a> {
    pub(super) halvings: u32,
    /// Within the tile, and not empty.
    pub(super) area: ResolutionRect,
    pub(super) components: &'a [usize],
}

#[derive(Clone)]
pub(super) struct DecodedComponent {
    pub(super) number: usize,
    /// At least the samples under the area that was asked for.
    pub(super) samples: Plane<i32>,
    pub(super) grid: SampleGrid,
}

/// How a component's samples lie under the pixels of a resolution.
#[derive(Clone, Copy)]
pub(super) struct SampleGrid {
    subsampling: ReferenceSize,
    /// The halvings that were asked for beyond those that the tile has.
    missing_halvings: u32,
    /// The tile's samples.
    bounds: SampleRect,
}

impl SampleGrid {
    /// The column of the sample under a pixel, or of the nearest that the tile has.
    pub(super) fn column(&self, x: u64) -> u64 {
        let column = (x << self.missing_halvings) / self.subsampling.width;
        column.clamp(self.bounds.min.x, self.bounds.max.x - 1)
    }

    pub(super) fn row(&self, y: u64) -> u64 {
        let row = (y << self.missing_halvings) / self.subsampling.height;
        row.clamp(self.bounds.min.y, self.bounds.max.y - 1)
    }

    /// Whether each pixel has a sample of its own.
    pub(super) fn is_one_to_one(&self) -> bool {
        self.missing_halvings == 0 && self.subsampling.area() == 1
    }

    fn under(&self, area: ResolutionRect) -> SampleRect {
        // A sliver of a tile may hold no sample of a subsampled component.
        if self.bounds.is_empty() {
            return self.bounds;
        }
        let end = point2(self.column(area.max.x - 1) + 1, self.row(area.max.y - 1) + 1);
        SampleRect::new(point2(self.column(area.min.x), self.row(area.min.y)), end)
    }
}

/// The work for one component.
struct Plan {
    component: usize,
    grid: SampleGrid,
    /// The area to synthesise of each resolution, from the lowest.
    areas: Vec<SampleRect>,
}

impl Tile {
    /// Reads only the header of the tile's first part.
    pub(super) fn open(codestream: Arc<Codestream>, tile: CodedTile) -> Result<Self> {
        let first = codestream.tile_part(tile.number, 0)?.ok_or_else(missing_tile)?;
        let header = &codestream.header;
        let coding = header.coding.clone().overridden_by(&first.segments)?;
        let layout = TileLayout::new(tile.area, &header.components, &coding)?;
        let index = Mutex::new(PacketIndex::new(&layout, &coding, first)?);
        Ok(Self { codestream, number: tile.number, coding, layout, index })
    }

    /// Roughly the memory that it holds, which grows as more of it is indexed.
    pub(super) fn bytes(&self) -> usize {
        let resolutions: usize = self.layout.components.iter().map(Vec::len).sum();
        // A resolution's subbands take about as much again.
        self.index.lock().bytes + resolutions * 2 * size_of::<Resolution>()
    }

    /// The packets whose headers a request needs, and that have not been read.
    pub(super) fn unread_packets(&self, request: Request<'_>) -> Result<Vec<Range<u64>>> {
        let mut precincts: Vec<_> =
            self.blocks(request)?.into_iter().map(|block| self.layout.precinct_of(block)).collect();
        precincts.sort_unstable_by_key(|&precinct| self.layout.number_of(precinct));
        precincts.dedup();
        let (mut index, mut packets) = (self.index.lock(), Vec::new());
        for precinct in precincts {
            packets.extend_from_slice(index.locate(self.context(), precinct)?);
        }
        Ok(packets)
    }

    /// The bytes of the code-blocks that a request needs, and that are not in the cache.
    pub(super) fn unread_blocks(
        &self,
        request: Request<'_>,
        cache: &BlockCache,
    ) -> Result<Vec<Range<u64>>> {
        let mut ranges = Vec::new();
        for id in self.blocks(request)? {
            if cache.get(&(self.number, id)).is_none() {
                let block = self.index.lock().block(self.context(), id)?;
                ranges.extend(block.contributions.iter().map(Contribution::range));
            }
        }
        Ok(ranges)
    }

    /// At least the components that were asked for, in the codestream's order.
    pub(super) fn decode(
        &self,
        request: Request<'_>,
        cache: Option<&BlockCache>,
    ) -> Result<Vec<DecodedComponent>> {
        let mut planes = Vec::new();
        for plan in self.plans(request)? {
            let plane = if self.coding.components[plan.component].style.is_reversible {
                Synthesised::Reversible(self.synthesise(&plan, cache)?)
            } else {
                Synthesised::Irreversible(self.synthesise(&plan, cache)?)
            };
            planes.push((plan, plane));
        }
        if self.needs_colour_transform(request)
            && let [(_, luma), (_, cb), (_, cr), ..] = &mut planes[..]
        {
            undo_colour_transform([luma, cb, cr])?;
        }
        let finish = |(plan, plane): (Plan, Synthesised)| {
            let format = self.codestream.header.components[plan.component];
            DecodedComponent {
                number: plan.component,
                samples: plane.into_samples(format),
                grid: plan.grid,
            }
        };
        Ok(planes.into_iter().map(finish).collect())
    }

    fn context(&self) -> TileContext<'_> {
        let Self { codestream, number, coding, layout, .. } = self;
        TileContext { codestream, number: *number, coding, layout }
    }

    fn needs_colour_transform(&self, request: Request<'_>) -> bool {
        self.coding.has_colour_transform && request.components.iter().any(|&each| each < 3)
    }

    /// In the codestream's order of components.
    fn plans(&self, request: Request<'_>) -> Result<Vec<Plan>> {
        let joined = if self.needs_colour_transform(request) { 3 } else { 0 };
        let halvings = request.halvings.min(self.coding.max_halvings());
        let plan = |component: usize| {
            let resolutions = &self.layout.components[component];
            let resolutions = &resolutions[..resolutions.len() - halvings as usize];
            let grid = SampleGrid {
                subsampling: self.codestream.header.components[component].subsampling,
                missing_halvings: request.halvings - halvings,
                bounds: resolutions[resolutions.len() - 1].area,
            };
            let mut wanted = grid.under(request.area);
            if grid.missing_halvings > 0 {
                limits::check("samples under one chunk", wanted.area(), MAX_THINNED_SAMPLES)?;
            }
            let is_reversible = self.coding.components[component].style.is_reversible;
            let mut areas = Vec::new();
            for resolution in resolutions[1..].iter().rev() {
                let area = with_margin(wanted, resolution.area, is_reversible);
                areas.push(area);
                wanted = in_subband(area, Orientation::LL);
            }
            areas.push(wanted);
            areas.reverse();
            Ok(Plan { component, grid, areas })
        };
        let is_needed =
            |component: &usize| *component < joined || request.components.contains(component);
        (0..self.layout.components.len()).filter(is_needed).map(plan).collect()
    }

    fn blocks(&self, request: Request<'_>) -> Result<Vec<BlockId>> {
        let mut blocks = Vec::new();
        for plan in self.plans(request)? {
            for resolution in 0..plan.areas.len() {
                blocks.extend(self.blocks_of(&plan, resolution).map(|(block, _)| block));
            }
        }
        Ok(blocks)
    }

    /// The code-blocks that a plan needs of one resolution, each with the part of its subband that
    /// is needed.
    fn blocks_of(
        &self,
        plan: &Plan,
        resolution: usize,
    ) -> impl Iterator<Item = (BlockId, SampleRect)> {
        let (component, area) = (plan.component, plan.areas[resolution]);
        let shape = &self.layout.components[component][resolution];
        shape.subbands.iter().enumerate().flat_map(move |(subband, band)| {
            let needed = if resolution == 0 { area } else { in_subband(area, band.orientation) };
            cells_in(shape.blocks_under(needed))
                .map(move |cell| (BlockId { component, resolution, subband, cell }, needed))
        })
    }

    fn synthesise<T: Coefficient>(
        &self,
        plan: &Plan,
        cache: Option<&BlockCache>,
    ) -> Result<Plane<T>> {
        let mut plane = Plane::zeroed(plan.areas[0]);
        self.fill(plan, 0, cache, &mut plane, |plane, _, y, columns| plane.row_mut(y, columns))?;
        for (resolution, &area) in plan.areas.iter().enumerate().skip(1) {
            let mut subbands = Subbands::new(area, &plane);
            self.fill(plan, resolution, cache, &mut subbands, Subbands::row_mut)?;
            plane = subbands.synthesise();
        }
        Ok(plane)
    }

    /// Writes the coefficients of one resolution into the rows of `target`, which are zero.
    fn fill<T: Coefficient, Target>(
        &self,
        plan: &Plan,
        resolution: usize,
        cache: Option<&BlockCache>,
        target: &mut Target,
        row_of: impl Fn(&mut Target, Orientation, u64, Range<u64>) -> &mut [T],
    ) -> Result<()> {
        let shape = &self.layout.components[plan.component][resolution];
        for (id, needed) in self.blocks_of(plan, resolution) {
            let Some(coefficients) = self.coefficients(id, cache)? else { continue };
            let subband = &shape.subbands[id.subband];
            let area = shape.block_area(id.cell, subband);
            let part = area.intersection_unchecked(&needed);
            vectorised(
                #[inline(always)]
                || {
                    for y in part.y_range() {
                        let first = (y - area.min.y) * area.width() + part.min.x - area.min.x;
                        let row = row_of(target, subband.orientation, y, part.x_range());
                        coefficients.copy_to(first as usize, row, |doubled| {
                            T::dequantised(doubled, subband.step)
                        });
                    }
                },
            );
        }
        Ok(())
    }

    /// `None` for a code-block that no packet includes, and so is zero.
    fn coefficients(
        &self,
        id: BlockId,
        cache: Option<&BlockCache>,
    ) -> Result<Option<Arc<Coefficients>>> {
        if let Some(cached) = cache.and_then(|cache| cache.get(&(self.number, id))) {
            return Ok(Some(cached));
        }
        let block = self.index.lock().block(self.context(), id)?;
        if block.contributions.is_empty() {
            return Ok(None);
        }
        let shape = &self.layout.components[id.component][id.resolution];
        let (subband, coding) =
            (&shape.subbands[id.subband], &self.coding.components[id.component]);
        let format = BlockFormat {
            size: shape.block_area(id.cell, subband).size().to_usize().to_untyped(),
            orientation: subband.orientation,
            style: coding.style.block_style,
            planes: subband.planes,
            roi_shift: coding.roi_shift,
        };
        let coefficients = Arc::new(block.decode(&*self.codestream.bytes, format)?);
        if let Some(cache) = cache {
            cache.put((self.number, id), coefficients.clone(), coefficients.bytes());
        }
        Ok(Some(coefficients))
    }
}
