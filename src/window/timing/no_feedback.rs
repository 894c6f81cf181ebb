//! Stands in for presentation feedback on systems where none is read.

use std::sync::Arc;

use winit::window::Window;

use super::{FrameId, Presentation};

pub(in crate::window) enum Feedback {}

impl Feedback {
    pub fn new(_: &Arc<Window>) -> Option<Self> {
        None
    }

    pub fn request(&mut self, _: FrameId) -> bool {
        match *self {}
    }

    pub fn take(&mut self) -> Vec<(FrameId, Presentation)> {
        match *self {}
    }
}
