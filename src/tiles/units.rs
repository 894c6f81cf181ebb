//! Which tiles come out of the same chunk, and so cost as much to load singly as together.

use super::{
    layout::{Layout, TileId},
    pyramid::Pyramid,
};
use crate::{
    geometry::{GridRect, GridSize, point2, size2},
    source::Level,
};

/// A unit has at most this many tiles a side, so that the tiles of a huge chunk are still shared
/// among the threads.
const MAX_SIDE: u64 = 4;

/// For each level, how many tiles across and down make a *unit* of loading.
pub(super) struct Units(Vec<GridSize>);

impl Units {
    pub fn new(pyramid: &Pyramid, layout: &Layout) -> Self {
        let of_level = |(level, tiles): (usize, &Level)| {
            let (chunk, tile) = (pyramid.read_size(level).to_u64(), tiles.chunk_size.to_u64());
            let count = |chunk: u64, tile: u64| (chunk / tile).clamp(1, MAX_SIDE);
            size2(count(chunk.width, tile.width), count(chunk.height, tile.height))
        };
        Self(layout.levels.iter().enumerate().map(of_level).collect())
    }

    /// The cells of the unit that a tile belongs to. They may reach past the level's edge.
    pub fn around(&self, id: TileId) -> GridRect {
        let size = self.0[id.level];
        let first =
            point2(id.cell.x / size.width * size.width, id.cell.y / size.height * size.height);
        GridRect::from_origin_and_size(first, size)
    }
}
