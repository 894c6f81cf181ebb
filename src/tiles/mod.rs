//! Which tiles a view needs, and getting them ready.
//!
//! A [`Pyramid`] gives every level of any source, and blocks while it reads. [`Tiles`] loads from
//! one in the background, in the order that the camera will need.

mod assemble;
mod budgets;
mod chunk_cache;
pub mod costs;
mod direct;
mod disk_cache;
mod histogram;
mod import;
pub(crate) mod layout;
mod levels;
mod load_queue;
mod loader;
mod plan;
mod planner;
mod probe;
mod problems;
mod pyramid;
pub mod schedule;
mod statistics;
mod tile;
mod tile_cache;
mod units;
mod wake;

use std::{
    sync::{Arc, Once},
    thread,
};

use parking_lot::Mutex;

pub use budgets::{Budgets, ByteCount};
pub use disk_cache::{CacheEntry, DiskCache};
pub use histogram::Histogram;
pub(crate) use histogram::complete_histograms;
pub use import::packing;
pub(crate) use layout::{Blend, Bounds, Cells, SOLE_MAGNIFICATION};
pub use layout::{Layout, TileId};
pub(crate) use levels::TILE_SIDE;
pub use loader::TileState;
pub use plan::Demand;
pub use probe::Probe;
pub use pyramid::Pyramid;
pub(crate) use tile::TexelKind;
pub use tile::Tile;
pub use wake::Wake;

use self::{loader::Loader, planner::Planner, statistics::Statistics};
use crate::{
    base::threads::{Priority, spawn},
    geometry::ImagePoint,
    source::Image,
};

/// The tiles of one image. No method waits for a disk, a decoder or a network unless it says so.
///
/// Its threads start when they are first needed, and end after it is dropped.
pub struct Tiles {
    loader: Arc<Loader>,
    planner: Arc<Planner>,
    statistics: Arc<Statistics>,
    budgets: Mutex<Budgets>,
    loading_started: Once,
    statistics_started: Once,
}

impl Tiles {
    pub fn new(
        image: Image,
        budgets: Budgets,
        cache: DiskCache,
        wake: Wake,
    ) -> anyhow::Result<Self> {
        let pyramid = Pyramid::new(image, budgets, cache)?;
        Ok(Self {
            loader: Arc::new(Loader::new(pyramid, budgets, wake)),
            planner: Arc::default(),
            statistics: Arc::default(),
            budgets: Mutex::new(budgets),
            loading_started: Once::new(),
            statistics_started: Once::new(),
        })
    }

    pub fn image(&self) -> &Image {
        self.loader.pyramid.image()
    }

    pub fn pyramid(&self) -> &Pyramid {
        &self.loader.pyramid
    }

    pub fn layout(&self) -> &Layout {
        &self.loader.layout
    }

    pub(crate) fn kind(&self) -> TexelKind {
        self.loader.kind
    }

    pub fn budgets(&self) -> Budgets {
        *self.budgets.lock()
    }

    /// For when another image starts or stops sharing them. The disk's stays as it was.
    pub(crate) fn set_budgets(&self, budgets: Budgets) {
        if std::mem::replace(&mut *self.budgets.lock(), budgets) != budgets {
            self.loader.set_budgets(budgets);
            self.replan();
        }
    }

    /// Loads what `demand` needs from now on, and drops from the queue what it does not.
    pub fn want(&self, demand: Demand) {
        self.planner.set_demand(demand);
        self.loading_started.call_once(|| {
            self.pyramid().import_in_background(self.loader.wake.clone());
            let (loader, planner) = (self.loader.clone(), self.planner.clone());
            spawn("planner", Priority::Background, move || load_and_plan(&loader, &planner));
        });
    }

    /// Plans again for the same demand.
    pub fn replan(&self) {
        self.planner.invalidate();
    }

    /// The wanted tiles, the soonest due first.
    pub fn plan(&self) -> Arc<[TileId]> {
        self.planner.plan()
    }

    /// Whether everything that is wanted has been tried.
    pub fn is_idle(&self) -> bool {
        self.planner.is_up_to_date() && self.loader.is_idle() && self.progress().is_none()
    }

    /// Those of `ids` that are in memory.
    pub fn loaded(&self, ids: impl Iterator<Item = TileId>) -> Vec<(TileId, Arc<Tile>)> {
        self.loader.loaded(ids)
    }

    /// As [`loaded`](Self::loaded), and wakes the viewer when any of the rest arrives or changes.
    pub(crate) fn loaded_or_awaited(
        &self,
        ids: impl Iterator<Item = TileId>,
    ) -> Vec<(TileId, Arc<Tile>)> {
        self.loader.loaded_or_awaited(ids)
    }

    /// Cancels the wake-ups that [`loaded_or_awaited`](Self::loaded_or_awaited) asked for.
    pub(crate) fn forget_awaited(&self) {
        self.loader.forget_awaited();
    }

    /// How far each of `ids` has come.
    pub fn states(&self, ids: &[TileId]) -> Vec<TileState> {
        self.loader.states(ids)
    }

    /// Gets all of `ids`, waiting as long as that takes.
    pub fn load(&self, ids: &[TileId]) -> Vec<(TileId, Arc<Tile>)> {
        self.loader.load_now(ids)
    }

    /// From 0 to 1, while the image is being read for the first time.
    pub fn progress(&self) -> Option<f64> {
        self.pyramid().progress()
    }

    /// Messages for the user, which name the image. Each is given once.
    pub fn take_problems(&self) -> Vec<String> {
        let mut problems = self.loader.problems.take_new();
        problems.extend(self.pyramid().take_warning());
        problems.iter().map(|problem| format!("{}: {problem}", self.image().name)).collect()
    }

    /// Adds a message to those that [`take_problems`](Self::take_problems) gives.
    pub fn report(&self, problem: String) {
        self.loader.report(problem);
    }

    /// Whether the source turned out to have changed since it was opened.
    pub fn source_changed(&self) -> bool {
        self.loader.problems.source_changed()
    }

    /// The values at a point, from the finest tile in memory.
    pub fn probe(&self, point: ImagePoint) -> Option<Probe> {
        probe::probe(&self.loader, point)
    }

    /// One for each channel. The first call starts the work, and the viewer is woken with results.
    pub fn histograms(&self) -> Option<Arc<[Histogram]>> {
        self.statistics_started.call_once(|| {
            let (loader, statistics) = (self.loader.clone(), self.statistics.clone());
            spawn("statistics", Priority::Background, move || statistics.run(&loader));
        });
        self.statistics.histograms()
    }

    /// Waits until [`histograms`](Self::histograms) covers the whole image.
    pub(crate) fn complete_histograms(&self) {
        self.statistics.complete(&self.loader);
    }
}

impl Drop for Tiles {
    fn drop(&mut self) {
        self.planner.close();
        self.loader.close();
    }
}

/// Starts the loader threads, which inherit this thread's priority, and plans for them on this one.
fn load_and_plan(loader: &Loader, planner: &Planner) {
    thread::scope(|scope| {
        for _ in 0..loader.thread_count {
            scope.spawn(|| loader.run(|| planner.plan_again()));
        }
        planner.run(loader);
    });
}
