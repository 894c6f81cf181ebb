//! Flies the benchmark's route in the window, and keeps its frames.

use std::time::Duration;

use anyhow::{Result, ensure};

use crate::{
    bench::{ROUTE, WindowFlight},
    geometry::ScreenSize,
    lab::TraceFrame,
    motion::View,
    render::Gpu,
    viewer::{Viewer, Workspace},
};

/// Frames are drawn for this long first, while the window takes its size and its monitor.
const WARM_UP: Duration = Duration::from_secs(1);
/// How often to look whether the whole image has loaded.
const LOADING_INTERVAL: Duration = Duration::from_millis(100);

#[derive(Default)]
pub(super) struct WindowBench {
    /// When the route starts, once the whole image has loaded.
    start: Option<Duration>,
    /// How many of the route's targets have been set.
    targets_set: usize,
    /// The latest target and the window's size. If either changes, the route was not flown.
    course: Option<(View, ScreenSize)>,
    is_sharp: bool,
    has_landed: bool,
    pub flight: WindowFlight,
}

impl WindowBench {
    pub fn note_screen(&mut self, gpu: &Gpu, refresh: Option<Duration>) {
        if self.course.is_none() {
            (self.flight.adapter, self.flight.software) = (gpu.description(), gpu.is_software());
        }
        self.flight.refresh = refresh;
    }

    /// Steers for the frame that is shown at `time`.
    pub fn steer(
        &mut self,
        time: Duration,
        viewer: &mut Viewer,
        workspace: &Workspace,
    ) -> Result<()> {
        let Some(document) = &workspace.document else {
            ensure!(workspace.is_opening(), "the image could not be opened");
            return Ok(());
        };
        if self.start.is_none() && (self.is_sharp || document.tiles.is_idle()) {
            self.start = Some(time + WARM_UP);
        }
        let Some(elapsed) = self.start.and_then(|start| time.checked_sub(start)) else {
            return Ok(());
        };
        let size = viewer.framing().pane_size;
        ensure!(
            self.course.is_none_or(|course| course == (viewer.destination(), size)),
            "the view was moved or the window resized during the flight, so it has no figures"
        );
        match ROUTE.get(self.targets_set) {
            Some(target) if target.set_at <= elapsed => {
                viewer.steer_to(target.view(document.info().size(), size));
                self.course = Some((viewer.destination(), size));
                self.targets_set += 1;
                self.flight.source.clone_from(&document.tiles.image().name);
                (self.flight.size, self.flight.lens) = (size, viewer.camera().lens());
            }
            Some(_) => {}
            None => self.has_landed = viewer.is_at_rest(),
        }
        Ok(())
    }

    /// Takes a frame once its time of presentation is known.
    pub fn record(&mut self, frame: TraceFrame) {
        self.is_sharp = frame.sharp.is_some_and(|share| share > 0.999);
        if self.start.is_some_and(|start| frame.time >= start.as_secs_f64()) {
            self.flight.frames.push(frame);
        }
    }

    /// How soon it wants another frame. `None` once the route has been flown.
    pub fn next_frame_in(&self) -> Option<Duration> {
        let delay = if self.start.is_some() { Duration::ZERO } else { LOADING_INTERVAL };
        (!self.has_landed).then_some(delay)
    }

    pub fn finish(self) -> Result<WindowFlight> {
        ensure!(self.has_landed, "the window was closed before the flight had ended");
        Ok(self.flight)
    }
}
