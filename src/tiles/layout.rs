//! Where tiles lie, and which of them a view shows.

use std::cmp::Ordering;

use euclid::{Point2D, Vector2D};

use super::levels::{TILE_SIDE, reduction};
use crate::{
    geometry::{
        Cell, GridRect, GridSize, ImagePoint, LevelPoint, LevelSpace, Orientation, Pane,
        RasterPoint, RasterRect, StoredPoint, StoredRect, StoredSize, cells_in, placed_at, point2,
        size2, vec2,
    },
    source::{Info, Level},
};

/// A level magnified no more than this counts as sharp, and starts to blend in.
const SHARP_MAGNIFICATION: f64 = 1.5;
/// A level magnified no more than this is shown alone.
pub(crate) const SOLE_MAGNIFICATION: f64 = 1.08;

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

/// The one or two levels that show a scale.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Blend {
    pub fine: usize,
    /// The share of the next coarser level, from 0 up to but not including 1.
    pub coarse_share: f64,
}

impl Blend {
    /// The coarser level in use, which is the cheapest that looks sharp.
    pub fn coarse(&self) -> usize {
        if self.coarse_share > 0.0 { self.fine + 1 } else { self.fine }
    }
}

/// A pyramid's levels cut into tiles, and turned for display.
#[derive(Clone, Debug)]
pub struct Layout {
    /// Their chunks are the tiles.
    pub(crate) levels: Vec<Level>,
    pub(crate) orientation: Orientation,
    pub(crate) stored_size: StoredSize,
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

    /// `scale` is image pixels in a screen pixel. The shares change smoothly with it.
    pub(crate) fn blend(&self, scale: f64) -> Blend {
        for (fine, pair) in self.levels.windows(2).enumerate() {
            let (fine_reduction, coarse_reduction) = (reduction(&pair[0]), reduction(&pair[1]));
            let magnification = coarse_reduction / scale;
            if magnification > SOLE_MAGNIFICATION {
                // The coarse level starts to blend in at this magnification. Where the two levels
                // are close, that is later than usual, so that the fine one is alone at 1:1.
                let start = SHARP_MAGNIFICATION.min(coarse_reduction / fine_reduction);
                let progress = (start / magnification).ln() / (start / SOLE_MAGNIFICATION).ln();
                return Blend { fine, coarse_share: smoothstep(progress.max(0.0)) };
            }
        }
        Blend { fine: self.levels.len() - 1, coarse_share: 0.0 }
    }

    pub(crate) fn is_sharp(&self, level: usize, scale: f64) -> bool {
        level == 0 || reduction(&self.levels[level]) <= SHARP_MAGNIFICATION * scale
    }

    /// `None` if the pane shows none of the image.
    pub(crate) fn bounds(&self, pane: &Pane) -> Option<Bounds> {
        let shown = pane.image_rect();
        let (a, b) = (self.stored_from_image(shown.min), self.stored_from_image(shown.max));
        if !pane.scale().is_finite() || !a.is_finite() {
            return None;
        }
        let seen = StoredRect::new(a.min(b), a.max(b));
        let area = seen.intersection(&self.whole_image())?;
        let half_pixel = pane.scale() / 2.0;
        let sampled = seen.inflate(-half_pixel, -half_pixel).intersection_unchecked(&area);
        Some(Bounds { area, sampled })
    }

    /// The tiles of a level that interpolation reaches from within `bounds`.
    pub(crate) fn cells(&self, level: usize, bounds: &Bounds) -> Cells {
        /// A weight too small for the shader to show. Without this allowance, a rounding error
        /// could bring in a whole row of tiles.
        const SLACK: f64 = 1.0 / 1024.0;
        let shape = &self.levels[level];
        // Interpolation reads the pixels whose centres lie on either side of a point.
        let among_centres = |point| level_from_stored(shape, point) - Vector2D::splat(0.5);
        let first_pixel = (among_centres(bounds.sampled.min) + Vector2D::splat(SLACK)).floor();
        let last_pixel = (among_centres(bounds.sampled.max) - Vector2D::splat(SLACK)).ceil();
        let first = shape.cell_at(clamped_pixel(shape, first_pixel));
        let last = shape.cell_at(clamped_pixel(shape, last_pixel)).max(first);
        Cells { level, rect: GridRect::new(first, last + vec2(1, 1)) }
    }

    /// The tiles that a fully loaded pane is drawn from.
    pub fn tiles_of(&self, pane: &Pane) -> Vec<TileId> {
        let Some(bounds) = self.bounds(pane) else { return Vec::new() };
        let blend = self.blend(pane.scale());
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

/// Rises from 0 to 1 as `x` does, with no slope at either end.
fn smoothstep(x: f64) -> f64 {
    x * x * (3.0 - 2.0 * x)
}
