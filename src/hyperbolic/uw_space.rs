//! The conversion to and from van Wijk and Nuij's coordinates.

use super::Point;

/// The u,w-space of van Wijk and Nuij, in which w is the width of the view and ρ sets the
/// trade-off between zooming and panning. It is hyperbolic space in other coordinates.
///
/// ```
/// use hyperzoom::hyperbolic::UwSpace;
///
/// // The value that their users preferred is a 90° camera.
/// let space = UwSpace::new(2f64.sqrt()).unwrap();
/// assert!((space.angle_of_view() - 90.0).abs() < 1e-12);
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct UwSpace {
    rho: f64,
}

impl UwSpace {
    /// The space with this ρ, if it is positive and finite.
    pub fn new(rho: f64) -> Option<Self> {
        (rho > 0.0 && (rho * rho).is_normal()).then_some(Self { rho })
    }

    /// The space whose paths are those of a camera with an angle of view θ, between 0 and 180
    /// `degrees`: ρ² = 2 tan(θ / 2).
    pub fn from_angle_of_view(degrees: f64) -> Option<Self> {
        let rho = (2.0 * (degrees.to_radians() / 2.0).tan()).sqrt();
        Self::new(rho).filter(|_| degrees > 0.0 && degrees < 180.0)
    }

    /// ρ.
    pub fn rho(self) -> f64 {
        self.rho
    }

    /// θ = 2 atan(ρ² / 2), in degrees.
    pub fn angle_of_view(self) -> f64 {
        (2.0 * (self.rho * self.rho / 2.0).atan()).to_degrees()
    }

    /// The point (**u**, v = w / ρ²), if `u` is finite and `w` is positive.
    pub fn point<const D: usize>(self, u: [f64; D], w: f64) -> Option<Point<D>> {
        Point::new(u, w / (self.rho * self.rho))
    }

    /// The coordinates (**u**, w = ρ²v) of `point`.
    pub fn coordinates<const D: usize>(self, point: Point<D>) -> ([f64; D], f64) {
        (point.footprint(), self.rho * self.rho * point.altitude())
    }

    /// The distance σ = s / ρ in this space's own metric, dσ² = (ρ²d**u**² + dw² / ρ²) / w², where
    /// s is the hyperbolic distance. The paper misprints the factor as ρ².
    pub fn distance<const D: usize>(self, from: Point<D>, to: Point<D>) -> f64 {
        from.distance(to) / self.rho
    }
}
