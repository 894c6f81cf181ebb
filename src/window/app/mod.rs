//! The event loop. It draws a frame only when something has changed.

mod create;
mod frame;
mod requests;
mod routing;

use std::{
    sync::Arc,
    time::{Duration, Instant},
};

use anyhow::{Result, anyhow};
use winit::{
    application::ApplicationHandler,
    event::WindowEvent,
    event_loop::ActiveEventLoop,
    window::{Window, WindowId},
};

use super::{
    desktop::{Desktop, show_error_dialog},
    launch::Launch,
    pacer::Pacer,
    panels::{Abilities, FallbackFonts, Interface},
    request::Request,
    screen::Screen,
    timing::Timing,
    trace::TraceFile,
    waker::Waker,
};
use crate::{
    geometry::{ScreenPoint, ScreenSize, size2},
    io,
    settings::user_files,
    tiles::DiskCache,
    viewer::{Bookmarks, MomentumDetector, Notice, Role, Viewer, Workspace},
};
use create::{USUAL_SIZE, create_window, takes_dropped_files};

pub(super) struct App {
    viewer: Viewer,
    workspace: Workspace,
    interface: Interface,
    desktop: Desktop,
    fonts: FallbackFonts,
    momentum: MomentumDetector,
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
    timing: Timing,
    /// When the next frame is wanted, if one is.
    frame_due: Option<Duration>,
    /// When the graphics device has failed lately.
    failures: Vec<Duration>,
    has_shown_image: bool,
    /// What the file chooser was last opened for.
    chooser_role: Role,
    trace: Option<TraceFile>,
    /// Set when the program is to end.
    outcome: Option<Result<()>>,
}

impl App {
    pub fn new(launch: Launch, waker: Waker) -> Result<Self> {
        // Until the window exists, its scale factor is taken to be 1.
        let usual_size = size2(USUAL_SIZE.width as u32, USUAL_SIZE.height as u32);
        let mut viewer = Viewer::new(launch.settings, launch.size.unwrap_or(usual_size))?;
        viewer.overlays = launch.overlays;
        let trace = launch.trace.as_deref().map(TraceFile::create).transpose()?;
        let mut workspace =
            Workspace::new(user_files::data_folder(), DiskCache::default(), waker.wake());
        workspace.open_first(launch.first, &viewer);
        let wake = waker.wake();
        io::on_server_wait(move || wake());
        let mut interface = Interface::default();
        for warning in launch.warnings {
            interface.tell(Notice::Problem(warning));
        }
        Ok(Self {
            viewer,
            workspace,
            interface,
            desktop: Desktop::new(waker.wake()),
            fonts: FallbackFonts::new(waker.wake()),
            momentum: MomentumDetector::default(),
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
            timing: Timing::default(),
            frame_due: None,
            failures: Vec::new(),
            has_shown_image: false,
            chooser_role: Role::First,
            trace,
            outcome: None,
        })
    }

    /// How the run ended.
    pub fn finish(mut self) -> Result<()> {
        let outcome = self.outcome.take().unwrap_or(Ok(()));
        if let (Err(error), true) = (&outcome, self.viewer.settings.keep_open) {
            show_error_dialog(error);
        }
        let has_only_failed = self.interface.failure.is_some() && self.workspace.document.is_none();
        outcome.and(if has_only_failed { Err(anyhow!("no image was opened")) } else { Ok(()) })
    }

    /// Waits for whatever is still being written.
    fn finish_writing(&mut self) {
        // Dropping the bookmarks saves them.
        self.viewer.bookmarks = Bookmarks::unsaved(Vec::new());
        self.workspace.finish();
        self.desktop.finish();
        if let Some(Err(error)) = self.trace.take().map(TraceFile::finish)
            && !matches!(self.outcome, Some(Err(_)))
        {
            self.outcome = Some(Err(error));
        }
    }

    /// The first image could not be opened.
    fn fail_to_open(&mut self, error: anyhow::Error) {
        if self.viewer.settings.keep_open {
            let cause = format!("{error:#}");
            (self.warn)(&cause);
            self.interface.failure = Some(cause);
        } else {
            self.end(Err(error));
        }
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
            let screen = Screen::new(window, events.owned_display_handle(), scale)?;
            let abilities = Abilities {
                takes_dropped_files: takes_dropped_files(events),
                draws_in_software: screen.gpu.is_software(),
            };
            abilities.store(screen.egui.egui_ctx());
            self.fonts.install(screen.egui.egui_ctx());
            self.screen = Some(screen);
        }
        self.want_frame();
        Ok(())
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
        if let Err(error) = self.take_job_results() {
            self.fail_to_open(error);
        }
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
                self.request(Request::Open(self.interface.role_to_open(), path.into()));
                self.route(&event);
            }
            // Files may have been changed from another window meanwhile.
            WindowEvent::Focused(true) | WindowEvent::CursorEntered { .. } => {
                self.viewer.bookmarks.sync();
                self.workspace.look_for_change();
                self.route(&event);
            }
            WindowEvent::ScaleFactorChanged { scale_factor, .. } => {
                log::info!("scale factor {scale_factor}");
                self.route(&event);
            }
            _ => self.route(&event),
        }
    }

    fn about_to_wait(&mut self, events: &ActiveEventLoop) {
        self.schedule(events);
    }

    fn exiting(&mut self, _: &ActiveEventLoop) {
        // These need the connection to the display, which goes with the event loop.
        (self.screen, self.window) = (None, None);
        // On macOS, Cmd+Q ends the process as soon as this returns.
        self.finish_writing();
    }
}
