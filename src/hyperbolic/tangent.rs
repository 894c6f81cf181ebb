//! Tangent vectors.

use std::array::from_fn;
use std::ops::{Add, Div, Mul, Neg, Sub};

/// A vector at some point, such as a camera's velocity, in units of that point's altitude.
///
/// The paper's vector (**U**, V) at altitude v has `pan` = **U** / v and `zoom` = V / v. In these
/// units a vector looks the same on screen wherever it is based, and hyperbolic lengths and angles
/// are the Euclidean ones. To combine vectors from two points, [`Point::transport`] one first.
///
/// [`Point::transport`]: super::Point::transport
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Tangent<const D: usize = 2> {
    /// The part along the footprint.
    pub pan: [f64; D],
    /// The part along the altitude. Positive zooms out.
    pub zoom: f64,
}

impl<const D: usize> Tangent<D> {
    /// The vector of no length.
    pub const ZERO: Self = Self { pan: [0.0; D], zoom: 0.0 };

    /// The hyperbolic inner product ⟨**X**, **Y**⟩ = **X**·**Y** / v².
    pub fn dot(self, other: Self) -> f64 {
        (0..D).map(|i| self.pan[i] * other.pan[i]).sum::<f64>() + self.zoom * other.zoom
    }

    /// The hyperbolic magnitude |**X**| = ‖**X**‖ / v.
    pub fn magnitude(self) -> f64 {
        let square = self.dot(self);
        if square.is_normal() {
            return square.sqrt();
        }
        // The square left the range of `f64`. `hypot` avoids that, but is several times slower.
        self.pan.iter().fold(self.zoom.abs(), |length, part| length.hypot(*part))
    }

    /// clipvec(**X**, c): this vector, shortened if need be to a magnitude of `limit`.
    ///
    /// ```
    /// # use hyperzoom::hyperbolic::Tangent;
    /// let velocity = Tangent { pan: [6.0], zoom: 8.0 };
    /// assert_eq!(velocity.clip(5.0), Tangent { pan: [3.0], zoom: 4.0 });
    /// assert_eq!(velocity.clip(20.0), velocity);
    /// ```
    #[must_use]
    pub fn clip(self, limit: f64) -> Self {
        let magnitude = self.magnitude();
        if magnitude > limit { self * (limit / magnitude) } else { self }
    }

    /// The covariant derivative D**X**/dt of this vector, whose components change at `rate` while
    /// its base point moves with `velocity`. For **X** = `velocity` it is the acceleration, which
    /// is zero along a geodesic flown at a steady speed.
    ///
    /// The paper gives it in world components:
    /// **U**′ = d**U**/dt − (**U** dv/dt + V d**u**/dt) / v and
    /// V′ = dV/dt + (**U**·d**u**/dt − V dv/dt) / v. In units of the altitude the dv/dt terms
    /// cancel; `rate` is the derivative of `pan` and `zoom` themselves.
    #[must_use]
    pub fn covariant_derivative(self, rate: Self, velocity: Self) -> Self {
        let sideways = Self { zoom: 0.0, ..velocity };
        rate - sideways * self.zoom + Self { zoom: sideways.dot(self), ..Self::ZERO }
    }
}

impl<const D: usize> Default for Tangent<D> {
    fn default() -> Self {
        Self::ZERO
    }
}

impl<const D: usize> Add for Tangent<D> {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { pan: from_fn(|i| self.pan[i] + other.pan[i]), zoom: self.zoom + other.zoom }
    }
}

impl<const D: usize> Sub for Tangent<D> {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self { pan: from_fn(|i| self.pan[i] - other.pan[i]), zoom: self.zoom - other.zoom }
    }
}

impl<const D: usize> Neg for Tangent<D> {
    type Output = Self;

    fn neg(self) -> Self {
        self * -1.0
    }
}

impl<const D: usize> Mul<f64> for Tangent<D> {
    type Output = Self;

    fn mul(self, factor: f64) -> Self {
        Self { pan: from_fn(|i| self.pan[i] * factor), zoom: self.zoom * factor }
    }
}

impl<const D: usize> Div<f64> for Tangent<D> {
    type Output = Self;

    fn div(self, divisor: f64) -> Self {
        Self { pan: from_fn(|i| self.pan[i] / divisor), zoom: self.zoom / divisor }
    }
}
