//! A texture that stands in for the window, and is drawn in real time as the window would be.

use std::{
    sync::Arc,
    thread,
    time::{Duration, Instant},
};

use anyhow::{Result, ensure};

use super::{
    process::thread_time,
    route::{ROUTE, has_arrived},
};
use crate::{
    geometry::{Pane, Pose, ScreenSize},
    motion::Camera,
    render::{Display, Drawn, Gpu, Scene, Viewport, whole_view},
    tiles::{Demand, Tiles},
};

/// The refresh rate that is imitated.
pub(super) const HZ: u32 = 144;
pub(super) const FRAME_INTERVAL: Duration = Duration::from_nanos(1_000_000_000 / HZ as u64);
const FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Rgba8Unorm;
/// How many frames are drawn to time the rasteriser.
const RASTERISER_FRAMES: usize = 5;

/// Whether tiles are loaded for the camera's predicted path, or only for what is on screen.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Prefetch {
    On,
    Off,
}

/// What was measured on the route. Each list has an entry for each frame.
#[derive(Default)]
pub(super) struct FlightLog {
    sharp: Vec<f64>,
    /// The drawing thread's processor time.
    pub cpu: Vec<Duration>,
    /// The same work by the clock.
    pub wall: Vec<Duration>,
}

impl FlightLog {
    pub fn mean_sharpness(&self) -> f64 {
        self.sharp.iter().sum::<f64>() / self.sharp.len() as f64
    }

    pub fn sharpness_on_arrival(&self) -> f64 {
        self.sharp.last().copied().unwrap_or_default()
    }
}

pub(super) struct VirtualScreen {
    gpu: Gpu,
    tiles: Arc<Tiles>,
    scene: Scene,
    display: Display,
    texture: wgpu::TextureView,
    whole_image: Pane,
    /// The zero of the scene's clock.
    created: Instant,
}

impl VirtualScreen {
    /// Starts to load the whole image.
    pub fn new(gpu: &Gpu, tiles: Arc<Tiles>, size: ScreenSize) -> Result<Self> {
        let limit = gpu.device.limits().max_texture_dimension_2d;
        ensure!(
            size.width.max(size.height) <= limit,
            "the adapter draws no more than {limit} pixels a side"
        );
        let info = tiles.image().source.info();
        let (display, whole_image) =
            (Display::new(info), Pane::fitting(info.size(), size, Pose::UPRIGHT));
        tiles.want(Demand { now: vec![whole_image], ..Demand::default() });
        let texture = gpu.texture("bench", size, FORMAT, wgpu::TextureUsages::RENDER_ATTACHMENT);
        let mut scene = Scene::new(gpu, tiles.clone(), FORMAT);
        scene.set_fills_pixels(!gpu.is_software());
        Ok(Self {
            gpu: gpu.clone(),
            scene,
            tiles,
            display,
            texture: whole_view("bench", &texture),
            whole_image,
            created: Instant::now(),
        })
    }

    /// Draws the whole image until a frame `is_enough`, or until nothing more can be loaded.
    pub fn show_whole_image(&mut self, is_enough: impl Fn(&Drawn) -> bool) -> Result<()> {
        loop {
            // Asked before drawing, so that a tile that arrives during the frame gets another.
            let was_idle = self.tiles.is_idle();
            let drawn = self.draw(self.whole_image);
            self.gpu.finish()?;
            if is_enough(&drawn) || (was_idle && !drawn.needs_frame) {
                return Ok(());
            }
            thread::sleep(FRAME_INTERVAL);
        }
    }

    /// How long the adapter takes over each of a few frames, with every pixel drawn.
    pub fn time_rasteriser(mut self) -> Result<Vec<Duration>> {
        self.scene.set_fills_pixels(true);
        let mut times = Vec::new();
        for _ in 0..RASTERISER_FRAMES {
            self.draw(self.whole_image);
            let submitted = Instant::now();
            self.gpu.finish()?;
            times.push(submitted.elapsed());
        }
        Ok(times)
    }

    /// Flies the route, starting from the whole image fully loaded.
    pub fn fly(mut self, prefetch: Prefetch) -> Result<FlightLog> {
        self.show_whole_image(|drawn| drawn.complete)?;
        let (image, size) = (self.tiles.image().source.info().size(), self.whole_image.size);
        log::info!("flying at {}x{}, prefetch {prefetch:?}", size.width, size.height);
        let mut targets = ROUTE.into_iter().peekable();
        let mut camera = Camera::new(self.whole_image.view)?;
        let mut flight = FlightLog::default();
        let start = Instant::now();
        let mut last_refresh = Duration::ZERO;
        while targets.peek().is_some() || !has_arrived(&camera)? {
            let refresh = wait_for_refresh(start);
            let (wall_start, cpu_start) = (Instant::now(), thread_time());
            camera.advance(refresh - last_refresh);
            last_refresh = refresh;
            if let Some(target) = targets.next_if(|next| next.set_at <= refresh) {
                camera.set_target(target.view(image, size))?;
            }
            let pane = Pane::new(camera.view(), size);
            let ahead = match prefetch {
                Prefetch::On => Demand::path_ahead(&camera, size),
                Prefetch::Off => Vec::new(),
            };
            self.tiles.want(Demand { now: vec![pane], ahead, ..Demand::default() });
            flight.sharp.push(self.draw(pane).sharp);
            flight.cpu.push(thread_time() - cpu_start);
            flight.wall.push(wall_start.elapsed());
            self.gpu.finish()?;
        }
        Ok(flight)
    }

    fn draw(&mut self, pane: Pane) -> Drawn {
        self.scene.begin_frame(self.created.elapsed().as_secs_f64());
        let drawn = self.scene.draw(&Viewport::new(&self.texture), &pane, &self.display);
        self.scene.end_frame();
        drawn
    }
}

/// Sleeps until the next refresh, and returns its time from `start`. As under vsync, a frame that
/// was late has missed a refresh and waits for the one after.
fn wait_for_refresh(start: Instant) -> Duration {
    let refreshes_past = start.elapsed().div_duration_f64(FRAME_INTERVAL) as u32;
    let next = FRAME_INTERVAL * (refreshes_past + 1);
    thread::sleep(next.saturating_sub(start.elapsed()));
    next
}
