//! The tolerances that a camera gives its technique.

/// How closely to follow a filter's equation, in hyperbolic lengths.
#[derive(Clone, Copy)]
pub(super) struct Accuracy {
    /// The estimated error allowed in one interval.
    pub step: f64,
    /// The distance from the target at which a flight is over.
    pub rest: f64,
}
