//! Angles of view, and the conversion between views and points.

use std::array::from_fn;

use super::View;
use super::error::{Error, within};
use crate::hyperbolic::{Point, Tangent};

/// A camera's angles of view θh and θv, and the shape of its screen.
///
/// The angles do not change what a [`View`] shows. They say how far a move zooms out on its way:
/// a wide angle prefers zooming, and a narrow one panning. The default is 90° across.
///
/// ```
/// use hyperzoom::motion::{Lens, View};
///
/// let lens = Lens::new(Some(90.0), None, 16.0 / 9.0)?;
/// assert_eq!(lens.point(View { centre: [0.0, 0.0], width: 1920.0 })?.altitude(), 960.0);
/// assert!(Lens::new(Some(180.0), None, 1.0).is_err());
/// # Ok::<(), hyperzoom::motion::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Lens {
    /// The angles that the caller gave, in degrees.
    given: [Option<f64>; 2],
    half_tangents: [f64; 2],
    /// k: the scale of the footprint's second coordinate.
    stretch: f64,
}

impl Default for Lens {
    fn default() -> Self {
        Self { given: [None; 2], half_tangents: [1.0; 2], stretch: 1.0 }
    }
}

impl Lens {
    /// A lens with these angles in degrees, for a screen whose width / height is `aspect`.
    ///
    /// An angle that is not given follows from the other and the screen's shape; with neither, the
    /// horizontal one is 90°. With both, the footprint's second coordinate is scaled by
    /// k = aspect · tan(θv / 2) / tan(θh / 2), so that the picture does not stretch.
    ///
    /// # Errors
    /// Unless each angle is from 0.001° to 179.999°, and the aspect from 10⁻⁶ to 10⁶.
    pub fn new(horizontal: Option<f64>, vertical: Option<f64>, aspect: f64) -> Result<Self, Error> {
        let aspect = within("the aspect ratio", aspect, 1e-6..=1e6)?;
        let across = horizontal.map(|angle| half_tangent("h-angle", angle)).transpose()?;
        let down = vertical.map(|angle| half_tangent("v-angle", angle)).transpose()?;
        let (half_tangents, stretch) = match (across, down) {
            (Some(across), Some(down)) => ([across, down], aspect * down / across),
            (None, Some(down)) => ([down * aspect, down], 1.0),
            (across, None) => {
                let across = across.unwrap_or(1.0);
                ([across, across / aspect], 1.0)
            }
        };
        Ok(Self { given: [horizontal, vertical], half_tangents, stretch })
    }

    /// This lens, with the angles that it was given, for a screen of another shape.
    ///
    /// # Errors
    /// As for [`Self::new`].
    pub fn with_aspect(self, aspect: f64) -> Result<Self, Error> {
        Self::new(self.given[0], self.given[1], aspect)
    }

    /// tan(θh / 2) and tan(θv / 2).
    pub fn half_tangents(self) -> [f64; 2] {
        self.half_tangents
    }

    /// θh and θv, in degrees.
    pub fn angles(self) -> [f64; 2] {
        self.half_tangents.map(|tangent| 2.0 * tangent.atan().to_degrees())
    }

    /// v = width / (2 tan(θh / 2)): the altitude from which a view is `width` across.
    pub fn altitude(self, width: f64) -> f64 {
        width / (2.0 * self.half_tangents[0])
    }

    /// The point of hyperbolic space from which this lens sees `view`.
    ///
    /// # Errors
    /// If the view fails [`View::checked`].
    pub fn point<const D: usize>(self, view: View<D>) -> Result<Point<D>, Error> {
        view.checked().map(|view| self.place(view))
    }

    /// What this lens sees from `point`.
    pub fn view<const D: usize>(self, point: Point<D>) -> View<D> {
        let centre = from_fn(|i| point.footprint[i] / self.scale(i));
        View { centre, width: 2.0 * self.half_tangents[0] * point.altitude }
    }

    /// How fast the picture moves for a camera with this `velocity`: the root mean square, over
    /// the screen, of the speed of world points, in screen widths a second.
    ///
    /// A screen point **r** moves at −(pan + zoom · **r**), so along each axis the mean square is
    /// pan² + zoom² tan²(θ / 2) / 3. On a line seen at 120°, this is the metric itself.
    pub fn optical_flow<const D: usize>(self, velocity: Tangent<D>) -> f64 {
        let mean_square = (0..D).map(|i| {
            let edge = velocity.zoom * self.half_tangents[usize::from(i == 1)];
            (velocity.pan[i].powi(2) + edge * edge / 3.0) / self.scale(i).powi(2)
        });
        mean_square.sum::<f64>().sqrt() / (2.0 * self.half_tangents[0])
    }

    /// [`Self::point`] for a view that is known to be good, or that a camera has shown.
    pub(crate) fn place<const D: usize>(self, view: View<D>) -> Point<D> {
        Point { footprint: self.footprint(view.centre), altitude: self.altitude(view.width) }
    }

    pub(super) fn footprint<const D: usize>(self, world: [f64; D]) -> [f64; D] {
        from_fn(|i| world[i] * self.scale(i))
    }

    /// The vector that moves the picture through `other` as `vector` moves it through this lens.
    pub(super) fn convert<const D: usize>(self, vector: Tangent<D>, other: Self) -> Tangent<D> {
        let widening = other.half_tangents[0] / self.half_tangents[0];
        let pan = from_fn(|i| vector.pan[i] * widening * other.scale(i) / self.scale(i));
        Tangent { pan, ..vector }
    }

    /// Whether every view has the same point through both lenses.
    pub(super) fn places_like(self, other: Self) -> bool {
        self.half_tangents[0] == other.half_tangents[0] && self.stretch == other.stretch
    }

    /// The shortest hyperbolic length that moves some of the picture by half the screen's width.
    pub(super) fn half_screen(self) -> f64 {
        (self.half_tangents[0] * self.stretch.min(1.0)).min(1.0)
    }

    fn scale(self, axis: usize) -> f64 {
        if axis == 1 { self.stretch } else { 1.0 }
    }
}

fn half_tangent(name: &'static str, degrees: f64) -> Result<f64, Error> {
    let degrees = within(name, degrees, 0.001..=179.999)?;
    // The tangent of the nearest `f64` to π / 4 falls just short of 1.
    Ok(if degrees == 90.0 { 1.0 } else { (degrees.to_radians() / 2.0).tan() })
}
