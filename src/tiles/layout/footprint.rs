//! How a pane's pixels lie on the stored image, and which tiles a slanted pane really shows.

use super::{Bounds, Layout};
use crate::{
    geometry::{Cell, Pane, ScreenVector, StoredVector, point2, vec2},
    source::Level,
};

/// The Lanczos filter works along stored rows, to where they cross each line of screen pixels, and
/// then along those lines. This holds at any angle, as in Catmull and Smith's two-pass warp.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Footprint {
    /// Whether stored rows run down the screen more than across it.
    pub is_transposed: bool,
    /// Stored pixels along a row from one line to the next, and rows from one pixel of a line to the next.
    pub steps: StoredVector,
    /// How far along a row a line moves from one row to the next. It is 0 unless the pane is slanted.
    pub shear: f64,
}

impl Footprint {
    pub fn new(layout: &Layout, pane: &Pane) -> Self {
        let stored = |pane: &Pane, step| layout.orientation.stored_vector(pane.image_vector(step));
        let is_transposed = stored(&pane.unslanted(), vec2(1.0, 0.0)).x == 0.0;
        let along_rows = if is_transposed { vec2(0.0, 1.0) } else { vec2(1.0, 0.0) };
        let (across, down) = (stored(pane, along_rows), stored(pane, along_rows.yx()));
        let shear = down.x / down.y;
        Self { is_transposed, steps: vec2(across.x - shear * across.y, down.y).abs(), shear }
    }

    /// [`shear`](Self::shear) in a level's own pixels.
    pub fn shear_in(&self, level: &Level) -> f64 {
        self.shear * level.scale.y / level.scale.x
    }
}

/// Tells the tiles that a slanted pane shows from the rest of the rectangle around it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct SlantedCells {
    first: Cell,
    /// From the pane's centre to that of the `first` tile, and from one tile to the next.
    to_first: ScreenVector,
    per_column: ScreenVector,
    per_row: ScreenVector,
    /// How far from the pane's centre a tile's centre can be, if the filter reaches the tile.
    limit: ScreenVector,
}

impl SlantedCells {
    /// `reach` is the filter's, in the level's pixels.
    pub fn new(
        layout: &Layout,
        level: &Level,
        first: Cell,
        bounds: &Bounds,
        reach: StoredVector,
    ) -> Self {
        let pane = &bounds.pane;
        let tile = level.chunk_size.to_f64().to_vector().cast_unit();
        let side = tile.component_mul(level.scale);
        let middle = |column: u64, row: u64| {
            let stored = point2((column as f64 + 0.5) * side.x, (row as f64 + 0.5) * side.y);
            pane.screen_vector(layout.image_from_stored(stored) - pane.centre())
        };
        let to_first = middle(first.x, first.y);
        let per_column = middle(first.x + 1, first.y) - to_first;
        let per_row = middle(first.x, first.y + 1) - to_first;
        let half = reach.component_div(tile) + StoredVector::splat(0.5);
        let limit = pane.size.to_f64().to_vector() / 2.0
            + per_column.abs() * half.x
            + per_row.abs() * half.y;
        Self { first, to_first, per_column, per_row, limit }
    }

    pub fn contains(&self, cell: Cell) -> bool {
        let steps = (cell - self.first).to_f64();
        let offset = self.to_first + self.per_column * steps.x + self.per_row * steps.y;
        offset.abs().lower_than(self.limit).all()
    }
}
