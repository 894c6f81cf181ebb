//! The motion lab in the window: a record of the camera's frames, and storms of interruptions.

use std::{collections::VecDeque, ops::Range, time::Duration};

use super::framing::Framing;
use crate::{
    geometry::{ImagePoint, ImageVector, vec2},
    lab::{MeasuredColumns, TraceFrame, TraceWriter, scatter},
    motion::{Camera, View},
    settings::Filter,
};

/// How many frames are kept at least: two minutes of motion at 144 Hz.
const KEPT_FRAMES: usize = 17_280;
/// How many of the latest frames can still be told when they were presented.
const AWAITED_FRAMES: usize = 256;
/// The time that any longer rest takes in the record, in seconds.
const LONGEST_PAUSE: f64 = 0.25;
/// The least time given to the first frame after the window has slept, in seconds.
const FIRST_FRAME: f64 = 1.0 / 60.0;

/// The seconds from one of a storm's targets to the next.
const STORM_WAITS: Range<f64> = 0.2..0.8;
/// How many times each target doubles the width. On average it comes slightly closer.
const STORM_DOUBLINGS: Range<f64> = -2.2..1.8;
/// How far a target may be from the last, in view widths. Leaps across the whole of a huge image
/// would keep the camera zoomed out.
const STORM_REACH: f64 = 3.0;
/// The share of the image, along each edge, that a storm keeps out of.
const STORM_MARGIN: f64 = 0.1;

#[derive(Debug, Default)]
pub struct LiveLab {
    /// The most frames a second.
    pub rate_cap: Option<u32>,
    /// The technique on the right, while two are compared.
    pub(crate) comparison_filter: Option<Filter>,
    storm: Option<Storm>,
    /// Counts the storms' targets, so that each is a new one.
    storm_targets: u64,
    /// The frames of the camera and of the one it is compared with. Rests are shortened, so that the last flight
    /// stays in the plots.
    records: [Vec<TraceFrame>; 2],
    /// The latest frames' times on the viewer's clock and on the record's.
    awaited: VecDeque<[f64; 2]>,
    was_at_rest: bool,
    /// The time of the last frame shown, and of the last that was added to the record.
    last_seen: Duration,
    last_recorded: Duration,
    /// The latest time at which the cameras were known to be at rest.
    last_rest: Duration,
}

#[derive(Debug, Default)]
struct Storm {
    next_at: Duration,
    /// The camera's target just after the storm set it. If it changes, something else is steering.
    target: Option<View>,
}

impl LiveLab {
    /// Starts or stops a storm of interruptions. It also stops when anything else steers.
    pub fn set_storm(&mut self, on: bool) {
        self.storm = on.then(Storm::default);
    }

    /// A target that the storm wants flown to in the frame that is shown at `now`.
    pub(super) fn next_target(&mut self, now: Duration, framing: &Framing) -> Option<View> {
        let storm = self.storm.as_mut().filter(|storm| storm.next_at <= now)?;
        self.storm_targets += 1;
        let [wait, zoom, x, y] = [0, 1, 2, 3].map(|part| scatter(4 * self.storm_targets + part));
        let within =
            |range: Range<f64>, share: f64| range.start + share * (range.end - range.start);
        let next_at = now + Duration::from_secs_f64(within(STORM_WAITS, wait));
        *storm = Storm { next_at, target: None };

        // From a third of the image down to actual size, but over a range of at least four times.
        let widest = framing.fit().width / 3.0;
        let narrowest = f64::from(framing.pane_size.width).min(widest / 4.0);
        let last = self.records[0].last().map_or(framing.fit(), |last| last.target);
        let width = (last.width * within(STORM_DOUBLINGS, zoom).exp2()).clamp(narrowest, widest);

        let image = framing.image_rect();
        let inner = image.inflate(-STORM_MARGIN * image.width(), -STORM_MARGIN * image.height());
        let reach = ImageVector::splat(STORM_REACH * width.max(last.width));
        let low = (ImagePoint::from(last.centre) - reach).clamp(inner.min, inner.max);
        let high = (ImagePoint::from(last.centre) + reach).clamp(inner.min, inner.max);
        let centre = low + (high - low).component_mul(vec2(x, y));
        Some(View { centre: centre.into(), width })
    }

    /// Takes note that nothing moves at `now`, which may be between frames.
    pub fn rests_at(&mut self, now: Duration) {
        self.last_rest = now;
    }

    /// Takes note of the frame that is shown at `now`.
    pub(super) fn record(&mut self, now: Duration, camera: &Camera, comparison: Option<&Camera>) {
        if let Some(storm) = &mut self.storm
            && *storm.target.get_or_insert(camera.target()) != camera.target()
        {
            self.storm = None;
        }
        if comparison.is_none() {
            self.records[1].clear();
        }
        let cameras = || [camera].into_iter().chain(comparison);
        let since_seen = now.saturating_sub(self.last_seen).as_secs_f64();
        let since_recorded = now.saturating_sub(self.last_recorded).as_secs_f64();
        self.last_seen = now;

        let last = self.records[0].last().copied();
        let is_at_rest = cameras().all(Camera::is_at_rest);
        if let Some(last) = last {
            let is_still_resting = self.was_at_rest && is_at_rest && last.view == camera.view();
            if since_seen == 0.0 || is_still_resting {
                return;
            }
        }
        let has_slept = self.was_at_rest && since_seen > LONGEST_PAUSE;
        // The frame that ends a sleep covers the time since the camera set off, however long that is.
        let since_rest = now.saturating_sub(self.last_rest).as_secs_f64();
        let step = if has_slept { since_rest.max(FIRST_FRAME).min(since_seen) } else { since_seen };
        // When this frame's step begins on the record's clock, which starts at 0 and shortens rests.
        let step_start = match last {
            Some(last) => last.time + (since_recorded - step).min(LONGEST_PAUSE),
            None => -step,
        };
        for (record, camera) in self.records.iter_mut().zip(cameras()) {
            // A rest ends with a copy of its first frame, so that it does not count as a slow step.
            if let Some(&last) = record.last()
                && last.time + 1e-6 < step_start
            {
                let presented = last.presented.map(|at| at + (step_start - last.time));
                record.push(TraceFrame { time: step_start, presented, ..last });
            }
            record.push(TraceFrame::of(step_start + step, camera));
            if record.len() > 2 * KEPT_FRAMES {
                record.drain(..KEPT_FRAMES);
            }
        }
        self.awaited.push_back([now.as_secs_f64(), step_start + step]);
        self.awaited.drain(..self.awaited.len().saturating_sub(AWAITED_FRAMES));
        (self.was_at_rest, self.last_recorded) = (is_at_rest, now);
    }

    /// Takes note of when a frame was presented. Its times are on the viewer's clock.
    pub fn presented(&mut self, frame: &TraceFrame) {
        let &TraceFrame { time, presented: Some(at), .. } = frame else { return };
        let Some(&[_, recorded]) = self.awaited.iter().rfind(|times| times[0] == time) else {
            return;
        };
        for record in &mut self.records {
            if let Ok(index) = record.binary_search_by(|frame| frame.time.total_cmp(&recorded)) {
                // A shortened rest must not put the frames out of order.
                let earlier = record[..index].last().and_then(|frame| frame.presented);
                let at = recorded + (at - time);
                record[index].presented = Some(earlier.map_or(at, |earlier| at.max(earlier)));
            }
        }
    }

    /// The camera's frames of the last `seconds` of the record, and the compared camera's.
    pub fn recent(&self, seconds: f64) -> [&[TraceFrame]; 2] {
        let start = self.records[0].last().map_or(0.0, |last| last.time - seconds);
        self.records.each_ref().map(|record| {
            &record[record.partition_point(|frame| frame.time <= start).saturating_sub(1)..]
        })
    }

    /// The camera's trace as CSV, and the compared camera's if there is one.
    pub fn traces(&self) -> impl Iterator<Item = String> {
        self.records.iter().filter(|record| !record.is_empty()).map(|record| {
            let mut bytes = Vec::new();
            let presented = record.iter().any(|frame| frame.presented.is_some());
            let written = TraceWriter::new(&mut bytes, MeasuredColumns { sharp: false, presented })
                .and_then(|mut writer| record.iter().try_for_each(|frame| writer.write(frame)));
            written.expect("writing to memory cannot fail");
            String::from_utf8_lossy(&bytes).into_owned()
        })
    }

    /// Whether a storm is on, which needs frames though the camera is at rest.
    pub fn is_storming(&self) -> bool {
        self.storm.is_some()
    }

    /// The least time between frames.
    pub fn frame_interval(&self) -> Option<Duration> {
        self.rate_cap.and_then(|hz| Duration::from_secs(1).checked_div(hz))
    }
}
