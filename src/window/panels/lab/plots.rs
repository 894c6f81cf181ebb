//! The last seconds of motion, as plots that scroll.

use egui::{Align2, Color32, FontId, Painter, Rect, Sense, Stroke, Ui, vec2};

use crate::{
    lab::{
        PlotPoint, PlotSize, TraceFrame, WorldAxis,
        pathlines::PathlinePlot,
        polyline,
        smoothness::{FrameTimes, Move, Pacing, jolt, moves},
    },
    viewer::Viewer,
    window::panels::theme,
};

/// For the camera, and for the one it is compared with.
pub(super) const COLOURS: [Color32; 2] = [theme::ACCENT, Color32::from_rgb(0xf0, 0x8f, 0xc0)];

/// The time across a plot, in seconds.
const SPAN: f64 = 4.0;
/// The room above a plot for its name and readings.
const CAPTION: f32 = 15.0;
/// Between the diagrams of two cameras.
const DIAGRAM_GAP: f32 = 3.0;

/// Draws the plots, and returns the frame rate in flight, if it is known.
pub(super) fn show(ui: &mut Ui, viewer: &Viewer) -> Option<f64> {
    let records = viewer.lab.recent(SPAN);
    let records = &records[..1 + usize::from(viewer.comparison().is_some())];
    let end = records[0].last().map_or(0.0, |last| last.time);
    let times = [end - SPAN, end];
    // The plots grow with the window, up to twice their least height.
    let stretch = (ui.ctx().content_rect().height() / 500.0).clamp(1.0, 2.0);
    let mut plot = |name, hint, height: f32| Plot::new(ui, name, hint, height * stretch, times);

    let hint = "Points of the image as they cross the screen, with the target's edges in bold";
    let diagram = plot("Pathlines", hint, 72.0);
    diagram.pathlines(records);
    if records[0].len() < 2 {
        let (font, advice) = (FontId::proportional(13.0), "Fly somewhere, or start a storm");
        diagram.painter.text(
            diagram.area.center(),
            Align2::CENTER_CENTER,
            advice,
            font,
            theme::WEAK_TEXT,
        );
    }

    let lens = viewer.camera().lens();
    let flights: Vec<Vec<Move>> =
        records.iter().map(|frames| moves(frames, lens).collect()).collect();
    let peaks: Vec<f64> =
        flights.iter().map(|steps| steps.iter().map(Move::speed).fold(0.0, f64::max)).collect();
    let speed = plot("Speed", "In hyperbolic lengths a second", 26.0);
    speed.readings(peaks.iter().map(|peak| format!("peak {peak:.1}")));
    speed.curves(&flights, 1.0, |_, step| step.speed());

    let hint = "The change of velocity from frame to frame, as a share of the peak speed";
    let jolts = plot("Jolt", hint, 26.0);
    jolts.readings(
        flights.iter().map(|steps| format!("{:.1}%", 100.0 * jolt(steps.iter().copied()))),
    );
    jolts.curves(&flights, 0.25, |index, step| step.change / peaks[index].max(1e-9));

    let pacing = FrameTimes::of(records[0]).pacing().filter(|_| peaks[0] > 0.0);
    let frames =
        plot("Frame time", "The measured time between frames while the picture moves", 26.0);
    frames.readings(pacing.map(|Pacing { median_ms, longest_ms, .. }| {
        format!("{median_ms:.1} ms ({:.0} Hz), longest {longest_ms:.0}", 1e3 / median_ms)
    }));
    let moving_time = |_, step: &Move| {
        if step.speed() > 0.0 { step.presented.unwrap_or(step.seconds()) } else { 0.0 }
    };
    frames.curves(&flights[..1], 0.025, moving_time);
    pacing.map(|pacing| 1e3 / pacing.median_ms)
}

struct Plot {
    painter: Painter,
    area: Rect,
    times: [f64; 2],
}

impl Plot {
    fn new(ui: &mut Ui, name: &str, hint: &str, height: f32, times: [f64; 2]) -> Self {
        let size = vec2(ui.available_width(), CAPTION + height.round());
        let (whole, response) = ui.allocate_exact_size(size, Sense::hover());
        response.on_hover_text(hint);
        let (painter, area) = (ui.painter().clone(), whole.with_min_y(whole.top() + CAPTION));
        painter.text(
            whole.min,
            Align2::LEFT_TOP,
            name,
            FontId::proportional(11.5),
            theme::WEAK_TEXT,
        );
        painter.rect_filled(area, 3, theme::INSET);
        Self { painter, area, times }
    }

    /// A figure for each camera, at the right of the caption.
    fn readings(&self, texts: impl IntoIterator<Item = String>) {
        let texts: Vec<_> = texts.into_iter().zip(COLOURS).collect();
        let mut corner = self.area.right_top() - vec2(0.0, CAPTION);
        for (text, colour) in texts.into_iter().rev() {
            let font = FontId::proportional(11.5);
            corner.x =
                self.painter.text(corner, Align2::RIGHT_TOP, text, font, colour).left() - 10.0;
        }
    }

    /// A curve for each flight, on a scale from zero to at least `least_top`.
    fn curves(&self, flights: &[Vec<Move>], least_top: f64, value: impl Fn(usize, &Move) -> f64) {
        let values =
            |index: usize| flights[index].iter().map(|step| value(index, step)).collect::<Vec<_>>();
        let all: Vec<Vec<f64>> = (0..flights.len()).map(values).collect();
        let top = all.iter().flatten().copied().fold(least_top, f64::max);
        let (painter, inner) =
            (self.painter.with_clip_rect(self.area), self.area.shrink2(vec2(0.0, 2.0)));
        for ((steps, values), colour) in flights.iter().zip(all).zip(COLOURS).rev() {
            let points = steps.iter().zip(values).map(|(step, value)| {
                let across = (step.times[1] - self.times[0]) / SPAN;
                inner.left_bottom() + inner.size() * vec2(across as f32, -(value / top) as f32)
            });
            painter.line(points.collect(), Stroke::new(1.2, colour));
        }
    }

    /// The diagram of each record, one below the other.
    fn pathlines(&self, records: &[&[TraceFrame]]) {
        let band = (self.area.height() + DIAGRAM_GAP) / records.len() as f32;
        for (index, (frames, colour)) in records.iter().zip(COLOURS).enumerate() {
            let top = self.area.top() + band * index as f32;
            let area = self.area.with_min_y(top).with_max_y(top + band - DIAGRAM_GAP);
            let size = PlotSize::new(area.width().into(), area.height().into());
            let field = PathlinePlot {
                times: self.times,
                size,
                axis: WorldAxis::X,
                screen_share: 1.0,
                spacing: 4.0,
            };
            let painter = self.painter.with_clip_rect(area);
            let draw = |line: &[PlotPoint], stroke| {
                // Clamped a little outside the clip, so that the clamped parts do not show.
                let points =
                    polyline::simplified(&polyline::clamped(line, -3.0, size.height + 3.0));
                let place = |point: &PlotPoint| area.min + vec2(point.x as f32, point.y as f32);
                painter.line(points.iter().map(place).collect(), stroke);
            };
            for line in field.pathlines(frames, size.width as usize) {
                draw(&line.points, Stroke::new(0.8, colour));
            }
            for edge in field.target_edges(frames) {
                draw(&edge, Stroke::new(1.8, theme::AMBER));
            }
        }
    }
}
