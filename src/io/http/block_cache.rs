//! Blocks of a remote file: each fetched once, however many threads want it, and neighbours
//! fetched together.

use std::{
    collections::HashMap,
    ops::{ControlFlow, Range},
    sync::Arc,
    thread,
    time::{Duration, Instant},
};

use lru::LruCache;
use parking_lot::{Condvar, Mutex, MutexGuard};

use super::read_ahead::{Streams, widest_gap, with_surroundings};
use crate::base::{ReadError, Result, panics};

pub(super) const BLOCK_BYTES: u64 = 4 << 10;
const CAPACITY_BLOCKS: usize = (64 << 20) / BLOCK_BYTES as usize;
/// For bytes that are needed now. More than this comes sooner in several requests at once.
const MAX_REQUEST_BLOCKS: u64 = (4 << 20) / BLOCK_BYTES;

const PARALLEL_REQUESTS: usize = 8;
/// For this long after a block fails, its other readers get the same error instead of trying again.
const FAILURE_MEMORY: Duration = Duration::from_millis(500);

/// Takes the next piece of a range, and says whether to go on.
pub(super) type Deliver<'a> = dyn FnMut(&[u8]) -> ControlFlow<()> + 'a;

/// Delivers a range that starts on a block, in order, in pieces that end on a block or with the file.
type Fetch = dyn Fn(Range<u64>, &mut Deliver) -> Result<()> + Send + Sync;

pub(super) struct BlockCache {
    size: u64,
    fetch: Box<Fetch>,
    state: Mutex<BlockTable>,
    arrival: Condvar,
}

struct BlockTable {
    blocks: LruCache<u64, CachedBlock>,
    in_flight: HashMap<u64, Reason>,
    streams: Streams,
    is_closed: bool,
}

/// Why a block was fetched.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Reason {
    Read,
    /// Its reader says what it will need, so nothing is guessed from its reads.
    Announced,
    /// It lies between announced blocks, and came in the same request. It is evicted first, or the
    /// rest of wide rows would push out the parts that are wanted.
    Between,
}

enum CachedBlock {
    Held(Box<[u8]>, Reason),
    Failed(ReadError, Instant),
}

impl BlockTable {
    fn needs_fetching(&self, index: u64) -> bool {
        !self.in_flight.contains_key(&index)
            && match self.blocks.peek(&index) {
                Some(CachedBlock::Held(..)) => false,
                Some(CachedBlock::Failed(_, time)) => time.elapsed() > FAILURE_MEMORY,
                None => true,
            }
    }

    fn is_announced(&self, index: u64) -> bool {
        let reason = match self.blocks.peek(&index) {
            Some(CachedBlock::Held(_, reason)) => Some(reason),
            _ => None,
        };
        [self.in_flight.get(&index), reason].into_iter().flatten().any(|&it| it != Reason::Read)
    }

    /// Joins the `wanted` blocks that need fetching, which are in order, into runs of at most
    /// `longest`, with gaps of at most `widest_gap`. Marks the runs as in flight.
    fn claim(
        &mut self,
        wanted: impl Iterator<Item = u64> + Clone,
        [longest, widest_gap]: [u64; 2],
        reason: Reason,
    ) -> Vec<Range<u64>> {
        let mut runs: Vec<Range<u64>> = Vec::new();
        for index in wanted.clone().filter(|&index| self.needs_fetching(index)) {
            match runs.last_mut() {
                Some(run)
                    if index - run.end <= widest_gap
                        && index - run.start < longest
                        && (run.end..index).all(|at| !self.in_flight.contains_key(&at)) =>
                {
                    run.end = index + 1;
                }
                _ => runs.push(index..index + 1),
            }
        }
        self.in_flight.extend(runs.iter().cloned().flatten().map(|index| (index, Reason::Between)));
        for index in wanted {
            self.blocks.promote(&index);
            if let Some(known @ Reason::Between) = self.in_flight.get_mut(&index) {
                *known = reason;
            }
        }
        runs
    }

    fn put(&mut self, index: u64, block: impl FnOnce(Reason) -> CachedBlock) {
        let reason = self.in_flight.remove(&index).unwrap_or(Reason::Read);
        if reason == Reason::Between
            && matches!(self.blocks.peek(&index), Some(CachedBlock::Held(..)))
        {
            return;
        }
        self.blocks.put(index, block(reason));
        if reason == Reason::Between {
            self.blocks.demote(&index);
        }
        if self.blocks.len() > CAPACITY_BLOCKS {
            self.blocks.pop_lru();
        }
    }
}

impl BlockCache {
    /// For a file of `size` bytes that starts with `head`.
    pub(super) fn new(size: u64, head: &[u8], fetch: Box<Fetch>) -> Arc<Self> {
        let mut table = BlockTable {
            blocks: LruCache::unbounded(),
            in_flight: HashMap::new(),
            streams: Streams::default(),
            is_closed: false,
        };
        for (index, bytes) in (0..).zip(head.chunks_exact(BLOCK_BYTES as usize)) {
            table.put(index, |reason| CachedBlock::Held(bytes.into(), reason));
        }
        Arc::new(Self { size, fetch, state: Mutex::new(table), arrival: Condvar::new() })
    }

    /// Stops what is being read ahead.
    pub(super) fn close(&self) {
        self.state.lock().is_closed = true;
    }

    pub(super) fn fill(self: &Arc<Self>, mut offset: u64, mut buffer: &mut [u8]) -> Result<()> {
        let end = offset.checked_add(buffer.len() as u64).filter(|&end| end <= self.size);
        let end = end.ok_or_else(ReadError::cut_short)?;
        let wanted = with_surroundings(offset..end);
        let is_widened = wanted.start < offset;
        let mut state = self.state.lock();
        self.read_ahead(&mut state, offset..end);
        while !buffer.is_empty() {
            let index = offset / BLOCK_BYTES;
            if state.in_flight.contains_key(&index) {
                self.arrival.wait(&mut state);
            } else if state.needs_fetching(index) {
                let last = wanted.end.min(self.size).div_ceil(BLOCK_BYTES);
                let last = last.min(index + MAX_REQUEST_BLOCKS);
                let is_there = |&at: &u64| !state.needs_fetching(at);
                let first = if is_widened { wanted.start / BLOCK_BYTES } else { index };
                let run = (first..index).rfind(is_there).map_or(first, |at| at + 1)
                    ..(index..last).find(is_there).unwrap_or(last);
                state.in_flight.extend(run.clone().map(|at| (at, Reason::Read)));
                MutexGuard::unlocked(&mut state, || self.load(run))?;
            } else if let Some(block) = state.blocks.get(&index) {
                let bytes = match block {
                    CachedBlock::Held(bytes, _) => &bytes[(offset % BLOCK_BYTES) as usize..],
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

    /// If `read` continues a pass through the file, keeps the bytes coming on another thread, so
    /// that fetching and decoding overlap.
    fn read_ahead(self: &Arc<Self>, state: &mut BlockTable, read: Range<u64>) {
        if read.is_empty() || state.is_announced((read.end - 1) / BLOCK_BYTES) {
            return;
        }
        let ahead = state.streams.note(read.clone());
        // More is asked for when only a quarter of the window is left, so that requests are long.
        let low_water = (ahead.start + (ahead.end - ahead.start) / 4).min(self.size - 1);
        let is_due =
            [read.end - 1, low_water].iter().any(|at| state.needs_fetching(at / BLOCK_BYTES));
        if ahead.is_empty() || !is_due {
            return;
        }
        let first = read.start / BLOCK_BYTES;
        let wanted = first..ahead.end.min(self.size).div_ceil(BLOCK_BYTES);
        let runs = state.claim(wanted.take(CAPACITY_BLOCKS / 2), [u64::MAX, 0], Reason::Read);
        let (cache, claimed) = (self.clone(), runs.clone());
        let work = move || runs.into_iter().for_each(|run| _ = cache.load(run));
        if thread::Builder::new().name("read-ahead".into()).spawn(work).is_err() {
            claimed.into_iter().flatten().for_each(|index| _ = state.in_flight.remove(&index));
        }
    }

    /// Failures are left for [`fill`](Self::fill) to report.
    pub(super) fn fetch_ahead(&self, ranges: &[Range<u64>]) {
        let within = |range: &Range<u64>| range.start..range.end.min(self.size);
        let widened = ranges.iter().map(|range| within(&with_surroundings(within(range))));
        let mut ranges: Vec<_> = widened.filter(|range| !range.is_empty()).collect();
        let blocks =
            |range: &Range<u64>| range.start / BLOCK_BYTES..range.end.div_ceil(BLOCK_BYTES);
        // At most half of the cache, or the first blocks could be evicted before they are read.
        let mut wanted: Vec<u64> = Vec::new();
        for index in ranges.iter().flat_map(blocks) {
            if wanted.len() == CAPACITY_BLOCKS / 2 {
                break;
            } else if wanted.last() != Some(&index) {
                wanted.push(index);
            }
        }
        wanted.sort_unstable();
        wanted.dedup();
        ranges.sort_unstable_by_key(|range| range.start);
        let limits = [MAX_REQUEST_BLOCKS, widest_gap(&ranges).div_ceil(BLOCK_BYTES)];
        let runs = self.state.lock().claim(wanted.into_iter(), limits, Reason::Announced);

        let extra_threads = runs.len().min(PARALLEL_REQUESTS).saturating_sub(1);
        let runs = Mutex::new(runs.into_iter());
        let next = || runs.lock().next();
        let work = || {
            while let Some(run) = next() {
                _ = self.load(run);
            }
        };
        thread::scope(|scope| {
            for _ in 0..extra_threads {
                // If a thread cannot be started, the others do its share.
                _ = thread::Builder::new().spawn_scoped(scope, work);
            }
            work();
        });
    }

    /// Fetches blocks that the caller has marked as in flight. Readers get each as it arrives.
    fn load(&self, mut run: Range<u64>) -> Result<()> {
        if self.state.lock().is_closed {
            return Ok(());
        }
        let range = run.start * BLOCK_BYTES..self.size.min(run.end * BLOCK_BYTES);
        let mut deliver = |piece: &[u8]| {
            let mut state = self.state.lock();
            for (bytes, index) in piece.chunks(BLOCK_BYTES as usize).zip(&mut run) {
                state.put(index, |reason| CachedBlock::Held(bytes.into(), reason));
            }
            self.arrival.notify_all();
            if state.is_closed { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        };
        // After a panic, readers would wait for the rest for ever.
        let outcome: Result<()> = panics::contain(|| (self.fetch)(range, &mut deliver));
        if let Err(error) = &outcome {
            let (mut state, now) = (self.state.lock(), Instant::now());
            run.for_each(|index| state.put(index, |_| CachedBlock::Failed(error.clone(), now)));
            self.arrival.notify_all();
        }
        outcome
    }
}
