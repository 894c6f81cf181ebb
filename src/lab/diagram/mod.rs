//! The paper's world/screen diagrams, and the plots that go with them.

mod axis;
mod layout;
mod panels;
mod png;
mod svg;

use super::Frame;
use crate::motion::Lens;

pub use png::png_from_svg;

/// A column of plots for each flight, on shared scales.
pub struct Diagram {
    pub columns: Vec<Column>,
    /// From the top down.
    pub panels: Vec<Panel>,
    pub axis: WorldAxis,
    pub lens: Lens,
    /// The window's width divided by its height.
    pub aspect: f64,
}

pub struct Column {
    pub title: String,
    pub subtitle: String,
    /// In order of time. Never empty.
    pub frames: Vec<Frame>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Panel {
    /// The screen's centre and edges in the world
    Bounds,
    /// World points on the screen
    Pathlines,
    /// The camera's place along the axis
    Footprint,
    /// The camera's height
    Altitude,
    /// Its hyperbolic speed
    Speed,
    /// Its altitude against its footprint
    HalfPlane,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum WorldAxis {
    X,
    Y,
}

impl WorldAxis {
    /// The one along which the views and targets of `frames` spread further.
    pub fn busiest(frames: &[Frame]) -> Self {
        let [x, y] = [0, 1].map(|i| {
            let places = frames.iter().flat_map(|it| [it.view.centre[i], it.target.centre[i]]);
            let [low, high] = axis::extent(places);
            high - low
        });
        if y > x { Self::Y } else { Self::X }
    }
}
