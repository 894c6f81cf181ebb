//! The levels that can be read without a pass over the whole image.

use std::sync::Arc;

use super::{
    Region,
    chunk_cache::ChunkCache,
    halve::halved_level,
    region::{cells_under, exact_cell},
    threads::{contain_panic, parallel_map},
};
use crate::source::{Access, ChunkId, Level, Source, SourceError};

/// A stored level closer than this to the one before adds nothing.
const MIN_STEP: f64 = 1.2;
/// A wider step between levels would alias, so it gets halves in between.
const MAX_STEP: f64 = 2.6;
/// Halving on demand across a wider step would read too much for one tile.
const MAX_GAP: f64 = 20.0;
/// A level with more pixels than this is too large to halve on demand all the way down.
const MAX_PIXELS_TO_HALVE: f64 = 2048.0 * 2048.0;
/// Levels go on until the image is this small, so that thumbnails do not alias.
const SMALLEST_SIDE: u64 = 32;
/// How many halvings away from the source a request is still worth merging.
const MAX_FETCH_DEPTH: usize = 2;

/// The source's own levels, and halves of them made on demand.
pub(super) struct Direct {
    source: Arc<dyn Source>,
    pub levels: Vec<Level>,
    /// For each level, its index in the source, or `None` if it is half of the one before.
    stored_as: Vec<Option<usize>>,
    cache: ChunkCache,
}

/// How many times smaller a level is, along the axis where rounding matters least.
pub(super) fn reduction(level: &Level) -> f64 {
    level.scale[usize::from(level.size[1] > level.size[0])]
}

pub(super) fn is_smallest(level: &Level) -> bool {
    level.size.iter().all(|&side| side <= SMALLEST_SIDE)
}

pub(super) fn is_large(level: &Level) -> bool {
    level.size[0] as f64 * level.size[1] as f64 > MAX_PIXELS_TO_HALVE
}

impl Direct {
    /// The source's useful levels, with the gaps between them filled.
    pub fn new(source: Arc<dyn Source>, budget: u64) -> Self {
        let cache = ChunkCache::new(budget);
        let mut direct = Self { source: source.clone(), levels: vec![], stored_as: vec![], cache };
        for (index, level) in source.levels().iter().enumerate() {
            if let Some(last) = direct.levels.last() {
                let step = reduction(level) / reduction(last);
                if is_smallest(last) || step > MAX_GAP && is_large(last) {
                    break;
                } else if step < MIN_STEP {
                    continue;
                }
            }
            direct.fill_up_to(level);
            direct.levels.push(*level);
            direct.stored_as.push(Some(index));
        }
        direct
    }

    /// Adds halves until `next` is a small enough step from the last level.
    pub fn fill_up_to(&mut self, next: &Level) {
        self.halve_while(|last| reduction(next) / reduction(last) > MAX_STEP);
    }

    pub fn halve_while(&mut self, wanted: impl Fn(&Level) -> bool) {
        while let Some(last) = self.levels.last().filter(|last| wanted(last)) {
            self.levels.push(halved_level(last));
            self.stored_as.push(None);
        }
    }

    pub fn read(&self, level: usize, origin: [u64; 2], size: [u32; 2]) -> Region {
        // A chunk that is one whole tile is kept as that tile, so it need not be kept here too.
        let whole =
            exact_cell(&self.levels[level], origin, size).map(|cell| ChunkId { level, cell });
        match whole.filter(|&id| self.stored_as[level].is_some() && !self.cache.contains(id)) {
            Some(id) => self.read_chunk(id),
            None => self.assemble(level, origin, size),
        }
    }

    /// Lets a source on a server fetch all the chunks under a rectangle together.
    pub fn fetch_ahead(&self, level: usize, origin: [u64; 2], size: [u32; 2]) {
        let depth = self.stored_as[..=level].iter().rev().take_while(|at| at.is_none()).count();
        let level = level - depth;
        if let Some(stored) = self.stored_as[level]
            && self.source.access() == Access::RemoteRanges
            && depth <= MAX_FETCH_DEPTH
        {
            let (origin, size) = enlarged(&self.levels[level], origin, size, 1 << depth);
            let cells = cells_under(&self.levels[level], origin, size).into_iter();
            let absent = cells.filter(|&cell| !self.cache.contains(ChunkId { level, cell }));
            let ids: Vec<_> = absent.map(|cell| ChunkId { level: stored, cell }).collect();
            self.source.fetch_ahead(&ids);
        }
    }

    fn assemble(&self, level: usize, origin: [u64; 2], size: [u32; 2]) -> Region {
        let (shape, format) = (&self.levels[level], self.source.info().pixels);
        let cells = cells_under(shape, origin, size);
        let chunk = |&cell: &[u64; 2]| {
            let id = ChunkId { level, cell };
            self.cache.get_or_read(id, || self.read_chunk(id))
        };
        self.fetch_ahead(level, origin, size);
        if self.source.access() == Access::RemoteFiles {
            Region::assemble(
                shape,
                origin,
                size,
                format,
                parallel_map(&cells, 4, chunk).into_iter(),
            )
        } else {
            Region::assemble(shape, origin, size, format, cells.iter().map(chunk))
        }
    }

    fn read_chunk(&self, ChunkId { level, cell }: ChunkId) -> Region {
        let (origin, size) =
            (self.levels[level].chunk_origin(cell), self.levels[level].chunk_extent(cell));
        let Some(stored) = self.stored_as[level] else {
            let (origin, size) = enlarged(&self.levels[level - 1], origin, size, 2);
            return self.assemble(level - 1, origin, size).halved();
        };
        let format = self.source.info().pixels;
        let chunk = contain_panic(|| {
            let chunk = Region::from(self.source.read_chunk(ChunkId { level: stored, cell })?);
            if chunk.size() != size || chunk.raster.format != format {
                return Err(SourceError::unreadable(
                    "a tile is not of the size or kind that its header says",
                ));
            }
            Ok(chunk)
        });
        chunk.unwrap_or_else(|cause| Region::unread(size, format, cause))
    }
}

/// The rectangle of `finer` that lies under one of a level `factor` times smaller.
fn enlarged(finer: &Level, origin: [u64; 2], size: [u32; 2], factor: u64) -> ([u64; 2], [u32; 2]) {
    let origin = origin.map(|at| at * factor);
    let size = [0, 1]
        .map(|axis| (u64::from(size[axis]) * factor).min(finer.size[axis] - origin[axis]) as u32);
    (origin, size)
}
