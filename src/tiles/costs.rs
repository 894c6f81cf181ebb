//! How long tiles take to load, as measured.

use std::time::Instant;

/// The weight of the latest load in a running mean.
const SMOOTHING: f64 = 0.15;
/// A longer load counts as this many seconds, so that one timeout does not distort a mean.
const MAX_SECONDS: f64 = 1.0;
/// This many units may always be under way, and more while they amount to no more than these seconds
/// of work.
const MIN_UNITS_AT_ONCE: usize = 48;
const BACKLOG_SECONDS: f64 = 0.25;

/// Estimates, in seconds.
#[derive(Clone, Debug, Default)]
pub struct LoadCosts {
    /// From when a batch is taken until it is in memory.
    pub latency: f64,
    /// For each level, how much later all further work ends if one more unit of it is loaded.
    by_level: Vec<Option<f64>>,
}

impl LoadCosts {
    /// A level that has not been loaded yet is taken to cost what the nearest measured one does.
    pub fn of_unit(&self, level: usize) -> f64 {
        let measured =
            self.by_level.iter().enumerate().filter_map(|(at, cost)| Some((at, (*cost)?)));
        measured.min_by_key(|(at, _)| at.abs_diff(level)).map_or(0.0, |(_, cost)| cost)
    }
}

/// Loads that run together share the cores or the line. So each is charged only its share of the
/// time that it ran, and the charges add up to the time that was really spent.
pub struct CostMeter {
    pub costs: LoadCosts,
    running: u32,
    running_units: usize,
    /// The level of the load that began last.
    latest_level: usize,
    /// The seconds of the quickest load, which from a server is about one round trip.
    quickest: Option<f64>,
    /// The seconds that a load would have been charged if it had always been running.
    charged: f64,
    updated: Instant,
}

/// What a load is of, and when it began.
pub struct LoadStart {
    level: usize,
    units: usize,
    at: Instant,
    charged: f64,
}

impl CostMeter {
    pub fn new(levels: usize, now: Instant) -> Self {
        let costs = LoadCosts { latency: 0.0, by_level: vec![None; levels] };
        Self {
            costs,
            running: 0,
            running_units: 0,
            latest_level: 0,
            quickest: None,
            charged: 0.0,
            updated: now,
        }
    }

    pub fn running_units(&self) -> usize {
        self.running_units
    }

    /// A request cannot be called back. So no more should be under way than keeps the line busy, or
    /// a new destination would wait behind them.
    pub fn most_units_at_once(&self) -> usize {
        let backlog = BACKLOG_SECONDS.max(2.0 * self.quickest.unwrap_or(0.0));
        MIN_UNITS_AT_ONCE.max((backlog / self.costs.of_unit(self.latest_level)) as usize)
    }

    /// Begins a load of so many `units` of a level.
    pub fn start(&mut self, level: usize, units: usize, now: Instant) -> LoadStart {
        self.advance(now);
        self.running += 1;
        self.running_units += units;
        self.latest_level = level;
        LoadStart { level, units, at: now, charged: self.charged }
    }

    pub fn finish(&mut self, start: LoadStart, now: Instant) {
        let LoadStart { level, units, at, charged } = start;
        let seconds = (now - at).as_secs_f64();
        self.advance(now);
        self.running -= 1;
        self.running_units -= units;
        self.quickest = Some(self.quickest.map_or(seconds, |quickest| quickest.min(seconds)));
        let blend = |mean: f64, seconds: f64| mean + SMOOTHING * (seconds.min(MAX_SECONDS) - mean);
        self.costs.latency = blend(self.costs.latency, seconds);
        let (cost, mean) =
            ((self.charged - charged) / units as f64, &mut self.costs.by_level[level]);
        *mean = Some(blend(mean.unwrap_or(cost.min(MAX_SECONDS)), cost));
    }

    fn advance(&mut self, now: Instant) {
        self.charged += (now - self.updated).as_secs_f64() / f64::from(self.running.max(1));
        self.updated = now;
    }
}
