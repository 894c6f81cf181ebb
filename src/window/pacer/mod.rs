//! When a frame will be shown, which is the time that the camera is stepped to.
//!
//! Work on a frame starts at uneven moments, yet a display shows frames on a steady beat. Stepping
//! by the moments would make even motion look uneven. No frame is queued: each starts when the
//! display takes the one before, and is shown at the next beat.

mod cadence;

use std::time::Duration;

use cadence::{Cadence, Rhythm, TOO_SOON};

/// On a steady beat, each frame corrects this share of the drift from the real clock.
const CORRECTION: f64 = 0.05;
/// The most that this changes a step by, as a share of it.
const MAX_CORRECTION: f64 = 0.03;
/// The share that is corrected when frames keep no beat.
const IRREGULAR_CORRECTION: f64 = 0.2;
/// The furthest ahead that a frame is planned, in seconds.
const LONGEST_LEAD: f64 = 0.02;
/// How much faster than its reported rate a display may really be.
const RATE_TOLERANCE: f64 = 1.002;
/// Between frames, where neither the display nor a cap limits the rate.
const SHORTEST_INTERVAL: Duration = Duration::from_micros(1500);
/// The least that the time moves on from one frame to the next.
const SHORTEST_STEP: Duration = Duration::from_micros(200);

#[derive(Debug, Default)]
pub struct Pacer {
    /// The frame interval that the display reports. It is believed while the frames bear it out.
    pub refresh: Option<Duration>,
    /// The least interval between frames, if there is one.
    pub cap: Option<Duration>,
    /// Whether the reported rate is sure enough to be a limit too. A compositor with a coarse timer
    /// asks for frames faster than its output's rate.
    pub keeps_to_refresh: bool,
    cadence: Cadence,
    /// When work on the last frame started, unless there has been a pause since.
    started: Option<Duration>,
    /// Whether the last frame followed another. One after a pause starts anywhere within a beat.
    was_in_step: bool,
    /// By how much the last interval was over a whole number of beats, in beats.
    remainder: f64,
    /// When the last frame is shown.
    shown: Duration,
    /// The earliest next start under the cap.
    capped_start: Duration,
    /// When the frames so far would have ended, at one for each refresh.
    refreshes_end: Duration,
}

impl Pacer {
    /// The earliest that work on the next frame should start.
    pub fn next_start(&self) -> Duration {
        // One refresh of slack keeps this limit from ever delaying a frame that a display paces.
        let slack = self.refresh.unwrap_or_default();
        self.capped_start.max(self.refreshes_end.saturating_sub(slack))
    }

    /// Says that no frame follows the last at once, so the wait tells nothing about the display.
    pub fn pause(&mut self) {
        self.started = None;
    }

    /// When the frame whose work starts `now` will be shown. Always later than the last.
    pub fn show_time(&mut self, now: Duration) -> Duration {
        self.hold_back_next(now);
        let expected = self.refresh.max(self.cap).map(|beat| beat.as_secs_f64());
        self.cadence.expect(expected);
        let interval = self.started.replace(now).filter(|&last| last < now);
        let interval = interval.map(|last| (now - last).as_secs_f64());
        let was_in_step = std::mem::replace(&mut self.was_in_step, interval.is_some());
        if let Some(interval) = interval.filter(|_| was_in_step) {
            self.cadence.observe(interval);
        }
        // It does not follow the learnt beat, since any change in it is a change of speed.
        let lead = expected.map_or(LONGEST_LEAD, |beat| beat.min(LONGEST_LEAD));
        let (last, due) = (self.shown.as_secs_f64(), now.as_secs_f64() + lead);
        let carried = std::mem::take(&mut self.remainder);
        let time = match self.cadence.rhythm().zip(interval) {
            None => due,
            Some((rhythm, interval)) if interval < TOO_SOON * rhythm.interval() => last + interval,
            Some((Rhythm::Irregular(mean), _)) => {
                last + mean + IRREGULAR_CORRECTION * (due - last - mean)
            }
            Some((Rhythm::Steady(beat), interval)) => {
                // A late start shortens the next interval, so part of it is carried over.
                let beats = (interval / beat + carried / 2.0).round().max(1.0);
                self.remainder = interval / beat - beats;
                let (step, most) = (beats * beat, MAX_CORRECTION * beats * beat);
                last + step + (CORRECTION * (due - last - step)).clamp(-most, most)
            }
        };
        // Input moves the camera on to the present, so a frame cannot be planned for the past.
        let time = Duration::from_secs_f64(time.min(due + 2.0 * LONGEST_LEAD)).max(now);
        self.shown = time.max(self.shown + SHORTEST_STEP);
        self.shown
    }

    fn hold_back_next(&mut self, now: Duration) {
        let least = self.cap.unwrap_or(SHORTEST_INTERVAL);
        // Counting from when this frame was allowed keeps late timers from lowering the rate.
        let is_on_time = now.abs_diff(self.capped_start) < least / 2;
        self.capped_start = least + if is_on_time { self.capped_start } else { now };
        if let Some(refresh) = self.refresh.filter(|_| self.keeps_to_refresh) {
            self.refreshes_end = self.refreshes_end.max(now) + refresh.div_f64(RATE_TOLERANCE);
        }
    }
}
