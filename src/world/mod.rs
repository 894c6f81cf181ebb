//! Where an image's pixels lie on a map or on the sky, and lengths in physical units.

mod length;
mod map;
mod sky;
mod text;

pub use length::{Length, Unit};
pub use map::{GeoKeys, Georeference, MapSystem};
pub(crate) use sky::Polynomial;
pub use sky::{SkyFrame, TangentProjection};

use crate::geometry::StoredPoint;

/// Easting and northing, longitude and latitude, or right ascension and declination. Angles are in degrees.
pub type Coordinates = [f64; 2];

#[derive(Clone, Debug, PartialEq)]
pub enum World {
    Map(Georeference),
    Sky(Box<TangentProjection>),
}

impl World {
    pub fn coordinates(&self, point: StoredPoint) -> Coordinates {
        match self {
            Self::Map(map) => map.map_from_stored.transform_point(point).into(),
            Self::Sky(sky) => sky.coordinates(point),
        }
    }

    /// `None` if the projection does not reach them.
    pub fn point_at(&self, coordinates: Coordinates) -> Option<StoredPoint> {
        let point = match self {
            Self::Map(map) => map.map_from_stored.inverse()?.transform_point(coordinates.into()),
            Self::Sky(sky) => sky.point_at(coordinates)?,
        };
        point.is_finite().then_some(point)
    }

    /// `None` if the map's unit is not known.
    pub fn distance(&self, from: StoredPoint, to: StoredPoint) -> Option<Length> {
        let ends = [from, to].map(|point| self.coordinates(point));
        match self {
            Self::Map(map) => map.distance(ends),
            Self::Sky(_) => Some(Length { value: angle_between(ends), unit: Unit::Degree }),
        }
    }
}

/// Along a great circle, in degrees. This form is accurate at every angle.
fn angle_between([from, to]: [Coordinates; 2]) -> f64 {
    let (sin_apart, cos_apart) = (to[0] - from[0]).to_radians().sin_cos();
    let [(sin_from, cos_from), (sin_to, cos_to)] =
        [from, to].map(|it| it[1].to_radians().sin_cos());
    let across = (cos_to * sin_apart).hypot(cos_from * sin_to - sin_from * cos_to * cos_apart);
    across.atan2(sin_from * sin_to + cos_from * cos_to * cos_apart).to_degrees()
}
