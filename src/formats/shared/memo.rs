//! A small cache for what several chunks need and is costly to read.

use std::{
    hash::Hash,
    sync::{Arc, OnceLock},
};

use lru::LruCache;
use parking_lot::Mutex;

use crate::base::Result;

/// What an entry counts for besides its value, so that errors and tiny values are bounded too.
const ENTRY_BYTES: u64 = 4 << 10;

type Slot<V> = Arc<OnceLock<Result<Arc<V>>>>;

/// Keeps the values last used, up to a number of bytes. Threads that want the same value share one
/// reading of it. An error that a later try may cure is not kept.
pub(crate) struct Memo<K, V> {
    bytes_of: fn(&V) -> usize,
    entries: Mutex<Entries<K, V>>,
}

struct Entries<K, V> {
    /// Each with the bytes that it counts for, which are none while it is being read.
    slots: LruCache<K, (Slot<V>, u64)>,
    bytes: u64,
    budget: u64,
}

impl<K: Hash + Eq + Clone, V> Memo<K, V> {
    pub(crate) fn new(budget: u64, bytes_of: fn(&V) -> usize) -> Self {
        Self {
            bytes_of,
            entries: Mutex::new(Entries { slots: LruCache::unbounded(), bytes: 0, budget }),
        }
    }

    pub(crate) fn limit_budget(&self, bytes: u64) {
        let mut entries = self.entries.lock();
        entries.budget = entries.budget.min(bytes);
    }

    pub(crate) fn contains(&self, key: &K) -> bool {
        self.entries.lock().slots.contains(key)
    }

    pub(crate) fn get_or_read(&self, key: &K, read: impl FnOnce() -> Result<V>) -> Result<Arc<V>> {
        let slot = self.entries.lock().slots.get_or_insert(key.clone(), Default::default).0.clone();
        let mut was_read_here = false;
        let outcome = slot.get_or_init(|| {
            was_read_here = true;
            read().map(Arc::new)
        });
        if was_read_here {
            self.account_for(key, &slot, outcome);
        }
        outcome.clone()
    }

    fn account_for(&self, key: &K, slot: &Slot<V>, outcome: &Result<Arc<V>>) {
        let mut entries = self.entries.lock();
        if let Some((_, bytes)) = entries.slots.pop(key) {
            entries.bytes -= bytes;
        }
        let bytes = match outcome {
            Ok(value) => ENTRY_BYTES + (self.bytes_of)(value) as u64,
            Err(error) if error.is_final() => ENTRY_BYTES,
            Err(_) => return,
        };
        // The newest value stays whatever its size, since its neighbours are about to want it.
        while entries.bytes + bytes > entries.budget
            && let Some((_, (_, freed))) = entries.slots.pop_lru()
        {
            entries.bytes -= freed;
        }
        entries.slots.put(key.clone(), (slot.clone(), bytes));
        entries.bytes += bytes;
    }
}
