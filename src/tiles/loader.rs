//! Loading tiles in the background.

use std::{
    sync::{
        Arc, Once,
        atomic::{AtomicBool, Ordering},
    },
    thread,
    time::{Duration, Instant},
};

use parking_lot::{Condvar, Mutex};

use super::{
    Budgets, Demand, DiskCache, Histogram, Layout, Pyramid, TILE_SIDE, TexelKind, Tile, TileId,
    plan::plan,
    problems::Problems,
    pyramid::Read,
    shelf::{Queue, Shelf},
    statistics,
    threads::{parallel_map, reader_count, spawn},
};
use crate::source::{Access, Image, colour::SrgbConversion};

/// Plans are made no more often than this, whatever the frame rate.
const PLANNING_INTERVAL: Duration = Duration::from_millis(15);
/// How often the statistics of an image that is being imported are brought up to date.
const STATISTICS_INTERVAL: Duration = Duration::from_millis(250);
/// Neighbouring tiles that one request may fetch.
const LONGEST_RUN: usize = 8;

/// Called from any thread when there is something new to draw or report.
pub type Wake = Arc<dyn Fn() + Send + Sync>;

/// The tiles of one image. Nothing here waits for a disk, a decoder or a network unless it says so.
pub struct Tiles(Arc<Shared>);

struct Shared {
    pyramid: Pyramid,
    layout: Layout,
    conversion: SrgbConversion,
    kind: TexelKind,
    budgets: Budgets,
    wake: Wake,
    shelf: Mutex<Shelf>,
    work_queued: Condvar,
    planning: Mutex<Planning>,
    plan_outdated: Condvar,
    problems: Mutex<Problems>,
    histograms: Mutex<Option<Statistics>>,
    loaders_started: Once,
    statistics_started: Once,
    closed: AtomicBool,
}

#[derive(Default)]
struct Planning {
    demand: Arc<Demand>,
    outdated: bool,
    plan: Arc<[TileId]>,
    /// The demand that `plan` is for.
    planned: Arc<Demand>,
    /// A running mean of the seconds that a load takes.
    latency: f64,
}

#[derive(Clone)]
struct Statistics {
    histograms: Arc<[Histogram]>,
    complete: bool,
}

fn is_complete(statistics: &Option<Statistics>) -> bool {
    statistics.as_ref().is_some_and(|held| held.complete)
}

/// What lies at a point.
#[derive(Clone, Debug, PartialEq)]
pub struct Probe {
    /// One for each channel, after colour conversion.
    pub samples: Vec<f32>,
    /// From 0 to 1.
    pub alpha: f32,
    /// False if these are a coarser level's means.
    pub exact: bool,
}

impl Tiles {
    pub fn new(
        image: Image,
        budgets: Budgets,
        cache: DiskCache,
        wake: Wake,
    ) -> anyhow::Result<Self> {
        let conversion = SrgbConversion::new(image.source.info());
        let kind = TexelKind::new(image.source.info(), conversion.format());
        let pyramid = Pyramid::new(image, budgets, cache)?;
        Ok(Self(Arc::new(Shared {
            layout: Layout::new(&pyramid),
            pyramid,
            conversion,
            kind,
            budgets,
            wake,
            shelf: Mutex::new(Shelf::new(capacity(budgets, kind))),
            work_queued: Condvar::new(),
            planning: Mutex::default(),
            plan_outdated: Condvar::new(),
            problems: Mutex::default(),
            histograms: Mutex::default(),
            loaders_started: Once::new(),
            statistics_started: Once::new(),
            closed: AtomicBool::new(false),
        })))
    }

    pub fn image(&self) -> &Image {
        self.0.pyramid.image()
    }

    pub fn pyramid(&self) -> &Pyramid {
        &self.0.pyramid
    }

    pub fn layout(&self) -> &Layout {
        &self.0.layout
    }

    pub fn kind(&self) -> TexelKind {
        self.0.kind
    }

    pub fn budgets(&self) -> Budgets {
        self.0.budgets
    }

    /// Loads what `demand` needs from now on, and drops from the queue what it does not.
    pub fn want(&self, demand: Demand) {
        let mut planning = self.0.planning.lock();
        if *planning.demand != demand {
            (planning.demand, planning.outdated) = (Arc::new(demand), true);
            self.0.plan_outdated.notify_one();
        }
        drop(planning);
        self.0.loaders_started.call_once(|| {
            let shared = self.0.clone();
            shared.pyramid.yield_to_frames();
            spawn("planner", true, move || shared.run_loaders());
        });
    }

    /// The wanted tiles, the soonest due first.
    pub fn plan(&self) -> Arc<[TileId]> {
        self.0.planning.lock().plan.clone()
    }

    /// Whether everything that is wanted has been tried.
    pub fn is_idle(&self) -> bool {
        let planning = self.0.planning.lock();
        planning.planned == planning.demand
            && self.0.shelf.lock().is_idle()
            && self.progress().is_none()
    }

    /// Those of `ids` that are in memory.
    pub fn loaded(&self, ids: impl Iterator<Item = TileId>) -> Vec<(TileId, Arc<Tile>)> {
        let shelf = self.0.shelf.lock();
        ids.filter_map(|id| Some((id, shelf.get(id)?))).collect()
    }

    /// As [`loaded`](Self::loaded), and wakes the viewer when any of the rest arrives or changes.
    pub fn loaded_or_awaited(&self, ids: impl Iterator<Item = TileId>) -> Vec<(TileId, Arc<Tile>)> {
        let mut shelf = self.0.shelf.lock();
        ids.filter_map(|id| Some((id, shelf.get_or_await(id)?))).collect()
    }

    pub fn forget_awaited(&self) {
        self.0.shelf.lock().forget_awaited();
    }

    /// Gets all of `ids`, waiting as long as that takes.
    pub fn load(&self, ids: &[TileId]) -> Vec<(TileId, Arc<Tile>)> {
        let mut tiles = self.loaded(ids.iter().copied());
        tiles.retain(|(_, tile)| tile.is_final());
        let mut absent: Queue =
            ids.iter().copied().filter(|id| tiles.iter().all(|(held, _)| held != id)).collect();
        let runs: Vec<_> = std::iter::from_fn(|| absent.take_run(self.0.longest_run())).collect();
        let load = |run: &Vec<TileId>| self.0.load_run(run, Pyramid::read);
        tiles.extend(parallel_map(&runs, self.0.reader_count(), load).into_iter().flatten());
        tiles
    }

    /// From 0 to 1, while the image is being read for the first time.
    pub fn progress(&self) -> Option<f64> {
        self.0.pyramid.progress()
    }

    /// Messages for the user, which name the image. Each is given once.
    pub fn take_problems(&self) -> Vec<String> {
        let causes = self.0.problems.lock().take().into_iter().chain(self.0.pyramid.take_warning());
        causes.map(|cause| format!("{}: {cause}", self.image().name)).collect()
    }

    /// Whether the source turned out to have changed since it was opened.
    pub fn source_changed(&self) -> bool {
        self.0.problems.lock().source_changed
    }

    /// The values at an image point, from the finest tile in memory.
    pub fn probe(&self, point: [f64; 2]) -> Option<Probe> {
        let Layout { orientation, stored_size, levels } = self.layout();
        let point = orientation.stored_from_shown(point, *stored_size);
        if !(0..2).all(|axis| (0.0..stored_size[axis] as f64).contains(&point[axis])) {
            return None;
        }
        let shelf = self.0.shelf.lock();
        let (level, tile, pixel) = (0..levels.len()).find_map(|level| {
            let (id, pixel) = self.layout().locate(level, point);
            Some((level, shelf.get(id)?, pixel))
        })?;
        let (mut samples, alpha) = tile.pixel(pixel, self.0.kind)?;
        samples.truncate(self.0.conversion.format().channels);
        Some(Probe { samples, alpha, exact: level == 0 })
    }

    /// One for each channel. The first call starts the work, and the viewer is woken with results.
    pub fn histograms(&self) -> Option<Arc<[Histogram]>> {
        self.0.statistics_started.call_once(|| {
            let shared = self.0.clone();
            spawn("statistics", true, move || shared.gather_statistics());
        });
        Some(self.0.histograms.lock().clone()?.histograms)
    }

    /// Waits until [`histograms`](Self::histograms) covers the whole image.
    pub fn complete_histograms(&self) {
        if !is_complete(&self.0.histograms.lock()) {
            let histograms =
                statistics::complete_histograms(&self.0.pyramid, &self.0.conversion).into();
            *self.0.histograms.lock() = Some(Statistics { histograms, complete: true });
        }
    }
}

impl Drop for Tiles {
    fn drop(&mut self) {
        self.0.closed.store(true, Ordering::Relaxed);
        // Taking each lock first means that no thread is between checking the flag and waiting.
        drop(self.0.planning.lock());
        self.0.plan_outdated.notify_all();
        drop(self.0.shelf.lock());
        self.0.work_queued.notify_all();
    }
}

/// How many tiles fit in the share of memory that decoded chunks leave.
fn capacity(budgets: Budgets, kind: TexelKind) -> usize {
    (budgets.memory / 4 * 3) as usize
        / (TILE_SIDE.pow(2) as usize * TexelKind::BYTES * kind.planes())
}

impl Shared {
    fn is_open(&self) -> bool {
        !self.closed.load(Ordering::Relaxed)
    }

    fn reader_count(&self) -> usize {
        reader_count(self.pyramid.image().source.access())
    }

    fn longest_run(&self) -> usize {
        if self.pyramid.image().source.access() == Access::RemoteRanges { LONGEST_RUN } else { 1 }
    }

    fn run_loaders(&self) {
        thread::scope(|scope| {
            for _ in 0..self.reader_count() {
                scope.spawn(|| self.keep_loading());
            }
            self.keep_planning();
        });
    }

    fn keep_planning(&self) {
        let mut next_reload = None;
        let mut shown_progress = None;
        while let Some((demand, latency)) = self.wait_for_change(next_reload) {
            let plan: Arc<[TileId]> =
                plan(&self.layout, &demand, capacity(self.budgets, self.kind), latency).into();
            next_reload = self.shelf.lock().follow(&plan, Instant::now());
            self.work_queued.notify_all();
            let mut planning = self.planning.lock();
            (planning.plan, planning.planned) = (plan, demand);
            drop(planning);
            let percent = self.pyramid.progress().map(|done| (done * 100.0) as u32);
            if std::mem::replace(&mut shown_progress, percent) != percent {
                (self.wake)();
            }
            if percent.is_some() {
                next_reload = next_reload.or(Some(Instant::now() + STATISTICS_INTERVAL));
            }
            thread::sleep(PLANNING_INTERVAL);
        }
    }

    /// The demand and latency to plan for, or `None` once closed.
    fn wait_for_change(&self, deadline: Option<Instant>) -> Option<(Arc<Demand>, f64)> {
        let mut planning = self.planning.lock();
        let unchanged = |planning: &mut Planning| !planning.outdated && self.is_open();
        match deadline {
            Some(deadline) => {
                _ = self.plan_outdated.wait_while_until(&mut planning, unchanged, deadline)
            }
            None => self.plan_outdated.wait_while(&mut planning, unchanged),
        }
        planning.outdated = false;
        self.is_open().then(|| (planning.demand.clone(), planning.latency))
    }

    fn keep_loading(&self) {
        while let Some(run) = self.wait_for_run() {
            let start = Instant::now();
            let tiles = self.load_run(&run, Pyramid::read_so_far);
            let mut planning = self.planning.lock();
            planning.latency += 0.1 * (start.elapsed().as_secs_f64().min(1.0) - planning.latency);
            // The planner is the one that times second tries.
            if tiles.iter().any(|(_, tile)| !tile.is_final()) {
                planning.outdated = true;
                self.plan_outdated.notify_one();
            }
        }
    }

    fn wait_for_run(&self) -> Option<Vec<TileId>> {
        let mut shelf = self.shelf.lock();
        while self.is_open() {
            match shelf.start_run(self.longest_run()) {
                Some(run) => return Some(run),
                None => self.work_queued.wait(&mut shelf),
            }
        }
        None
    }

    /// Loads tiles that lie side by side.
    fn load_run(&self, run: &[TileId], read: Read) -> Vec<(TileId, Arc<Tile>)> {
        let level = &self.layout.levels[run[0].level];
        if run.len() > 1 {
            let width = run.iter().map(|id| level.chunk_extent(id.cell)[0]).sum();
            let size = [width, level.chunk_extent(run[0].cell)[1]];
            self.pyramid.fetch_ahead(run[0].level, level.chunk_origin(run[0].cell), size);
        }
        let load = |&id: &TileId| {
            let region = read(
                &self.pyramid,
                id.level,
                level.chunk_origin(id.cell),
                level.chunk_extent(id.cell),
            );
            let tile = Arc::new(Tile::new(region, &self.conversion, self.kind));
            let has_news = self.problems.lock().note(&tile.flaws);
            if self.shelf.lock().put(id, tile.clone(), Instant::now()) || has_news {
                (self.wake)();
            }
            (id, tile)
        };
        run.iter().map(load).collect()
    }

    fn gather_statistics(&self) {
        while self.is_open() && !is_complete(&self.histograms.lock()) {
            let (histograms, complete) =
                statistics::measure(&self.pyramid, &self.conversion, Pyramid::read_so_far);
            let has_samples =
                histograms.iter().any(|histogram| histogram.counts.iter().any(|&count| count > 0));
            let mut held = self.histograms.lock();
            if (complete || has_samples) && !is_complete(&held) {
                *held = Some(Statistics { histograms: histograms.into(), complete });
            }
            drop(held);
            (self.wake)();
            if !complete {
                self.pyramid.wait_for_import(if has_samples {
                    STATISTICS_INTERVAL
                } else {
                    PLANNING_INTERVAL
                });
            }
        }
    }
}
