//! The route, flown in real time as the window would fly it.

use std::{
    sync::Arc,
    thread,
    time::{Duration, Instant},
};

use anyhow::{Result, ensure};

use super::{FRAME, process::thread_time};
use crate::{
    hyperbolic::Point,
    motion::{Camera, View},
    render::{Display, Drawn, Gpu, Scene, Target},
    tiles::{Demand, Pane, Tiles},
};

/// When each target is set, where it lies as a share of the image, and its image pixels in a screen
/// pixel. The first two flights are interrupted.
const ROUTE: [(f64, [f64; 2], f64); 4] = [
    (0.0, [0.1, 0.12], 1.0),
    (0.8, [0.9, 0.85], 1.0),
    (2.0, [0.8, 0.2], 4.0),
    (4.0, [0.3, 0.7], 1.0),
];
/// The hyperbolic distance from the last target at which the camera has arrived.
const ARRIVAL: f64 = 0.02;
const FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Rgba8Unorm;

/// An entry for each frame.
#[derive(Default)]
pub struct Flight {
    sharp: Vec<f64>,
    pub cpu: Vec<Duration>,
    pub wall: Vec<Duration>,
}

impl Flight {
    pub fn mean_sharpness(&self) -> f64 {
        self.sharp.iter().sum::<f64>() / self.sharp.len() as f64
    }

    pub fn sharpness_on_arrival(&self) -> f64 {
        self.sharp.last().copied().unwrap_or_default()
    }
}

pub struct Stage {
    gpu: Gpu,
    tiles: Arc<Tiles>,
    scene: Scene,
    display: Display,
    texture: wgpu::TextureView,
    whole: Pane,
    start: Instant,
    fills_pixels: bool,
}

impl Stage {
    pub fn new(gpu: &Gpu, tiles: Arc<Tiles>, size: [u32; 2]) -> Result<Self> {
        let limit = gpu.device.limits().max_texture_dimension_2d;
        ensure!(
            size.iter().all(|&side| side <= limit),
            "the adapter draws no more than {limit} pixels a side"
        );
        let info = tiles.image().source.info();
        let (display, whole) = (Display::new(info), Pane::fitting(info.size(), size));
        tiles.want(Demand { now: vec![whole], ..Demand::default() });
        let texture =
            gpu.texture([size[0], size[1], 1], FORMAT, wgpu::TextureUsages::RENDER_ATTACHMENT);
        Ok(Self {
            gpu: gpu.clone(),
            scene: Scene::new(gpu, tiles.clone(), FORMAT),
            tiles,
            display,
            texture: texture.create_view(&Default::default()),
            whole,
            start: Instant::now(),
            fills_pixels: !gpu.is_software(),
        })
    }

    /// Draws until a finished frame is `enough`, or nothing more can be loaded.
    pub fn show_whole_image(&mut self, enough: impl Fn(&Drawn) -> bool) -> Result<()> {
        loop {
            let was_idle = self.tiles.is_idle();
            let drawn = self.draw(self.whole);
            self.gpu.finish()?;
            if enough(&drawn) || was_idle && !drawn.needs_frame {
                return Ok(());
            }
            thread::sleep(FRAME);
        }
    }

    pub fn time_rasteriser(mut self) -> Result<Vec<Duration>> {
        self.fills_pixels = true;
        let time_one = |_| {
            self.draw(self.whole);
            let start = Instant::now();
            self.gpu.finish().map(|()| start.elapsed())
        };
        (0..5).map(time_one).collect()
    }

    pub fn fly(mut self, prefetch: bool) -> Result<Flight> {
        self.show_whole_image(|drawn| drawn.complete)?;
        let (image, size) = (self.tiles.image().source.info().size(), self.whole.size);
        let mut route = ROUTE.into_iter().peekable();
        let mut camera = Camera::new(self.whole.view)?;
        let mut flight = Flight::default();
        let (start, mut elapsed) = (Instant::now(), Duration::ZERO);
        while route.peek().is_some() || distance_to_go(&camera)? > ARRIVAL {
            // A late frame waits for the next refresh, as under vsync.
            let due = FRAME * (start.elapsed().div_duration_f64(FRAME) as u32 + 1);
            thread::sleep(due.saturating_sub(start.elapsed()));
            let (wall, cpu) = (Instant::now(), thread_time());
            camera.advance(due - std::mem::replace(&mut elapsed, due));
            if let Some((_, place, scale)) = route.next_if(|(time, ..)| *time <= due.as_secs_f64())
            {
                let centre = [0, 1].map(|axis| place[axis] * image[axis] as f64);
                camera.set_target(View { centre, width: scale * f64::from(size[0]) })?;
            }
            let pane = Pane { view: camera.view(), size };
            let ahead = if prefetch { Demand::path_ahead(&camera, size) } else { Vec::new() };
            self.tiles.want(Demand { now: vec![pane], ahead, idle: Vec::new() });
            flight.sharp.push(self.draw(pane).sharp);
            flight.cpu.push(thread_time() - cpu);
            flight.wall.push(wall.elapsed());
            self.gpu.finish()?;
        }
        Ok(flight)
    }

    fn draw(&mut self, pane: Pane) -> Drawn {
        self.scene.begin_frame(self.start.elapsed().as_secs_f64());
        self.scene.set_fills_pixels(self.fills_pixels);
        let drawn = self.scene.draw(&Target::new(&self.texture), &pane, &self.display);
        self.scene.end_frame();
        drawn
    }
}

fn distance_to_go(camera: &Camera) -> Result<f64> {
    let target: Point<2> = camera.lens().point(camera.target())?;
    Ok(camera.position().distance(target))
}
