//! One frame, from stepping the camera to presenting.

use std::time::Duration;

use anyhow::Result;
use winit::event_loop::{ActiveEventLoop, ControlFlow};

use super::App;
use crate::{
    geometry::{ScreenSize, size2},
    lab::TraceFrame,
    viewer::Event,
    window::{
        bench::WindowBench,
        panels::UiContext,
        screen::Acquired,
        timing::{Feedback, Presentation},
    },
};

/// How long to wait when the window takes no frame, as it may while it is resized.
const RETRY_DELAY: Duration = Duration::from_millis(50);
/// The program gives up after more graphics failures than this within [`FAILURE_PERIOD`].
const MAX_FAILURES: usize = 5;
const FAILURE_PERIOD: Duration = Duration::from_secs(30);
/// A driver can take seconds to reset, and has no device to give meanwhile. Starting it is tried
/// this often, for up to [`FAILURE_PERIOD`].
const RESTART_INTERVAL: Duration = Duration::from_millis(500);
/// How often to look for the display's report on a frame, which does not wake the event loop.
const REPORT_INTERVAL: Duration = Duration::from_millis(30);
/// A software adapter that no display paces is held to the monitor's rate, or else to this. It
/// would otherwise take every core from the loaders.
const SOFTWARE_INTERVAL: Duration = Duration::from_micros(16_667);

/// For up to this long at the start, the interface is not drawn until the image has been. Some
/// drivers compile a shader when it is first used, and the interface's would delay the first pixels.
const IMAGE_FIRST: Duration = Duration::from_millis(600);

impl App {
    /// An error means that the surface or the device is lost.
    pub(super) fn draw_frame(&mut self) -> Result<()> {
        self.frame_due = None;
        self.gather_notices();
        let (Some(window), Some(screen)) = (&self.window, &mut self.screen) else { return Ok(()) };
        let size: ScreenSize = size2(window.inner_size().width, window.inner_size().height);
        if size.is_empty() {
            return Ok(());
        }
        let surface_texture = match screen.acquire(size)? {
            Acquired::Texture(texture) => texture,
            Acquired::Hidden => {
                self.pacer.pause();
                return Ok(());
            }
            Acquired::NotYet => {
                self.pacer.pause();
                self.want_frame_in(RETRY_DELAY);
                return Ok(());
            }
        };

        // Acquiring waits for the display, so the clock is read after it.
        let now = self.started.elapsed();
        let refresh = self.timing.refresh.interval(window, now);
        // Under Wayland the compositor paces any adapter, and gives the rate of the right output.
        self.pacer.keeps_to_refresh = screen.is_wayland;
        let is_unpaced = screen.gpu.is_software() && !screen.is_wayland;
        let unpaced_cap = is_unpaced.then_some(refresh.unwrap_or(SOFTWARE_INTERVAL));
        (self.pacer.refresh, self.pacer.cap) =
            (refresh, self.viewer.lab.frame_interval().or(unpaced_cap));
        let time = self.pacer.show_time(now);
        let resized = Event::Resized { size: screen.size(), scale_factor: window.scale_factor() };
        self.viewer.handle(now, resized);
        if let Some(bench) = &mut self.timing.bench {
            bench.note_screen(&screen.gpu, refresh);
            if let Err(error) = bench.steer(time, &mut self.viewer, &self.workspace) {
                self.outcome.get_or_insert(Err(error));
            }
        }
        self.viewer.advance_to(time);

        let (context, mut requests) = (screen.egui.egui_ctx().clone(), Vec::new());
        let mut output = context.run_pass(screen.egui.take_egui_input(window), |context| {
            let mut app = UiContext {
                viewer: &mut self.viewer,
                workspace: &mut self.workspace,
                thumbnails: &mut screen.thumbnails,
                requests: &mut requests,
            };
            self.interface.show(context, &mut app);
        });
        let target = surface_texture.texture.create_view(&Default::default());
        let painted = self.workspace.contents(&self.viewer).map(|mut contents| {
            contents.first.display.debug_tiles = self.interface.debugs_tiles;
            screen.draw_image(&target, time, &self.viewer, contents)
        });
        let has_pixels = painted.is_some_and(|painted| painted.has_pixels);
        let needs_frame = painted.is_some_and(|painted| painted.needs_frame);
        let image_first = !self.has_shown_image && now < IMAGE_FIRST;
        self.has_shown_image |= has_pixels;
        if image_first {
            output.shapes.clear();
        }
        screen.draw_interface(&target, &mut output, painted.is_some());
        window.pre_present_notify();
        let id = self.timing.frames.next_id();
        let awaits_report = screen.feedback.as_mut().is_some_and(|feedback| feedback.request(id));
        screen.present(surface_texture);
        let frame = TraceFrame { sharp: painted.map(|it| it.sharp), ..self.viewer.last_frame() };
        self.timing.frames.add(frame, [now, self.started.elapsed()], awaits_report);

        for command in &output.platform_output.commands {
            if let egui::OutputCommand::CopyText(text) = command {
                self.desktop.copy(text.clone(), None);
            }
        }
        screen.egui.handle_platform_output(window, output.platform_output);
        if needs_frame || !self.viewer.is_at_rest() || screen.gpu.check().is_err() {
            self.want_frame();
        }
        if image_first {
            self.want_frame_in(if has_pixels { Duration::ZERO } else { IMAGE_FIRST - now });
        }
        for viewport in output.viewport_output.values() {
            self.want_frame_in(viewport.repaint_delay);
        }
        if let Some(delay) = self.timing.bench.as_ref().and_then(WindowBench::next_frame_in) {
            self.want_frame_in(delay);
        }
        for request in requests {
            self.request(request);
        }
        self.gather_notices();
        self.update_title();
        if self.frame_due.is_none_or(|due| due > self.now()) {
            self.pacer.pause();
        }
        Ok(())
    }

    /// Says what the event loop is to wait for, or ends it.
    pub(super) fn schedule(&mut self, events: &ActiveEventLoop) {
        if self.outcome.is_none() && self.timing.restart_due.is_some_and(|due| due <= self.now()) {
            let restarted = self.restart_graphics(events);
            self.end_on_error(restarted);
        }
        self.record_presented_frames();
        if self.timing.frames.is_empty()
            && self.timing.bench.as_ref().is_some_and(|bench| bench.next_frame_in().is_none())
        {
            self.end(Ok(()));
        }
        if self.outcome.is_some() {
            self.record_frames_known_at(Duration::MAX);
            return events.exit();
        }
        let now = self.now();
        let mut start = self.frame_due.map(|due| due.max(self.pacer.next_start()));
        if let (Some(_), Some(window)) = (start.take_if(|start| *start <= now), &self.window) {
            window.request_redraw();
        }
        let report = (!self.timing.frames.is_empty()).then_some(now + REPORT_INTERVAL);
        let wake = [start, report, self.timing.restart_due].into_iter().flatten().min();
        events.set_control_flow(
            wake.map_or(ControlFlow::Wait, |wake| ControlFlow::WaitUntil(self.started + wake)),
        );
    }

    /// Passes on the frames whose time of presentation has become known.
    fn record_presented_frames(&mut self) {
        let feedback = self.screen.as_mut().and_then(|screen| screen.feedback.as_mut());
        let reports = feedback.map(Feedback::take).unwrap_or_default();
        let now = self.now();
        for (id, report) in reports {
            let mut shown = None;
            if let Presentation::Shown { at, refresh } = report {
                self.timing.refresh.frame_shown(refresh);
                shown = at.checked_duration_since(self.started);
            }
            let is_used = self.timing.frames.report(id, shown, now);
            if let Some(bench) = &mut self.timing.bench {
                bench.flight.has_feedback |= is_used;
            }
        }
        self.record_frames_known_at(now);
    }

    fn record_frames_known_at(&mut self, now: Duration) {
        while let Some(frame) = self.timing.frames.pop(now) {
            self.viewer.lab.presented(&frame);
            // A frame with no image has no sharpness, and no row.
            if let (Some(trace), Some(_)) = (&self.trace, frame.sharp) {
                trace.write(frame);
            }
            if let Some(bench) = &mut self.timing.bench {
                bench.record(frame);
            }
        }
    }

    /// Makes the window fly the benchmark's route and close.
    pub(in crate::window) fn start_bench(&mut self) {
        self.timing.bench = Some(WindowBench::default());
        self.interface.hidden = true;
    }

    pub(in crate::window) fn take_bench(&mut self) -> WindowBench {
        self.timing.bench.take().unwrap_or_default()
    }

    /// Starts the graphics afresh. The view, the tiles in memory and the panels carry on.
    pub(super) fn recover(
        &mut self,
        failure: anyhow::Error,
        events: &ActiveEventLoop,
    ) -> Result<()> {
        let now = self.now();
        self.failures.retain(|&then| now - then < FAILURE_PERIOD);
        self.failures.push(now);
        if self.failures.len() > MAX_FAILURES {
            return Err(failure);
        }
        log::info!("graphics restart {} of at most {MAX_FAILURES}", self.failures.len());
        (self.warn)(&format!("{failure:#}; starting the graphics again"));
        self.restart_graphics(events)
    }

    /// An error means that the graphics have stayed away for too long.
    fn restart_graphics(&mut self, events: &ActiveEventLoop) -> Result<()> {
        self.pacer.pause();
        self.timing.restart_due = None;
        let Err(error) = self.start_graphics(events) else { return Ok(()) };
        let now = self.now();
        if self.failures.last().is_none_or(|&lost| now - lost > FAILURE_PERIOD) {
            return Err(error.context("the graphics could not be started again"));
        }
        log::info!("the graphics did not start, and will be tried again: {error:#}");
        self.timing.restart_due = Some(now + RESTART_INTERVAL);
        Ok(())
    }

    fn update_title(&mut self) {
        let (Some(window), Some(document)) = (&self.window, &self.workspace.document) else {
            return;
        };
        let title = document.title();
        if title != self.title {
            window.set_title(&format!("{title} - Hyperzoom"));
            self.title = title;
        }
    }
}
