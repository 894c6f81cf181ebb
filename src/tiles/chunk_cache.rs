//! Decoded chunks that several tiles share.

use std::sync::{Arc, OnceLock};

use lru::LruCache;
use parking_lot::Mutex;

use crate::{raster::Region, source::ChunkId};

/// Threads that want the same chunk wait for one of them to decode it.
pub(super) struct ChunkCache {
    chunks: Mutex<CachedChunks>,
}

struct CachedChunks {
    entries: LruCache<ChunkId, CachedChunk>,
    bytes: usize,
    budget: usize,
}

#[derive(Default)]
struct CachedChunk {
    /// Shared, so that a thread can wait for it without holding the cache's lock.
    slot: Arc<OnceLock<Arc<Region>>>,
    /// Zero until it is decoded and counted against the budget.
    bytes: usize,
}

impl ChunkCache {
    pub fn new(budget: u64) -> Self {
        let chunks =
            CachedChunks { entries: LruCache::unbounded(), bytes: 0, budget: budget as usize };
        Self { chunks: Mutex::new(chunks) }
    }

    /// Takes effect at the next read.
    pub fn set_budget(&self, budget: u64) {
        self.chunks.lock().budget = budget as usize;
    }

    pub fn contains(&self, id: ChunkId) -> bool {
        self.chunks.lock().entries.contains(&id)
    }

    pub fn get_or_read(&self, id: ChunkId, read: impl FnOnce() -> Region) -> Arc<Region> {
        let slot = self.chunks.lock().entries.get_or_insert(id, CachedChunk::default).slot.clone();
        let outcome = if slot.get().is_some() { "hit" } else { "miss" };
        log::debug!("chunk cache {outcome}: level {}, {:?}", id.level, id.cell);
        let chunk = slot.get_or_init(|| Arc::new(read())).clone();

        let chunks = &mut *self.chunks.lock();
        // Meanwhile another thread may have counted the entry, or evicted and replaced it.
        if let Some(entry) = chunks.entries.get_mut(&id)
            && entry.bytes == 0
            && Arc::ptr_eq(&entry.slot, &slot)
        {
            if chunk.is_final() {
                entry.bytes = chunk.raster.bytes.len();
                chunks.bytes += entry.bytes;
            } else {
                chunks.entries.pop(&id);
            }
        }
        // The newest stays whatever its size, or each of its tiles would decode it again.
        while chunks.bytes > chunks.budget.max(chunk.raster.bytes.len())
            && let Some((evicted, oldest)) = chunks.entries.pop_lru()
        {
            log::debug!("chunk cache evicts level {}, {:?}", evicted.level, evicted.cell);
            chunks.bytes -= oldest.bytes;
        }
        chunk
    }
}
