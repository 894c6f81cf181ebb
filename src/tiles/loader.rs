//! Reading tiles from a pyramid into the tile cache.

use std::{collections::HashSet, sync::Arc, time::Instant};

use parking_lot::{Condvar, Mutex};

use super::{
    budgets::Budgets,
    costs::{CostMeter, LoadCosts, LoadStart},
    layout::{Layout, TileId},
    load_queue::LoadQueue,
    problems::Problems,
    pyramid::{Pyramid, ReadRegion},
    tile::{TexelKind, Tile},
    tile_cache::TileCache,
    units::Units,
    wake::Wake,
};
use crate::{
    base::{panics, threads::parallel_map},
    geometry::{LevelRect, raster_size},
    raster::SrgbConversion,
    source::{Access, Level},
};

/// Neighbouring tiles that one range request may fetch.
const LONGEST_REMOTE_RUN: usize = 8;
/// On a slow line, runs are shortened so that this many can be under way.
const MIN_RUNS: usize = 12;
/// However large the chunks, so that one slow chunk does not hold up all others.
const MIN_THREADS: u64 = 2;

/// How far a tile has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TileState {
    /// Neither in memory nor in the plan.
    Absent,
    Queued,
    Loading,
    /// In memory, but the import has not reached all of it.
    Partial,
    Loaded,
    /// Some or all of it could not be read.
    Failed,
}

/// What the frame and all the background threads of one image share.
pub(super) struct Loader {
    pub pyramid: Pyramid,
    pub layout: Layout,
    pub units: Units,
    pub conversion: SrgbConversion,
    pub kind: TexelKind,
    pub thread_count: usize,
    pub problems: Problems,
    pub wake: Wake,
    /// How many neighbouring tiles a thread takes at once.
    longest_run: usize,
    /// Every frame takes this lock, so it is never held while reading or converting.
    state: Mutex<LoaderState>,
    work_queued: Condvar,
}

struct LoaderState {
    cache: TileCache,
    queue: LoadQueue,
    meter: CostMeter,
    /// Tiles that the last frame lacked, whose arrival calls for another frame.
    awaited: HashSet<TileId>,
    is_closed: bool,
}

impl Loader {
    pub fn new(pyramid: Pyramid, budgets: Budgets, wake: Wake) -> Self {
        let source = pyramid.image().source.clone();
        let (info, access) = (source.info(), source.access());
        let conversion = info.srgb_conversion();
        let kind = TexelKind::new(info, conversion.format());
        let capacity = budgets.tile_memory() as usize / kind.tile_bytes();
        // A thread holds a chunk about twice over while it decodes one.
        let chunk_bytes =
            |level: &Level| 2 * level.chunk_size.to_u64().area() * info.pixels.bytes() as u64;
        let affordable =
            budgets.decoder_memory() / source.levels().iter().map(chunk_bytes).max().unwrap_or(1);
        let thread_count = access.reader_count().min(affordable.max(MIN_THREADS) as usize);
        let layout = Layout::new(pyramid.levels(), info);
        log::info!(
            "tiles are {kind:?}; {capacity} fit in memory; {thread_count} threads load them"
        );
        Self {
            units: Units::new(&pyramid, &layout),
            pyramid,
            conversion,
            kind,
            thread_count,
            problems: Problems::default(),
            wake,
            longest_run: if access == Access::RemoteRanges { LONGEST_REMOTE_RUN } else { 1 },
            state: Mutex::new(LoaderState {
                cache: TileCache::new(capacity),
                queue: LoadQueue::default(),
                meter: CostMeter::new(layout.levels.len(), Instant::now()),
                awaited: HashSet::new(),
                is_closed: false,
            }),
            work_queued: Condvar::new(),
            layout,
        }
    }

    pub fn loaded(&self, ids: impl Iterator<Item = TileId>) -> Vec<(TileId, Arc<Tile>)> {
        let state = self.state.lock();
        ids.filter_map(|id| Some((id, state.cache.get(id)?.clone()))).collect()
    }

    pub fn loaded_or_awaited(&self, ids: impl Iterator<Item = TileId>) -> Vec<(TileId, Arc<Tile>)> {
        let state = &mut *self.state.lock();
        let mut loaded = Vec::new();
        for id in ids {
            let tile = state.cache.get(id);
            if tile.is_none_or(|tile| !tile.is_final()) {
                state.awaited.insert(id);
            }
            if let Some(tile) = tile {
                loaded.push((id, tile.clone()));
            }
        }
        loaded
    }

    pub fn forget_awaited(&self) {
        self.state.lock().awaited.clear();
    }

    /// A tile that is in memory keeps its state while it is being loaded again.
    pub fn states(&self, ids: &[TileId]) -> Vec<TileState> {
        let state = self.state.lock();
        let state_of = |&id: &TileId| match state.cache.get(id) {
            Some(tile) if tile.flaws.is_empty() => TileState::Loaded,
            Some(tile) if tile.flaws.iter().all(|flaw| flaw.is_pending()) => TileState::Partial,
            Some(_) => TileState::Failed,
            None if state.queue.is_loading(id) => TileState::Loading,
            None if state.queue.is_waiting(id) => TileState::Queued,
            None => TileState::Absent,
        };
        ids.iter().map(state_of).collect()
    }

    /// How many tiles the memory budget holds.
    pub fn capacity(&self) -> usize {
        self.state.lock().cache.capacity
    }

    pub fn set_budgets(&self, budgets: Budgets) {
        self.pyramid.set_budgets(budgets);
        self.state.lock().cache.capacity = budgets.tile_memory() as usize / self.kind.tile_bytes();
    }

    pub fn costs(&self) -> LoadCosts {
        self.state.lock().meter.costs.clone()
    }

    /// Leaves out the tiles that are in memory or being loaded.
    pub fn retain_missing<T>(&self, tiles: &mut Vec<(TileId, T)>) {
        let state = self.state.lock();
        tiles.retain(|&(id, _)| state.cache.get(id).is_none() && !state.queue.is_loading(id));
    }

    pub fn is_idle(&self) -> bool {
        self.state.lock().queue.is_idle()
    }

    /// Replaces the queue by what `plan` lacks. Returns when a planned tile is next due to be
    /// loaded again.
    pub fn follow(&self, plan: &[TileId]) -> Option<Instant> {
        let state = &mut *self.state.lock();
        let misses = state.cache.pin(plan, Instant::now());
        // There are any to evict only if the budget has been lowered.
        state.cache.evict();
        state.queue.replace(misses.ids);
        self.work_queued.notify_all();
        misses.next_reload
    }

    /// Tells the user of a failure that belongs to no one tile.
    pub fn report(&self, problem: String) {
        if self.problems.add(problem) {
            (self.wake)();
        }
    }

    /// Makes each loader thread end after the tiles that it is loading.
    pub fn close(&self) {
        self.state.lock().is_closed = true;
        self.work_queued.notify_all();
    }

    pub fn is_closed(&self) -> bool {
        self.state.lock().is_closed
    }

    /// The work of one loader thread. It calls `on_unfinished` when a tile will have to be loaded again.
    pub fn run(&self, on_unfinished: impl Fn()) {
        while let Some((batch, start)) = self.wait_for_batch() {
            let tiles = self.load_batch(&batch, Pyramid::read_so_far);
            self.state.lock().meter.finish(start, Instant::now());
            if tiles.iter().any(|(_, tile)| !tile.is_final()) {
                on_unfinished();
            }
        }
    }

    /// Loads `ids` on threads of its own, whatever is queued, and waits for them.
    pub fn load_now(&self, ids: &[TileId]) -> Vec<(TileId, Arc<Tile>)> {
        let mut tiles = self.loaded(ids.iter().copied());
        tiles.retain(|(_, tile)| tile.is_final());
        let held: HashSet<TileId> = tiles.iter().map(|(id, _)| *id).collect();
        let mut queue = LoadQueue::default();
        queue.replace(ids.iter().copied().filter(|id| !held.contains(id)));
        let batches: Vec<_> =
            std::iter::from_fn(|| queue.take_batch(&self.units, self.longest_run)).collect();
        let load = |batch: &Vec<TileId>| self.load_batch(batch, Pyramid::read);
        tiles.extend(parallel_map(&batches, self.thread_count, load).into_iter().flatten());
        tiles
    }

    /// `None` once closed.
    fn wait_for_batch(&self) -> Option<(Vec<TileId>, LoadStart)> {
        let mut state = self.state.lock();
        while !state.is_closed {
            let most_units = state.meter.most_units_at_once();
            if state.meter.running_units() < most_units
                && let Some(batch) =
                    state.queue.take_batch(&self.units, self.longest_run.min(most_units / MIN_RUNS))
            {
                // There may be room for more than this one.
                self.work_queued.notify_one();
                let units = if self.units.around(batch[0]).area() == 1 { batch.len() } else { 1 };
                let start = state.meter.start(batch[0].level, units, Instant::now());
                return Some((batch, start));
            }
            self.work_queued.wait(&mut state);
        }
        None
    }

    /// Loads neighbouring tiles of one level.
    fn load_batch(&self, batch: &[TileId], read: ReadRegion) -> Vec<(TileId, Arc<Tile>)> {
        if let [first, .., last] = *batch {
            self.pyramid.fetch_ahead(first.level, self.area_of(first).union(&self.area_of(last)));
        }
        let load = |&id: &TileId| {
            let tile = Arc::new(self.read_tile(id, read));
            self.publish(id, tile.clone());
            (id, tile)
        };
        batch.iter().map(load).collect()
    }

    fn area_of(&self, id: TileId) -> LevelRect {
        self.layout.levels[id.level].chunk_rect(id.cell)
    }

    /// A panic gives an unreadable tile, since the viewer would wait for a missing one for ever.
    fn read_tile(&self, id: TileId, read: ReadRegion) -> Tile {
        let (area, start) = (self.area_of(id), Instant::now());
        let tile = panics::contain(|| {
            Ok(Tile::new(read(&self.pyramid, id.level, area), &self.conversion, self.kind))
        });
        let tile = tile.unwrap_or_else(|cause| Tile::unread(raster_size(area), cause));
        let TileId { level, cell } = id;
        match tile.flaws.first() {
            Some(flaw) => log::debug!("tile {cell:?} of level {level} is flawed: {}", flaw.cause),
            None => log::debug!("tile {cell:?} of level {level} took {:.1?}", start.elapsed()),
        }
        tile
    }

    /// Puts a tile in the cache, and wakes the viewer if it has something new to draw or to say.
    fn publish(&self, id: TileId, tile: Arc<Tile>) {
        let has_new_problem = self.problems.add_flaws(&tile.flaws);
        let mut state = self.state.lock();
        let is_planned = state.queue.finish(id);
        let changed = state.cache.insert(id, tile, is_planned, Instant::now());
        let changes_screen = changed && state.awaited.remove(&id);
        let evicted = state.cache.evict();
        drop(state);
        if changes_screen || has_new_problem {
            (self.wake)();
        }
        for (TileId { level, cell }, _) in evicted {
            log::debug!("tile cache evicts {cell:?} of level {level}");
        }
    }
}
