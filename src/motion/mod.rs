//! Cameras that follow a target through a filter.

mod view;

pub use view::View;
