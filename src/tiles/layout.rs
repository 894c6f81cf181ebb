//! Where tiles lie, and which of them a view shows.

mod detail;
mod footprint;

use std::{cmp::Ordering, sync::Arc};

pub(crate) use detail::{
    Blend, DetailLimit, Filter, LANCZOS_RADIUS, SOLE_MAGNIFICATION, Sampling, kernel_width,
    lanczos_share,
};
use euclid::{Point2D, Vector2D};
use parking_lot::Mutex;

pub(crate) use self::footprint::Footprint;
use self::{detail::SLACK, footprint::SlantedCells};
use super::levels::TILE_SIDE;
use crate::{
    geometry::{
        Cell, GridRect, GridSize, ImagePoint, ImageRect, LevelPoint, LevelRect, LevelSpace,
        Orientation, Pane, RasterPoint, RasterRect, StoredPoint, StoredRect, StoredSize,
        StoredVector, cells_in, placed_at, point2, size2, vec2,
    },
    source::{Info, Level},
};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct TileId {
    /// An index into the levels of the [`Layout`].
    pub level: usize,
    pub cell: Cell,
}

/// By level, then column, then row.
impl Ord for TileId {
    fn cmp(&self, other: &Self) -> Ordering {
        (self.level, self.cell.to_tuple()).cmp(&(other.level, other.cell.to_tuple()))
    }
}

impl PartialOrd for TileId {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// The rectangle around the part of an image that a pane shows.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Bounds {
    pub area: StoredRect,
    /// Where the shader samples, which is at the centres of screen pixels. It is half a screen
    /// pixel smaller than `area` on the sides where the pane cuts the image off.
    sampled: StoredRect,
    pane: Pane,
    footprint: Footprint,
    filter: Filter,
}

/// The tiles of a level that a pane shows.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Cells {
    pub level: usize,
    /// The rectangle around them. Unless the pane is slanted, they fill it.
    pub rect: GridRect,
    slanted: Option<SlantedCells>,
}

impl Cells {
    pub fn count(&self) -> usize {
        if self.slanted.is_some() { self.ids().count() } else { self.rect.area() as usize }
    }

    /// Row by row.
    pub fn ids(&self) -> impl Iterator<Item = TileId> + use<> {
        self.table().flatten()
    }

    /// An item for each cell of the rectangle, row by row. It is `None` if the cell is off screen.
    pub fn table(&self) -> impl Iterator<Item = Option<TileId>> + use<> {
        let Self { level, rect, slanted } = *self;
        cells_in(rect).map(move |cell| {
            slanted.is_none_or(|slanted| slanted.contains(cell)).then_some(TileId { level, cell })
        })
    }
}

/// A pyramid's levels cut into tiles, and turned for display.
#[derive(Clone, Debug)]
pub struct Layout {
    /// Their chunks are the tiles.
    pub(crate) levels: Vec<Level>,
    pub(crate) orientation: Orientation,
    pub(crate) stored_size: StoredSize,
    /// Whether pixels are classes, which no filter may mix.
    pub(crate) has_labels: bool,
    /// The renderer sets it, and the planner reads it.
    detail_limit: Arc<Mutex<DetailLimit>>,
}

impl Layout {
    pub(super) fn new(pyramid_levels: &[Level], info: &Info) -> Self {
        // A source's own grid is kept where it fits, so that one tile is one read.
        let tile_side =
            |side: u32| if (TILE_SIDE / 2..TILE_SIDE).contains(&side) { side } else { TILE_SIDE };
        let tiled = |level: &Level| {
            let (width, height) = level.chunk_size.to_tuple();
            Level { chunk_size: size2(tile_side(width), tile_side(height)), ..*level }
        };
        Self {
            levels: pyramid_levels.iter().map(tiled).collect(),
            orientation: info.orientation,
            stored_size: info.stored_size,
            has_labels: info.labels.is_some(),
            detail_limit: Arc::default(),
        }
    }

    pub fn stored_from_image(&self, point: ImagePoint) -> StoredPoint {
        self.orientation.stored_from_image(point, self.stored_size)
    }

    pub(crate) fn image_from_stored(&self, point: StoredPoint) -> ImagePoint {
        self.orientation.image_from_stored(point, self.stored_size)
    }

    pub(super) fn whole_image(&self) -> StoredRect {
        StoredRect::from_size(self.stored_size.to_f64())
    }

    /// The finest level that is a single tile.
    pub(super) fn overview_level(&self) -> usize {
        let is_one_tile = |level: &Level| level.grid() == GridSize::splat(1);
        self.levels.iter().position(is_one_tile).unwrap_or(self.levels.len() - 1)
    }

    /// For the bilinear filter. `None` if the pane shows none of the image.
    pub(crate) fn bounds(&self, pane: &Pane) -> Option<Bounds> {
        self.bounds_for(pane, Filter::Bilinear)
    }

    pub(crate) fn bounds_for(&self, pane: &Pane, filter: Filter) -> Option<Bounds> {
        let stored = |area: ImageRect| {
            StoredRect::from_points([area.min, area.max].map(|it| self.stored_from_image(it)))
        };
        let seen = stored(pane.image_rect());
        if !pane.scale().is_finite() || !seen.is_finite() {
            return None;
        }
        let area = seen.intersection(&self.whole_image())?;
        let centres = pane.image_bounds(pane.screen_rect().inflate(-0.5, -0.5));
        let sampled = stored(centres).intersection_unchecked(&area);
        Some(Bounds { area, sampled, pane: *pane, footprint: Footprint::new(self, pane), filter })
    }

    /// The pixels of a level that the filter reaches from within `bounds`.
    pub(crate) fn reached_pixels(&self, level: usize, bounds: &Bounds) -> LevelRect {
        let shape = &self.levels[level];
        let beyond_nearest = bounds.reach(shape).cast_unit() - Vector2D::splat(1.0);
        let among_centres = |point| level_from_stored(shape, point) - Vector2D::splat(0.5);
        let first = (among_centres(bounds.sampled.min) - beyond_nearest).floor();
        let last = (among_centres(bounds.sampled.max) + beyond_nearest).ceil();
        let first = clamped_pixel(shape, first);
        LevelRect::new(first, clamped_pixel(shape, last).max(first) + vec2(1, 1))
    }

    /// The tiles of a level that the filter reaches from within `bounds`.
    pub(crate) fn cells(&self, level: usize, bounds: &Bounds) -> Cells {
        let (shape, pixels) = (&self.levels[level], self.reached_pixels(level, bounds));
        let (first, last) = (shape.cell_at(pixels.min), shape.cell_at(pixels.max - vec2(1, 1)));
        let slanted = (bounds.pane.pose.is_slanted())
            .then(|| SlantedCells::new(self, shape, first, bounds, bounds.reach(shape)));
        Cells { level, rect: GridRect::new(first, last + vec2(1, 1)), slanted }
    }

    /// The tiles that make a pane sharp, which are those that the bilinear filter reads.
    pub fn tiles_of(&self, pane: &Pane) -> Vec<TileId> {
        self.tiles_for(pane, Sampling::unlimited(Filter::Bilinear))
    }

    /// From fine to coarse.
    pub(crate) fn tiles_for(&self, pane: &Pane, sampling: Sampling) -> Vec<TileId> {
        let Some(bounds) = self.bounds_for(pane, sampling.filter) else { return Vec::new() };
        let blend = self.blend_for(pane.mean_scale(), sampling);
        (blend.fine..=blend.coarse()).flat_map(|level| self.cells(level, &bounds).ids()).collect()
    }

    /// The tile of a level at a point, and the pixel within it. A point off the image gives the
    /// nearest pixel.
    pub fn locate(&self, level: usize, point: StoredPoint) -> (TileId, RasterPoint) {
        let shape = &self.levels[level];
        let pixel = clamped_pixel(shape, level_from_stored(shape, point));
        let cell = shape.cell_at(pixel);
        let within = pixel - shape.chunk_origin(cell);
        (TileId { level, cell }, within.to_point().to_u32().cast_unit())
    }

    /// Where a rectangle of a tile's pixels lies.
    pub(crate) fn stored_rect(&self, id: TileId, pixels: RasterRect) -> StoredRect {
        let shape = &self.levels[id.level];
        let in_level = placed_at(pixels, shape.chunk_origin(id.cell));
        in_level.to_f64().scale(shape.scale.x, shape.scale.y).cast_unit()
    }

    /// The part of a rectangle of a tile's pixels that lies in `bounds`, if the pane shows any of it.
    pub(crate) fn visible_part(
        &self,
        id: TileId,
        pixels: RasterRect,
        bounds: &Bounds,
    ) -> Option<StoredRect> {
        let part = self.stored_rect(id, pixels).intersection(&bounds.area)?;
        let pane = &bounds.pane;
        let is_on_screen = || {
            let area =
                ImageRect::from_points([part.min, part.max].map(|it| self.image_from_stored(it)));
            pane.screen_bounds(area).intersects(&pane.screen_rect())
        };
        (!pane.pose.is_slanted() || is_on_screen()).then_some(part)
    }
}

impl Bounds {
    /// How many of a level's pixels to each side of a point the filter reads.
    fn reach(&self, level: &Level) -> StoredVector {
        /// Covers the error of `f32`, and the kernel's shift at the image's edge.
        const SLANTED_MARGIN: f64 = 2.0;
        let densities = self.footprint.steps.component_div(level.scale);
        let mut reach = densities.map(|density| self.filter.radius(density));
        if !self.pane.pose.is_slanted() {
            // Without the slack, a rounding error could bring in a whole row of tiles.
            return reach - StoredVector::splat(SLACK);
        }
        reach.y += SLANTED_MARGIN;
        reach.x += SLANTED_MARGIN + reach.y * self.footprint.shear_in(level).abs();
        reach
    }
}

fn level_from_stored(level: &Level, point: StoredPoint) -> Point2D<f64, LevelSpace> {
    point.to_vector().component_div(level.scale).to_point().cast_unit()
}

/// The pixel that holds `point`, or the nearest one if the point is outside the level.
fn clamped_pixel(level: &Level, point: Point2D<f64, LevelSpace>) -> LevelPoint {
    let last = point2(level.size.width - 1, level.size.height - 1);
    // `as` turns a negative number into zero, where euclid's casts would panic.
    point2(point.x as u64, point.y as u64).min(last)
}
