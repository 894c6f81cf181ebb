//! Every level of an image, whatever its source stores.

use std::{sync::Arc, time::Duration};

use anyhow::{Context, Result, ensure};

use super::{
    budgets::Budgets,
    direct::DirectLevels,
    disk_cache::DiskCache,
    import::{Import, ImportInput},
    levels::{is_large, is_smallest},
    wake::Wake,
};
use crate::{
    geometry::{LevelRect, RasterSize},
    raster::Region,
    source::{Image, Level},
};

/// How often a reader that waits for the import looks whether its rows have come.
const POLL_INTERVAL: Duration = Duration::from_millis(25);

/// Every level of an image, from full resolution to a thumbnail, in steps of about two. Pixels are
/// as stored: before orientation and colour conversion.
///
/// Fine levels come straight from the source where it can serve them. The rest come from an import,
/// which starts when it is first needed and stops when this is dropped.
pub struct Pyramid {
    image: Image,
    levels: Vec<Level>,
    direct: Arc<DirectLevels>,
    /// How many of `levels` are read from `direct`. The rest are the import's.
    direct_count: usize,
    import: Option<Import>,
}

/// [`Pyramid::read`] or [`Pyramid::read_so_far`].
pub(super) type ReadRegion = fn(&Pyramid, usize, LevelRect) -> Region;

impl Pyramid {
    pub fn new(image: Image, budgets: Budgets, cache: DiskCache) -> Result<Self> {
        image.source.set_memory_budget(budgets.decoder_memory());
        let mut direct = DirectLevels::new(image.source.clone(), budgets.chunk_memory());
        let (direct, direct_count, input) = if let Some(scan) = image.source.scan() {
            direct.fill_gap_before(&scan.level());
            let count = direct.levels.len();
            (Arc::new(direct), count, Some(ImportInput::SourceScan))
        } else if direct.levels.last().is_some_and(is_large) {
            // The import starts at a quarter of that level, which keeps its cache file small.
            direct.add_half();
            direct.add_half();
            // Only the import reads that quarter directly. Tiles come from the import's copy.
            let count = direct.levels.len() - 1;
            let direct = Arc::new(direct);
            (direct.clone(), count, Some(ImportInput::LastLevelOf(direct)))
        } else {
            direct.halve_while(|level| !is_smallest(level));
            let count = direct.levels.len();
            (Arc::new(direct), count, None)
        };
        let import = input.map(|input| Import::new(&image, input, cache, budgets.disk));
        let import = import.transpose().with_context(|| image.name.clone())?;
        let mut levels = direct.levels[..direct_count].to_vec();
        if let Some(import) = &import {
            levels.extend(import.levels());
        }
        ensure!(!levels.is_empty(), "{}: it has no pixels to read", image.name);
        let pyramid = Self { image, levels, direct, direct_count, import };
        pyramid.log_levels();
        Ok(pyramid)
    }

    pub(super) fn set_budgets(&self, budgets: Budgets) {
        self.image.source.set_memory_budget(budgets.decoder_memory());
        self.direct.cache.set_budget(budgets.chunk_memory());
    }

    pub(crate) fn image(&self) -> &Image {
        &self.image
    }

    pub fn levels(&self) -> &[Level] {
        &self.levels
    }

    /// A rectangle that lies within a level, waiting for the import where it must.
    pub fn read(&self, level: usize, area: LevelRect) -> Region {
        loop {
            let region = self.read_so_far(level, area);
            if self.import.is_none() || !region.is_pending() {
                return region;
            }
            self.wait_for_import(POLL_INTERVAL);
        }
    }

    /// As [`read`](Self::read), but what the import has not reached is left as a pending flaw.
    pub fn read_so_far(&self, level: usize, area: LevelRect) -> Region {
        match &self.import {
            Some(import) if level >= self.direct_count => {
                import.read(level - self.direct_count, area)
            }
            Some(import) if self.needs_import(level) => self.read_behind_scan(import, level, area),
            _ => self.direct.read(level, area),
        }
    }

    /// Whether reading a level may have to wait for the import.
    pub(super) fn needs_import(&self, level: usize) -> bool {
        level >= self.direct_count
            || self.image.source.scan().is_some_and(|scan| scan.builds_index())
    }

    /// Reads from a source that can serve only the chunks that its scan has passed.
    fn read_behind_scan(&self, import: &Import, level: usize, area: LevelRect) -> Region {
        import.start();
        let had_ended = import.cause_of_missing_rows().is_some();
        let mut region = self.direct.read(level, area);
        // What is pending after the scan has ended will never come. The import is asked a second
        // time because a damaged cache file may have restarted it during the read.
        if had_ended && let Some(cause) = import.cause_of_missing_rows() {
            for flaw in region.flaws.iter_mut().filter(|flaw| flaw.is_pending()) {
                flaw.cause = cause.clone();
            }
        }
        region
    }

    /// The size of the pieces in which a level is really read.
    pub(super) fn read_size(&self, level: usize) -> RasterSize {
        if level < self.direct_count {
            self.direct.read_size(level)
        } else {
            self.levels[level].chunk_size
        }
    }

    /// Lets a source on a server fetch all that a rectangle needs together.
    pub(super) fn fetch_ahead(&self, level: usize, area: LevelRect) {
        if level < self.direct_count {
            self.direct.fetch_ahead(level, area);
        }
    }

    /// Lowers the priority of an import that has yet to start, and has it call `wake` if it leaves
    /// a [warning](Self::take_warning).
    pub(super) fn import_in_background(&self, wake: Wake) {
        if let Some(import) = &self.import {
            import.run_in_background(wake);
        }
    }

    /// From 0 to 1, while an import is under way.
    pub(super) fn progress(&self) -> Option<f64> {
        self.import.as_ref()?.progress()
    }

    /// Waits for an import that is more than half done, so that the next opening finds it cached.
    pub fn finish_import(&self) {
        while self.progress().is_some_and(|done| done > 0.5) {
            self.wait_for_import(Duration::from_secs(1));
        }
    }

    /// Returns when no import is running, or after `timeout`.
    pub(super) fn wait_for_import(&self, timeout: Duration) {
        if let Some(import) = &self.import {
            import.wait(timeout);
        }
    }

    /// Why the import was not cached, if something went wrong. It is given once.
    pub fn take_warning(&self) -> Option<String> {
        self.import.as_ref()?.take_warning()
    }

    fn log_levels(&self) {
        for (index, level) in self.levels.iter().enumerate() {
            let origin = if index >= self.direct_count {
                "imported"
            } else if self.direct.is_stored(index) {
                "read from the source"
            } else {
                "halved on demand"
            };
            let (size, chunk) = (level.size, level.chunk_size);
            log::info!("level {index}: {size:?} in chunks of {chunk:?}, {origin}");
        }
    }
}
