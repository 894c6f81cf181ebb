//! Where tiles lie, and which of them a view shows.

mod detail;

use std::{cmp::Ordering, sync::Arc};

pub(crate) use detail::{
    Blend, DetailLimit, Filter, LANCZOS_RADIUS, SOLE_MAGNIFICATION, Sampling, kernel_width,
    lanczos_share,
};
use euclid::{Point2D, Vector2D};
use parking_lot::Mutex;

use self::detail::SLACK;
use super::levels::TILE_SIDE;
use crate::{
    geometry::{
        Cell, GridRect, GridSize, ImagePoint, LevelPoint, LevelRect, LevelSpace, Orientation, Pane,
        RasterPoint, RasterRect, StoredPoint, StoredRect, StoredSize, cells_in, placed_at, point2,
        size2, vec2,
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

/// The part of an image that a pane shows.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Bounds {
    pub area: StoredRect,
    /// Where the shader samples, which is at the centres of screen pixels. It is half a screen
    /// pixel smaller than `area` on the sides where the pane cuts the image off.
    sampled: StoredRect,
    /// Image pixels in one screen pixel.
    scale: f64,
    filter: Filter,
}

/// A rectangle of tiles.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Cells {
    pub level: usize,
    pub rect: GridRect,
}

impl Cells {
    pub fn count(&self) -> usize {
        self.rect.area() as usize
    }

    /// Row by row.
    pub fn ids(&self) -> impl Iterator<Item = TileId> + use<> {
        let level = self.level;
        cells_in(self.rect).map(move |cell| TileId { level, cell })
    }
}

/// A pyramid's levels cut into tiles, and turned for display.
#[derive(Clone, Debug)]
pub struct Layout {
    /// Their chunks are the tiles.
    pub(crate) levels: Vec<Level>,
    pub(crate) orientation: Orientation,
    pub(crate) stored_size: StoredSize,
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
        let shown = pane.image_rect();
        let (a, b) = (self.stored_from_image(shown.min), self.stored_from_image(shown.max));
        if !pane.scale().is_finite() || !a.is_finite() {
            return None;
        }
        let seen = StoredRect::new(a.min(b), a.max(b));
        let area = seen.intersection(&self.whole_image())?;
        let half_pixel = pane.scale() / 2.0;
        let sampled = seen.inflate(-half_pixel, -half_pixel).intersection_unchecked(&area);
        Some(Bounds { area, sampled, scale: pane.scale(), filter })
    }

    /// The pixels of a level that the filter reaches from within `bounds`.
    pub(crate) fn reached_pixels(&self, level: usize, bounds: &Bounds) -> LevelRect {
        let shape = &self.levels[level];
        // Without the slack, a rounding error could bring in a whole row of tiles.
        let reach = |level_scale: f64| bounds.filter.radius(bounds.scale / level_scale) - SLACK;
        let beyond_nearest = vec2(reach(shape.scale.x) - 1.0, reach(shape.scale.y) - 1.0);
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
        Cells { level, rect: GridRect::new(first, last + vec2(1, 1)) }
    }

    /// The tiles that make a pane sharp, which are those that the bilinear filter reads.
    pub fn tiles_of(&self, pane: &Pane) -> Vec<TileId> {
        self.tiles_for(pane, Sampling::unlimited(Filter::Bilinear))
    }

    /// From fine to coarse.
    pub(crate) fn tiles_for(&self, pane: &Pane, sampling: Sampling) -> Vec<TileId> {
        let Some(bounds) = self.bounds_for(pane, sampling.filter) else { return Vec::new() };
        let blend = self.blend_for(pane.scale(), sampling);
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

    /// The part of a rectangle of a tile's pixels that lies in `bounds`.
    pub(crate) fn visible_part(
        &self,
        id: TileId,
        pixels: RasterRect,
        bounds: &Bounds,
    ) -> Option<StoredRect> {
        self.stored_rect(id, pixels).intersection(&bounds.area)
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
