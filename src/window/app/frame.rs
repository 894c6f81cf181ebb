//! One frame, from stepping the camera to presenting.

use std::time::Duration;

use anyhow::Result;
use winit::event_loop::{ActiveEventLoop, ControlFlow};

use super::App;
use crate::{
    geometry::{ScreenSize, size2},
    lab::TraceFrame,
    viewer::Event,
    window::{panels::UiContext, screen::Acquired},
};

/// How long to wait when the window takes no frame, as it may while it is resized.
const RETRY_DELAY: Duration = Duration::from_millis(50);
/// The program gives up after more graphics failures than this within [`FAILURE_PERIOD`].
const MAX_FAILURES: usize = 5;
const FAILURE_PERIOD: Duration = Duration::from_secs(30);
/// Limits a software adapter to 60 Hz when no display paces it. It would otherwise take every core
/// from the loaders.
const SOFTWARE_INTERVAL: Duration = Duration::from_micros(16_667);

/// For up to this long at the start, the interface is not drawn until the image has been. Some
/// drivers compile a shader when it is first used, and the interface's would delay the first pixels.
const IMAGE_FIRST: Duration = Duration::from_millis(600);

impl App {
    /// Says what the event loop is to wait for, or ends it.
    #[allow(dead_code)]
    pub(super) fn schedule(&mut self, events: &ActiveEventLoop) {
        if self.outcome.is_some() {
            return events.exit();
        }
        let start = self.frame_due.map(|due| due.max(self.pacer.next_start()));
        events.set_control_flow(match (start, &self.window) {
            (Some(start), _) if start > self.now() => ControlFlow::WaitUntil(self.started + start),
            (Some(_), Some(window)) => {
                window.request_redraw();
                ControlFlow::Wait
            }
            _ => ControlFlow::Wait,
        });
    }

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
            Acquired::Hidden => return Ok(()),
            Acquired::NotYet => {
                self.want_frame_in(RETRY_DELAY);
                return Ok(());
            }
        };

        // Acquiring waits for the display, so the clock is read after it.
        let now = self.started.elapsed();
        let is_unpaced = screen.gpu.is_software() && self.pacer.refresh.is_none();
        self.pacer.cap =
            self.viewer.lab.frame_interval().or(is_unpaced.then_some(SOFTWARE_INTERVAL));
        let time = self.pacer.show_time(now);
        let resized = Event::Resized { size: screen.size(), scale_factor: window.scale_factor() };
        self.viewer.handle(now, resized);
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
        let painted = self.workspace.document.as_ref().map(|document| {
            screen.draw_image(&target, time, &self.viewer, document, self.interface.debugs_tiles)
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
        screen.present(surface_texture);

        if let (Some(trace), Some(painted)) = (&self.trace, painted) {
            trace.write(TraceFrame { sharp: Some(painted.sharp), ..self.viewer.last_frame() });
        }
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
        for request in requests {
            self.request(request);
        }
        self.gather_notices();
        self.update_title();
        Ok(())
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
        self.start_graphics(events)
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
