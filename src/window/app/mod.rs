//! The event loop. It draws a frame only when something has changed.

mod frame;
mod requests;
mod routing;

use std::{
    sync::Arc,
    time::{Duration, Instant},
};

use anyhow::{Context, Result};
use winit::{
    application::ApplicationHandler,
    dpi::{LogicalSize, PhysicalSize, Size},
    event::WindowEvent,
    event_loop::{ActiveEventLoop, ControlFlow},
    window::{Fullscreen, Icon, Window, WindowId},
};

use super::{
    Launch, Pacer, Request, desk::Desk, jobs::Jobs, panels::Interface, screen::Screen,
    trace::TraceFile,
};
use crate::viewer::{Notice, Viewer};

/// In logical pixels, unless the monitor is too small for it.
const USUAL_SIZE: [u32; 2] = [1280, 800];

pub struct App {
    viewer: Viewer,
    desk: Desk,
    interface: Interface,
    jobs: Jobs,
    launch: Launch,
    screen: Option<Screen>,
    window: Option<Arc<Window>>,
    title: String,
    /// Where the pointer last was, even over a panel.
    pointer: [f64; 2],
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
    pub fn new(launch: Launch, wake: impl Fn() + Send + Sync + 'static) -> Result<Self> {
        let viewer = Viewer::new(launch.settings.clone(), launch.size.unwrap_or(USUAL_SIZE))?;
        let trace = launch.trace.as_deref().map(TraceFile::create).transpose()?;
        let (jobs, mut desk) = (Jobs::new(wake), Desk::default());
        desk.open_first(&launch, &viewer, &jobs);
        let mut interface = Interface::default();
        launch.warnings.iter().for_each(|warning| interface.tell(Notice::Problem(warning.clone())));
        Ok(Self {
            viewer,
            desk,
            interface,
            jobs,
            launch,
            screen: None,
            window: None,
            title: String::new(),
            pointer: [0.0; 2],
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
        drop(self.viewer);
        self.jobs.finish();
        let traced = self.trace.map_or(Ok(()), TraceFile::finish);
        self.outcome.unwrap_or(Ok(())).and(traced)
    }

    fn now(&self) -> Duration {
        self.started.elapsed()
    }

    fn want_frame_in(&mut self, delay: Duration) {
        if let Some(due) = self.now().checked_add(delay) {
            self.frame_due = Some(self.frame_due.map_or(due, |other| other.min(due)));
        }
    }

    fn want_frame(&mut self) {
        self.want_frame_in(Duration::ZERO);
    }

    fn tell(&mut self, notices: impl IntoIterator<Item = Notice>) {
        for notice in notices {
            if let Notice::Problem(problem) = &notice {
                (self.launch.warn)(problem);
            }
            self.interface.tell(notice);
            self.want_frame();
        }
    }

    fn end_on_error(&mut self, outcome: Result<()>) {
        if outcome.is_err() {
            self.outcome.get_or_insert(outcome);
        }
    }

    fn open_window(&mut self, events: &ActiveEventLoop) -> Result<()> {
        let size = match self.launch.size {
            Some(size) => PhysicalSize::<u32>::from(size).into(),
            None => usual_size(events),
        };
        let attributes = Window::default_attributes()
            .with_title("Hyperzoom")
            .with_inner_size(size)
            .with_window_icon(icon())
            .with_fullscreen(self.launch.full_screen.then_some(Fullscreen::Borderless(None)));
        // The name ties the window to the desktop entry, under Wayland and X11 alike.
        #[cfg(all(unix, not(target_vendor = "apple"), not(target_os = "android")))]
        let attributes = winit::platform::wayland::WindowAttributesExtWayland::with_name(
            attributes,
            "hyperzoom",
            "hyperzoom",
        );
        let window = events.create_window(attributes).context("no window can be opened")?;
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
        self.read_refresh_rate();
        self.want_frame();
        Ok(())
    }

    fn read_refresh_rate(&mut self) {
        let monitor = self.window.as_ref().and_then(|window| window.current_monitor());
        let millihertz = monitor.and_then(|monitor| monitor.refresh_rate_millihertz());
        self.pacer.refresh =
            millihertz.filter(|&rate| rate >= 10_000).map(|rate| Duration::from_secs(1000) / rate);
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
        self.read_news();
        self.want_frame();
    }

    fn window_event(&mut self, events: &ActiveEventLoop, _: WindowId, event: WindowEvent) {
        match event {
            WindowEvent::CloseRequested | WindowEvent::Destroyed => {
                _ = self.outcome.get_or_insert(Ok(()))
            }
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
                self.desk.look_for_change(&self.jobs);
                self.route(&event);
            }
            WindowEvent::Moved(_)
            | WindowEvent::Resized(_)
            | WindowEvent::ScaleFactorChanged { .. } => {
                self.read_refresh_rate();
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

fn usual_size(events: &ActiveEventLoop) -> Size {
    let monitor = events.primary_monitor().or_else(|| events.available_monitors().next());
    let room: Option<[f64; 2]> =
        monitor.map(|monitor| monitor.size().to_logical::<f64>(monitor.scale_factor()).into());
    let room = room.filter(|room| room[0] > 0.0 && room[1] > 0.0).unwrap_or([f64::INFINITY; 2]);
    LogicalSize::<f64>::from([0, 1].map(|axis| f64::from(USUAL_SIZE[axis]).min(0.85 * room[axis])))
        .into()
}

fn icon() -> Option<Icon> {
    use resvg::{tiny_skia, usvg};
    const SIDE: u32 = 128;
    let tree = usvg::Tree::from_str(
        include_str!("../../../assets/hyperzoom.svg"),
        &usvg::Options::default(),
        &usvg::Resolvers::default(),
    )
    .ok()?;
    let (mut picture, scale) =
        (tiny_skia::Pixmap::new(SIDE, SIDE)?, SIDE as f32 / tree.size().width());
    resvg::render(&tree, tiny_skia::Transform::from_scale(scale, scale), &mut picture.as_mut());
    Icon::from_rgba(picture.take_demultiplied(), SIDE, SIDE).ok()
}
