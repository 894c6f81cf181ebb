//! What each kind of plot shows.

use super::axis::{Axis, extent};
use super::svg::{Pen, Plot};
use super::{Diagram, Panel, WorldAxis};
use crate::lab::smoothness::moves;
use crate::lab::trace::with_target_steps;
use crate::lab::{Frame, pathlines};
use crate::motion::View;

/// The least gap between pathlines, in units of the drawing.
const PATHLINE_SPACING: f64 = 7.0;

/// The half-plane has a dot for each such stretch of time, in seconds.
pub(super) const DOT_INTERVAL: f64 = 0.1;

/// The axes of a panel, which all columns share.
pub(super) struct Scales {
    pub across: Axis,
    pub up: Axis,
    pub across_label: String,
    pub up_label: String,
}

impl Panel {
    pub(super) fn height(self, width: f64) -> f64 {
        match self {
            Self::Bounds => 150.0,
            Self::HalfPlane => (0.4 * width).round().max(150.0),
            Self::Pathlines => 170.0,
            Self::Footprint | Self::Altitude | Self::Speed => 90.0,
        }
    }
}

impl Diagram {
    pub(super) fn scales(&self, panel: Panel, plot_width: f64) -> Scales {
        let frames = || self.columns.iter().flat_map(|column| &column.frames);
        let views = || frames().flat_map(|frame| [frame.view, frame.target]);
        let times = extent(frames().map(|frame| frame.time));
        let footprints = extent(views().map(|view| self.edge(view, 0.0)));
        let altitudes = extent(views().map(|view| self.lens.altitude(view.width)));
        let name = if self.axis == WorldAxis::X { "x" } else { "y" };
        let mut across = (Axis::linear(times), "Time (s)".to_owned());
        let (up, up_label) = match panel {
            Panel::Bounds => {
                let edges = views().flat_map(|view| [-0.5, 0.5].map(|side| self.edge(view, side)));
                (Axis::linear(extent(edges)).padded(0.05, 0.05), format!("World {name} (px)"))
            }
            Panel::Pathlines => (Axis::linear([-1.0, 1.0]), format!("Screen {name} (edges at ±1)")),
            Panel::Footprint => {
                (Axis::linear(footprints).padded(0.08, 0.08), format!("Footprint {name} (px)"))
            }
            Panel::Altitude if altitudes[1] > 100.0 * altitudes[0] => {
                (Axis::logarithmic(altitudes).padded(0.08, 0.08), "Altitude (px)".into())
            }
            Panel::Altitude => {
                (Axis::linear([0.0, altitudes[1]]).padded(0.0, 0.08), "Altitude (px)".into())
            }
            Panel::Speed => {
                let all = self.columns.iter().flat_map(|column| moves(&column.frames, self.lens));
                let fastest = all.map(|step| step.speed()).fold(0.0, f64::max);
                (Axis::linear([0.0, fastest]).padded(0.0, 0.08), "Speed (1/s)".into())
            }
            Panel::HalfPlane => {
                // Equal scales keep geodesics round.
                let shape = plot_width / panel.height(plot_width);
                let length = 1.1 * (footprints[1] - footprints[0]).max(altitudes[1] * shape);
                let middle = footprints[0].midpoint(footprints[1]);
                let range = [middle - length / 2.0, middle + length / 2.0];
                across = (Axis::linear(range), format!("Footprint {name} (px)"));
                (Axis::linear([0.0, length / shape]), "Altitude (px)".into())
            }
        };
        Scales { across: across.0, up, across_label: across.1, up_label }
    }

    pub(super) fn draw(&self, panel: Panel, scales: &Scales, frames: &[Frame], plot: &mut Plot) {
        let [width, height] = plot.size;
        let place = |x, y| [scales.across.share(x) * width, (1.0 - scales.up.share(y)) * height];
        let camera = |value: &dyn Fn(View) -> f64| -> Vec<_> {
            frames.iter().map(|frame| place(frame.time, value(frame.view))).collect()
        };
        let target = |value: &dyn Fn(View) -> f64| -> Vec<_> {
            with_target_steps(frames).map(|(frame, to)| place(frame.time, value(to))).collect()
        };
        let footprint = |view| self.edge(view, 0.0);
        let altitude = |view: View| self.lens.altitude(view.width);
        match panel {
            Panel::Bounds => {
                let edges = [-0.5, 0.5].map(|side| camera(&|view| self.edge(view, side)));
                let outline = edges[0].iter().chain(edges[1].iter().rev()).copied().collect();
                plot.lines(Pen::Screen, [outline]);
                plot.lines(
                    Pen::Target,
                    [-0.5, 0.5].map(|side| target(&|view| self.edge(view, side))),
                );
                plot.lines(Pen::Fine, edges);
                plot.lines(Pen::Camera, [camera(&footprint)]);
            }
            Panel::Pathlines => {
                let field = pathlines::Plot {
                    times: scales.across.range(),
                    size: plot.size,
                    axis: self.axis as usize,
                    screen_share: self.screen_share(),
                    spacing: PATHLINE_SPACING,
                };
                let lines = field.pathlines(frames, 4 * width as usize);
                plot.lines(Pen::Fine, lines.into_iter().map(|line| line.points));
                plot.lines(Pen::Target, field.target_edges(frames));
            }
            Panel::Footprint | Panel::Altitude => {
                let value: &dyn Fn(View) -> f64 =
                    if panel == Panel::Altitude { &altitude } else { &footprint };
                plot.lines(Pen::Dashed, [target(value)]);
                plot.lines(Pen::Camera, [camera(value)]);
            }
            Panel::Speed => {
                let speeds = moves(frames, self.lens).flat_map(|step| {
                    // A pause between frames is drawn as long as it was.
                    let [from, to] = step.times;
                    let inset = (step.seconds() / 2.0).min(0.025);
                    [from + inset, to - inset].map(|time| place(time, step.speed()))
                });
                plot.lines(Pen::Camera, [speeds.collect()]);
            }
            Panel::HalfPlane => {
                let point = |view| place(footprint(view), altitude(view));
                let beat = |frame: &Frame| (frame.time / DOT_INTERVAL + 1e-6).floor();
                let beats = frames.chunk_by(|a, b| beat(a) == beat(b));
                plot.svg.rings(frames.iter().map(|frame| point(frame.target)));
                plot.lines(Pen::Camera, [frames.iter().map(|frame| point(frame.view)).collect()]);
                plot.svg.dots(beats.map(|beat| point(beat[0].view)));
            }
        }
    }

    fn screen_share(&self) -> f64 {
        if self.axis == WorldAxis::X { 1.0 } else { self.aspect.recip() }
    }

    /// The world coordinate at `side` of the screen, from −½ to ½.
    fn edge(&self, view: View, side: f64) -> f64 {
        view.centre[self.axis as usize] + side * self.screen_share() * view.width
    }
}
