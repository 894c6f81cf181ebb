//! The tiles in memory, and when to load the unfinished ones again.

use std::{
    sync::Arc,
    time::{Duration, Instant},
};

use lru::LruCache;

use super::{layout::TileId, tile::Tile};

/// How often a tile that an import is still filling is read again.
const REFRESH_INTERVAL: Duration = Duration::from_millis(120);
/// The wait after a transient error. It doubles with each failure, up to [`LONGEST_RETRY`].
const FIRST_RETRY: Duration = Duration::from_secs(1);
const LONGEST_RETRY: Duration = Duration::from_secs(60);

/// Evicts the least recently planned tiles, but never one in the current plan.
pub(super) struct TileCache {
    /// In tiles.
    pub capacity: usize,
    entries: LruCache<TileId, CachedTile>,
    /// Counts plans, from 1.
    plan_number: u64,
}

struct CachedTile {
    tile: Arc<Tile>,
    /// The last plan that listed it, or 0 if none has.
    plan_number: u64,
    /// `None` if the tile is final.
    reload_at: Option<Instant>,
    failures: u32,
}

/// What a plan needs that the cache lacks.
pub(super) struct Misses {
    /// The tiles to load now, in the plan's order.
    pub ids: Vec<TileId>,
    /// When the next of the other planned tiles should be loaded again.
    pub next_reload: Option<Instant>,
}

impl TileCache {
    pub fn new(capacity: usize) -> Self {
        Self { capacity, entries: LruCache::unbounded(), plan_number: 1 }
    }

    pub fn get(&self, id: TileId) -> Option<&Arc<Tile>> {
        Some(&self.entries.peek(&id)?.tile)
    }

    /// Makes `plan` the current plan, whose tiles are safe from eviction.
    pub fn pin(&mut self, plan: &[TileId], now: Instant) -> Misses {
        self.plan_number += 1;
        let mut misses = Misses { ids: Vec::new(), next_reload: None };
        // Backwards, so that the most urgent tile ends up as the most recently used.
        for &id in plan.iter().rev() {
            let Some(entry) = self.entries.get_mut(&id) else {
                misses.ids.push(id);
                continue;
            };
            entry.plan_number = self.plan_number;
            match entry.reload_at {
                Some(at) if at <= now => misses.ids.push(id),
                Some(at) if misses.next_reload.is_none_or(|next| at < next) => {
                    misses.next_reload = Some(at);
                }
                _ => {}
            }
        }
        misses.ids.reverse();
        misses
    }

    /// Returns whether the tile differs from the one that was held.
    pub fn insert(&mut self, id: TileId, tile: Arc<Tile>, is_planned: bool, now: Instant) -> bool {
        let old = self.entries.pop(&id);
        let mut failures = old.as_ref().map_or(0, |old| old.failures);
        let reload_at = if tile.is_final() {
            None
        } else if tile.is_pending() {
            Some(now + REFRESH_INTERVAL)
        } else {
            let wait = FIRST_RETRY.saturating_mul(2_u32.saturating_pow(failures));
            failures += 1;
            Some(now + wait.min(LONGEST_RETRY))
        };
        // The same flaws mean the same pixels. Keeping the old `Arc` then tells the renderer that
        // it has nothing to upload.
        let (tile, changed) = match old {
            Some(old) if old.tile.flaws == tile.flaws => (old.tile, false),
            _ => (tile, true),
        };
        let plan_number = if is_planned { self.plan_number } else { 0 };
        self.entries.put(id, CachedTile { tile, plan_number, reload_at, failures });
        changed
    }

    /// Evicts tiles while there are too many, and returns them.
    pub fn evict(&mut self) -> Vec<(TileId, Arc<Tile>)> {
        let mut evicted = Vec::new();
        while self.entries.len() > self.capacity
            && self.entries.peek_lru().is_some_and(|(_, old)| old.plan_number < self.plan_number)
        {
            evicted.extend(self.entries.pop_lru().map(|(id, old)| (id, old.tile)));
        }
        evicted
    }
}
