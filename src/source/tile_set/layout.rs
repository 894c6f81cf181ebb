//! What each kind of tile set has to say about itself.

use crate::source::{ChunkId, Level};

/// Pixels along a side of a tile.
pub const MAX_TILE_SIDE: u64 = 8192;

pub trait Layout: Send + Sync {
    fn format(&self) -> String;

    /// The levels to read, finest first. There is at least one.
    fn levels(&self) -> &[Level];

    /// The sizes of all the levels that the descriptor stands for.
    fn described_levels(&self) -> Vec<[u64; 2]> {
        self.levels().iter().map(|level| level.size).collect()
    }

    /// The names that a tile may have, the usual one first. Every tile of a level has as many.
    fn names(&self, id: ChunkId) -> Vec<String>;

    fn fit(&self, id: ChunkId) -> Fit;

    /// Whether some tiles may be left out on purpose, as transparent.
    fn is_sparse(&self) -> bool {
        false
    }

    fn leaves_out(&self, _id: ChunkId) -> bool {
        false
    }
}

/// How a tile's picture relates to its chunk.
#[derive(Clone, Copy)]
pub enum Fit {
    /// The chunk starts at `margin`. At the image's edge the picture may be padded up to `largest`.
    /// If the level `is_reduced`, it may have been rounded down and be a pixel short.
    Cropped { margin: [u32; 2], largest: [u32; 2], is_reduced: bool },
    /// The picture spans the chunk, at a size that its maker rounded in a way of its own if the
    /// level `is_reduced`.
    Stretched { is_reduced: bool },
}

/// The full size and its halves, rounded up, down to the first that is a single tile.
pub fn halvings(size: [u64; 2], tile: [u32; 2]) -> Vec<Level> {
    let mut levels = vec![Level::reduced(size, 1, tile)];
    while levels[levels.len() - 1].grid() != [1, 1] {
        levels.push(Level::reduced(size, 1 << levels.len(), tile));
    }
    levels
}
