//! The turn of the picture, following its target smoothly.

use crate::geometry::Turn;

/// The rate of each of three one-pole stages, in 1/s. With three, neither the speed nor the
/// acceleration jumps when the target changes. A quarter turn takes about half a second.
const RATE: f64 = 20.0;
/// In degrees. Once every stage is this close, the turn is over.
const NEGLIGIBLE: f64 = 0.002;

/// It has its own filter, apart from the camera's, so a turn and a flight never disturb each other.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Turner {
    target: Turn,
    /// How many degrees each stage is from the target. The last is what is shown.
    offsets: [f64; 3],
}

impl Turner {
    pub fn target(&self) -> Turn {
        self.target
    }

    pub fn current(&self) -> Turn {
        Turn { degrees: self.target.degrees + self.offsets[2], ..self.target }
    }

    pub fn is_at_rest(&self) -> bool {
        self.offsets == [0.0; 3]
    }

    /// Goes the shorter way round. A mirror cannot come gradually, so it comes at once.
    pub fn turn_to(&mut self, turn: Turn) {
        if turn.is_flipped != self.target.is_flipped {
            self.target = self.target.mirrored();
            self.offsets = self.offsets.map(|offset| -offset);
        }
        let step =
            Turn { degrees: turn.degrees - self.target.degrees, ..turn }.normalised().degrees;
        self.offsets = self.offsets.map(|offset| offset - step);
        self.target = turn.normalised();
    }

    /// Turns the picture and its target together, at once.
    pub fn shift(&mut self, degrees: f64) {
        self.target = Turn { degrees: self.target.degrees + degrees, ..self.target }.normalised();
    }

    pub fn finish(&mut self) {
        self.offsets = [0.0; 3];
    }

    /// This is the exact solution, so it is the same at any frame rate.
    #[must_use]
    pub fn after(mut self, seconds: f64) -> Self {
        let (x, [first, second, third]) = (RATE * seconds, self.offsets);
        let undecayed = [first, second + x * first, third + x * second + x * x / 2.0 * first];
        self.offsets = undecayed.map(|offset| offset * (-x).exp());
        if self.offsets.iter().all(|offset| offset.abs() < NEGLIGIBLE) {
            self.finish();
        }
        self
    }
}
