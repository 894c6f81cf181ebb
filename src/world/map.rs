//! An image that is a map.

use euclid::{Transform2D, UnknownUnit, Vector2D};
use geographiclib_rs::{Geodesic, InverseGeodesic};

use super::{Coordinates, Length, Unit, angle_between};
use crate::geometry::{Orientation, StoredSpace, vec2};

const WEB_MERCATOR: u16 = 3857;
/// The radius of Web Mercator's sphere, in metres.
const MERCATOR_RADIUS: f64 = 6_378_137.0;

#[derive(Clone, Debug, PartialEq)]
pub struct Georeference {
    pub map_from_stored: Transform2D<f64, StoredSpace, UnknownUnit>,
    pub system: MapSystem,
    /// The coordinate system's number, unless it is the file's own.
    pub epsg: Option<u16>,
    pub keys: GeoKeys,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum MapSystem {
    /// Longitude and latitude, in degrees.
    Geographic,
    /// Easting and northing, in a unit of so many metres if that is known.
    Projected(Option<f64>),
}

/// GeoTIFF's description of the coordinate system, kept as it was so that it can be written again.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct GeoKeys {
    pub directory: Vec<u16>,
    pub doubles: Vec<f64>,
    pub text: String,
    /// Whether they say that a tie point is a pixel's centre, and not its corner.
    pub ties_centres: bool,
}

impl Georeference {
    /// Where a step of one image pixel leads on the map, to the right and then down.
    pub(crate) fn pixel_steps(&self, orientation: Orientation) -> [Vector2D<f64, UnknownUnit>; 2] {
        [vec2(1.0, 0.0), vec2(0.0, 1.0)]
            .map(|step| self.map_from_stored.transform_vector(orientation.stored_vector(step)))
    }

    /// On the ground. A projection's own units serve for that, except Web Mercator's, which are
    /// twice too short at 60 degrees of latitude.
    pub(super) fn distance(&self, ends: [Coordinates; 2]) -> Option<Length> {
        let [from, to] = ends;
        let on_earth = |[[east, north], [to_east, to_north]]: [Coordinates; 2]| {
            let [north, to_north] = [north, to_north].map(|it| it.clamp(-90.0, 90.0));
            Geodesic::wgs84().inverse(north, east, to_north, to_east)
        };
        let value = match (self.system, self.epsg) {
            (_, Some(WEB_MERCATOR)) => on_earth(ends.map(from_web_mercator)),
            (MapSystem::Geographic, Some(_)) => on_earth(ends),
            // EPSG numbers only the Earth's systems. Any other may be of the Moon or Mars.
            (MapSystem::Geographic, None) => {
                return Some(Length { value: angle_between(ends), unit: Unit::Degree });
            }
            (MapSystem::Projected(metres), _) => metres? * (to[0] - from[0]).hypot(to[1] - from[1]),
        };
        Some(Length { value, unit: Unit::Metre })
    }
}

fn from_web_mercator([east, north]: Coordinates) -> Coordinates {
    [east / MERCATOR_RADIUS, (north / MERCATOR_RADIUS).sinh().atan()].map(f64::to_degrees)
}
