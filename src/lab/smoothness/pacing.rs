//! How evenly frames came.

use serde::Serialize;

use crate::lab::TraceFrame;

/// The times between frames, in milliseconds.
#[derive(Clone, Copy, Debug, Serialize)]
pub(crate) struct Pacing {
    /// How many were measured.
    pub intervals: usize,
    pub median_ms: f64,
    pub p99_ms: f64,
    pub longest_ms: f64,
    /// The standard deviation.
    pub jitter_ms: f64,
    /// How many were over one and a half times the median.
    pub late: usize,
}

impl Pacing {
    /// The pacing in flight: a window draws nothing at rest, and such a pause is no late frame.
    /// `None` for a single frame.
    pub fn of(frames: &[TraceFrame]) -> Option<Self> {
        let in_flight = |pair: &[TraceFrame]| pair[0].view != pair[0].target;
        // A trace with no flight, such as one of a drag, is measured whole.
        let has_flight = frames.windows(2).any(in_flight);
        let pairs = frames.windows(2).filter(|pair| !has_flight || in_flight(pair));
        let mut times: Vec<f64> = pairs.map(|pair| 1e3 * (pair[1].time - pair[0].time)).collect();
        times.sort_by(f64::total_cmp);
        let (longest_ms, count) = (*times.last()?, times.len());
        let median_ms = times[count / 2];
        let mean = times.iter().sum::<f64>() / count as f64;
        let variance = times.iter().map(|time| (time - mean).powi(2)).sum::<f64>() / count as f64;
        Some(Self {
            intervals: count,
            median_ms,
            p99_ms: times[(count * 99).div_ceil(100) - 1],
            longest_ms,
            jitter_ms: variance.sqrt(),
            late: times.iter().filter(|&&time| time > 1.5 * median_ms).count(),
        })
    }
}
