//! Every tile of every level, each made once from the four below it.

use std::{
    collections::HashMap,
    sync::atomic::{AtomicU64, Ordering},
};

use anyhow::Result;
use parking_lot::Mutex;

use super::upright::Upright;
use crate::{
    base::threads::parallel_map,
    geometry::{Cell, GridRect, GridSize, ImageSize, RasterSize, cells_in, point2, reduced_size},
    raster::{Raster, halve},
    source::Level,
    tiles::TileId,
};

/// Written tiles are this wide and high, in both formats.
pub(super) const TILE_SIDE: u32 = 256;
/// A thread takes a square of this many tiles a side at a time. Their parents are then finished
/// soon, so few unfinished ones are held in memory.
const BATCH_SIDE: u64 = 4;

/// Called with the share that is done, from 0 to 1.
pub(crate) type ExportProgress<'a> = &'a (dyn Fn(f64) + Sync);
/// Takes a finished tile. Level 0 is full resolution.
pub(super) type TileSink<'a> = &'a (dyn Fn(TileId, &Raster) -> Result<()> + Sync);

struct Quadtree<'a> {
    levels: Vec<Level>,
    sink: TileSink<'a>,
    unfinished: Mutex<HashMap<TileId, UnfinishedTile>>,
}

struct UnfinishedTile {
    raster: Raster,
    missing_children: u64,
}

/// The written level that is `halvings` from full resolution.
pub(super) fn level(full: ImageSize, halvings: usize) -> Level {
    // The written file stores the image upright, so its stored space is the image space.
    Level::reduced(full.cast_unit(), 1 << halvings, RasterSize::splat(TILE_SIDE))
}

pub(super) fn build(
    image: &Upright<'_>,
    level_count: usize,
    sink: TileSink<'_>,
    progress: ExportProgress<'_>,
) -> Result<()> {
    let source = &image.pyramid.image().source;
    let levels: Vec<Level> =
        (0..level_count).map(|halvings| level(image.area.size(), halvings)).collect();
    let full = levels[0];
    let tree = Quadtree { levels, sink, unfinished: Mutex::default() };

    let batches = reduced_size(full.grid(), BATCH_SIDE);
    let batch_count = batches.width.saturating_mul(batches.height);
    let write_batch = |index: u64| -> Result<()> {
        let batch = point2(index % batches.width, index / batches.width);
        for cell in cells_in(finer_cells(batch, BATCH_SIDE, &full)) {
            tree.add(TileId { level: 0, cell }, &image.read(full.chunk_rect(cell))?)?;
        }
        progress((index + 1) as f64 / batch_count as f64);
        Ok(())
    };

    // There can be too many batches to list, so the threads share a counter.
    let next_batch = AtomicU64::new(0);
    let work = |_thread: &usize| loop {
        let index = next_batch.fetch_add(1, Ordering::Relaxed);
        if index >= batch_count {
            return Ok(());
        }
        if let Err(error) = write_batch(index) {
            // This stops the other threads too.
            next_batch.store(batch_count, Ordering::Relaxed);
            return Err(error);
        }
    };
    let threads: Vec<usize> = (0..source.access().reader_count()).collect();
    parallel_map(&threads, threads.len(), work).into_iter().collect()
}

/// The cells of `finer` that lie under one `cell` of a grid `factor` times coarser.
fn finer_cells(cell: Cell, factor: u64, finer: &Level) -> GridRect {
    GridRect::from_origin_and_size(cell * factor, GridSize::splat(factor))
        .intersection_unchecked(&GridRect::from_size(finer.grid()))
}

impl Quadtree<'_> {
    /// Writes a tile and halves it into its parent. The last child to come adds the parent in turn.
    fn add(&self, id: TileId, tile: &Raster) -> Result<()> {
        (self.sink)(id, tile)?;
        let Some(parent_level) = self.levels.get(id.level + 1) else { return Ok(()) };
        let parent_id = TileId { level: id.level + 1, cell: id.cell / 2 };
        let children = finer_cells(parent_id.cell, 2, &self.levels[id.level]);
        let quadrant = (id.cell - children.min).to_point().to_u32().cast_unit();
        let half = halve(tile);

        let mut unfinished = self.unfinished.lock();
        let mut parent = unfinished.remove(&parent_id).unwrap_or_else(|| UnfinishedTile {
            raster: Raster::zeroed(parent_level.chunk_extent(parent_id.cell), tile.format),
            missing_children: children.area(),
        });
        parent.raster.copy_from(&half, half.rect(), quadrant * (TILE_SIDE / 2));
        parent.missing_children -= 1;
        if parent.missing_children > 0 {
            unfinished.insert(parent_id, parent);
            return Ok(());
        }
        drop(unfinished);
        self.add(parent_id, &parent.raster)
    }
}
