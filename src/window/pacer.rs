//! When a frame will be shown, which is the time that the camera is stepped to.
//!
//! Work on a frame starts at uneven moments, yet a display shows frames on a steady beat. Stepping
//! by the moments would make even motion look uneven.

use std::time::Duration;

/// The beat follows the real clock slowly: each frame corrects this share of the difference.
const CORRECTION: f64 = 0.05;
/// After more beats than this with no frame, the beat starts again from the clock.
const LONGEST_GAP: f64 = 8.0;
/// A frame may start this share of a beat late and still count as on time, as one frame is queued.
const GRACE: f64 = 0.75;
/// Between frames, where neither the display nor a cap limits the rate.
const SHORTEST_INTERVAL: Duration = Duration::from_millis(2);
/// The least that the time moves on from one frame to the next.
const SHORTEST_STEP: Duration = Duration::from_micros(200);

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
            // Acquiring a frame waits for the display, so this limit matters only where it does not.
            (Some(refresh), cap) if cap <= self.refresh => self.shown.saturating_sub(refresh),
            (_, Some(_)) => self.shown,
            (_, None) => self.shown + SHORTEST_INTERVAL,
        }
    }

    /// When the frame whose work starts `now` will be shown. Always later than the last.
    pub fn show_time(&mut self, now: Duration) -> Duration {
        let time = match self.refresh.max(self.cap) {
            Some(beat) => self.on_the_beat(beat.as_secs_f64(), now),
            None => now,
        };
        self.shown = time.max(self.shown + SHORTEST_STEP);
        self.shown
    }

    fn on_the_beat(&self, beat: f64, now: Duration) -> Duration {
        let (last, due) = (self.shown.as_secs_f64(), now.as_secs_f64() + beat);
        let beats = ((due - last) / beat + (1.0 - GRACE)).floor().max(1.0);
        let ideal = last + beats * beat;
        Duration::from_secs_f64(if beats > LONGEST_GAP {
            due
        } else {
            ideal + CORRECTION * (due - ideal)
        })
    }
}
