use std::{sync::Arc, time::Duration};

use anyhow::{Context, Result};

use super::{
    Budgets, DiskCache, Region,
    direct::{Direct, is_large, is_smallest, reduction},
    import::{Import, Pass},
};
use crate::source::{Image, Level};

/// Every level of an image, from full resolution to a thumbnail, in steps of about two. Pixels are
/// as stored: before orientation and colour conversion.
///
/// Fine levels come straight from the source where it can serve them. The rest come from an import,
/// which starts when it is first needed and stops when this is dropped.
pub struct Pyramid {
    image: Image,
    levels: Vec<Level>,
    direct: Arc<Direct>,
    /// How many of `levels` are `direct`'s.
    direct_count: usize,
    import: Option<Import>,
}

/// [`Pyramid::read`] or [`Pyramid::read_so_far`].
pub(super) type Read = fn(&Pyramid, usize, [u64; 2], [u32; 2]) -> Region;

impl Pyramid {
    pub fn new(image: Image, budgets: Budgets, cache: DiskCache) -> Result<Self> {
        let mut direct = Direct::new(image.source.clone(), budgets.memory / 4);
        let last = direct.levels.last().copied();
        let needs_overview = image.source.scan().is_none() && last.as_ref().is_some_and(is_large);
        match (image.source.scan(), last) {
            (Some(scan), _) => direct.fill_up_to(&scan.level()),
            // The import starts at a quarter, which keeps its cache small.
            (None, Some(last)) if needs_overview => {
                direct.halve_while(|level| reduction(level) < 3.0 * reduction(&last));
            }
            _ => direct.halve_while(|level| !is_smallest(level)),
        }
        let direct_count = direct.levels.len() - usize::from(needs_overview);
        let direct = Arc::new(direct);
        let pass = match image.source.scan() {
            Some(_) => Some(Pass::SourceScan),
            None => needs_overview.then(|| Pass::LastLevelOf(direct.clone())),
        };
        let import = pass.map(|pass| Import::new(&image, pass, cache, budgets.disk));
        let import = import.transpose().with_context(|| image.name.clone())?;
        let imported = import.iter().flat_map(Import::levels);
        let levels = direct.levels[..direct_count].iter().chain(imported).copied().collect();
        Ok(Self { image, levels, direct, direct_count, import })
    }

    pub fn image(&self) -> &Image {
        &self.image
    }

    pub fn levels(&self) -> &[Level] {
        &self.levels
    }

    /// A rectangle that lies within a level, waiting for the import where it must.
    pub fn read(&self, level: usize, origin: [u64; 2], size: [u32; 2]) -> Region {
        loop {
            let region = self.read_so_far(level, origin, size);
            if self.import.is_none() || !region.is_pending() {
                return region;
            }
            self.wait_for_import(Duration::from_millis(25));
        }
    }

    /// As [`read`](Self::read), but what the import has not reached is left as a pending flaw.
    pub fn read_so_far(&self, level: usize, origin: [u64; 2], size: [u32; 2]) -> Region {
        let Some(import) = &self.import else { return self.direct.read(level, origin, size) };
        if let Some(imported) = level.checked_sub(self.direct_count) {
            return import.read(imported, origin, size);
        }
        let ending = || self.image.source.scan().and_then(|_| import.start());
        let had_ended = ending().is_some();
        let mut region = self.direct.read(level, origin, size);
        // Asked again, because a damaged cache may have started the import afresh meanwhile.
        if had_ended && let Some(cause) = ending() {
            for flaw in region.flaws.iter_mut().filter(|flaw| flaw.is_pending()) {
                flaw.cause = cause.clone();
            }
        }
        region
    }

    pub(super) fn fetch_ahead(&self, level: usize, origin: [u64; 2], size: [u32; 2]) {
        if level < self.direct_count {
            self.direct.fetch_ahead(level, origin, size);
        }
    }

    /// Lowers the priority of an import that has yet to start.
    pub(super) fn yield_to_frames(&self) {
        self.import.iter().for_each(Import::yield_to_frames);
    }

    /// From 0 to 1, while an import is under way.
    pub fn progress(&self) -> Option<f64> {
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

    /// Why the import is not being cached, once, if there was trouble with the disk.
    pub fn take_warning(&self) -> Option<String> {
        self.import.as_ref()?.take_warning()
    }
}
