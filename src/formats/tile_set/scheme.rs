//! How a kind of tile set cuts and names its tiles.

use super::fit::TileFit;
use crate::{
    geometry::{LevelSize, RasterSize, StoredSize},
    source::{ChunkId, Level},
};

/// Pixels along a side of a tile.
pub(super) const MAX_TILE_SIDE: u64 = 8192;

pub(super) trait TileScheme: Send + Sync {
    /// The format's name, as users know it.
    fn format(&self) -> String;

    /// The levels to read, finest first. There is at least one.
    fn levels(&self) -> &[Level];

    /// The sizes of all the levels that the descriptor implies, including any too small to be read.
    fn described_levels(&self) -> Vec<LevelSize> {
        self.levels().iter().map(|level| level.size).collect()
    }

    /// The names that a tile's file may have, the usual one first. All tiles of a level have the
    /// same number of names, spelt in the same order.
    fn names(&self, id: ChunkId) -> Vec<String>;

    fn fit(&self, id: ChunkId) -> TileFit;

    /// Whether some tiles may be left out on purpose.
    fn is_sparse(&self) -> bool {
        false
    }

    /// What a sparse set says of `level` at the place of the tile `id`, which may be a finer one.
    fn coverage(&self, _level: usize, _id: ChunkId) -> Coverage {
        Coverage::Covered
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Coverage {
    Covered,
    LeftOut,
    /// The set says nothing of the level, so its tiles are used if they are there.
    Unlisted,
}

pub(super) fn is_one_tile(level: &Level) -> bool {
    level.grid().to_tuple() == (1, 1)
}

/// The full size and its halves, rounded up, down to the first that is a single tile.
pub(super) fn halvings(size: StoredSize, tile: RasterSize) -> Vec<Level> {
    let mut levels = vec![Level::reduced(size, 1, tile)];
    while !is_one_tile(&levels[levels.len() - 1]) {
        levels.push(Level::reduced(size, 1 << levels.len(), tile));
    }
    levels
}
