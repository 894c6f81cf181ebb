//! The formulas of the geometry. They are arranged so that a pure zoom needs no special case, and
//! so that nearby points lose no precision to cancellation.

use std::array::from_fn;

use super::Tangent;

/// All that the geometry needs to know of two points: the step `across` from one footprint to the
/// other, and the altitudes `from` and `to`.
#[derive(Clone, Copy)]
pub(crate) struct Chord<const D: usize> {
    pub(super) across: [f64; D],
    pub(super) from: f64,
    pub(super) to: f64,
}

/// A point of a geodesic, as a `shift` from the footprint of the nearer end. A shift from the far
/// end could have a rounding error larger than the point's altitude.
pub(super) struct Waypoint<const D: usize> {
    pub from_end: bool,
    pub shift: [f64; D],
    pub altitude: f64,
}

impl<const D: usize> Chord<D> {
    /// The chord from altitude `from` to the end of `vector`: the exponential map.
    pub(super) fn along(from: f64, vector: Tangent<D>) -> Self {
        let length = vector.magnitude();
        if length == 0.0 {
            return Self { across: [0.0; D], from, to: from };
        }
        let direction = vector / length;
        // 1 − cos of the angle from straight up.
        let lean = if direction.zoom > 0.0 {
            direction.pan.iter().map(|part| part * part).sum::<f64>() / (1.0 + direction.zoom)
        } else {
            1.0 - direction.zoom
        };
        let sinh = sinh(length);
        let to = from / ((-length).exp() + lean * sinh);
        Self { across: from_fn(|i| to * (sinh * direction.pan[i])), from, to }
    }

    /// The inverse of [`Self::bearing`], for short bearings.
    pub(super) fn with_bearing(from: f64, bearing: Tangent<D>) -> Self {
        let to = from / ((1.0 + bearing.dot(bearing)).sqrt() - bearing.zoom);
        Self { across: from_fn(|i| to * bearing.pan[i]), from, to }
    }

    /// The direction of the geodesic at its start, with the length sinh(distance).
    #[inline(always)]
    pub fn bearing(&self) -> Tangent<D> {
        self.bearing_and_excess().0
    }

    /// The bearing, and cosh(distance) − 1.
    #[inline(always)]
    fn bearing_and_excess(&self) -> (Tangent<D>, f64) {
        let (per_from, per_to) = (self.from.recip(), self.to.recip());
        let pan: [f64; D] = from_fn(|i| self.across[i] * per_to);
        let level: f64 = (0..D).map(|i| pan[i] * (self.across[i] * per_from)).sum();
        let rise = self.to - self.from;
        let zoom = 0.5 * (level + rise * per_from * ((self.to + self.from) * per_to));
        (Tangent { pan, zoom }, 0.5 * (level + rise * per_from * (rise * per_to)))
    }

    /// The distance, and its hyperbolic sine.
    #[inline(always)]
    fn distance_and_sinh(&self) -> (f64, f64) {
        let (bearing, excess) = self.bearing_and_excess();
        let sinh = bearing.magnitude();
        (ln_1p(excess + sinh), sinh)
    }

    pub fn distance(&self) -> f64 {
        self.distance_and_sinh().0
    }

    pub fn log(&self) -> Tangent<D> {
        let (distance, sinh) = self.distance_and_sinh();
        if sinh == 0.0 { Tangent::ZERO } else { self.bearing() * (distance / sinh) }
    }

    /// Parallel transport is two reflections: in the plane that is normal to the line from the
    /// start to the end's mirror image below the ground, and then in the ground.
    pub fn transport(&self, vector: Tangent<D>) -> Tangent<D> {
        let normal = Tangent { pan: self.across, zoom: -(self.from + self.to) };
        let normal = normal / normal.magnitude();
        let reflected = vector - normal * (2.0 * normal.dot(vector));
        Tangent { zoom: -reflected.zoom, ..reflected }
    }

    /// The point `length_for(distance)` along the geodesic, where `distance` is that between the
    /// ends. Equal points have no geodesic, and give the start.
    #[inline(always)]
    pub(super) fn travel(&self, length_for: impl FnOnce(f64) -> f64) -> Waypoint<D> {
        let (distance, whole) = self.distance_and_sinh();
        let length = length_for(distance);
        if length == 0.0 || distance == 0.0 {
            return Waypoint { from_end: false, shift: [0.0; D], altitude: self.from };
        }
        if length == distance {
            return Waypoint { from_end: true, shift: [0.0; D], altitude: self.to };
        }
        if length < 0.0 || length > distance {
            let beyond = Self::along(self.from, self.bearing() / whole * length);
            return Waypoint { from_end: false, shift: beyond.across, altitude: beyond.to };
        }
        let start_weight = sinh(distance - length) / whole * self.from.recip();
        let end_weight = sinh(length) / whole * self.to.recip();
        let altitude = (start_weight + end_weight).recip();
        let from_end = end_weight > start_weight;
        let share = altitude * if from_end { -start_weight } else { end_weight };
        Waypoint { from_end, shift: from_fn(|i| share * self.across[i]), altitude }
    }
}

/// ln(1 + x), in about half the time of [`f64::ln_1p`]: the plain logarithm, and a first-order
/// correction for what the addition rounded away.
#[inline]
fn ln_1p(x: f64) -> f64 {
    let sum = 1.0 + x;
    sum.ln() + (x - (sum - 1.0)) / sum
}

/// Nearly every length in a filter is short, and there its Taylor series is faster than
/// [`f64::sinh`].
#[inline]
fn sinh(x: f64) -> f64 {
    if x.abs() > 0.5 {
        return x.sinh();
    }
    // Paired terms can be computed side by side (Estrin's scheme).
    let (x2, x4) = (x * x, (x * x) * (x * x));
    let low = 1.0 / 6.0 + x2 * (1.0 / 120.0);
    let middle = 1.0 / 5040.0 + x2 * (1.0 / 362_880.0);
    let high = 1.0 / 39_916_800.0 + x2 * (1.0 / 6_227_020_800.0);
    x + (x * x2) * (low + x4 * middle + (x4 * x4) * high)
}
