//! One resolution of an image, and its grid of chunks.

use crate::geometry::{
    Cell, GridRect, GridSize, LevelPoint, LevelRect, LevelSize, RasterRect, RasterSize, StoredSize,
    StoredVector, placed_at, point2, raster_size, reduced_size, size2, vec2,
};

/// One resolution of an image, cut into a grid of chunks from its top left.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Level {
    pub size: LevelSize,
    /// The full-resolution pixels that one of this level's spans, along each axis.
    pub scale: StoredVector,
    pub chunk_size: RasterSize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ChunkId {
    /// An index into [`Source::levels`](super::Source::levels).
    pub level: usize,
    pub cell: Cell,
}

impl Level {
    /// A level whose `size` pixels span exactly the `full` size.
    pub fn spanning(full: StoredSize, size: LevelSize, chunk_size: RasterSize) -> Self {
        let (full, level) = (full.to_f64(), size.to_f64());
        Self { size, scale: vec2(full.width / level.width, full.height / level.height), chunk_size }
    }

    /// A level reduced by exactly `factor`, whose last pixels may overhang the image.
    pub fn reduced(full: StoredSize, factor: u64, chunk_size: RasterSize) -> Self {
        let scale = StoredVector::splat(factor as f64);
        Self { size: reduced_size(full, factor), scale, chunk_size }
    }

    /// The level that halving this one gives.
    pub(crate) fn halved(&self, chunk_size: RasterSize) -> Self {
        Self { size: reduced_size(self.size, 2), scale: self.scale * 2.0, chunk_size }
    }

    pub fn rect(&self) -> LevelRect {
        LevelRect::from_size(self.size)
    }

    /// Chunks across and down.
    pub fn grid(&self) -> GridSize {
        let chunk = self.chunk_size.to_u64();
        size2(self.size.width.div_ceil(chunk.width), self.size.height.div_ceil(chunk.height))
    }

    /// The cell of the chunk that holds `pixel`.
    pub fn cell_at(&self, pixel: LevelPoint) -> Cell {
        let chunk = self.chunk_size.to_u64();
        point2(pixel.x / chunk.width, pixel.y / chunk.height)
    }

    /// The cells of the chunks that `area` touches.
    pub fn cells_under(&self, area: LevelRect) -> GridRect {
        let chunk = self.chunk_size.to_u64();
        let end = point2(area.max.x.div_ceil(chunk.width), area.max.y.div_ceil(chunk.height));
        GridRect::new(self.cell_at(area.min), end)
    }

    /// The pixel at a chunk's top left.
    pub fn chunk_origin(&self, cell: Cell) -> LevelPoint {
        let chunk = self.chunk_size.to_u64();
        point2(cell.x * chunk.width, cell.y * chunk.height)
    }

    /// A chunk's pixels, cropped to the level's edge.
    pub fn chunk_rect(&self, cell: Cell) -> LevelRect {
        placed_at(RasterRect::from_size(self.chunk_size), self.chunk_origin(cell))
            .intersection_unchecked(&self.rect())
    }

    /// A chunk's size, cropped to the level's edge.
    pub fn chunk_extent(&self, cell: Cell) -> RasterSize {
        raster_size(self.chunk_rect(cell))
    }
}
