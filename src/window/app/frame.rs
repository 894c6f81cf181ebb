//! One frame, from stepping the camera to presenting.

use std::time::Duration;

use anyhow::Result;
use winit::event_loop::ActiveEventLoop;

use super::App;
use crate::{
    lab,
    viewer::{Event, Notice},
    window::{
        desk::Document,
        panels::Subject,
        screen::{Acquired, Painted},
    },
};

/// How long to wait when the window takes no frame, as it may while it is resized.
const RETRY_DELAY: Duration = Duration::from_millis(50);
/// The program gives up after this many graphics failures in this time.
const MOST_FAILURES: (usize, Duration) = (5, Duration::from_secs(30));
/// With no display to hold it back, a software adapter would take every core from the loaders.
const SOFTWARE_INTERVAL: Duration = Duration::from_micros(16_667);

/// For up to this long at the start, the interface waits for the image. A driver that compiles a
/// shader when it first draws would otherwise put the interface's before the first pixels.
const IMAGE_FIRST: Duration = Duration::from_millis(600);

impl App {
    /// An error means that the surface or the device is lost.
    pub(super) fn draw_frame(&mut self) -> Result<()> {
        self.frame_due = None;
        self.gather_notices();
        let (Some(window), Some(screen)) = (&self.window, &mut self.screen) else { return Ok(()) };
        let size: [u32; 2] = window.inner_size().into();
        if size.contains(&0) {
            return Ok(());
        }
        let frame = match screen.acquire(size)? {
            Acquired::Frame(frame) => frame,
            Acquired::Hidden => return Ok(()),
            Acquired::NotYet => {
                self.want_frame_in(RETRY_DELAY);
                return Ok(());
            }
        };

        // Acquiring waits for the display, so the clock is read after it.
        let now = self.started.elapsed();
        let unheld = screen.gpu.is_software() && self.pacer.refresh.is_none();
        self.pacer.cap = self.viewer.lab.frame_interval().or(unheld.then_some(SOFTWARE_INTERVAL));
        let time = self.pacer.show_time(now);
        let resized = Event::Resized { size: screen.size(), scale_factor: window.scale_factor() };
        self.viewer.handle(now, resized);
        self.viewer.advance_to(time);

        let (context, mut requests) = (screen.egui.egui_ctx().clone(), Vec::new());
        let mut output = context.run_pass(screen.egui.take_egui_input(window), |context| {
            let (viewer, desk, miniatures) =
                (&mut self.viewer, &mut self.desk, &mut screen.miniatures);
            self.interface
                .show(context, &mut Subject { viewer, desk, miniatures, requests: &mut requests });
        });
        let target = frame.texture.create_view(&Default::default());
        let Painted { sharp, has_pixels, needs_frame } = match &self.desk.document {
            Some(document) => screen.draw_image(&target, time, &self.viewer, document),
            None => Painted::default(),
        };
        let image_first = !self.has_shown_image && now < IMAGE_FIRST;
        self.has_shown_image |= has_pixels;
        if image_first {
            output.shapes.clear();
        }
        screen.draw_interface(&target, &mut output, sharp.is_some());
        window.pre_present_notify();
        screen.present(frame);

        if let (Some(trace), Some(_)) = (&self.trace, sharp) {
            trace.write(lab::Frame { sharp, ..self.viewer.last_frame() });
        }
        for command in &output.platform_output.commands {
            if let egui::OutputCommand::CopyText(text) = command {
                self.jobs.copy(text.clone(), None);
            }
        }
        screen.egui.handle_platform_output(window, output.platform_output);
        if needs_frame || !self.viewer.is_at_rest() || screen.gpu.failure().is_some() {
            self.want_frame();
        }
        if image_first {
            self.want_frame_in(if has_pixels { Duration::ZERO } else { IMAGE_FIRST - now });
        }
        output
            .viewport_output
            .values()
            .for_each(|viewport| self.want_frame_in(viewport.repaint_delay));
        requests.into_iter().for_each(|request| self.request(request));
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
        let (now, (most, period)) = (self.now(), MOST_FAILURES);
        self.failures.retain(|&then| now - then < period);
        self.failures.push(now);
        if self.failures.len() > most {
            return Err(failure);
        }
        (self.launch.warn)(&format!("{failure:#}; starting the graphics again"));
        self.start_graphics(events)
    }

    fn gather_notices(&mut self) {
        self.desk.watch(&self.viewer, &self.jobs);
        let problems =
            self.desk.document.iter().flat_map(|document| document.tiles.take_problems());
        let notices: Vec<Notice> =
            problems.map(Notice::Problem).chain(self.viewer.take_notices()).collect();
        self.tell(notices);
    }

    fn update_title(&mut self) {
        let title = self.desk.document.as_ref().map(Document::title).unwrap_or_default();
        if let Some(window) = self.window.as_ref().filter(|_| title != self.title) {
            window.set_title(&format!("{title} - Hyperzoom"));
            self.title = title;
        }
    }
}
