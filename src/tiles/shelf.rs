//! The tiles in memory, and the queue of those to load.

use std::{
    collections::{HashSet, VecDeque},
    sync::Arc,
    time::{Duration, Instant},
};

use lru::LruCache;

use super::{Flaw, Tile, TileId};

/// How often a tile that an import is still filling is read again.
const REFRESH: Duration = Duration::from_millis(120);
const FIRST_RETRY: Duration = Duration::from_secs(1);
const LONGEST_RETRY: Duration = Duration::from_secs(60);

pub(super) struct Shelf {
    capacity: usize,
    entries: LruCache<TileId, Entry>,
    queue: Queue,
    loading: HashSet<TileId>,
    /// Tiles that the last frame lacked, whose arrival calls for another.
    awaited: HashSet<TileId>,
    plan_number: u64,
}

struct Entry {
    tile: Arc<Tile>,
    /// The last plan that listed it. What the current one lists is never dropped.
    plan_number: u64,
    reload_at: Option<Instant>,
    failures: u32,
}

/// Tiles in order, from which neighbours can be taken together.
#[derive(Default)]
pub(super) struct Queue {
    order: VecDeque<TileId>,
    waiting: HashSet<TileId>,
}

impl FromIterator<TileId> for Queue {
    fn from_iter<I: IntoIterator<Item = TileId>>(ids: I) -> Self {
        let order: VecDeque<TileId> = ids.into_iter().collect();
        Self { waiting: order.iter().copied().collect(), order }
    }
}

impl Queue {
    /// The first tile with those beside it, left to right, up to `longest` in all.
    pub fn take_run(&mut self, longest: usize) -> Option<Vec<TileId>> {
        let first =
            std::iter::from_fn(|| self.order.pop_front()).find(|id| self.waiting.remove(id))?;
        let mut run = vec![first];
        for step in [1, -1] {
            let mut next = first;
            while run.len() < longest {
                next.cell[0] = next.cell[0].wrapping_add_signed(step);
                let Some(neighbour) = self.waiting.take(&next) else { break };
                run.push(neighbour);
            }
        }
        run.sort();
        Some(run)
    }
}

impl Shelf {
    pub fn new(capacity: usize) -> Self {
        Self {
            capacity,
            entries: LruCache::unbounded(),
            queue: Queue::default(),
            loading: HashSet::new(),
            awaited: HashSet::new(),
            plan_number: 1,
        }
    }

    pub fn get(&self, id: TileId) -> Option<Arc<Tile>> {
        Some(self.entries.peek(&id)?.tile.clone())
    }

    pub fn get_or_await(&mut self, id: TileId) -> Option<Arc<Tile>> {
        let tile = self.get(id);
        if !tile.as_ref().is_some_and(|tile| tile.is_final()) {
            self.awaited.insert(id);
        }
        tile
    }

    pub fn forget_awaited(&mut self) {
        self.awaited.clear();
    }

    /// Replaces the queue. Returns when a planned tile is next due to be loaded again.
    pub fn follow(&mut self, plan: &[TileId], now: Instant) -> Option<Instant> {
        self.plan_number += 1;
        let mut absent = Vec::new();
        let mut next_reload: Option<Instant> = None;
        for id in plan.iter().rev() {
            let reload_at = self.entries.get_mut(id).map_or(Some(now), |entry| {
                entry.plan_number = self.plan_number;
                entry.reload_at
            });
            match reload_at {
                Some(at) if at > now => {
                    next_reload = Some(next_reload.map_or(at, |next| next.min(at)))
                }
                Some(_) if !self.loading.contains(id) => absent.push(*id),
                _ => {}
            }
        }
        self.queue = absent.into_iter().rev().collect();
        next_reload
    }

    pub fn start_run(&mut self, longest: usize) -> Option<Vec<TileId>> {
        let run = self.queue.take_run(longest)?;
        self.loading.extend(&run);
        Some(run)
    }

    pub fn is_idle(&self) -> bool {
        self.loading.is_empty() && self.queue.waiting.is_empty()
    }

    /// Says whether the picture on screen changes with this tile.
    pub fn put(&mut self, id: TileId, tile: Arc<Tile>, now: Instant) -> bool {
        let was_planned = self.loading.remove(&id);
        let old = self.entries.pop(&id);
        let mut failures = old.as_ref().map_or(0, |old| old.failures);
        let reload_at = if tile.is_final() {
            None
        } else if tile.flaws.iter().any(Flaw::is_pending) {
            Some(now + REFRESH)
        } else {
            failures += 1;
            Some(
                now + FIRST_RETRY
                    .saturating_mul(2_u32.saturating_pow(failures - 1))
                    .min(LONGEST_RETRY),
            )
        };
        // Keeping the same tile tells the renderer that there is nothing to upload.
        let same = old.map(|old| old.tile).filter(|old| old.flaws == tile.flaws);
        let changed = same.is_none() && self.awaited.remove(&id);
        let plan_number = if was_planned { self.plan_number } else { 0 };
        self.entries
            .put(id, Entry { tile: same.unwrap_or(tile), plan_number, reload_at, failures });
        let unplanned = |(_, entry): (&TileId, &Entry)| entry.plan_number < self.plan_number;
        while self.entries.len() > self.capacity && self.entries.peek_lru().is_some_and(unplanned) {
            self.entries.pop_lru();
        }
        changed
    }
}
