//! The paper's world/screen diagrams, and the plots that go with them.

mod axis;
mod layout;
mod outline_font;
mod plots;
mod png;
mod svg;

use anyhow::Result;

use super::{TraceFrame, WorldAxis};
use crate::{motion::Lens, settings::named_enum};
use svg::Svg;

/// A column of plots for each flight, on shared scales.
pub struct Diagram {
    pub columns: Vec<DiagramColumn>,
    /// From the top down.
    pub plots: Vec<PlotKind>,
    pub axis: WorldAxis,
    pub lens: Lens,
    /// The window's width divided by its height.
    pub aspect: f64,
}

pub struct DiagramColumn {
    pub title: String,
    pub subtitle: String,
    /// In order of time. Never empty.
    pub frames: Vec<TraceFrame>,
}

named_enum! {
    pub enum PlotKind {
        Bounds = "bounds": "The screen's centre and edges in the world",
        Pathlines = "pathlines": "World points on the screen",
        Footprint = "footprint": "The camera's place along the axis",
        Altitude = "altitude": "The camera's height",
        Speed = "speed": "Its hyperbolic speed",
        HalfPlane = "half-plane": "Its altitude against its footprint",
    }
}

impl Diagram {
    /// An SVG document that is shown at `scale` times its natural size.
    pub fn svg(&self, scale: f64) -> String {
        self.lay_out(Svg::with_text_elements(), scale)
    }

    /// A PNG file. Its font is built in, so it looks the same on every machine.
    pub(crate) fn png(&self, scale: f64) -> Result<Vec<u8>> {
        png::from_svg(&self.lay_out(Svg::with_outlined_text(), scale))
    }
}
