//! What a camera showed, frame by frame.

use std::fmt::Write as _;
use std::io::{self, Write};
use std::path::Path;
use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};

use super::{Cue, table};
use crate::{
    geometry::ScreenSize,
    motion::{Camera, Lens, View},
    settings::MotionSettings,
};

const COLUMNS: [&str; 10] = [
    "t",
    "x",
    "y",
    "width",
    "altitude",
    "target_x",
    "target_y",
    "target_width",
    "sharp",
    "presented",
];

/// Twice the latest `t`, in seconds.
const MAX_PRESENTED: f64 = 2e6;

/// The camera at one frame: a row of a trace.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TraceFrame {
    /// The time that the camera was stepped to, in seconds.
    pub time: f64,
    pub view: View,
    pub altitude: f64,
    pub target: View,
    /// The share of the visible image that was drawn sharp. Only a window knows it.
    pub sharp: Option<f64>,
    /// When the frame was handed to the display, or shown if the display says so, on the clock of
    /// `time`. Only a window knows it.
    pub presented: Option<f64>,
}

impl TraceFrame {
    pub(crate) fn of(time: f64, camera: &Camera) -> Self {
        let view = camera.view();
        let altitude = camera.lens().altitude(view.width);
        Self { time, view, altitude, target: camera.target(), sharp: None, presented: None }
    }
}

/// Frames in order of time, no two at the same time. Never empty.
#[derive(Clone, Debug, PartialEq)]
pub struct Trace {
    frames: Vec<TraceFrame>,
}

impl Trace {
    pub fn read(path: &Path) -> Result<Self> {
        table::read_file(path, Self::parse)
    }

    /// Reads what [`TraceWriter`] writes. So that another program's camera can be measured too,
    /// only `t,x,y,width` are needed: the lens is then 90° and the target is the last view.
    pub fn parse(bytes: &[u8]) -> Result<Self> {
        let rows = table::parse(bytes, COLUMNS, 4)?;
        let last = &rows[rows.len() - 1];
        let last_view = Cue::from_cells(last.line, &last.cells, Duration::ZERO)?.view;
        let mut frames: Vec<TraceFrame> = Vec::with_capacity(rows.len());
        let mut previous = Duration::ZERO;
        let mut last_presented = f64::NEG_INFINITY;
        for table::TableRow { line, cells } in rows {
            let Cue { time, view } = Cue::from_cells(line, &cells, previous)?;
            let [t, _, _, _, altitude, target_x, target_y, target_width, sharp, presented] = cells;
            let target = match (target_x, target_y, target_width) {
                (Some(x), Some(y), Some(width)) => View { centre: [x, y], width }.checked(),
                (None, None, None) => Ok(last_view),
                _ => bail!("line {line}: a target needs target_x, target_y and target_width"),
            };
            let target = target.with_context(|| format!("line {line}: the target"))?;
            let altitude = altitude.unwrap_or(view.width / 2.0);
            ensure!(
                (1e-6..1e6).contains(&(altitude / view.width)),
                "line {line}: no angle of view gives altitude {altitude:?} at width {:?}",
                view.width
            );
            ensure!(
                sharp.is_none_or(|share| (0.0..=1.0 + 1e-6).contains(&share)),
                "line {line}: sharp must be from 0 to 1"
            );
            if let Some(at) = presented {
                ensure!(
                    at.abs() <= MAX_PRESENTED,
                    "line {line}: presented must be in seconds, not {at:?}"
                );
                ensure!(
                    at >= last_presented,
                    "line {line}: presented goes back from {last_presented} to {at}"
                );
                last_presented = at;
            }
            // Of two frames at one time, the screen showed the second.
            if time == previous {
                frames.pop();
            }
            frames.push(TraceFrame {
                time: t.unwrap_or(0.0),
                view,
                altitude,
                target,
                sharp,
                presented,
            });
            previous = time;
        }
        Ok(Self { frames })
    }

    pub fn frames(&self) -> &[TraceFrame] {
        &self.frames
    }

    /// The lens for a window of `size`. The horizontal angle is the one that the first frame's
    /// altitude shows, unless `settings` give one.
    pub fn lens(&self, settings: &MotionSettings, size: ScreenSize) -> Result<Lens> {
        let TraceFrame { view, altitude, .. } = self.frames[0];
        let recorded = 2.0 * (view.width / 2.0).atan2(altitude).to_degrees();
        let h_angle = settings.h_angle.or(Some(recorded.clamp(0.001, 179.999)));
        Ok(MotionSettings { h_angle, ..*settings }.lens_for(size)?)
    }
}

/// Which of the columns that only a window knows are written.
#[derive(Clone, Copy, Debug)]
pub struct MeasuredColumns {
    pub sharp: bool,
    pub presented: bool,
}

impl MeasuredColumns {
    pub const NONE: Self = Self { sharp: false, presented: false };
    pub const ALL: Self = Self { sharp: true, presented: true };
}

/// Writes a trace as CSV, with numbers that read back exactly.
///
/// Each row goes to `out` in one write, so a plain `File` always holds whole rows.
pub struct TraceWriter<W> {
    out: W,
    measured: MeasuredColumns,
    row: String,
}

impl<W: Write> TraceWriter<W> {
    /// Writes the header.
    pub fn new(mut out: W, measured: MeasuredColumns) -> io::Result<Self> {
        let [always @ .., sharp, presented] = COLUMNS;
        let mut columns = always.to_vec();
        columns.extend(measured.sharp.then_some(sharp));
        columns.extend(measured.presented.then_some(presented));
        out.write_all((columns.join(",") + "\n").as_bytes())?;
        Ok(Self { out, measured, row: String::new() })
    }

    pub fn write(&mut self, frame: &TraceFrame) -> io::Result<()> {
        let TraceFrame { time, view, altitude, target, sharp, presented } = frame;
        let ([x, y], [target_x, target_y]) = (view.centre, target.centre);
        let row = &mut self.row;
        row.clear();
        // Writing to a `String` cannot fail.
        _ = write!(row, "{time},{x},{y},{},{altitude},", view.width);
        _ = write!(row, "{target_x},{target_y},{}", target.width);
        for (is_written, cell) in
            [(self.measured.sharp, sharp), (self.measured.presented, presented)]
        {
            match cell {
                Some(value) if is_written => _ = write!(row, ",{value}"),
                None if is_written => row.push(','),
                _ => {}
            }
        }
        row.push('\n');
        self.out.write_all(row.as_bytes())
    }
}

/// Each frame with its target. A frame at which the target changed comes twice, first with the old
/// target, so that a line through the targets has a vertical step there and not a slope.
pub(super) fn with_target_steps(frames: &[TraceFrame]) -> Vec<(&TraceFrame, View)> {
    let mut steps = Vec::with_capacity(frames.len());
    for (index, frame) in frames.iter().enumerate() {
        let old_target = frames[index.saturating_sub(1)].target;
        if old_target != frame.target {
            steps.push((frame, old_target));
        }
        steps.push((frame, frame.target));
    }
    steps
}
