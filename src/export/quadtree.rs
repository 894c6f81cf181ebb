//! Every tile of every level, each made once from the four below it.

use std::{
    collections::HashMap,
    sync::atomic::{AtomicU64, Ordering},
};

use anyhow::Result;
use parking_lot::Mutex;

use super::{Progress, TILE_SIDE, upright::Upright};
use crate::{
    source::{Level, Raster},
    tiles::{TileId, halve, parallel_map, reader_count},
};

/// A thread takes this many tiles across and down at a time, so that few parents wait for children.
const BLOCK_SIDE: u64 = 4;

/// Takes a level (0 is full resolution), a cell and its tile.
pub(super) type Sink<'a> = &'a (dyn Fn(usize, [u64; 2], &Raster) -> Result<()> + Sync);

struct Builder<'a> {
    levels: Vec<Level>,
    sink: Sink<'a>,
    /// Tiles that lack some of their quarters, and how many.
    unfinished: Mutex<HashMap<TileId, (Raster, u64)>>,
}

pub(super) fn level(full: [u64; 2], index: usize) -> Level {
    Level::reduced(full, 1 << index, [TILE_SIDE; 2])
}

pub(super) fn build(
    image: &Upright<'_>,
    level_count: usize,
    sink: Sink<'_>,
    progress: Progress<'_>,
) -> Result<()> {
    let source = &image.pyramid.image().source;
    let levels: Vec<Level> =
        (0..level_count).map(|index| level(source.info().size(), index)).collect();
    let (full, grid) = (levels[0], levels[0].grid());
    let builder = Builder { levels, sink, unfinished: Mutex::default() };
    let blocks = grid.map(|cells| cells.div_ceil(BLOCK_SIDE));
    let (total, next) = (blocks[0].saturating_mul(blocks[1]), AtomicU64::new(0));
    let do_block = |index: u64| -> Result<()> {
        let block = [index % blocks[0], index / blocks[0]];
        let [columns, rows] = [0, 1]
            .map(|axis| block[axis] * BLOCK_SIDE..((block[axis] + 1) * BLOCK_SIDE).min(grid[axis]));
        for cell in rows.flat_map(|row| columns.clone().map(move |column| [column, row])) {
            builder.add(0, cell, &image.read(full.chunk_origin(cell), full.chunk_extent(cell))?)?;
        }
        progress((index + 1) as f64 / total as f64);
        Ok(())
    };
    let work = |_: &()| {
        let indices = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
        let outcome = indices.take_while(|&index| index < total).try_for_each(do_block);
        outcome.inspect_err(|_| next.store(total, Ordering::Relaxed))
    };
    let threads = reader_count(source.access());
    parallel_map(&vec![(); threads], threads, work).into_iter().collect()
}

impl Builder<'_> {
    fn add(&self, level: usize, cell: [u64; 2], tile: &Raster) -> Result<()> {
        (self.sink)(level, cell, tile)?;
        let Some(above) = self.levels.get(level + 1) else { return Ok(()) };
        let (half, parent) = (halve(tile), cell.map(|at| at / 2));
        let id = TileId { level: level + 1, cell: parent };
        let mut unfinished = self.unfinished.lock();
        let (mut raster, missing) = unfinished.remove(&id).unwrap_or_else(|| {
            let ([width, height], grid) = (above.chunk_extent(parent), self.levels[level].grid());
            let quarters = (0..2).map(|axis| (grid[axis] - 2 * parent[axis]).min(2)).product();
            (Raster::zeroed(width, height, tile.format), quarters)
        });
        raster.copy_from(
            &half,
            [0, 0],
            cell.map(|at| (at % 2) as u32 * TILE_SIDE / 2),
            [half.width, half.height],
        );
        if missing > 1 {
            unfinished.insert(id, (raster, missing - 1));
            return Ok(());
        }
        drop(unfinished);
        self.add(level + 1, parent, &raster)
    }
}
