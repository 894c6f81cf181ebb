//! When a frame will be shown, which is the time that the camera is stepped to.
//!
//! Work on a frame starts at uneven moments, yet a display shows frames on a steady beat. Stepping
//! by the moments would make even motion look uneven.

use std::time::Duration;

/// The share of the difference from the clock that the beat makes up in each frame.
const DRIFT: f64 = 0.05;
/// After so many beats with no frame, the beat is taken up afresh.
const LONGEST_GAP: f64 = 8.0;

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
        match self.refresh {
            // The display holds frames back. This only matters if it fails to.
            Some(refresh) if self.cap <= self.refresh => self.shown.saturating_sub(refresh),
            Some(_) => self.shown,
            None => self.shown + self.cap.unwrap_or(Duration::from_millis(2)),
        }
    }

    /// When the frame whose work starts `now` will be shown. Always later than the last.
    pub fn show_time(&mut self, now: Duration) -> Duration {
        let time = match self.refresh {
            Some(_) => self.on_the_beat(now),
            None => now,
        };
        self.shown = time.max(self.shown + Duration::from_micros(100));
        self.shown
    }

    fn on_the_beat(&self, now: Duration) -> Duration {
        let beat = self.refresh.max(self.cap).unwrap_or_default().as_secs_f64();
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
