//! The eased baseline.

use std::f64::consts::PI;

use crate::hyperbolic::{PrecisePoint, Tangent};

/// A flight of fixed duration along a geodesic, eased at both ends by a cosine.
#[derive(Clone, Debug)]
pub(super) struct Eased<const D: usize> {
    pub start: PrecisePoint<D>,
    pub elapsed: f64,
    pub duration: f64,
}

impl<const D: usize> Eased<D> {
    pub fn position(&self, target: PrecisePoint<D>) -> PrecisePoint<D> {
        let progress = (self.phase() / 2.0).sin().powi(2);
        self.start.travel(target, |distance| progress * distance)
    }

    pub fn velocity(&self, target: PrecisePoint<D>) -> Tangent<D> {
        // The two vectors point in opposite directions along the geodesic, so their difference
        // points at the target and is as long as the whole flight.
        let here = self.position(target);
        let whole = here.chord(target).log() - here.chord(self.start).log();
        whole * (PI / 2.0 * self.phase().sin() / self.duration)
    }

    pub fn restart(&mut self, start: PrecisePoint<D>) {
        (self.start, self.elapsed) = (start, 0.0);
    }

    fn phase(&self) -> f64 {
        PI * (self.elapsed / self.duration).min(1.0)
    }
}
