//! Cameras that follow a target through a filter.
//!
//! A [`Camera`] takes a target [`View`] at any moment and moves towards it by a [`Technique`]. Its
//! [`Lens`] holds the angles of view, which say how far a pan zooms out. A [`Spline`] passes
//! through views that are known beforehand.
//!
//! Nothing here reads a clock: time is an argument.

mod accuracy;
mod camera;
mod carryover;
mod eased;
mod error;
mod lens;
mod mover;
mod series;
mod speed_limit;
mod spline;
mod stage;
mod technique;
mod view;

pub use camera::{Camera, Prediction};
pub use error::Error;
pub use lens::Lens;
pub use spline::Spline;
pub use stage::Stage;
pub use technique::{Step, Technique};
pub use view::View;
