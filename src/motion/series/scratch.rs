//! The exact solver's working memory.

use super::state::StageState;
use crate::hyperbolic::{PrecisePoint, Tangent};

/// The most steps in which the solver crosses one interval.
pub(super) const MAX_ORDER: usize = 7;

/// A stage's results for one interval.
#[derive(Clone, Debug)]
pub(super) struct Scratch<const D: usize> {
    /// The end of the latest crossing.
    pub trial: StageState<D>,
    /// The end of the first crossing. Results are compared and combined as seen from here.
    pub origin: PrecisePoint<D>,
    /// Bearings and velocities extrapolated from the crossings so far, by rising order.
    pub estimates: [[Tangent<D>; 2]; MAX_ORDER],
}

impl<const D: usize> Scratch<D> {
    pub fn new(trial: StageState<D>) -> Self {
        Self { trial, origin: trial.position, estimates: [[Tangent::ZERO; 2]; MAX_ORDER] }
    }
}
