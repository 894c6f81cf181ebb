//! Measures the pipeline on a fixed, interrupted route, with no window.

mod flight;
mod process;

use std::{
    sync::Arc,
    thread,
    time::{Duration, Instant},
};

use anyhow::{Result, anyhow};
use serde::Serialize;

use self::flight::{Flight, Stage};
use crate::{
    motion::{Camera, View},
    render::Gpu,
    tiles::Tiles,
};

const HZ: u32 = 144;
const FRAME: Duration = Duration::from_nanos(1_000_000_000 / HZ as u64);
const FRAME_COST_SIZE: [u32; 2] = [3840, 2160];

/// Its fields are the keys of `hyperzoom bench --json`.
#[derive(Debug, Serialize)]
pub struct Report {
    pub source: String,
    pub adapter: String,
    /// Whether the adapter is software. Flights then do everything but fill in the pixels.
    pub software: bool,
    pub hz: u32,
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
    pub frame_cost_size: [u32; 2],
    /// The drawing thread's processor time in a frame.
    pub frame_cpu_ms: Spread,
    /// The same work by the clock, which includes waiting for a core.
    pub frame_wall_ms: Spread,
    pub filter_step_us: f64,
    /// With a software adapter, this includes the textures. Absent where the system does not say.
    pub peak_memory_mb: Option<f64>,
}

#[derive(Clone, Copy, Debug, Serialize)]
pub struct Spread {
    pub median: f64,
    pub p99: f64,
    pub max: f64,
}

impl Spread {
    fn of_milliseconds(times: &[Duration]) -> Self {
        let mut times = times.to_vec();
        times.sort();
        let at = |share: f64| {
            times[((times.len() - 1) as f64 * share).round() as usize].as_secs_f64() * 1e3
        };
        Self { median: at(0.5), p99: at(0.99), max: at(1.0) }
    }
}

/// `open` is called for each flight, so that none finds another's tiles in memory.
pub fn run(open: impl Fn() -> Result<Arc<Tiles>>, size: [u32; 2]) -> Result<Report> {
    let start = Instant::now();
    let starting = thread::spawn(Gpu::headless);
    let tiles = open()?;
    let gpu = starting.join().map_err(|_| anyhow!("the graphics driver failed"))??;
    let source = tiles.image().name.clone();
    let mut stage = Stage::new(&gpu, tiles, size)?;
    stage.show_whole_image(|drawn| drawn.has_pixels)?;
    let first_pixels_s = start.elapsed().as_secs_f64();
    stage.show_whole_image(|drawn| drawn.complete)?;
    let whole_image_s = start.elapsed().as_secs_f64();
    let rasteriser_ms = Spread::of_milliseconds(&stage.time_rasteriser()?).median;
    let fly = |size: [u32; 2], prefetch: bool| -> Result<Flight> {
        Stage::new(&gpu, open()?, size)?.fly(prefetch)
    };
    // Without prefetch goes second, so that any warm system cache favours it.
    let (with, without) = (fly(size, true)?, fly(size, false)?);
    let peak_memory_mb = process::peak_memory().map(|bytes| bytes as f64 / 1e6);
    let large = fly(FRAME_COST_SIZE, true)?;
    Ok(Report {
        source,
        adapter: gpu.description(),
        software: gpu.is_software(),
        hz: HZ,
        size,
        first_pixels_s,
        whole_image_s,
        rasteriser_ms,
        sharp_with_prefetch: with.mean_sharpness(),
        sharp_without_prefetch: without.mean_sharpness(),
        sharp_on_arrival_with_prefetch: with.sharpness_on_arrival(),
        sharp_on_arrival_without_prefetch: without.sharpness_on_arrival(),
        frame_cost_size: FRAME_COST_SIZE,
        frame_cpu_ms: Spread::of_milliseconds(&large.cpu),
        frame_wall_ms: Spread::of_milliseconds(&large.wall),
        filter_step_us: time_filter_step()?,
        peak_memory_mb,
    })
}

/// The mean over flights that are always under way.
fn time_filter_step() -> Result<f64> {
    const FLIGHTS: u32 = 100;
    let view = |x: f64| View { centre: [x, x / 3.0], width: 1920.0 };
    let mut camera = Camera::new(view(0.0))?;
    let start = process::thread_time();
    for flight in 1..=FLIGHTS {
        camera.set_target(view(f64::from(flight % 2) * 80_000.0))?;
        (0..HZ).for_each(|_| std::hint::black_box(&mut camera).advance(FRAME));
    }
    Ok((process::thread_time() - start).as_secs_f64() * 1e6 / f64::from(FLIGHTS * HZ))
}
