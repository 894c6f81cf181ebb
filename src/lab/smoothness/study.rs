//! Flights of one script at several display rates, and their figures.

use anyhow::{Context, Result};
use serde::Serialize;

use super::figures::pixels_apart;
use super::{Figures, Pacing};
use crate::lab::{Filter, Frame, MotionSettings, Script, Trace, frame_times, scatter};
use crate::motion::Lens;

/// The display rates that are studied unless others are asked for.
pub const RATES: [u32; 4] = [60, 90, 120, 144];

/// A jittered frame is early or late by up to this share of a frame.
const JITTER: f64 = 0.25;
/// The share of frames that are dropped.
const DROPPED: f64 = 0.1;
/// All of [`RATES`] have a frame this many times a second. Uneven runs leave those frames alone,
/// so that every run can be compared with every other.
const SHARED_RATE: u64 = 6;

pub struct Study<'a> {
    pub settings: &'a MotionSettings,
    pub rates: &'a [u32],
    pub size: [u32; 2],
}

/// One technique at one display rate.
#[derive(Clone, Debug, Serialize)]
pub struct Row {
    pub scenario: String,
    pub technique: Filter,
    pub hz: u32,
    #[serde(flatten)]
    pub even: Run,
    pub jittered: Run,
    pub dropped: Run,
}

#[derive(Clone, Copy, Debug, Serialize)]
pub struct Run {
    #[serde(flatten)]
    pub figures: Figures,
    /// The furthest that the picture is from that of any rate's even run, at a time when both have
    /// a frame.
    pub rate_difference_px: f64,
}

impl Study<'_> {
    /// A row for each rate.
    pub fn rows(&self, scenario: &str, script: &Script, filter: Filter) -> Result<Vec<Row>> {
        let (technique, lens) =
            (self.settings.technique_for(filter)?, self.settings.lens_for(self.size)?);
        let fly = |times: &mut dyn Iterator<Item = f64>| -> Result<Vec<Frame>> {
            let mut frames = script.fly(technique.clone(), lens).collect(&mut *times, None)?;
            // One more frame shows a stop that was abrupt.
            let last = frames[frames.len() - 1];
            let next = times.next().filter(|_| last.view == last.target);
            frames.extend(next.map(|time| Frame { time, ..last }));
            Ok(frames)
        };
        let even_runs: Vec<Vec<Frame>> =
            self.rates.iter().map(|&hz| fly(&mut frame_times(hz.into()))).collect::<Result<_>>()?;
        let measure = |frames: &[Frame]| Run {
            figures: Figures::of(frames, script.last_change().as_secs_f64(), lens, self.size),
            rate_difference_px: (even_runs.iter())
                .map(|other| furthest_apart(frames, other, self.size))
                .fold(0.0, f64::max),
        };
        let row = |(&hz, even): (&u32, &Vec<Frame>)| {
            Ok(Row {
                scenario: scenario.to_owned(),
                technique: filter,
                hz,
                even: measure(even),
                jittered: measure(&fly(&mut uneven_times(hz, JITTER, 0.0))?),
                dropped: measure(&fly(&mut uneven_times(hz, 0.0, DROPPED))?),
            })
        };
        self.rates.iter().zip(&even_runs).map(row).collect()
    }
}

fn uneven_times(hz: u32, jitter: f64, dropped: f64) -> impl Iterator<Item = f64> {
    (0u64..).filter_map(move |index| {
        let is_shared = (index * SHARED_RATE).is_multiple_of(hz.into());
        let offset = if is_shared { 0.0 } else { jitter * (2.0 * scatter(index) - 1.0) };
        (is_shared || scatter(index) >= dropped).then(|| (index as f64 + offset) / f64::from(hz))
    })
}

fn furthest_apart(frames: &[Frame], others: &[Frame], size: [u32; 2]) -> f64 {
    let apart = |frame: &Frame| {
        let other = others.get(others.partition_point(|other| other.time < frame.time - 1e-9))?;
        (other.time < frame.time + 1e-9).then(|| pixels_apart(frame.view, other.view, size))
    };
    frames.iter().filter_map(apart).fold(0.0, f64::max)
}

/// The figures of a recorded trace.
#[derive(Clone, Debug, Serialize)]
pub struct TraceRow {
    pub scenario: String,
    pub technique: &'static str,
    /// From the median time between frames.
    pub hz: f64,
    #[serde(flatten)]
    pub figures: Figures,
    pub frames: usize,
    pub pacing: Pacing,
    /// The mean of the `sharp` column.
    pub mean_sharp: Option<f64>,
}

impl TraceRow {
    pub fn of(name: &str, trace: &Trace, lens: Lens, size: [u32; 2]) -> Result<Self> {
        let frames = trace.frames();
        let pacing = Pacing::of(frames).with_context(|| format!("{name} has only one frame"))?;
        let last_target = frames[frames.len() - 1].target;
        let since = frames.iter().rev().take_while(|frame| frame.target == last_target).last();
        let sharp = || frames.iter().filter_map(|frame| frame.sharp);
        Ok(Self {
            scenario: name.to_owned(),
            technique: "trace",
            hz: (1e5 / pacing.median_ms).round() / 100.0,
            figures: Figures::of(frames, since.map_or(0.0, |frame| frame.time), lens, size),
            frames: frames.len(),
            pacing,
            mean_sharp: sharp().next().map(|_| sharp().sum::<f64>() / sharp().count() as f64),
        })
    }
}
