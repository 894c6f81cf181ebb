//! The benchmark's results.

use std::time::Duration;

use serde::Serialize;

/// Its fields are the keys of `hyperzoom bench --json`.
#[derive(Debug, Serialize)]
pub(crate) struct BenchReport {
    pub source: String,
    pub adapter: String,
    /// Whether the adapter is software. Flights then do everything but fill in the pixels.
    pub software: bool,
    pub hz: u32,
    /// The width and height of the screen for which sharpness and memory were measured.
    pub size: [u32; 2],
    /// From the start to the first finished frame with part of the image in it.
    pub first_pixels_s: f64,
    /// From the start to the whole image, fully loaded.
    pub whole_image_s: f64,
    /// The adapter's time for one whole frame of `size`.
    pub rasteriser_ms: f64,
    /// The mean share of the screen that is sharp in flight, from 0 to 1.
    pub sharp_with_prefetch: f64,
    pub sharp_without_prefetch: f64,
    pub sharp_on_arrival_with_prefetch: f64,
    pub sharp_on_arrival_without_prefetch: f64,
    /// The width and height of the screen for which the cost of a frame was measured.
    pub frame_cost_size: [u32; 2],
    /// The drawing thread's processor time in a frame.
    pub frame_cpu_ms: Spread,
    /// The same work by the clock, which includes waiting for a core.
    pub frame_wall_ms: Spread,
    pub filter_step_us: f64,
    /// With a software adapter, this includes the textures. Absent where the system does not say.
    pub peak_memory_mb: Option<f64>,
}

/// A summary of many times.
#[derive(Clone, Copy, Debug, Serialize)]
pub(crate) struct Spread {
    pub median: f64,
    pub p99: f64,
    pub max: f64,
}

impl Spread {
    /// Of `times`, of which there is at least one, in milliseconds.
    pub(super) fn in_milliseconds(times: &[Duration]) -> Self {
        let mut times = times.to_vec();
        times.sort();
        let quantile = |share: f64| {
            let index = ((times.len() - 1) as f64 * share).round() as usize;
            times[index].as_secs_f64() * 1e3
        };
        Self { median: quantile(0.5), p99: quantile(0.99), max: quantile(1.0) }
    }
}
