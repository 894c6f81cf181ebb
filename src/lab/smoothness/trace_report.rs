//! The figures of a recorded trace.

use anyhow::{Context, Result};
use serde::Serialize;

use super::{Figures, FrameTimes, Pacing};
use crate::{
    geometry::ScreenSize,
    lab::{Trace, TraceFrame},
    motion::Lens,
};

/// Its JSON starts with the same keys as a row of a study.
#[derive(Clone, Debug, Serialize)]
pub struct TraceReport {
    pub(super) scenario: String,
    technique: &'static str,
    /// From the median time between frames, to two decimals.
    pub hz: f64,
    #[serde(flatten)]
    pub figures: Figures,
    pub(super) frames: usize,
    pub(super) pacing: Pacing,
    /// The mean of the `sharp` column.
    pub(super) mean_sharp: Option<f64>,
}

impl TraceReport {
    pub fn of(name: &str, trace: &Trace, lens: Lens, size: ScreenSize) -> Result<Self> {
        let frames = trace.frames();
        let pacing = FrameTimes::of(frames)
            .pacing()
            .with_context(|| format!("{name} has only one frame"))?;
        Ok(Self {
            scenario: name.to_owned(),
            technique: "trace",
            hz: (100.0 * 1000.0 / pacing.median_ms).round() / 100.0,
            figures: Figures::of(frames, last_target_change(frames), lens, size),
            frames: frames.len(),
            pacing,
            mean_sharp: mean_sharp(frames),
        })
    }
}

/// The time from which the target stays the same. There is at least one frame.
fn last_target_change(frames: &[TraceFrame]) -> f64 {
    let change = frames.windows(2).rfind(|pair| pair[0].target != pair[1].target);
    change.map_or(frames[0].time, |pair| pair[1].time)
}

fn mean_sharp(frames: &[TraceFrame]) -> Option<f64> {
    let shares: Vec<f64> = frames.iter().filter_map(|frame| frame.sharp).collect();
    (!shares.is_empty()).then(|| shares.iter().sum::<f64>() / shares.len() as f64)
}
