//! Experiments on the running camera.

use std::time::Duration;

use super::Frame;
use crate::motion::{Camera, View};

#[derive(Debug, Default)]
pub struct LiveLab {}

impl LiveLab {
    /// A target that the lab wants flown to in the frame that is shown at `now`.
    pub fn next_target(&mut self, _now: Duration, _frame: &Frame) -> Option<View> {
        None
    }

    /// Takes note of the frame that is shown at `now`.
    pub fn record(&mut self, _now: Duration, _camera: &Camera, _rival: Option<&Camera>) {}

    /// Whether it needs frames though the camera is at rest.
    pub fn keeps_moving(&self) -> bool {
        false
    }

    /// The least time between frames.
    pub fn frame_interval(&self) -> Option<Duration> {
        None
    }
}
