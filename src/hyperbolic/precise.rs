//! Points in double-double precision, for the state of filters.

use std::array::from_fn;

use super::chord::Chord;
use super::{Point, Tangent};

/// A point that keeps the rounding error of its footprint.
///
/// Far from the origin, the last steps of a flight are smaller than the spacing of `f64`. Rounded
/// away one by one, they would leave a filter short of its target for ever.
#[derive(Clone, Copy, Debug)]
pub(crate) struct PrecisePoint<const D: usize> {
    rounded: Point<D>,
    residue: [f64; D],
}

impl<const D: usize> From<Point<D>> for PrecisePoint<D> {
    fn from(rounded: Point<D>) -> Self {
        Self { rounded, residue: [0.0; D] }
    }
}

impl<const D: usize> PrecisePoint<D> {
    pub fn rounded(self) -> Point<D> {
        self.rounded
    }

    #[inline(always)]
    pub fn chord(self, other: Self) -> Chord<D> {
        let (from, to) = (self.rounded, other.rounded);
        let across =
            from_fn(|i| to.footprint[i] - from.footprint[i] + (other.residue[i] - self.residue[i]));
        Chord { across, from: from.altitude, to: to.altitude }
    }

    /// Goes `length_for(distance)` towards `other`, which is `distance` away.
    #[inline(always)]
    pub fn travel(self, other: Self, length_for: impl FnOnce(f64) -> f64) -> Self {
        let waypoint = self.chord(other).travel(length_for);
        let origin = if waypoint.from_end { other } else { self };
        origin.shifted(waypoint.shift, waypoint.altitude)
    }

    pub fn exp(self, vector: Tangent<D>) -> Self {
        let chord = Chord::along(self.rounded.altitude, vector);
        self.shifted(chord.across, chord.to)
    }

    /// The nearby point to which the chord from here has this bearing.
    pub fn at_bearing(self, bearing: Tangent<D>) -> Self {
        let chord = Chord::with_bearing(self.rounded.altitude, bearing);
        self.shifted(chord.across, chord.to)
    }

    /// Moves the footprint by `shift`, and sets the altitude.
    #[inline(always)]
    pub fn shifted(mut self, shift: [f64; D], altitude: f64) -> Self {
        for (i, shift) in shift.into_iter().enumerate() {
            let (old, step) = (self.rounded.footprint[i], self.residue[i] + shift);
            let new = old + step;
            // Knuth's two-sum: exactly what the addition rounded away.
            let taken = new - old;
            self.residue[i] = (old - (new - taken)) + (step - taken);
            self.rounded.footprint[i] = new;
        }
        self.rounded.altitude = altitude;
        self
    }
}
