//! One pass over an image that builds its coarser levels, readable while it runs and cached after.

mod builder;
mod footer;
mod imported;
mod job;
mod packed_chunk;
pub mod packing;
mod resume;
mod writer;

use std::{
    io,
    sync::{Arc, OnceLock},
    time::Duration,
};

use parking_lot::{Condvar, Mutex};

pub(super) use self::job::ImportInput;
use self::{imported::ImportedLevels, job::ImportJob};
use super::{disk_cache::DiskCache, wake::Wake};
use crate::{
    base::{
        ReadError,
        threads::{Priority, spawn},
    },
    geometry::{LevelRect, raster_size},
    raster::Region,
    source::{Image, Level},
};

/// How long a dropped import is given to delete its unfinished file, in case the process is ending.
const CLEAN_UP_TIME: Duration = Duration::from_millis(100);

/// Starts when it is first read, from the disk cache if it can, and is cancelled when dropped.
pub(super) struct Import {
    job: Arc<ImportJob>,
    /// Held while the cache file is read or deleted, so a frame must never take it. A thread that
    /// needs both locks takes this one first.
    current: Mutex<CurrentImport>,
    monitor: Arc<ImportMonitor>,
    /// Present if the import is to run in the background of a viewer.
    wake: OnceLock<Wake>,
}

#[derive(Default)]
struct CurrentImport {
    /// `None` until the import is first needed, and again after its file proves damaged.
    imported: Option<Arc<ImportedLevels>>,
    /// Whether damage has caused a restart. Only one is allowed, or a bad disk would cause a loop.
    has_restarted: bool,
}

/// What a frame can ask of the import thread. The lock is only ever held for a moment.
#[derive(Default)]
struct ImportMonitor {
    status: Mutex<ImportStatus>,
    ended: Condvar,
}

#[derive(Default)]
struct ImportStatus {
    /// The levels being filled, while the import thread runs.
    running: Option<Arc<ImportedLevels>>,
    warning: Option<String>,
}

impl Import {
    pub fn new(
        image: &Image,
        input: ImportInput,
        cache: DiskCache,
        disk_budget: u64,
    ) -> anyhow::Result<Self> {
        Ok(Self {
            job: Arc::new(ImportJob::new(image, input, cache, disk_budget)?),
            current: Mutex::default(),
            monitor: Arc::default(),
            wake: OnceLock::new(),
        })
    }

    pub fn levels(&self) -> &[Level] {
        &self.job.levels
    }

    /// From now on a pass starts at a low priority, and calls `wake` if it leaves a warning.
    pub fn run_in_background(&self, wake: Wake) {
        self.wake.get_or_init(|| wake);
    }

    /// Restores the import from the disk cache or starts its pass, unless that has been done.
    pub fn start(&self) {
        self.get_or_start();
    }

    /// `None` until the pass has ended. After that, the error to give for rows that it did not reach.
    pub fn cause_of_missing_rows(&self) -> Option<ReadError> {
        self.current.lock().imported.as_ref()?.cause_of_missing_rows()
    }

    /// A rectangle of one of [`levels`](Self::levels). Rows yet to come are a pending flaw.
    pub fn read(&self, level: usize, area: LevelRect) -> Region {
        let imported = self.get_or_start();
        imported.read(level, area).unwrap_or_else(|error| {
            let cause = self.recover(&imported, &error);
            Region::unread(raster_size(area), self.job.format, cause)
        })
    }

    /// From 0 to 1, while the pass runs.
    pub fn progress(&self) -> Option<f64> {
        Some(self.monitor.status.lock().running.as_ref()?.progress())
    }

    /// Returns when no pass is running, or after `timeout`.
    pub fn wait(&self, timeout: Duration) {
        let mut status = self.monitor.status.lock();
        self.monitor.ended.wait_while_for(&mut status, |status| status.running.is_some(), timeout);
    }

    pub fn take_warning(&self) -> Option<String> {
        self.monitor.status.lock().warning.take()
    }

    fn get_or_start(&self) -> Arc<ImportedLevels> {
        let mut current = self.current.lock();
        if let Some(imported) = &current.imported {
            return imported.clone();
        }
        let restored = if current.has_restarted { None } else { self.job.restore() };
        let imported = match restored {
            Some(restored) => Arc::new(restored),
            None => self.start_pass(),
        };
        current.imported = Some(imported.clone());
        imported
    }

    fn start_pass(&self) -> Arc<ImportedLevels> {
        let levels = &self.job.levels;
        log::info!("starting an import of {} levels from {:?}", levels.len(), levels[0].size);
        let imported = Arc::new(ImportedLevels::new(levels, self.job.format));
        self.monitor.status.lock().running = Some(imported.clone());

        let wake = self.wake.get().cloned();
        let priority = if wake.is_some() { Priority::Background } else { Priority::Normal };
        let (job, monitor, to_fill) = (self.job.clone(), self.monitor.clone(), imported.clone());
        spawn("import", priority, move || {
            let warning = job.run(&to_fill, wake.is_some());
            let has_warning = warning.is_some();
            *monitor.status.lock() = ImportStatus { running: None, warning };
            monitor.ended.notify_all();
            if has_warning && let Some(wake) = wake {
                wake();
            }
        });
        imported
    }

    /// Deals with a chunk of `damaged` that could not be read back, and returns the cause for its
    /// flaw: pending if the import will run again, else an error.
    fn recover(&self, damaged: &Arc<ImportedLevels>, error: &io::Error) -> ReadError {
        let mut current = self.current.lock();
        let is_current = current.imported.as_ref().is_some_and(|now| Arc::ptr_eq(now, damaged));
        // Either another thread has dealt with it, or the running pass has to end first.
        if !is_current || self.progress().is_some() {
            return ReadError::Pending;
        }
        self.job.discard_cache_file(error);
        if current.has_restarted {
            return ReadError::Inaccessible(format!("the tile cache cannot be read back: {error}"));
        }
        log::info!("the import will restart, because its file cannot be read back");
        *current = CurrentImport { imported: None, has_restarted: true };
        ReadError::Pending
    }
}

impl Drop for Import {
    fn drop(&mut self) {
        self.job.cancel();
        self.wait(CLEAN_UP_TIME);
    }
}
