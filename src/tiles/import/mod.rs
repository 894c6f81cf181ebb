//! One pass over an image that builds its coarser levels, readable while it runs and cached after.

mod block;
mod builder;
mod catalogue;
mod packing;
mod spool;
mod store;

use std::{
    ops::ControlFlow,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
    thread,
    time::Duration,
};

use anyhow::{Result, ensure};
use parking_lot::{Condvar, Mutex};

use self::{builder::Builder, spool::Spool, store::Store};
use super::{
    ByteCount, DiskCache, Region, TILE_SIDE,
    direct::{Direct, is_smallest},
    halve::halved_level,
    threads::{contain_panic, parallel_map, reader_count, spawn},
};
use crate::source::{self, Image, Level, PixelFormat, Source, SourceError};

/// A level holds one row of chunks in memory; chunks of a very wide one are made shorter to fit.
const MAX_BAND_BYTES: u64 = 48 << 20;
/// Bands that the pass may run ahead of the builder.
const QUEUE_BANDS: usize = 6;

/// Where the rows come from.
pub(super) enum Pass {
    SourceScan,
    LastLevelOf(Arc<Direct>),
}

pub(super) struct Import(Arc<Job>);

struct Job {
    source: Arc<dyn Source>,
    pass: Pass,
    levels: Vec<Level>,
    cache: DiskCache,
    disk_budget: u64,
    key: String,
    state: Mutex<State>,
    ended: Condvar,
    cancelled: AtomicBool,
    yields: AtomicBool,
}

#[derive(Default)]
struct State {
    /// `None` until the import is first needed.
    store: Option<Arc<Store>>,
    running: bool,
    /// Set once a cached block has failed its checksum.
    distrusts_disk: bool,
    warning: Option<String>,
}

impl Import {
    pub fn new(image: &Image, pass: Pass, cache: DiskCache, disk_budget: u64) -> Result<Self> {
        let first = match &pass {
            Pass::SourceScan => image.source.scan().map(|scan| scan.level()),
            Pass::LastLevelOf(direct) => direct.levels.last().copied(),
        };
        let format = image.source.info().pixels;
        let levels =
            std::iter::successors(first, |last| (!is_smallest(last)).then(|| halved_level(last)));
        let levels: Vec<Level> =
            levels.map(|level| banded(level, format)).collect::<Result<_>>()?;
        let described =
            format!("{}{:?}{levels:?}{format:?}", image.identity.revision, image.selection);
        // Another release may decode or index differently.
        let described = format!("{described}{}", env!("CARGO_PKG_VERSION"));
        Ok(Self(Arc::new(Job {
            source: image.source.clone(),
            pass,
            levels,
            cache,
            disk_budget,
            key: format!("{:032x}", xxhash_rust::xxh3::xxh3_128(described.as_bytes())),
            state: Mutex::default(),
            ended: Condvar::new(),
            cancelled: AtomicBool::new(false),
            yields: AtomicBool::new(false),
        })))
    }

    pub fn levels(&self) -> &[Level] {
        &self.0.levels
    }

    pub fn yield_to_frames(&self) {
        self.0.yields.store(true, Ordering::Relaxed);
    }

    /// Starts it if need be. Once it has ended, gives the reason why anything is still unread.
    pub fn start(&self) -> Option<SourceError> {
        self.store().ending()
    }

    pub fn read(&self, level: usize, origin: [u64; 2], size: [u32; 2]) -> Region {
        let store = self.store();
        store.read(level, origin, size).unwrap_or_else(|error| {
            let cause = if self.start_again(&store) {
                SourceError::NotYet
            } else {
                SourceError::unreadable(format!("the tile cache cannot be read back: {error}"))
            };
            Region::unread(size, self.0.source.info().pixels, cause)
        })
    }

    pub fn progress(&self) -> Option<f64> {
        let state = self.0.state.lock();
        state.store.as_ref().filter(|_| state.running).map(|store| store.progress())
    }

    /// Returns when it ends, or after `timeout`.
    pub fn wait(&self, timeout: Duration) {
        self.0.ended.wait_while_for(&mut self.0.state.lock(), |state| state.running, timeout);
    }

    pub fn take_warning(&self) -> Option<String> {
        self.0.state.lock().warning.take()
    }

    fn store(&self) -> Arc<Store> {
        let job = &self.0;
        let state = &mut *job.state.lock();
        let restored = || if state.distrusts_disk { None } else { job.restore() };
        let store = state.store.clone().or_else(restored).unwrap_or_else(|| {
            let store = Arc::new(Store::new(&job.levels, job.source.info().pixels));
            let (job, filled) = (job.clone(), store.clone());
            state.running = true;
            spawn("import", job.yields.load(Ordering::Relaxed), move || job.run(&filled));
            store
        });
        state.store.insert(store).clone()
    }

    /// Gives up a store whose file is damaged. Says whether another takes its place.
    fn start_again(&self, damaged: &Arc<Store>) -> bool {
        let state = &mut *self.0.state.lock();
        if !state.store.as_ref().is_some_and(|store| Arc::ptr_eq(store, damaged)) || state.running {
            return true;
        }
        self.0.cache.remove(&self.0.key);
        let first_time = !std::mem::replace(&mut state.distrusts_disk, true);
        if first_time {
            state.store = None;
        }
        first_time
    }
}

impl Drop for Import {
    fn drop(&mut self) {
        self.0.cancelled.store(true, Ordering::Relaxed);
        // Long enough for it to remove its file, should the process be about to end.
        self.wait(Duration::from_millis(100));
    }
}

impl Job {
    fn restore(&self) -> Option<Arc<Store>> {
        let file = self.cache.open(&self.key).ok()?;
        let catalogue = catalogue::read(&file).ok()?;
        if let Some(scan) = self.source.scan() {
            contain_panic(|| scan.restore_index(&catalogue.source_index)).ok()?;
        }
        Store::restored(&self.levels, self.source.info().pixels, file, catalogue).map(Arc::new)
    }

    fn run(&self, store: &Store) {
        let pixels = self.source.info().stored_size.iter().map(|&side| side as f64).product();
        let mut spool = Spool::new(&self.cache, self.disk_budget, pixels, store.raw_bytes(0));
        store.set_file(spool.reader());
        let (sender, bands) = crossbeam_channel::bounded(QUEUE_BANDS);
        let mut builder = Builder::new(store, &mut spool);
        let outcome = thread::scope(|scope| {
            let deliver = move |band: Region| {
                let wanted = !self.cancelled.load(Ordering::Relaxed) && sender.send(band).is_ok();
                if wanted { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
            };
            let pass = scope.spawn(move || contain_panic(|| self.run_pass(deliver)));
            let built = contain_panic(|| bands.iter().try_for_each(|band| builder.push(band)));
            drop(bands);
            built.and(pass.join().unwrap_or(Ok(())))
        });
        if builder.finish(outcome) {
            let source_index = self.source.scan().map(|scan| scan.save_index()).unwrap_or_default();
            spool.keep(&store.catalogue(source_index), &self.key);
        }
        let warning = spool.into_warning();
        let state = &mut *self.state.lock();
        (state.running, state.warning) = (false, warning);
        self.ended.notify_all();
    }

    fn run_pass(
        &self,
        mut deliver: impl FnMut(Region) -> ControlFlow<()> + Send,
    ) -> source::Result<()> {
        let Pass::LastLevelOf(direct) = &self.pass else {
            return self
                .source
                .scan()
                .map_or(Ok(()), |scan| scan.run(&mut |rows| deliver(rows.into())));
        };
        let (level, index) = (&self.levels[0], direct.levels.len() - 1);
        let [columns, rows] = level.grid();
        let threads = reader_count(self.source.access());
        for row in 0..rows {
            let cells: Vec<_> = (0..columns).map(|column| [column, row]).collect();
            let read = |&cell: &[u64; 2]| {
                let wanted = !self.cancelled.load(Ordering::Relaxed);
                wanted
                    .then(|| direct.read(index, level.chunk_origin(cell), level.chunk_extent(cell)))
            };
            let chunks = parallel_map(&cells, threads, read).into_iter().flatten();
            let size = [level.size[0] as u32, level.chunk_extent(cells[0])[1]];
            let format = self.source.info().pixels;
            if deliver(Region::assemble(level, level.chunk_origin(cells[0]), size, format, chunks))
                .is_break()
            {
                break;
            }
        }
        Ok(())
    }
}

/// The level, with chunks short enough that a row of them fits in memory.
fn banded(level: Level, format: PixelFormat) -> Result<Level> {
    let row_bytes = level.size[0].saturating_mul(format.bytes() as u64);
    ensure!(
        row_bytes <= MAX_BAND_BYTES,
        "it is too wide to open without a pyramid: one row takes {}, and the limit is {}",
        ByteCount(row_bytes),
        ByteCount(MAX_BAND_BYTES),
    );
    let rows = (MAX_BAND_BYTES / row_bytes.max(1)).min(TILE_SIDE.into());
    Ok(Level { chunk_size: [TILE_SIDE, 1 << rows.ilog2()], ..level })
}
