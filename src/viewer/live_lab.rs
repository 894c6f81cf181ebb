//! Experiments on the running camera.

use std::time::Duration;

use super::Frame;
use crate::{
    lab::{self, Filter, TraceWriter, scatter},
    motion::{Camera, View},
};

/// How many frames are kept at least: two minutes of motion at 144 Hz.
const KEPT_FRAMES: usize = 17_280;
/// The time that any longer rest takes in the record, in seconds.
const LONGEST_PAUSE: f64 = 0.25;
/// The time given to the first frame after the window has slept, in seconds.
const FIRST_FRAME: f64 = 1.0 / 60.0;

#[derive(Debug, Default)]
pub struct LiveLab {
    /// The most frames a second.
    pub rate_cap: Option<u32>,
    /// The technique on the right, while two are compared.
    pub rival_filter: Option<Filter>,
    storm: Option<Storm>,
    /// Counts the storms' targets, so that each is a new one.
    storm_targets: u64,
    /// The frames of the camera and of its rival. Rests are shortened, so that the last flight
    /// stays in the plots.
    records: [Vec<lab::Frame>; 2],
    was_at_rest: bool,
    last_seen: Duration,
    last_recorded: Duration,
}

#[derive(Debug, Default)]
struct Storm {
    next_at: Duration,
    /// The camera's target once it has taken the storm's.
    target: Option<View>,
}

impl LiveLab {
    /// Starts or stops a storm of interruptions. It also stops when anything else steers.
    pub fn set_storm(&mut self, on: bool) {
        self.storm = on.then(Storm::default);
    }

    /// A target that the lab wants flown to in the frame that is shown at `now`.
    pub fn next_target(&mut self, now: Duration, frame: &Frame) -> Option<View> {
        let storm = self.storm.as_mut().filter(|storm| storm.next_at <= now)?;
        self.storm_targets += 1;
        let [wait, zoom, x, y] = [0, 1, 2, 3].map(|part| scatter(4 * self.storm_targets + part));
        *storm = Storm { next_at: now + Duration::from_secs_f64(0.2 + 0.6 * wait), target: None };

        // A walk of a few screens at a time: leaps across a huge image would never leave the top.
        let last = self.records[0].last().map_or(frame.fit(), |last| last.target);
        let widest = frame.fit().width / 3.0;
        let narrowest = f64::from(frame.window[0]).min(widest / 4.0);
        let width = (last.width * (4.0 * zoom - 2.2).exp2()).clamp(narrowest, widest);
        let reach = 3.0 * width.max(last.width);
        let centre = [(0, x), (1, y)].map(|(axis, share)| {
            let side = frame.image[axis] as f64;
            let [low, high] = [-reach, reach]
                .map(|step| (last.centre[axis] + step).clamp(0.1 * side, 0.9 * side));
            low + share * (high - low)
        });
        Some(View { centre, width })
    }

    /// Takes note of the frame that is shown at `now`.
    pub fn record(&mut self, now: Duration, camera: &Camera, rival: Option<&Camera>) {
        self.storm.take_if(|storm| *storm.target.get_or_insert(camera.target()) != camera.target());
        if rival.is_none() {
            self.records[1].clear();
        }
        let cameras = || [camera].into_iter().chain(rival);
        let since_seen = now.saturating_sub(self.last_seen).as_secs_f64();
        let since_recorded = now.saturating_sub(self.last_recorded).as_secs_f64();
        self.last_seen = now;

        let last = self.records[0].last().copied();
        let is_at_rest = cameras().all(Camera::is_at_rest);
        let is_still = last.is_some_and(|last| last.view == camera.view());
        if last.is_some() && since_seen == 0.0 || self.was_at_rest && is_at_rest && is_still {
            return;
        }
        let step =
            if self.was_at_rest && since_seen > LONGEST_PAUSE { FIRST_FRAME } else { since_seen };
        let pause = (since_recorded - step).min(LONGEST_PAUSE);
        let resumed = last.map_or(-step, |last| last.time + pause);
        for (record, camera) in self.records.iter_mut().zip(cameras()) {
            let rest = record.last().filter(|last| last.time + 1e-6 < resumed);
            record.extend(rest.map(|last| lab::Frame { time: resumed, ..*last }));
            record.push(lab::Frame::of(resumed + step, camera));
            if record.len() > 2 * KEPT_FRAMES {
                record.drain(..KEPT_FRAMES);
            }
        }
        (self.was_at_rest, self.last_recorded) = (is_at_rest, now);
    }

    /// The camera's frames of the last `seconds` of the record, and its rival's.
    pub fn recent(&self, seconds: f64) -> [&[lab::Frame]; 2] {
        let start = self.records[0].last().map_or(0.0, |last| last.time - seconds);
        self.records.each_ref().map(|record| {
            &record[record.partition_point(|frame| frame.time <= start).saturating_sub(1)..]
        })
    }

    /// The camera's trace as CSV, and its rival's if it has one.
    pub fn traces(&self) -> impl Iterator<Item = String> {
        self.records.iter().filter(|record| !record.is_empty()).map(|record| {
            let mut bytes = Vec::new();
            let written = TraceWriter::new(&mut bytes, false)
                .and_then(|mut writer| record.iter().try_for_each(|frame| writer.write(frame)));
            written.expect("writing to memory cannot fail");
            String::from_utf8_lossy(&bytes).into_owned()
        })
    }

    /// Whether a storm is on, which needs frames though the camera is at rest.
    pub fn keeps_moving(&self) -> bool {
        self.storm.is_some()
    }

    /// The least time between frames.
    pub fn frame_interval(&self) -> Option<Duration> {
        self.rate_cap.and_then(|hz| Duration::from_secs(1).checked_div(hz))
    }
}
