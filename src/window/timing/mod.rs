//! What the display says: its rate, and when it showed each frame.

#[cfg_attr(target_os = "linux", path = "wayland.rs")]
#[cfg_attr(not(target_os = "linux"), path = "no_feedback.rs")]
mod feedback;
mod presented;
mod refresh;

use std::time::Duration;

pub(super) use feedback::Feedback;
pub use presented::{FrameId, PresentedFrames};
pub(super) use refresh::RefreshRate;

use super::bench::WindowBench;

/// What the window keeps about its frames, through any restart of the graphics.
#[derive(Default)]
pub(super) struct Timing {
    pub refresh: RefreshRate,
    pub frames: PresentedFrames,
    pub bench: Option<WindowBench>,
    /// When to try again to start the graphics, after that has failed.
    pub restart_due: Option<Duration>,
}

/// What a display says of one frame.
#[cfg_attr(not(target_os = "linux"), allow(dead_code))]
pub(super) enum Presentation {
    Shown {
        at: std::time::Instant,
        /// The output's frame interval, unless it has no constant one.
        refresh: Option<Duration>,
    },
    Discarded,
}
