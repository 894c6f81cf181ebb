//! When a frame will be shown, which is the time that the camera is stepped to.
//!
//! Work on a frame starts at uneven moments, yet a display shows frames on a steady beat. Stepping
//! by the moments would make even motion look uneven.

use std::time::Duration;

/// The share of the difference from the clock that the beat makes up in each frame.
const DRIFT: f64 = 0.05;
/// After so many beats with no frame, the beat is taken up afresh.
const LONGEST_GAP: f64 = 8.0;
/// Where nothing else limits the rate.
const SHORTEST_INTERVAL: Duration = Duration::from_millis(2);

#[derive(Debug, Default)]
pub struct Pacer {
    /// The display's frame interval, if it is known.
    pub refresh: Option<Duration>,
    /// The least interval between frames, if there is one.
    pub cap: Option<Duration>,
    /// When the last frame is shown.
    shown: Duration,
}

impl Pacer {
    /// The earliest that work on the next frame should start.
    pub fn next_start(&self) -> Duration {
        match (self.refresh, self.cap) {
            // The display holds frames back. This only matters if it fails to.
            (Some(refresh), cap) if cap <= self.refresh => self.shown.saturating_sub(refresh),
            (_, Some(_)) => self.shown,
            (_, None) => self.shown + SHORTEST_INTERVAL,
        }
    }

    /// When the frame whose work starts `now` will be shown. Always later than the last.
    pub fn show_time(&mut self, now: Duration) -> Duration {
        let time = self
            .refresh
            .max(self.cap)
            .map_or(now, |beat| self.on_the_beat(beat.as_secs_f64(), now));
        self.shown = time.max(self.shown + SHORTEST_INTERVAL / 10);
        self.shown
    }

    fn on_the_beat(&self, beat: f64, now: Duration) -> Duration {
        let (last, due) = (self.shown.as_secs_f64(), now.as_secs_f64() + beat);
        // A start that is late by most of a beat can still make it, as a frame is queued ahead.
        let beats = ((due - last) / beat + 0.25).floor().max(1.0);
        let ideal = last + beats * beat;
        Duration::from_secs_f64(if beats > LONGEST_GAP {
            due
        } else {
            ideal + DRIFT * (due - ideal)
        })
    }
}
