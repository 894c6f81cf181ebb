//! Telling scrolling by fingers from the momentum that macOS adds once they have left.
//!
//! winit reports both alike: a flick is one run of phases from the fingers, and at once a second
//! run from the momentum.

use std::time::Duration;

use super::input::{Event, TouchPhase};
use crate::geometry::ScreenVector;

/// Momentum starts within a frame or two of the fingers' leaving. The rest allows for a slow frame.
const LONGEST_GAP: Duration = Duration::from_millis(150);

#[derive(Clone, Copy, Debug, Default)]
enum State {
    /// Also while a mouse scrolls by pixels, which it does with no phases.
    #[default]
    Idle,
    Fingers {
        have_moved: bool,
    },
    /// The fingers moved, and left at this time.
    Lifted(Duration),
    Coasting,
}

#[derive(Debug, Default)]
pub struct MomentumDetector(State);

impl MomentumDetector {
    /// Gives [`Event::Scroll`] or [`Event::Momentum`]. It has to see every scroll by pixels.
    pub fn classify(&mut self, time: Duration, phase: TouchPhase, by: ScreenVector) -> Event {
        let moves = by != ScreenVector::zero();
        let during = match (phase, self.0) {
            // Fingers that touch down are reported before they move; momentum starts at speed.
            (TouchPhase::Down, State::Lifted(then))
                if moves && time.saturating_sub(then) <= LONGEST_GAP =>
            {
                State::Coasting
            }
            (TouchPhase::Down, _) => State::Fingers { have_moved: moves },
            (_, State::Fingers { have_moved }) => {
                State::Fingers { have_moved: have_moved || moves }
            }
            (_, State::Coasting) => State::Coasting,
            (_, State::Idle | State::Lifted(_)) => State::Idle,
        };
        self.0 = match (phase, during) {
            (TouchPhase::Down | TouchPhase::Moved, _) => during,
            (_, State::Fingers { have_moved: true }) => State::Lifted(time),
            _ => State::Idle,
        };
        if matches!(during, State::Coasting) { Event::Momentum(by) } else { Event::Scroll(by) }
    }
}
