//! Points, and the operations along geodesics.

use std::array::from_fn;

use super::Tangent;
use super::chord::Chord;

/// A camera's place: a footprint **u** on the world, and an altitude v above it.
///
/// Below, **x** = (**u**₀, v₀) is `self`, **y** = (**u**₁, v₁) is the other point, and
/// Δ**u** = **u**₁ − **u**₀. Results are finite while distances stay under about 700, where
/// sinh leaves the range of `f64`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Point<const D: usize = 2> {
    pub(crate) footprint: [f64; D],
    pub(crate) altitude: f64,
}

impl<const D: usize> Point<D> {
    /// The point, unless a coordinate is not finite or the altitude is not positive.
    pub fn new(footprint: [f64; D], altitude: f64) -> Option<Self> {
        let valid = altitude > 0.0 && altitude.is_normal();
        (valid && footprint.iter().all(|u| u.is_finite())).then_some(Self { footprint, altitude })
    }

    /// **u**: the world point straight below.
    pub fn footprint(self) -> [f64; D] {
        self.footprint
    }

    /// v: the height above the world.
    pub fn altitude(self) -> f64 {
        self.altitude
    }

    /// dist(**x**, **y**) = 2 asinh(‖**x** − **y**‖ / (2√(v₀v₁))).
    ///
    /// Exactly zero for equal points, and |ln(v₁ / v₀)| for a pure zoom.
    ///
    /// ```
    /// # use hyperzoom::hyperbolic::Point;
    /// let near = Point::new([5.0, 5.0], 1.0).unwrap();
    /// let far = Point::new([5.0, 5.0], 2.0).unwrap();
    /// assert!((near.distance(far) - 2f64.ln()).abs() < 1e-15);
    /// ```
    pub fn distance(self, other: Self) -> f64 {
        self.chord(other).distance()
    }

    /// geo(**x**, **y**, s): the point at hyperbolic `length` along the geodesic towards `other`.
    ///
    /// With d = dist(**x**, **y**), a = sinh(d − s) / (v₀ sinh d) and b = sinh s / (v₁ sinh d), it
    /// has v = 1 / (a + b) and **u** = **u**₀ + b v Δ**u**. The length may be negative, or pass
    /// `other`. Equal points give `self`.
    #[must_use]
    pub fn geo(self, other: Self, length: f64) -> Self {
        self.travel(other, |_| length)
    }

    /// gerp(**x**, **y**, α) = geo(**x**, **y**, α dist(**x**, **y**)): exactly `self` at 0 and
    /// `other` at 1.
    #[must_use]
    pub fn gerp(self, other: Self, fraction: f64) -> Self {
        self.travel(other, |distance| fraction * distance)
    }

    /// Exp(**X**): the point reached by following the geodesic along `vector` for its magnitude.
    ///
    /// With ℓ = |**X**| and the unit vector (**e**, e_z), it has v₁ = v₀ / (cosh ℓ − e_z sinh ℓ)
    /// and Δ**u** = v₁ **e** sinh ℓ.
    #[must_use]
    pub fn exp(self, vector: Tangent<D>) -> Self {
        let chord = Chord::along(self.altitude, vector);
        self.shifted(chord.across, chord.to)
    }

    /// Log_**x**(**y**): the vector at `self` that points along the geodesic to `other` and is as
    /// long as the distance. Its direction is (2v₀Δ**u**, ‖Δ**u**‖² + (v₁ − v₀)(v₁ + v₀)).
    ///
    /// ```
    /// # use hyperzoom::hyperbolic::Point;
    /// let here = Point::new([0.0, 0.0], 10.0).unwrap();
    /// let there = Point::new([300.0, -40.0], 2.0).unwrap();
    /// assert!(here.exp(here.log(there)).distance(there) < 1e-12);
    /// ```
    pub fn log(self, other: Self) -> Tangent<D> {
        self.chord(other).log()
    }

    /// 𝒯_**y**(**X**): `vector`, carried from `self` to `other` along their geodesic with its
    /// magnitude and its angle to the geodesic kept.
    ///
    /// ```
    /// # use hyperzoom::hyperbolic::Point;
    /// let here = Point::new([0.0], 1.0).unwrap();
    /// let there = Point::new([9.0], 2.0).unwrap();
    /// // The way there, once there, points away from the way back.
    /// let onwards = here.transport(here.log(there), there);
    /// assert!((onwards + there.log(here)).magnitude() < 1e-12);
    /// ```
    pub fn transport(self, vector: Tangent<D>, other: Self) -> Tangent<D> {
        self.chord(other).transport(vector)
    }

    /// **p** = v**r** + **u**: the world point at the screen point **r**. The middle of the screen
    /// is zero, and its edges are at ±tan(θ / 2) for an angle of view θ.
    pub fn world_from_screen(self, screen: [f64; D]) -> [f64; D] {
        from_fn(|i| self.altitude * screen[i] + self.footprint[i])
    }

    /// **r** = (**p** − **u**) / v: the inverse of [`Self::world_from_screen`].
    pub fn screen_from_world(self, world: [f64; D]) -> [f64; D] {
        from_fn(|i| (world[i] - self.footprint[i]) / self.altitude)
    }

    fn chord(self, other: Self) -> Chord<D> {
        let across = from_fn(|i| other.footprint[i] - self.footprint[i]);
        Chord { across, from: self.altitude, to: other.altitude }
    }

    fn travel(self, other: Self, length_for: impl FnOnce(f64) -> f64) -> Self {
        let waypoint = self.chord(other).travel(length_for);
        let origin = if waypoint.from_end { other } else { self };
        origin.shifted(waypoint.shift, waypoint.altitude)
    }

    fn shifted(self, shift: [f64; D], altitude: f64) -> Self {
        Self { footprint: from_fn(|i| self.footprint[i] + shift[i]), altitude }
    }
}

impl Point<1> {
    /// This point on the pseudosphere, a surface in ordinary space whose lengths are those of H²:
    /// (cos u / v, sin u / v, acosh v − tanh acosh v).
    ///
    /// The surface holds only v ≥ 1, and footprints 2π apart meet on it.
    pub fn pseudosphere(self) -> Option<[f64; 3]> {
        let (sin, cos) = self.footprint[0].sin_cos();
        let (v, height) = (self.altitude, self.altitude.acosh());
        (v >= 1.0).then(|| [cos / v, sin / v, height - height.tanh()])
    }
}

impl<const D: usize> Tangent<D> {
    /// The vector at `base` with the world components **U** = `footprint` and V = `altitude`.
    pub fn from_world(base: Point<D>, footprint: [f64; D], altitude: f64) -> Self {
        Self { pan: footprint, zoom: altitude } / base.altitude()
    }

    /// The world components (**U**, V) of this vector at `base`.
    pub fn to_world(self, base: Point<D>) -> ([f64; D], f64) {
        let Self { pan, zoom } = self * base.altitude();
        (pan, zoom)
    }
}
