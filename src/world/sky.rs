//! An image of the sky in the tangent projection, as FITS's world coordinates describe it.

use euclid::default::{Transform2D, Vector2D};

use super::Coordinates;
use crate::geometry::StoredPoint;

/// Distortion is undone by so many rounds of correction, which is ample for a few percent of it.
const INVERSE_ROUNDS: usize = 30;
/// In pixels. A point that is still further off than this has no inverse.
const INVERSE_TOLERANCE: f64 = 0.01;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SkyFrame {
    Equatorial,
    Galactic,
}

/// Terms of a coefficient and the powers of x, y and their radius.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Polynomial(pub Vec<(f64, [i32; 3])>);

impl Polynomial {
    fn at(&self, point: Vector2D<f64>) -> f64 {
        let term = |&(factor, [x, y, radius]): &(f64, [i32; 3])| {
            factor * point.x.powi(x) * point.y.powi(y) * point.length().powi(radius)
        };
        self.0.iter().map(term).sum()
    }
}

/// The fields are in the order of their use, from a pixel to the sky.
#[derive(Clone, Debug, PartialEq)]
pub struct TangentProjection {
    pub reference_pixel: StoredPoint,
    /// What SIP adds to x and to y, which are measured from the reference pixel.
    pub pixel_distortion: [Polynomial; 2],
    /// To degrees on the tangent plane, eastwards and northwards.
    pub plane_from_pixels: Transform2D<f64>,
    /// What TPV adds on that plane.
    pub plane_distortion: [Polynomial; 2],
    /// By which the plane is turned, in degrees. It is 0 unless LONPOLE is unusual.
    pub twist: f64,
    /// Where the plane touches the sky.
    pub centre: Coordinates,
    pub frame: SkyFrame,
}

impl TangentProjection {
    pub(super) fn coordinates(&self, point: StoredPoint) -> Coordinates {
        let plane = turned(self.on_plane(point), self.twist).map(f64::to_radians);
        let (sine, cosine) = self.centre[1].to_radians().sin_cos();
        let outwards = cosine - plane.y * sine;
        let longitude = self.centre[0] + plane.x.atan2(outwards).to_degrees();
        let latitude = (sine + plane.y * cosine).atan2(plane.x.hypot(outwards));
        [longitude.rem_euclid(360.0), latitude.to_degrees()]
    }

    /// `None` on the far side of the sky.
    pub(super) fn point_at(&self, [longitude, latitude]: Coordinates) -> Option<StoredPoint> {
        let (sin_centre, cos_centre) = self.centre[1].to_radians().sin_cos();
        let (sine, cosine) = latitude.to_radians().sin_cos();
        let (sin_apart, cos_apart) = (longitude - self.centre[0]).to_radians().sin_cos();
        let depth = sin_centre * sine + cos_centre * cosine * cos_apart;
        let upwards = cos_centre * sine - sin_centre * cosine * cos_apart;
        let plane = (Vector2D::new(cosine * sin_apart, upwards) / depth).map(f64::to_degrees);
        let wanted = turned(plane, -self.twist);

        let pixels_from_plane = self.plane_from_pixels.inverse().filter(|_| depth > 0.0)?;
        let error = |point| pixels_from_plane.transform_vector(wanted - self.on_plane(point));
        let mut point = self.reference_pixel;
        for _ in 0..INVERSE_ROUNDS {
            point += error(point).cast_unit();
        }
        (error(point).length() < INVERSE_TOLERANCE).then_some(point)
    }

    fn on_plane(&self, point: StoredPoint) -> Vector2D<f64> {
        let distorted =
            |at: Vector2D<f64>, [x, y]: &[Polynomial; 2]| at + Vector2D::new(x.at(at), y.at(at));
        let pixels = distorted((point - self.reference_pixel).cast_unit(), &self.pixel_distortion);
        distorted(self.plane_from_pixels.transform_vector(pixels), &self.plane_distortion)
    }
}

fn turned(vector: Vector2D<f64>, degrees: f64) -> Vector2D<f64> {
    Transform2D::rotation(euclid::Angle::degrees(degrees)).transform_vector(vector)
}
