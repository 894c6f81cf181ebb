//! A GeoJSON geometry as the paths that outline it.

use std::{borrow::Cow, fmt};

use serde::{
    Deserialize, Deserializer,
    de::{Error, SeqAccess, Visitor},
};

use crate::geometry::{ImagePoint, point2};

/// A point alone is a path too. Points are in the file's own coordinates until they are placed.
#[derive(Default)]
pub(super) struct Paths {
    pub points: Vec<ImagePoint>,
    /// How many of `points` each path has.
    pub lengths: Vec<usize>,
}

#[derive(Deserialize)]
#[serde(expecting = "a geometry")]
pub(super) struct Geometry<'a> {
    #[serde(rename = "type", borrow)]
    pub kind: Cow<'a, str>,
    pub plane: Option<Plane>,
    pub coordinates: Option<Coordinates>,
    #[serde(default, borrow)]
    pub geometries: Vec<Geometry<'a>>,
}

/// QuPath's Z position and time.
#[derive(Clone, Copy, Default, Deserialize)]
#[serde(default)]
pub(super) struct Plane {
    pub z: i64,
    pub t: i64,
}

impl Geometry<'_> {
    pub fn add_to(self, paths: &mut Paths) -> Result<(), String> {
        let kind = &*self.kind;
        // How deeply its numbers are nested, and the fewest points in one of its paths.
        let (depth, least) = match kind {
            "Point" => (1, 1),
            "MultiPoint" => (2, 1),
            "LineString" => (2, 2),
            "MultiLineString" => (3, 2),
            "Polygon" => (3, 3),
            "MultiPolygon" => (4, 3),
            "GeometryCollection" => {
                return self.geometries.into_iter().try_for_each(|it| it.add_to(paths));
            }
            _ => return Err(format!("{kind:.40} is not a kind of geometry")),
        };
        let found = self.coordinates.filter(|it| !it.paths.points.is_empty());
        let found = found.ok_or_else(|| format!("its {kind} has no coordinates"))?;
        if found.depth != depth {
            return Err(format!("its coordinates are not nested as a {kind}'s are"));
        }
        let Paths { points, lengths } = found.paths;
        let lengths = if least == 1 { vec![1; points.len()] } else { lengths };
        let mut rest = &points[..];
        for length in lengths {
            if length < least {
                return Err(format!("its {kind} has too few points"));
            }
            let path = rest.split_off(..length).unwrap_or_default();
            // A ring should end where it starts, but some writers leave that out.
            let closing = (least == 3 && path[0] != path[length - 1]).then_some(path[0]);
            paths.points.extend(path.iter().copied().chain(closing));
            paths.lengths.push(length + usize::from(closing.is_some()));
        }
        Ok(())
    }
}

/// Nested arrays of numbers, read in one pass, since the type may come after them.
pub(super) struct Coordinates {
    paths: Paths,
    depth: usize,
}

impl<'de> Deserialize<'de> for Coordinates {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let mut paths = Paths::default();
        let depth = match deserializer.deserialize_any(Nested(&mut paths))? {
            Item::Number(_) => 0,
            Item::Array(depth) => depth,
        };
        Ok(Self { paths, depth })
    }
}

enum Item {
    Number(f64),
    /// With its depth: 1 for a position.
    Array(usize),
}

/// Adds each position to the paths, and ends a path after each array of positions.
struct Nested<'a>(&'a mut Paths);

impl<'de> serde::de::DeserializeSeed<'de> for Nested<'_> {
    type Value = Item;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<Item, D::Error> {
        deserializer.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for Nested<'_> {
    type Value = Item;

    fn expecting(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("coordinates")
    }

    fn visit_f64<E>(self, number: f64) -> Result<Item, E> {
        Ok(Item::Number(number))
    }

    fn visit_i64<E>(self, number: i64) -> Result<Item, E> {
        Ok(Item::Number(number as f64))
    }

    fn visit_u64<E>(self, number: u64) -> Result<Item, E> {
        Ok(Item::Number(number as f64))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<Item, A::Error> {
        let (mut position, mut count, mut depth) = ([0.0; 2], 0, None);
        while let Some(item) = items.next_element_seed(Nested(self.0))? {
            let its_depth = match item {
                // A third number is a height, which is not drawn.
                Item::Number(number) if count < 2 => {
                    position[count] = number;
                    0
                }
                Item::Number(_) => 0,
                Item::Array(depth) => depth,
            };
            if *depth.get_or_insert(its_depth) != its_depth {
                return Err(A::Error::custom("its coordinates are nested unevenly"));
            }
            count += 1;
        }
        match depth {
            Some(0) if count < 2 => return Err(A::Error::custom("a position has only one number")),
            Some(0) => self.0.points.push(point2(position[0], position[1])),
            Some(1) => self.0.lengths.push(count),
            _ => {}
        }
        // An empty array has a depth that no other can, so that it cannot stand for a position.
        Ok(Item::Array(depth.map_or(usize::MAX, |depth| depth.saturating_add(1))))
    }
}
