//! Timed targets, and a camera's flight through them.

use std::path::Path;
use std::time::Duration;

use anyhow::{Context, Result, ensure};

use super::{TraceFrame, table};
use crate::motion::{Camera, Lens, Technique, View};

/// Eleven days. A larger `t` is most likely a timestamp, or not in seconds.
const MAX_SECONDS: f64 = 1e6;

/// A flight that has not come to rest this long after its last target is cut off.
const LONGEST_SETTLING: Duration = Duration::from_secs(120);

/// The most frames of one flight that are held in memory: half an hour at 240 Hz.
const MAX_FRAMES: usize = 432_000;

/// A view that becomes the target at a time.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Cue {
    pub time: Duration,
    pub view: View,
}

impl Cue {
    /// The cue in the cells `t,x,y,width` of a line, which may not come before `previous`.
    pub(super) fn from_cells(
        line: usize,
        cells: &[Option<f64>],
        previous: Duration,
    ) -> Result<Self> {
        let [t, x, y, width] = [0, 1, 2, 3].map(|i| cells[i].unwrap_or(f64::NAN));
        ensure!(
            (0.0..=MAX_SECONDS).contains(&t),
            "line {line}: t must be from 0 to {MAX_SECONDS} seconds, not {t:?}"
        );
        let time = Duration::from_secs_f64(t);
        ensure!(
            time >= previous,
            "line {line}: t goes back from {} to {t}; the rows must be in order of time",
            previous.as_secs_f64()
        );
        let view = View { centre: [x, y], width }.checked();
        Ok(Self { time, view: view.with_context(|| format!("line {line}"))? })
    }
}

/// The camera starts at rest on the first cue's view; each later one becomes the target.
#[derive(Clone, Debug, PartialEq)]
pub struct Script {
    /// In order of time, with views that a camera accepts. Never empty.
    cues: Vec<Cue>,
}

impl Script {
    pub(super) fn new(cues: Vec<Cue>) -> Result<Self> {
        ensure!(!cues.is_empty(), "a script needs a first view");
        ensure!(cues.is_sorted_by_key(|cue| cue.time), "a script must be in order of time");
        cues.iter().try_for_each(|cue| cue.view.checked().map(drop))?;
        Ok(Self { cues })
    }

    pub(crate) fn read(path: &Path) -> Result<Self> {
        table::read_file(path, Self::parse)
    }

    /// Reads CSV with the columns `t,x,y,width`.
    pub fn parse(bytes: &[u8]) -> Result<Self> {
        let mut cues: Vec<Cue> = Vec::new();
        for row in table::parse(bytes, ["t", "x", "y", "width"], 4)? {
            let previous = cues.last().map_or(Duration::ZERO, |cue| cue.time);
            cues.push(Cue::from_cells(row.line, &row.cells, previous)?);
        }
        Ok(Self { cues })
    }

    pub fn cues(&self) -> &[Cue] {
        &self.cues
    }

    /// The time of the last cue.
    fn end(&self) -> Duration {
        self.cues[self.cues.len() - 1].time
    }

    /// The time of the last cue that changes the target.
    pub(super) fn last_change(&self) -> Duration {
        let change = self.cues.windows(2).rfind(|pair| pair[0].view != pair[1].view);
        change.map_or(Duration::ZERO, |pair| pair[1].time)
    }

    pub fn fly(&self, technique: Technique, lens: Lens) -> ScriptPlayer<'_> {
        let camera = Camera::with(self.cues[0].view, technique, lens).expect("cues are checked");
        ScriptPlayer { camera, cues: &self.cues[1..], now: Duration::ZERO, end: self.end() }
    }
}

/// A camera on its way through a script.
pub struct ScriptPlayer<'a> {
    camera: Camera,
    /// The cues still to come.
    cues: &'a [Cue],
    now: Duration,
    end: Duration,
}

impl<'a> ScriptPlayer<'a> {
    /// Moves on to the frame at `seconds`, with each target taking effect at its own time.
    pub fn frame_at(&mut self, seconds: f64) -> TraceFrame {
        let time = Duration::from_secs_f64(seconds).max(self.now);
        while let Some(cue) = self.cues.first().filter(|cue| cue.time <= time) {
            self.camera.advance_within_frame(cue.time - self.now);
            self.camera.set_target(cue.view).expect("cues are checked");
            (self.now, self.cues) = (cue.time, &self.cues[1..]);
        }
        self.camera.advance(time - self.now);
        self.now = time;
        TraceFrame::of(seconds, &self.camera)
    }

    /// The frames at `times` up to `duration` seconds, or without one until the camera is at rest
    /// on the last target.
    pub fn frames(
        mut self,
        mut times: impl Iterator<Item = f64> + 'a,
        duration: Option<f64>,
    ) -> impl Iterator<Item = TraceFrame> + 'a {
        let last = duration.unwrap_or((self.end + LONGEST_SETTLING).as_secs_f64());
        let mut has_arrived = false;
        std::iter::from_fn(move || {
            let time = times.next()?;
            // The margin keeps a frame that is due at `last`, whatever the rounding.
            if has_arrived || time > last + 1e-9 {
                return None;
            }
            let frame = self.frame_at(time);
            has_arrived = duration.is_none() && self.cues.is_empty() && self.camera.is_at_rest();
            Some(frame)
        })
    }

    /// All of [`Self::frames`], unless they are too many to hold.
    pub(crate) fn collect(
        self,
        times: impl Iterator<Item = f64> + 'a,
        duration: Option<f64>,
    ) -> Result<Vec<TraceFrame>> {
        let frames: Vec<TraceFrame> = self.frames(times, duration).take(MAX_FRAMES + 1).collect();
        ensure!(
            frames.len() <= MAX_FRAMES,
            "the flight has more than {MAX_FRAMES} frames; shorten it, or lower --hz"
        );
        Ok(frames)
    }
}

/// t = i / `hz`, from 0.
pub fn frame_times(hz: f64) -> impl Iterator<Item = f64> {
    (0u64..).map(move |index| index as f64 / hz)
}
