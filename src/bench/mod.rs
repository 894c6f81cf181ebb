//! Measures the pipeline on a fixed, interrupted route: with no window, or from the frames of one.

mod process;
mod report;
mod route;
mod screen;
mod window_report;

use std::{hint::black_box, sync::Arc, thread, time::Instant};

use anyhow::{Result, anyhow};

pub(crate) use self::report::{BenchReport, Spread};
pub(crate) use self::route::ROUTE;
use self::screen::{FRAME_INTERVAL, HZ, Prefetch, VirtualScreen};
pub(crate) use self::window_report::{WindowFlight, WindowReport};
use crate::{
    geometry::{ScreenSize, size2},
    motion::{Camera, View},
    render::Gpu,
    tiles::Tiles,
};

/// The screen for which the cost of a frame is measured.
const FRAME_COST_SIZE: ScreenSize = size2(3840, 2160);

/// `open` is called for each flight, so that none finds another's tiles in memory.
pub(crate) fn run(open: impl Fn() -> Result<Arc<Tiles>>, size: ScreenSize) -> Result<BenchReport> {
    let start = Instant::now();
    // As in the window, the device starts while the image is being opened.
    let starting_gpu = thread::spawn(Gpu::headless);
    let tiles = open()?;
    let gpu = starting_gpu.join().map_err(|_| anyhow!("the graphics driver failed"))??;
    let source = tiles.image().name.clone();

    let mut screen = VirtualScreen::new(&gpu, tiles, size)?;
    screen.show_whole_image(|drawn| drawn.has_pixels)?;
    let first_pixels_s = start.elapsed().as_secs_f64();
    screen.show_whole_image(|drawn| drawn.complete)?;
    let whole_image_s = start.elapsed().as_secs_f64();
    let rasteriser_ms = Spread::in_milliseconds(&screen.time_rasteriser()?).median;

    let fly = |size, prefetch| VirtualScreen::new(&gpu, open()?, size)?.fly(prefetch);
    // The flight without prefetch goes second, so that the system's file cache can only help it.
    let with_prefetch = fly(size, Prefetch::On)?;
    let without_prefetch = fly(size, Prefetch::Off)?;
    // Read before the larger screen raises it.
    let peak_memory_mb = process::peak_memory().map(|bytes| bytes as f64 / 1e6);
    let frame_cost = fly(FRAME_COST_SIZE, Prefetch::On)?;
    Ok(BenchReport {
        source,
        adapter: gpu.description(),
        software: gpu.is_software(),
        hz: HZ,
        size: size.into(),
        first_pixels_s,
        whole_image_s,
        rasteriser_ms,
        sharp_with_prefetch: with_prefetch.mean_sharpness(),
        sharp_without_prefetch: without_prefetch.mean_sharpness(),
        sharp_on_arrival_with_prefetch: with_prefetch.sharpness_on_arrival(),
        sharp_on_arrival_without_prefetch: without_prefetch.sharpness_on_arrival(),
        frame_cost_size: FRAME_COST_SIZE.into(),
        frame_cpu_ms: Spread::in_milliseconds(&frame_cost.cpu),
        frame_wall_ms: Spread::in_milliseconds(&frame_cost.wall),
        filter_step_us: time_filter_step()?,
        peak_memory_mb,
    })
}

/// The mean processor time of one step of the default filter, in microseconds. The camera is sent
/// back every second, before it can arrive, so that every step is one in flight.
fn time_filter_step() -> Result<f64> {
    const FLIGHTS: u32 = 100;
    let view_at = |x: f64| View { centre: [x, x / 3.0], width: 1920.0 };
    let (home, away) = (view_at(0.0), view_at(80_000.0));
    let mut camera = Camera::new(home)?;
    let start = process::thread_time();
    for flight in 0..FLIGHTS {
        camera.set_target(if flight.is_multiple_of(2) { away } else { home })?;
        for _ in 0..HZ {
            black_box(&mut camera).advance(FRAME_INTERVAL);
        }
    }
    Ok((process::thread_time() - start).as_secs_f64() * 1e6 / f64::from(FLIGHTS * HZ))
}
