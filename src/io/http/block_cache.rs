//! Blocks of a remote file: each fetched once, however many threads want it, and neighbours
//! fetched together.

use std::{
    collections::HashSet,
    ops::Range,
    time::{Duration, Instant},
};

use lru::LruCache;
use parking_lot::{Condvar, Mutex, MutexGuard};

use crate::base::{ReadError, Result};

const BLOCK_BYTES: u64 = 16 << 10;
const CAPACITY_BLOCKS: usize = 4096;
const MAX_REQUEST_BLOCKS: u64 = 256;
/// A read that was not fetched ahead is usually followed by another just after it.
const MIN_READ_AHEAD_BLOCKS: u64 = 4;
/// Fetching up to this many unwanted blocks between two wanted ones is cheaper than a new request.
const MAX_GAP_BLOCKS: u64 = 2;

const PARALLEL_REQUESTS: usize = 8;
/// For this long after a block fails, its other readers get the same error instead of trying again.
const FAILURE_MEMORY: Duration = Duration::from_millis(500);

type Fetch<'a> = dyn Fn(Range<u64>) -> Result<Vec<u8>> + Sync + 'a;

pub(super) struct BlockCache {
    size: u64,
    state: Mutex<BlockTable>,
    arrival: Condvar,
}

struct BlockTable {
    blocks: LruCache<u64, CachedBlock>,
    in_flight: HashSet<u64>,
}

enum CachedBlock {
    Held {
        bytes: Box<[u8]>,
        /// How many blocks to fetch at once when a reader runs off the end of this one.
        read_ahead: u64,
    },
    Failed(ReadError, Instant),
}

impl BlockTable {
    fn needs_fetching(&self, index: u64) -> bool {
        !self.in_flight.contains(&index)
            && match self.blocks.peek(&index) {
                Some(CachedBlock::Held { .. }) => false,
                Some(CachedBlock::Failed(_, time)) => time.elapsed() > FAILURE_MEMORY,
                None => true,
            }
    }
}

impl BlockCache {
    /// For a file of `size` bytes that starts with `head`.
    pub(super) fn new(size: u64, head: &[u8]) -> Self {
        let mut blocks = LruCache::unbounded();
        for (index, bytes) in (0..).zip(head.chunks_exact(BLOCK_BYTES as usize)) {
            blocks.put(
                index,
                CachedBlock::Held { bytes: bytes.into(), read_ahead: MIN_READ_AHEAD_BLOCKS },
            );
        }
        let state = Mutex::new(BlockTable { blocks, in_flight: HashSet::new() });
        Self { size, state, arrival: Condvar::new() }
    }

    pub(super) fn fill(&self, mut offset: u64, mut buffer: &mut [u8], fetch: &Fetch) -> Result<()> {
        let end = offset.checked_add(buffer.len() as u64).filter(|&end| end <= self.size);
        let end = end.ok_or_else(ReadError::cut_short)?;
        let mut state = self.state.lock();
        while !buffer.is_empty() {
            let index = offset / BLOCK_BYTES;
            if state.in_flight.contains(&index) {
                self.arrival.wait(&mut state);
            } else if state.needs_fetching(index) {
                // While a reader goes straight on, each request is twice as long as the last.
                let read_ahead = match index.checked_sub(1).and_then(|at| state.blocks.peek(&at)) {
                    Some(CachedBlock::Held { read_ahead, .. }) => *read_ahead,
                    _ => MIN_READ_AHEAD_BLOCKS,
                };
                let count =
                    read_ahead.max(end.div_ceil(BLOCK_BYTES) - index).min(MAX_REQUEST_BLOCKS);
                let last = (index + count).min(self.size.div_ceil(BLOCK_BYTES));
                let run =
                    index..(index..last).find(|&at| !state.needs_fetching(at)).unwrap_or(last);
                state.in_flight.extend(run.clone());
                MutexGuard::unlocked(&mut state, || self.load(run, 2 * count, fetch))?;
            } else if let Some(block) = state.blocks.get(&index) {
                let bytes = match block {
                    CachedBlock::Held { bytes, .. } => &bytes[(offset % BLOCK_BYTES) as usize..],
                    CachedBlock::Failed(error, _) => return Err(error.clone()),
                };
                let part;
                (part, buffer) = buffer.split_at_mut(bytes.len().min(buffer.len()));
                part.copy_from_slice(&bytes[..part.len()]);
                offset += part.len() as u64;
            }
        }
        Ok(())
    }

    /// Failures are left for [`fill`](Self::fill) to report.
    pub(super) fn fetch_ahead(&self, ranges: &[Range<u64>], fetch: &Fetch) {
        let blocks = ranges.iter().filter(|range| !range.is_empty()).flat_map(|range| {
            range.start / BLOCK_BYTES..range.end.min(self.size).div_ceil(BLOCK_BYTES)
        });
        let mut state = self.state.lock();
        // At most a quarter of the cache, or the first blocks could be evicted before they are read.
        let mut wanted: Vec<u64> =
            blocks.take(CAPACITY_BLOCKS / 4).filter(|&at| state.needs_fetching(at)).collect();
        wanted.sort_unstable();
        wanted.dedup();
        let mut runs: Vec<Range<u64>> = Vec::new();
        for index in wanted {
            match runs.last_mut() {
                Some(run)
                    if index - run.end <= MAX_GAP_BLOCKS
                        && index - run.start < MAX_REQUEST_BLOCKS
                        && (run.end..index).all(|at| !state.in_flight.contains(&at)) =>
                {
                    run.end = index + 1;
                }
                _ => runs.push(index..index + 1),
            }
        }
        state.in_flight.extend(runs.iter().cloned().flatten());
        drop(state);

        let extra_threads = runs.len().min(PARALLEL_REQUESTS).saturating_sub(1);
        let runs = Mutex::new(runs.into_iter());
        let next = || runs.lock().next();
        let work = || {
            while let Some(run) = next() {
                _ = self.load(run, MIN_READ_AHEAD_BLOCKS, fetch);
            }
        };
        std::thread::scope(|scope| {
            for _ in 0..extra_threads {
                // If a thread cannot be started, the others do its share.
                _ = std::thread::Builder::new().spawn_scoped(scope, work);
            }
            work();
        });
    }

    /// Fetches blocks that the caller has marked as in flight.
    fn load(&self, run: Range<u64>, read_ahead: u64, fetch: &Fetch) -> Result<()> {
        let fetched = fetch(run.start * BLOCK_BYTES..self.size.min(run.end * BLOCK_BYTES));
        let mut pieces = fetched.as_ref().map(|bytes| bytes.chunks(BLOCK_BYTES as usize));
        let mut state = self.state.lock();
        for index in run {
            let block = match &mut pieces {
                Ok(pieces) => {
                    CachedBlock::Held { bytes: pieces.next().unwrap_or(&[]).into(), read_ahead }
                }
                Err(error) => CachedBlock::Failed((*error).clone(), Instant::now()),
            };
            state.in_flight.remove(&index);
            state.blocks.put(index, block);
        }
        while state.blocks.len() > CAPACITY_BLOCKS {
            state.blocks.pop_lru();
        }
        self.arrival.notify_all();
        fetched.map(drop)
    }
}
