//! Flights of one script at several display rates, and their figures.

use anyhow::Result;
use serde::Serialize;

use super::{Figures, figures::pixels_apart};
use crate::{
    geometry::ScreenSize,
    lab::{Script, TraceFrame, frame_times, scatter},
    settings::{Filter, MotionSettings},
};

/// The display rates that are studied unless others are asked for.
pub(crate) const RATES: [u32; 4] = [60, 90, 120, 144];

/// A jittered frame is early or late by up to this share of a frame.
const JITTER: f64 = 0.25;
/// The share of frames that are dropped.
const DROPPED: f64 = 0.1;
/// All of [`RATES`] have a frame this many times a second. Uneven runs leave those frames alone,
/// so that every run can be compared with every other.
const SHARED_RATE: u64 = 6;

pub(crate) struct Study<'a> {
    pub settings: &'a MotionSettings,
    pub rates: &'a [u32],
    pub size: ScreenSize,
}

/// One technique at one display rate.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct StudyRow {
    pub scenario: String,
    pub technique: Filter,
    pub hz: u32,
    #[serde(flatten)]
    pub even: RunFigures,
    pub jittered: RunFigures,
    pub dropped: RunFigures,
}

/// One flight: with even, jittered or dropped frames.
#[derive(Clone, Copy, Debug, Serialize)]
pub(crate) struct RunFigures {
    #[serde(flatten)]
    pub figures: Figures,
    /// The furthest that the picture is from that of any rate's even run, at a time when both have
    /// a frame.
    pub rate_difference_px: f64,
}

impl Study<'_> {
    /// A row for each rate.
    pub fn rows(&self, scenario: &str, script: &Script, filter: Filter) -> Result<Vec<StudyRow>> {
        let (technique, lens) =
            (self.settings.technique_for(filter)?, self.settings.lens_for(self.size)?);
        let fly = |times: &mut dyn Iterator<Item = f64>| -> Result<Vec<TraceFrame>> {
            let mut frames = script.fly(technique.clone(), lens).collect(&mut *times, None)?;
            // The flight ends on the frame that arrives. One more, at rest, makes the stop count
            // towards the jolt.
            let last = frames[frames.len() - 1];
            if last.view == last.target
                && let Some(time) = times.next()
            {
                frames.push(TraceFrame { time, ..last });
            }
            Ok(frames)
        };
        let even_runs: Vec<Vec<TraceFrame>> =
            self.rates.iter().map(|&hz| fly(&mut frame_times(hz.into()))).collect::<Result<_>>()?;
        let measure = |frames: &[TraceFrame]| RunFigures {
            figures: Figures::of(frames, script.last_change().as_secs_f64(), lens, self.size),
            rate_difference_px: (even_runs.iter())
                .map(|other| furthest_apart(frames, other, self.size))
                .fold(0.0, f64::max),
        };
        let row = |(&hz, even): (&u32, &Vec<TraceFrame>)| {
            Ok(StudyRow {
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

/// Frame times at `hz`, each moved by up to `jitter` of a frame, with the share `dropped` left out.
fn uneven_times(hz: u32, jitter: f64, dropped: f64) -> impl Iterator<Item = f64> {
    (0u64..).filter_map(move |index| {
        let is_shared = (index * SHARED_RATE).is_multiple_of(hz.into());
        if !is_shared && scatter(index) < dropped {
            return None;
        }
        let offset = if is_shared { 0.0 } else { jitter * (2.0 * scatter(index) - 1.0) };
        Some((index as f64 + offset) / f64::from(hz))
    })
}

/// The widest gap between the pictures of two runs, in pixels, at the times when both have a frame.
fn furthest_apart(frames: &[TraceFrame], others: &[TraceFrame], size: ScreenSize) -> f64 {
    let apart = |frame: &TraceFrame| {
        let other = others.get(others.partition_point(|other| other.time < frame.time - 1e-9))?;
        (other.time < frame.time + 1e-9).then(|| pixels_apart(frame.view, other.view, size))
    };
    frames.iter().filter_map(apart).fold(0.0, f64::max)
}
