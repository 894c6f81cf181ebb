//! The results of a flight in a real window.

use std::time::Duration;

use anyhow::{Context, Result};
use serde::Serialize;

use crate::{
    geometry::ScreenSize,
    lab::{
        TraceFrame,
        smoothness::{FrameTimes, Pacing, jolt, moves},
    },
    motion::Lens,
};

/// What the window recorded on the route.
#[derive(Default)]
pub(crate) struct WindowFlight {
    pub source: String,
    pub adapter: String,
    pub software: bool,
    pub size: ScreenSize,
    pub lens: Lens,
    /// The frame interval that the display reported.
    pub refresh: Option<Duration>,
    /// Whether the display said when it showed the frames.
    pub has_feedback: bool,
    pub frames: Vec<TraceFrame>,
}

/// Its fields are the keys of `hyperzoom bench --window --json`.
#[derive(Debug, Serialize)]
pub(crate) struct WindowReport {
    pub source: String,
    pub adapter: String,
    pub software: bool,
    pub size: [u32; 2],
    /// Absent where the system does not say.
    pub display_hz: Option<f64>,
    /// The frames presented in flight, divided by the time that they took.
    pub reached_hz: f64,
    /// Whether the times are the display's own. Otherwise they are those of the hand-over.
    pub display_feedback: bool,
    /// Its `late` is counted against the display's interval, where that is known.
    pub pacing: Pacing,
    pub jolt: f64,
    /// The mean share of the picture that is sharp in flight, from 0 to 1.
    pub sharp: f64,
    pub sharp_on_arrival: f64,
}

impl WindowReport {
    pub fn of(flight: WindowFlight) -> Result<Self> {
        let frames = &flight.frames;
        let times = FrameTimes::of(frames);
        let mut pacing = times.pacing().context("too few frames were shown to measure")?;
        // Against the median, a window that misses every other refresh would have none late.
        if let Some(refresh) = flight.refresh {
            pacing.late = times.late(1e3 * refresh.as_secs_f64());
        }
        let in_flight = frames.iter().filter(|frame| frame.view != frame.target);
        let sharp: Vec<f64> = in_flight.filter_map(|frame| frame.sharp).collect();
        Ok(Self {
            display_hz: flight.refresh.map(|it| (100.0 / it.as_secs_f64()).round() / 100.0),
            reached_hz: 1e3 / pacing.mean_ms,
            display_feedback: flight.has_feedback,
            pacing,
            jolt: jolt(moves(frames, flight.lens)),
            sharp: sharp.iter().sum::<f64>() / sharp.len().max(1) as f64,
            sharp_on_arrival: frames.last().and_then(|frame| frame.sharp).unwrap_or_default(),
            source: flight.source,
            adapter: flight.adapter,
            software: flight.software,
            size: flight.size.into(),
        })
    }
}
