use std::sync::{Arc, OnceLock};

use lru::LruCache;
use parking_lot::Mutex;

use super::Region;
use crate::source::ChunkId;

/// Decoded chunks that several tiles share. Threads that want the same one wait for one decode.
pub(super) struct ChunkCache {
    budget: usize,
    held: Mutex<Held>,
}

struct Held {
    entries: LruCache<ChunkId, Entry>,
    bytes: usize,
}

#[derive(Default)]
struct Entry {
    chunk: Arc<OnceLock<Arc<Region>>>,
    /// Zero until it is decoded.
    bytes: usize,
}

impl ChunkCache {
    pub fn new(budget: u64) -> Self {
        let held = Held { entries: LruCache::unbounded(), bytes: 0 };
        Self { budget: budget as usize, held: Mutex::new(held) }
    }

    pub fn contains(&self, id: ChunkId) -> bool {
        self.held.lock().entries.contains(&id)
    }

    pub fn get_or_read(&self, id: ChunkId, read: impl FnOnce() -> Region) -> Arc<Region> {
        let slot = self.held.lock().entries.get_or_insert(id, Entry::default).chunk.clone();
        let chunk = slot.get_or_init(|| Arc::new(read())).clone();
        let held = &mut *self.held.lock();
        let uncounted = |entry: &&mut Entry| entry.bytes == 0 && Arc::ptr_eq(&entry.chunk, &slot);
        if let Some(entry) = held.entries.get_mut(&id).filter(uncounted) {
            if chunk.is_final() {
                entry.bytes = chunk.raster.bytes.len();
                held.bytes += entry.bytes;
            } else {
                held.entries.pop(&id);
            }
        }
        // The newest stays whatever its size, or each of its tiles would decode it again.
        while held.bytes > self.budget.max(chunk.raster.bytes.len())
            && let Some((_, oldest)) = held.entries.pop_lru()
        {
            held.bytes -= oldest.bytes;
        }
        chunk
    }
}
