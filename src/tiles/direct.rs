//! The levels that can be read without a pass over the whole image.

use std::sync::Arc;

use super::{
    assemble::{assemble, exact_cell},
    chunk_cache::ChunkCache,
    levels::{half_of, is_large, is_smallest, reduction},
};
use crate::{
    base::{ReadError, Result, panics, threads::parallel_map},
    geometry::{Cell, LevelRect, RasterSize, cells_in},
    raster::Region,
    source::{Access, ChunkId, Level, Source},
};

/// A stored level closer than this to the one before adds nothing.
const MIN_STEP: f64 = 1.2;
/// A wider step between levels would alias, so it gets halves in between.
const MAX_STEP: f64 = 2.6;
/// Halving on demand across a wider step would read too much for one tile.
const MAX_GAP: f64 = 20.0;
/// The chunks under a level are fetched in one request if it is at most this many halvings from a
/// stored level. Further away, that request would be too large.
const MAX_FETCH_HALVINGS: usize = 2;
/// Requests made at once for one rectangle, where each chunk is a file on a server.
const REQUESTS_AT_ONCE: usize = 4;

/// The source's own levels, and halves of them made on demand.
pub(super) struct DirectLevels {
    source: Arc<dyn Source>,
    pub levels: Vec<Level>,
    /// For each level, its index in the source, or `None` if it is half of the one before.
    source_indices: Vec<Option<usize>>,
    /// Its chunks are numbered by `levels`, not by the source's levels.
    pub cache: ChunkCache,
}

impl DirectLevels {
    /// The source's useful levels, with the gaps between them filled.
    pub fn new(source: Arc<dyn Source>, cache_budget: u64) -> Self {
        let mut direct = Self {
            source: source.clone(),
            levels: Vec::new(),
            source_indices: Vec::new(),
            cache: ChunkCache::new(cache_budget),
        };
        for (index, level) in source.levels().iter().enumerate() {
            if let Some(last) = direct.levels.last() {
                let step = reduction(level) / reduction(last);
                if is_smallest(last) {
                    break;
                }
                if step > MAX_GAP && is_large(last) {
                    log::info!(
                        "ignoring stored levels from {index}: a step of {step:.1} is too wide"
                    );
                    break;
                }
                if step < MIN_STEP {
                    log::info!("ignoring stored level {index}: a step of {step:.2} is too narrow");
                    continue;
                }
            }
            direct.fill_gap_before(level);
            direct.levels.push(*level);
            direct.source_indices.push(Some(index));
        }
        direct
    }

    /// Adds halves until `next` is a small enough step from the last level.
    pub fn fill_gap_before(&mut self, next: &Level) {
        self.halve_while(|last| reduction(next) / reduction(last) > MAX_STEP);
    }

    /// Adds halves for as long as `needs_half` says so of the last level.
    pub fn halve_while(&mut self, needs_half: impl Fn(&Level) -> bool) {
        while self.levels.last().is_some_and(&needs_half) {
            self.add_half();
        }
    }

    /// Adds half of the last level, if there is one.
    pub fn add_half(&mut self) {
        if let Some(last) = self.levels.last() {
            self.levels.push(half_of(last));
            self.source_indices.push(None);
        }
    }

    /// Whether the source serves a level itself.
    pub fn is_stored(&self, level: usize) -> bool {
        self.source_indices[level].is_some()
    }

    /// How many of a level's pixels one chunk of the source gives.
    pub fn read_size(&self, level: usize) -> RasterSize {
        let stored = (0..=level).rev().find(|&at| self.is_stored(at)).unwrap_or(level);
        self.levels[stored].chunk_size / 2_u32.saturating_pow((level - stored) as u32)
    }

    pub fn read(&self, level: usize, area: LevelRect) -> Region {
        // A stored chunk that is one whole tile will be cached as that tile, so not here as well.
        if let Some(cell) = exact_cell(&self.levels[level], area)
            && self.is_stored(level)
            && !self.cache.contains(ChunkId { level, cell })
        {
            return self.read_chunk(ChunkId { level, cell });
        }
        self.read_through_cache(level, area)
    }

    /// Lets a source on a server fetch all the chunks under a rectangle together.
    pub fn fetch_ahead(&self, level: usize, area: LevelRect) {
        if self.source.access() != Access::RemoteRanges {
            return;
        }
        let nearest_stored = (0..=level).rev().find_map(|at| Some((at, self.source_indices[at]?)));
        let Some((stored, source_index)) = nearest_stored else { return };
        let halvings = level - stored;
        if halvings > MAX_FETCH_HALVINGS {
            return;
        }
        let finer = &self.levels[stored];
        let ids: Vec<_> = cells_in(finer.cells_under(enlarged(area, 1 << halvings, finer)))
            .filter(|&cell| !self.cache.contains(ChunkId { level: stored, cell }))
            .map(|cell| ChunkId { level: source_index, cell })
            .collect();
        let fetched: Result<()> = panics::contain(|| {
            self.source.fetch_ahead(&ids);
            Ok(())
        });
        if let Err(error) = fetched {
            log::warn!("chunks will be fetched one by one: {error}");
        }
    }

    fn read_through_cache(&self, level: usize, area: LevelRect) -> Region {
        let (shape, format) = (&self.levels[level], self.source.info().pixels);
        let cells: Vec<Cell> = cells_in(shape.cells_under(area)).collect();
        let chunk = |&cell: &Cell| {
            let id = ChunkId { level, cell };
            self.cache.get_or_read(id, || self.read_chunk(id))
        };
        self.fetch_ahead(level, area);
        if self.source.access() == Access::RemoteFiles {
            assemble(shape, area, format, parallel_map(&cells, REQUESTS_AT_ONCE, chunk))
        } else {
            assemble(shape, area, format, cells.iter().map(chunk))
        }
    }

    fn read_chunk(&self, ChunkId { level, cell }: ChunkId) -> Region {
        let Some(source_index) = self.source_indices[level] else {
            let area = enlarged(self.levels[level].chunk_rect(cell), 2, &self.levels[level - 1]);
            return self.read_through_cache(level - 1, area).halved();
        };
        let size = self.levels[level].chunk_extent(cell);
        panics::contain(|| self.read_from_source(ChunkId { level: source_index, cell }, size))
            .unwrap_or_else(|cause| Region::unread(size, self.source.info().pixels, cause))
    }

    fn read_from_source(&self, id: ChunkId, size: RasterSize) -> Result<Region> {
        let chunk = self.source.read_chunk(id)?;
        let format = self.source.info().pixels;
        let is_as_promised = chunk.size() == size
            && chunk.raster.format == format
            && chunk.raster.bytes.len() == size.to_usize().area() * format.bytes();
        if !is_as_promised {
            return Err(ReadError::damaged(
                "a tile is not of the size or kind that its header says",
            ));
        }
        Ok(chunk)
    }
}

/// The rectangle of `finer` that lies under `area` of a level `factor` times smaller.
fn enlarged(area: LevelRect, factor: u64, finer: &Level) -> LevelRect {
    (area * factor).intersection_unchecked(&finer.rect())
}
