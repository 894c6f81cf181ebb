//! How evenly frames came.

use serde::Serialize;

use crate::lab::TraceFrame;

/// A frame is late after this many times the usual interval.
const LATE: f64 = 1.5;

/// The times between frames, in milliseconds.
#[derive(Clone, Copy, Debug, Serialize)]
pub(crate) struct Pacing {
    /// Whether they are from `presented`. Otherwise they are the planned times, `t`, which are
    /// even whatever the display did.
    pub measured: bool,
    /// How many there are.
    pub intervals: usize,
    pub median_ms: f64,
    pub mean_ms: f64,
    pub p99_ms: f64,
    pub longest_ms: f64,
    /// The standard deviation.
    pub jitter_ms: f64,
    /// How many were over one and a half times the median.
    pub late: usize,
    /// The root mean square difference between the camera's step and the measured interval.
    pub step_error_ms: Option<f64>,
}

/// The intervals in flight: a window draws nothing at rest, and such a pause is no late frame.
pub(crate) struct FrameTimes {
    /// Shortest first, in milliseconds.
    intervals: Vec<f64>,
    /// Only if they are measured.
    step_error_ms: Option<f64>,
}

impl FrameTimes {
    pub fn of(frames: &[TraceFrame]) -> Self {
        let in_flight = |pair: &[TraceFrame]| pair[0].view != pair[0].target;
        // A trace with no flight, such as one of a drag, is measured whole.
        let has_flight = frames.windows(2).any(in_flight);
        let pairs = frames.windows(2).filter(|pair| !has_flight || in_flight(pair));
        let planned = |pair: &[TraceFrame]| 1e3 * (pair[1].time - pair[0].time);
        let measured = |pair: &[TraceFrame]| Some(1e3 * (pair[1].presented? - pair[0].presented?));

        // Of two frames presented at once, only one was seen.
        let mut intervals: Vec<f64> =
            pairs.clone().filter_map(measured).filter(|&interval| interval > 0.0).collect();
        let mut step_error_ms = None;
        if intervals.is_empty() {
            intervals.extend(pairs.map(planned));
        } else {
            let errors = pairs.filter_map(|pair| Some(measured(pair)? - planned(pair)));
            step_error_ms = Some(root_mean_square(errors));
        }
        intervals.sort_by(f64::total_cmp);
        Self { intervals, step_error_ms }
    }

    /// How many frames were late, if they should come `usual_ms` apart.
    pub fn late(&self, usual_ms: f64) -> usize {
        self.intervals.iter().filter(|&&interval| interval > LATE * usual_ms).count()
    }

    /// `None` for a single frame.
    pub fn pacing(&self) -> Option<Pacing> {
        let times = &self.intervals;
        let (longest_ms, count) = (*times.last()?, times.len());
        let (median_ms, mean_ms) = (times[count / 2], times.iter().sum::<f64>() / count as f64);
        Some(Pacing {
            measured: self.step_error_ms.is_some(),
            intervals: count,
            median_ms,
            mean_ms,
            p99_ms: times[(count * 99).div_ceil(100) - 1],
            longest_ms,
            jitter_ms: root_mean_square(times.iter().map(|time| time - mean_ms)),
            late: self.late(median_ms),
            step_error_ms: self.step_error_ms,
        })
    }
}

fn root_mean_square(values: impl Iterator<Item = f64>) -> f64 {
    let (sum, count) = values.fold((0.0, 0.0), |(sum, count), it| (sum + it * it, count + 1.0));
    f64::sqrt(sum / count)
}
