//! What a camera showed, frame by frame.

use std::fmt::Write as _;
use std::io::{self, Write};
use std::path::Path;
use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};

use super::{Cue, MotionSettings, table};
use crate::motion::{Camera, Lens, View};

const COLUMNS: [&str; 9] =
    ["t", "x", "y", "width", "altitude", "target_x", "target_y", "target_width", "sharp"];

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Frame {
    /// In seconds.
    pub time: f64,
    pub view: View,
    pub altitude: f64,
    pub target: View,
    /// The share of the visible image that was drawn sharp. Only a window knows it.
    pub sharp: Option<f64>,
}

impl Frame {
    pub fn of(time: f64, camera: &Camera) -> Self {
        let view = camera.view();
        let altitude = camera.lens().altitude(view.width);
        Self { time, view, altitude, target: camera.target(), sharp: None }
    }
}

/// Frames in order of time, no two at the same time. Never empty.
#[derive(Clone, Debug, PartialEq)]
pub struct Trace {
    frames: Vec<Frame>,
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
        let mut frames: Vec<Frame> = Vec::with_capacity(rows.len());
        let mut previous = Duration::ZERO;
        for table::Row { line, cells } in rows {
            let Cue { time, view } = Cue::from_cells(line, &cells, previous)?;
            let target = match cells[5..8] {
                [Some(x), Some(y), Some(width)] => View { centre: [x, y], width }.checked(),
                [None, None, None] => Ok(last_view),
                _ => bail!("line {line}: a target needs target_x, target_y and target_width"),
            };
            let target = target.with_context(|| format!("line {line}: the target"))?;
            let altitude = cells[4].unwrap_or(view.width / 2.0);
            ensure!(
                (1e-6..1e6).contains(&(altitude / view.width)),
                "line {line}: no angle of view gives altitude {altitude:?} at width {:?}",
                view.width
            );
            let sharp = cells[8];
            ensure!(
                sharp.is_none_or(|share| (0.0..=1.0 + 1e-6).contains(&share)),
                "line {line}: sharp must be from 0 to 1"
            );
            // Of two frames at one time, the screen showed the second.
            if time == previous {
                frames.pop();
            }
            frames.push(Frame { time: cells[0].unwrap_or(0.0), view, altitude, target, sharp });
            previous = time;
        }
        Ok(Self { frames })
    }

    pub fn frames(&self) -> &[Frame] {
        &self.frames
    }

    /// The lens for a window of `size`. The horizontal angle is the one that the first frame's
    /// altitude shows, unless `settings` give one.
    pub fn lens(&self, settings: &MotionSettings, size: [u32; 2]) -> Result<Lens> {
        let Frame { view, altitude, .. } = self.frames[0];
        let recorded = 2.0 * (view.width / 2.0).atan2(altitude).to_degrees();
        let h_angle = settings.h_angle.or(Some(recorded.clamp(0.001, 179.999)));
        Ok(MotionSettings { h_angle, ..*settings }.lens_for(size)?)
    }
}

/// Writes a trace as CSV, with numbers that read back exactly.
///
/// Each row goes to `out` in one write, so a plain `File` always holds whole rows.
pub struct TraceWriter<W> {
    out: W,
    with_sharp: bool,
    row: String,
}

impl<W: Write> TraceWriter<W> {
    /// Writes the header.
    pub fn new(mut out: W, with_sharp: bool) -> io::Result<Self> {
        let columns = &COLUMNS[..COLUMNS.len() - usize::from(!with_sharp)];
        out.write_all((columns.join(",") + "\n").as_bytes())?;
        Ok(Self { out, with_sharp, row: String::new() })
    }

    pub fn write(&mut self, frame: &Frame) -> io::Result<()> {
        let Frame { time, view, altitude, target, sharp } = frame;
        let ([x, y], [target_x, target_y]) = (view.centre, target.centre);
        let row = &mut self.row;
        row.clear();
        // Writing to a `String` cannot fail.
        _ = write!(row, "{time},{x},{y},{},{altitude},", view.width);
        _ = write!(row, "{target_x},{target_y},{}", target.width);
        if self.with_sharp {
            row.push(',');
            row.extend(sharp.map(|share| share.to_string()));
        }
        row.push('\n');
        self.out.write_all(row.as_bytes())
    }
}

/// Each frame with its target, preceded by the same frame with the old target where that changed,
/// so that a line through them steps instead of sloping.
pub(super) fn with_target_steps(frames: &[Frame]) -> impl Iterator<Item = (&Frame, View)> {
    frames.iter().enumerate().flat_map(|(index, frame)| {
        let old = Some(frames[index.saturating_sub(1)].target).filter(|old| *old != frame.target);
        old.into_iter().chain([frame.target]).map(move |target| (frame, target))
    })
}
