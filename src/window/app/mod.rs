//! The event loop. It draws a frame only when something has changed.

mod create;
mod frame;
mod requests;
mod routing;

use std::{
    sync::Arc,
    time::{Duration, Instant},
};

use anyhow::Result;
use winit::{
    application::ApplicationHandler,
    event::WindowEvent,
    event_loop::{ActiveEventLoop, ControlFlow},
    window::{Window, WindowId},
};

use super::{
    desktop::Desktop, launch::Launch, pacer::Pacer, panels::Interface, request::Request,
    screen::Screen, trace::TraceFile, waker::Waker,
};
use crate::{
    geometry::{ScreenPoint, ScreenSize, size2},
    settings::user_files,
    tiles::DiskCache,
    viewer::{Notice, Viewer, Workspace},
};
use create::{USUAL_SIZE, create_window};

/// A monitor that reports less than this does not know its rate, as a virtual one may not.
const MIN_MILLIHERTZ: u32 = 10_000;

pub(super) struct App {
    viewer: Viewer,
    workspace: Workspace,
    interface: Interface,
    desktop: Desktop,
    waker: Waker,
    /// Repeats on the terminal a problem that the window shows.
    warn: fn(&str),
    /// How the window is to open, once the event loop allows it.
    first_size: Option<ScreenSize>,
    starts_full_screen: bool,
    screen: Option<Screen>,
    window: Option<Arc<Window>>,
    title: String,
    /// Where the pointer last was, even over a panel.
    pointer: ScreenPoint,
    /// All times here are measured from this moment.
    started: Instant,
    pacer: Pacer,
    /// When the next frame is wanted, if one is.
    frame_due: Option<Duration>,
    /// When the graphics device has failed lately.
    failures: Vec<Duration>,
    has_shown_image: bool,
    trace: Option<TraceFile>,
    /// Set when the program is to end.
    outcome: Option<Result<()>>,
}

impl App {
    pub fn new(launch: Launch, waker: Waker) -> Result<Self> {
        // Until the window exists, its scale factor is taken to be 1.
        let usual_size = size2(USUAL_SIZE.width as u32, USUAL_SIZE.height as u32);
        let viewer = Viewer::new(launch.settings, launch.size.unwrap_or(usual_size))?;
        let trace = launch.trace.as_deref().map(TraceFile::create).transpose()?;
        let mut workspace =
            Workspace::new(user_files::data_folder(), DiskCache::default(), waker.wake());
        workspace.open_first(launch.first, &viewer);
        let mut interface = Interface::default();
        for warning in launch.warnings {
            interface.tell(Notice::Problem(warning));
        }
        Ok(Self {
            viewer,
            workspace,
            interface,
            desktop: Desktop::new(waker.wake()),
            waker,
            warn: launch.warn,
            first_size: launch.size,
            starts_full_screen: launch.full_screen,
            screen: None,
            window: None,
            title: String::new(),
            pointer: ScreenPoint::zero(),
            started: Instant::now(),
            pacer: Pacer::default(),
            frame_due: None,
            failures: Vec::new(),
            has_shown_image: false,
            trace,
            outcome: None,
        })
    }

    /// Waits for whatever is still being written.
    pub fn finish(mut self) -> Result<()> {
        // This saves the bookmarks.
        drop(self.viewer);
        self.workspace.finish();
        self.desktop.finish();
        let traced = self.trace.map_or(Ok(()), TraceFile::finish);
        self.outcome.unwrap_or(Ok(())).and(traced)
    }

    fn now(&self) -> Duration {
        self.started.elapsed()
    }

    fn want_frame_in(&mut self, delay: Duration) {
        // egui asks for no frame with the longest possible delay, which overflows here.
        if let Some(due) = self.now().checked_add(delay) {
            self.frame_due = Some(self.frame_due.map_or(due, |other| other.min(due)));
        }
    }

    fn want_frame(&mut self) {
        self.want_frame_in(Duration::ZERO);
    }

    fn tell(&mut self, notice: Notice) {
        if let Notice::Problem(problem) = &notice {
            (self.warn)(problem);
        }
        self.interface.tell(notice);
        self.want_frame();
    }

    fn gather_notices(&mut self) {
        self.workspace.reload_if_changed(&self.viewer);
        for notice in self.workspace.take_notices().into_iter().chain(self.viewer.take_notices()) {
            self.tell(notice);
        }
    }

    /// Ends the program. The first outcome stands.
    fn end(&mut self, outcome: Result<()>) {
        self.outcome.get_or_insert(outcome);
    }

    fn end_on_error(&mut self, outcome: Result<()>) {
        if outcome.is_err() {
            self.end(outcome);
        }
    }

    fn open_window(&mut self, events: &ActiveEventLoop) -> Result<()> {
        let window = create_window(events, self.first_size, self.starts_full_screen)?;
        let (size, scale_factor) = (window.inner_size(), window.scale_factor());
        log::info!(
            "window of {} x {} pixels, scale factor {scale_factor}",
            size.width,
            size.height
        );
        self.window = Some(Arc::new(window));
        self.start_graphics(events)
    }

    fn start_graphics(&mut self, events: &ActiveEventLoop) -> Result<()> {
        // A window can have only one surface at a time.
        self.screen = None;
        if let Some(window) = &self.window {
            let scale = self.viewer.settings.interface_scale;
            self.screen = Some(Screen::new(window, events.owned_display_handle(), scale)?);
        }
        self.pacer.refresh = self.refresh_interval();
        log_refresh_rate(self.pacer.refresh);
        self.want_frame();
        Ok(())
    }

    /// For when the window may have gone to another monitor.
    fn update_refresh_rate(&mut self) {
        let refresh = self.refresh_interval();
        if refresh != self.pacer.refresh {
            log_refresh_rate(refresh);
            self.pacer.refresh = refresh;
        }
    }

    fn refresh_interval(&self) -> Option<Duration> {
        let millihertz = self.window.as_ref()?.current_monitor()?.refresh_rate_millihertz()?;
        (millihertz >= MIN_MILLIHERTZ).then(|| Duration::from_secs(1000) / millihertz)
    }
}

fn log_refresh_rate(interval: Option<Duration>) {
    match interval {
        Some(interval) => log::info!("refresh rate {:.2} Hz", interval.as_secs_f64().recip()),
        None => log::info!("refresh rate unknown"),
    }
}

impl ApplicationHandler for App {
    fn resumed(&mut self, events: &ActiveEventLoop) {
        if self.window.is_none() {
            let opened = self.open_window(events);
            self.end_on_error(opened);
        }
    }

    fn user_event(&mut self, _: &ActiveEventLoop, (): ()) {
        let taken = self.take_job_results();
        self.end_on_error(taken);
        self.want_frame();
    }

    fn window_event(&mut self, events: &ActiveEventLoop, _: WindowId, event: WindowEvent) {
        match event {
            WindowEvent::CloseRequested | WindowEvent::Destroyed => self.end(Ok(())),
            WindowEvent::RedrawRequested if self.outcome.is_some() => {}
            WindowEvent::RedrawRequested => {
                let drawn = self.draw_frame().or_else(|failure| self.recover(failure, events));
                self.end_on_error(drawn);
            }
            WindowEvent::DroppedFile(ref path) => {
                self.request(Request::Open(path.into()));
                self.route(&event);
            }
            // Files may have been changed from another window meanwhile.
            WindowEvent::Focused(true) | WindowEvent::CursorEntered { .. } => {
                self.viewer.bookmarks.sync();
                self.workspace.look_for_change();
                self.route(&event);
            }
            WindowEvent::Moved(_) | WindowEvent::Resized(_) => {
                self.update_refresh_rate();
                self.route(&event);
            }
            WindowEvent::ScaleFactorChanged { scale_factor, .. } => {
                log::info!("scale factor {scale_factor}");
                self.update_refresh_rate();
                self.route(&event);
            }
            _ => self.route(&event),
        }
    }

    fn about_to_wait(&mut self, events: &ActiveEventLoop) {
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

    fn exiting(&mut self, _: &ActiveEventLoop) {
        // These need the connection to the display, which goes with the event loop.
        (self.screen, self.window) = (None, None);
    }
}
