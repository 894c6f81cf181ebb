//! What each kind of plot shows.

use euclid::point2;

use super::axis::PlotAxis;
use super::svg::{LineStyle, PlotArea};
use super::{Diagram, PlotKind};
use crate::lab::pathlines::PathlinePlot;
use crate::lab::plot::extent;
use crate::lab::smoothness::moves;
use crate::lab::trace::with_target_steps;
use crate::lab::{TraceFrame, WorldAxis};
use crate::motion::View;

/// The least gap between pathlines, in units of the drawing.
const PATHLINE_SPACING: f64 = 7.0;

/// How many times pathlines are sampled in each unit of a plot's width.
const PATHLINE_SAMPLES: usize = 4;

/// A move's speed is drawn level, except for at most this many seconds at each end.
const SPEED_RAMP: f64 = 0.025;

/// The seconds between the dots on the camera's path in the half-plane.
pub(super) const DOT_INTERVAL: f64 = 0.1;

/// The axes of one kind of plot, which all columns share.
pub(super) struct Scales {
    pub across: PlotAxis,
    pub up: PlotAxis,
    pub across_label: String,
    pub up_label: String,
}

impl PlotKind {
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
    pub(super) fn scales(&self, kind: PlotKind, plot_width: f64) -> Scales {
        let frames = || self.columns.iter().flat_map(|column| &column.frames);
        let views = || frames().flat_map(|frame| [frame.view, frame.target]);
        let times = extent(frames().map(|frame| frame.time));
        let footprints = extent(views().map(|view| self.edge(view, 0.0)));
        let altitudes = extent(views().map(|view| self.lens.altitude(view.width)));
        let name = self.axis;
        let mut across = (PlotAxis::linear(times), "Time (s)".to_owned());
        let (up, up_label) = match kind {
            PlotKind::Bounds => {
                let edges = views().flat_map(|view| [-0.5, 0.5].map(|side| self.edge(view, side)));
                (PlotAxis::linear(extent(edges)).padded(0.05, 0.05), format!("World {name} (px)"))
            }
            PlotKind::Pathlines => {
                (PlotAxis::linear([-1.0, 1.0]), format!("Screen {name} (edges at ±1)"))
            }
            PlotKind::Footprint => {
                (PlotAxis::linear(footprints).padded(0.08, 0.08), format!("Footprint {name} (px)"))
            }
            PlotKind::Altitude if altitudes[1] > 100.0 * altitudes[0] => {
                (PlotAxis::logarithmic(altitudes).padded(0.08, 0.08), "Altitude (px)".into())
            }
            PlotKind::Altitude => {
                (PlotAxis::linear([0.0, altitudes[1]]).padded(0.0, 0.08), "Altitude (px)".into())
            }
            PlotKind::Speed => {
                let all = self.columns.iter().flat_map(|column| moves(&column.frames, self.lens));
                let fastest = all.map(|step| step.speed()).fold(0.0, f64::max);
                (PlotAxis::linear([0.0, fastest]).padded(0.0, 0.08), "Speed (1/s)".into())
            }
            PlotKind::HalfPlane => {
                // Equal scales keep geodesics round. A tenth is added as a margin.
                let shape = plot_width / kind.height(plot_width);
                let length = 1.1 * (footprints[1] - footprints[0]).max(altitudes[1] * shape);
                let middle = footprints[0].midpoint(footprints[1]);
                let range = [middle - length / 2.0, middle + length / 2.0];
                across = (PlotAxis::linear(range), format!("Footprint {name} (px)"));
                (PlotAxis::linear([0.0, length / shape]), "Altitude (px)".into())
            }
        };
        Scales { across: across.0, up, across_label: across.1, up_label }
    }

    pub(super) fn draw(
        &self,
        kind: PlotKind,
        scales: &Scales,
        frames: &[TraceFrame],
        plot: &mut PlotArea,
    ) {
        let (width, height) = plot.size.to_tuple();
        let place =
            |x, y| point2(scales.across.share(x) * width, (1.0 - scales.up.share(y)) * height);
        let camera = |value: &dyn Fn(View) -> f64| -> Vec<_> {
            frames.iter().map(|frame| place(frame.time, value(frame.view))).collect()
        };
        let target = |value: &dyn Fn(View) -> f64| -> Vec<_> {
            with_target_steps(frames)
                .into_iter()
                .map(|(frame, to)| place(frame.time, value(to)))
                .collect()
        };
        let footprint = |view| self.edge(view, 0.0);
        let altitude = |view: View| self.lens.altitude(view.width);
        match kind {
            PlotKind::Bounds => {
                let edges = [-0.5, 0.5].map(|side| camera(&|view| self.edge(view, side)));
                let outline = edges[0].iter().chain(edges[1].iter().rev()).copied().collect();
                plot.lines(LineStyle::Screen, [outline]);
                plot.lines(
                    LineStyle::Target,
                    [-0.5, 0.5].map(|side| target(&|view| self.edge(view, side))),
                );
                plot.lines(LineStyle::Fine, edges);
                plot.lines(LineStyle::Camera, [camera(&footprint)]);
            }
            PlotKind::Pathlines => {
                let field = PathlinePlot {
                    times: scales.across.range(),
                    size: plot.size,
                    axis: self.axis,
                    screen_share: self.screen_share(),
                    spacing: PATHLINE_SPACING,
                };
                let lines = field.pathlines(frames, PATHLINE_SAMPLES * width as usize);
                plot.lines(LineStyle::Fine, lines.into_iter().map(|line| line.points));
                plot.lines(LineStyle::Target, field.target_edges(frames));
            }
            PlotKind::Footprint | PlotKind::Altitude => {
                let value: &dyn Fn(View) -> f64 =
                    if kind == PlotKind::Altitude { &altitude } else { &footprint };
                plot.lines(LineStyle::Dashed, [target(value)]);
                plot.lines(LineStyle::Camera, [camera(value)]);
            }
            PlotKind::Speed => {
                let speeds = moves(frames, self.lens).flat_map(|step| {
                    // The two points coincide for a usual frame, and show the length of a pause.
                    let [from, to] = step.times;
                    let inset = (step.seconds() / 2.0).min(SPEED_RAMP);
                    [from + inset, to - inset].map(|time| place(time, step.speed()))
                });
                plot.lines(LineStyle::Camera, [speeds.collect()]);
            }
            PlotKind::HalfPlane => {
                let point = |view| place(footprint(view), altitude(view));
                let interval = |frame: &TraceFrame| (frame.time / DOT_INTERVAL + 1e-6).floor();
                let intervals = frames.chunk_by(|a, b| interval(a) == interval(b));
                plot.svg.rings(frames.iter().map(|frame| point(frame.target)));
                plot.lines(
                    LineStyle::Camera,
                    [frames.iter().map(|frame| point(frame.view)).collect()],
                );
                plot.svg.dots(intervals.map(|frames| point(frames[0].view)));
            }
        }
    }

    /// The screen's length along the diagram's axis, divided by its width.
    fn screen_share(&self) -> f64 {
        if self.axis == WorldAxis::X { 1.0 } else { self.aspect.recip() }
    }

    /// The world coordinate at `side` of the screen, from −½ to ½.
    fn edge(&self, view: View, side: f64) -> f64 {
        self.axis.centre_of(view) + side * self.screen_share() * view.width
    }
}
