//! The coordinates that diagrams and the live lab's plots share.

use euclid::{Box2D, Point2D, Size2D};

use super::TraceFrame;
use crate::{motion::View, settings::named_enum};

/// The units of a drawing, with x to the right and y down: SVG's user units, or egui's points.
pub enum PlotSpace {}
pub type PlotPoint = Point2D<f64, PlotSpace>;
pub type PlotSize = Size2D<f64, PlotSpace>;
pub(super) type PlotRect = Box2D<f64, PlotSpace>;

named_enum! {
    /// The one axis of the image that a plot shows.
    pub enum WorldAxis {
        X = "x",
        Y = "y",
    }
}

impl WorldAxis {
    /// The one along which the views and targets of `frames` spread further.
    pub(crate) fn busiest(frames: &[TraceFrame]) -> Self {
        let spread = |axis: Self| {
            let views = frames.iter().flat_map(|frame| [frame.view, frame.target]);
            let [low, high] = extent(views.map(|view| axis.centre_of(view)));
            high - low
        };
        if spread(Self::Y) > spread(Self::X) { Self::Y } else { Self::X }
    }

    /// The coordinate of the view's centre along this axis.
    pub(super) fn centre_of(self, view: View) -> f64 {
        let [x, y] = view.centre;
        match self {
            Self::X => x,
            Self::Y => y,
        }
    }
}

/// The least and the greatest of `values`.
pub(super) fn extent(values: impl Iterator<Item = f64>) -> [f64; 2] {
    values.fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], it| [low.min(it), high.max(it)])
}
