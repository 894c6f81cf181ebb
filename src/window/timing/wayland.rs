//! When a Wayland compositor showed each frame, from the `presentation-time` protocol.
//!
//! It has an event queue of its own on winit's connection. winit reads the socket, so nothing here
//! waits after the start.

use std::{
    sync::Arc,
    time::{Duration, Instant},
};

use wayland_client::{
    Connection, Dispatch, EventQueue, Proxy, QueueHandle,
    backend::{Backend, ObjectId},
    globals::{GlobalListContents, registry_queue_init},
    protocol::{wl_registry::WlRegistry, wl_surface::WlSurface},
};
use wayland_protocols::wp::presentation_time::client::{
    wp_presentation::{self, WpPresentation},
    wp_presentation_feedback::{self, WpPresentationFeedback},
};
use winit::{
    raw_window_handle::{HasDisplayHandle, HasWindowHandle, RawDisplayHandle, RawWindowHandle},
    window::Window,
};

use super::{FrameId, Presentation};

/// Some compositors offer the protocol and never answer. Asking on would pile up objects in them.
const MAX_UNANSWERED: usize = 16;

pub(in crate::window) struct Feedback {
    presentation: WpPresentation,
    surface: WlSurface,
    queue: EventQueue<Inbox>,
    inbox: Inbox,
    unanswered: usize,
    /// Keeps the surface and the connection alive. It is the last field, so it is dropped last.
    _window: Arc<Window>,
}

#[derive(Default)]
struct Inbox {
    /// The clock on which the compositor gives its times.
    clock: Option<libc::clockid_t>,
    reports: Vec<(FrameId, Presentation)>,
}

impl Feedback {
    /// `None` unless the window is on Wayland, under a compositor that has the protocol.
    pub fn new(window: &Arc<Window>) -> Option<Self> {
        let (RawDisplayHandle::Wayland(display), RawWindowHandle::Wayland(surface)) =
            (window.display_handle().ok()?.as_raw(), window.window_handle().ok()?.as_raw())
        else {
            return None;
        };
        // SAFETY: both pointers are valid while the window lives, and it outlives all that is made
        // from them.
        let (backend, surface) = unsafe {
            (
                Backend::from_foreign_display(display.display.as_ptr().cast()),
                ObjectId::from_ptr(WlSurface::interface(), surface.surface.as_ptr().cast()),
            )
        };
        let connection = Connection::from_backend(backend);
        let surface = WlSurface::from_id(&connection, surface.ok()?).ok()?;
        let (globals, queue) = registry_queue_init(&connection).ok()?;
        let presentation = globals.bind(&queue.handle(), 1..=1, ()).ok()?;
        Some(Self {
            presentation,
            surface,
            queue,
            inbox: Inbox::default(),
            unanswered: 0,
            _window: window.clone(),
        })
    }

    /// Asks about the frame that is presented next. Returns whether a report may come.
    pub fn request(&mut self, frame: FrameId) -> bool {
        if self.unanswered == MAX_UNANSWERED {
            return false;
        }
        self.presentation.feedback(&self.surface, &self.queue.handle(), frame);
        self.unanswered += 1;
        true
    }

    /// The reports that have come since the last call.
    pub fn take(&mut self) -> Vec<(FrameId, Presentation)> {
        // A broken connection ends winit's loop too, which reports it.
        _ = self.queue.dispatch_pending(&mut self.inbox);
        self.unanswered -= self.inbox.reports.len();
        std::mem::take(&mut self.inbox.reports)
    }
}

impl Drop for Feedback {
    fn drop(&mut self) {
        self.presentation.destroy();
    }
}

/// The moment at which `clock` read `time`.
fn instant_of(clock: libc::clockid_t, time: Duration) -> Option<Instant> {
    // SAFETY: zero is a valid `timespec`, and the call only writes to it.
    let (status, reading) = unsafe {
        let mut reading: libc::timespec = std::mem::zeroed();
        (libc::clock_gettime(clock, &mut reading), reading)
    };
    let now = Instant::now();
    let reading = Duration::new(reading.tv_sec as u64, reading.tv_nsec as u32);
    now.checked_add(time)?.checked_sub(reading).filter(|_| status == 0)
}

impl Dispatch<WpPresentationFeedback, FrameId> for Inbox {
    fn event(
        inbox: &mut Self,
        _: &WpPresentationFeedback,
        event: wp_presentation_feedback::Event,
        &frame: &FrameId,
        _: &Connection,
        _: &QueueHandle<Self>,
    ) {
        use wp_presentation_feedback::Event;
        let report = match event {
            Event::Presented { tv_sec_hi, tv_sec_lo, tv_nsec, refresh, .. } => {
                let time = Duration::from_secs(u64::from(tv_sec_hi) << 32 | u64::from(tv_sec_lo))
                    .saturating_add(Duration::from_nanos(tv_nsec.into()));
                let refresh = (refresh > 0).then(|| Duration::from_nanos(refresh.into()));
                match inbox.clock.and_then(|clock| instant_of(clock, time)) {
                    Some(at) => Presentation::Shown { at, refresh },
                    None => Presentation::Discarded,
                }
            }
            Event::Discarded => Presentation::Discarded,
            _ => return,
        };
        inbox.reports.push((frame, report));
    }
}

impl Dispatch<WpPresentation, ()> for Inbox {
    fn event(
        inbox: &mut Self,
        _: &WpPresentation,
        event: wp_presentation::Event,
        (): &(),
        _: &Connection,
        _: &QueueHandle<Self>,
    ) {
        if let wp_presentation::Event::ClockId { clk_id } = event {
            inbox.clock = clk_id.try_into().ok();
        }
    }
}

impl Dispatch<WlRegistry, GlobalListContents> for Inbox {
    fn event(
        _: &mut Self,
        _: &WlRegistry,
        _: <WlRegistry as Proxy>::Event,
        _: &GlobalListContents,
        _: &Connection,
        _: &QueueHandle<Self>,
    ) {
    }
}
