//! When frames are shown.

#[allow(dead_code)]
#[derive(Default)]
pub(super) struct Timing {}
