//! Blocks of a remote file: each fetched once, however many threads want it, and neighbours
//! fetched together.

use std::{
    collections::HashSet,
    ops::Range,
    time::{Duration, Instant},
};

use lru::LruCache;
use parking_lot::{Condvar, Mutex, MutexGuard};

use crate::source::{Result, SourceError};

const BLOCK_BYTES: u64 = 16 << 10;
// The rest count blocks.
const CAPACITY: usize = 4096;
const LONGEST_REQUEST: u64 = 256;
/// A read that nothing announced is likely to be followed by another close behind.
const LEAST_READ_AHEAD: u64 = 4;
/// Unwanted blocks cost less than another request, up to this many.
const WIDEST_GAP: u64 = 2;

const PARALLEL_REQUESTS: usize = 8;
/// For so long, those who want a block that failed share its error instead of trying again.
const FAILURE_MEMORY: Duration = Duration::from_millis(500);

type Fetch<'a> = dyn Fn(Range<u64>) -> Result<Vec<u8>> + Sync + 'a;

pub struct BlockCache {
    size: u64,
    state: Mutex<State>,
    arrival: Condvar,
}

struct State {
    blocks: LruCache<u64, Block>,
    on_the_way: HashSet<u64>,
}

enum Block {
    Held {
        bytes: Box<[u8]>,
        /// How many blocks to fetch at once when a reader runs off the end of this one.
        read_ahead: u64,
    },
    Failed(SourceError, Instant),
}

impl State {
    fn lacks(&self, index: u64) -> bool {
        !self.on_the_way.contains(&index)
            && match self.blocks.peek(&index) {
                Some(Block::Held { .. }) => false,
                Some(Block::Failed(_, time)) => time.elapsed() > FAILURE_MEMORY,
                None => true,
            }
    }
}

impl BlockCache {
    /// For a file of `size` bytes that starts with `head`.
    pub fn new(size: u64, head: &[u8]) -> Self {
        let mut blocks = LruCache::unbounded();
        for (index, bytes) in (0..).zip(head.chunks_exact(BLOCK_BYTES as usize)) {
            blocks.put(index, Block::Held { bytes: bytes.into(), read_ahead: LEAST_READ_AHEAD });
        }
        let state = Mutex::new(State { blocks, on_the_way: HashSet::new() });
        Self { size, state, arrival: Condvar::new() }
    }

    pub fn fill(&self, mut offset: u64, mut buffer: &mut [u8], fetch: &Fetch) -> Result<()> {
        let end = offset.checked_add(buffer.len() as u64).filter(|&end| end <= self.size);
        let end = end.ok_or_else(|| SourceError::unreadable("the file is cut short"))?;
        let mut state = self.state.lock();
        while !buffer.is_empty() {
            let index = offset / BLOCK_BYTES;
            if state.on_the_way.contains(&index) {
                self.arrival.wait(&mut state);
            } else if state.lacks(index) {
                // Each request of a reader that goes straight on is twice as long as the last.
                let read_ahead = match index.checked_sub(1).and_then(|at| state.blocks.peek(&at)) {
                    Some(Block::Held { read_ahead, .. }) => *read_ahead,
                    _ => LEAST_READ_AHEAD,
                };
                let count = read_ahead.max(end.div_ceil(BLOCK_BYTES) - index).min(LONGEST_REQUEST);
                let last = (index + count).min(self.size.div_ceil(BLOCK_BYTES));
                let run = index..(index..last).find(|&at| !state.lacks(at)).unwrap_or(last);
                state.on_the_way.extend(run.clone());
                MutexGuard::unlocked(&mut state, || self.load(run, 2 * count, fetch))?;
            } else if let Some(block) = state.blocks.get(&index) {
                let bytes = match block {
                    Block::Held { bytes, .. } => &bytes[(offset % BLOCK_BYTES) as usize..],
                    Block::Failed(error, _) => return Err(error.clone()),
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
    pub fn fetch_ahead(&self, ranges: &[Range<u64>], fetch: &Fetch) {
        let blocks = ranges.iter().filter(|range| !range.is_empty()).flat_map(|range| {
            range.start / BLOCK_BYTES..range.end.min(self.size).div_ceil(BLOCK_BYTES)
        });
        let mut state = self.state.lock();
        // Far more would push out the first before they were read.
        let mut wanted: Vec<u64> =
            blocks.take(CAPACITY / 4).filter(|&at| state.lacks(at)).collect();
        wanted.sort_unstable();
        wanted.dedup();
        let mut runs: Vec<Range<u64>> = Vec::new();
        for index in wanted {
            match runs.last_mut() {
                Some(run)
                    if index - run.end <= WIDEST_GAP
                        && index - run.start < LONGEST_REQUEST
                        && (run.end..index).all(|at| !state.on_the_way.contains(&at)) =>
                {
                    run.end = index + 1;
                }
                _ => runs.push(index..index + 1),
            }
        }
        state.on_the_way.extend(runs.iter().cloned().flatten());
        drop(state);

        let helpers = runs.len().min(PARALLEL_REQUESTS).saturating_sub(1);
        let runs = Mutex::new(runs.into_iter());
        let next = || runs.lock().next();
        let work = || {
            while let Some(run) = next() {
                _ = self.load(run, LEAST_READ_AHEAD, fetch);
            }
        };
        std::thread::scope(|scope| {
            for _ in 0..helpers {
                // Without helpers, this thread does it all.
                _ = std::thread::Builder::new().spawn_scoped(scope, work);
            }
            work();
        });
    }

    /// Fetches blocks that the caller has marked as on the way.
    fn load(&self, run: Range<u64>, read_ahead: u64, fetch: &Fetch) -> Result<()> {
        let fetched = fetch(run.start * BLOCK_BYTES..self.size.min(run.end * BLOCK_BYTES));
        let mut pieces = fetched.as_ref().map(|bytes| bytes.chunks(BLOCK_BYTES as usize));
        let mut state = self.state.lock();
        for index in run {
            let block = match &mut pieces {
                Ok(pieces) => {
                    Block::Held { bytes: pieces.next().unwrap_or(&[]).into(), read_ahead }
                }
                Err(error) => Block::Failed((*error).clone(), Instant::now()),
            };
            state.on_the_way.remove(&index);
            state.blocks.put(index, block);
        }
        while state.blocks.len() > CAPACITY {
            state.blocks.pop_lru();
        }
        self.arrival.notify_all();
        fetched.map(drop)
    }
}
