//! How long tiles take to load, as measured.

use std::time::Instant;

/// The weight of the latest load in a running mean.
const SMOOTHING: f64 = 0.15;
/// A longer load counts as this many seconds, so that one timeout does not distort a mean.
const MAX_SECONDS: f64 = 1.0;

/// Estimates, in seconds.
#[derive(Clone, Debug, Default)]
pub(super) struct LoadCosts {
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
pub(super) struct CostMeter {
    pub costs: LoadCosts,
    running: u32,
    /// The seconds that a load would have been charged if it had always been running.
    charged: f64,
    updated: Instant,
}

/// When a load began.
pub(super) struct LoadStart {
    at: Instant,
    charged: f64,
}

impl CostMeter {
    pub fn new(levels: usize, now: Instant) -> Self {
        let costs = LoadCosts { latency: 0.0, by_level: vec![None; levels] };
        Self { costs, running: 0, charged: 0.0, updated: now }
    }

    pub fn start(&mut self, now: Instant) -> LoadStart {
        self.advance(now);
        self.running += 1;
        LoadStart { at: now, charged: self.charged }
    }

    /// Ends a load of so many `units` of a level.
    pub fn finish(&mut self, start: LoadStart, level: usize, units: usize, now: Instant) {
        self.advance(now);
        self.running -= 1;
        let blend = |mean: f64, seconds: f64| mean + SMOOTHING * (seconds.min(MAX_SECONDS) - mean);
        self.costs.latency = blend(self.costs.latency, (now - start.at).as_secs_f64());
        let (cost, mean) =
            ((self.charged - start.charged) / units as f64, &mut self.costs.by_level[level]);
        *mean = Some(blend(mean.unwrap_or(cost.min(MAX_SECONDS)), cost));
    }

    fn advance(&mut self, now: Instant) {
        self.charged += (now - self.updated).as_secs_f64() / f64::from(self.running.max(1));
        self.updated = now;
    }
}
