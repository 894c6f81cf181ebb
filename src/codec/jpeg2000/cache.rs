//! A cache, for many threads, that holds up to a number of bytes.

use std::{hash::Hash, sync::Arc};

use lru::LruCache;
use parking_lot::Mutex;

pub(super) struct Cache<Key, Value> {
    state: Mutex<State<Key, Value>>,
}

struct State<Key, Value> {
    /// Each with its bytes.
    entries: LruCache<Key, (Arc<Value>, usize)>,
    bytes: usize,
    capacity: usize,
}

impl<Key: Hash + Eq, Value> Cache<Key, Value> {
    pub(super) fn new(capacity: usize) -> Self {
        Self { state: Mutex::new(State { entries: LruCache::unbounded(), bytes: 0, capacity }) }
    }

    /// Takes effect at the next [`put`](Self::put).
    pub(super) fn set_capacity(&self, capacity: usize) {
        self.state.lock().capacity = capacity;
    }

    pub(super) fn get(&self, key: &Key) -> Option<Arc<Value>> {
        self.state.lock().entries.get(key).map(|(value, _)| value.clone())
    }

    /// Drops the least recently used to make room. The newest entry stays, whatever its size.
    pub(super) fn put(&self, key: Key, value: Arc<Value>, bytes: usize) {
        let bytes = bytes + size_of::<(Key, Value)>();
        let mut state = self.state.lock();
        state.bytes += bytes;
        state.bytes -= state.entries.put(key, (value, bytes)).map_or(0, |replaced| replaced.1);
        while state.bytes > state.capacity && state.entries.len() > 1 {
            state.bytes -= state.entries.pop_lru().map_or(0, |(_, dropped)| dropped.1);
        }
    }

    pub(super) fn remove(&self, key: &Key) {
        let mut state = self.state.lock();
        state.bytes -= state.entries.pop(key).map_or(0, |removed| removed.1);
    }
}
