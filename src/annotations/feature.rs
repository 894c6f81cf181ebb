//! One GeoJSON feature, with the properties that QuPath and GIS tools give it.

use std::{borrow::Cow, collections::BTreeMap};

use serde::Deserialize;
use serde_json::{Value, value::RawValue};

use super::geometry::{Coordinates, Geometry, Paths};
use crate::base::text::{printable, replace_non_finite};

/// The properties that may hold each, in the order of preference.
const NAME_KEYS: [&str; 3] = ["name", "title", "label"];
const CLASS_KEYS: [&str; 5] = ["class", "class_name", "classname", "category", "type"];
const COLOUR_KEYS: [&str; 6] = ["color", "colour", "colorRGB", "stroke", "marker-color", "fill"];
/// Longer names are cut short.
const MAX_NAME_LETTERS: usize = 200;

#[derive(Default)]
pub(super) struct Feature {
    pub paths: Paths,
    pub name: Option<String>,
    pub class: Option<String>,
    pub colour: Option<[u8; 3]>,
    /// Whether QuPath says that it is not on the first Z plane and time.
    pub is_on_other_plane: bool,
}

/// A feature, or a bare geometry.
#[derive(Deserialize)]
#[serde(expecting = "a feature")]
struct Object<'a> {
    #[serde(rename = "type", borrow, default)]
    kind: Cow<'a, str>,
    #[serde(borrow)]
    geometry: Option<Geometry<'a>>,
    /// Of one of QuPath's cells.
    #[serde(rename = "nucleusGeometry", borrow)]
    nucleus: Option<Geometry<'a>>,
    /// Their values are parsed only if they are used. Most are measurements.
    #[serde(borrow)]
    properties: Option<BTreeMap<Cow<'a, str>, &'a RawValue>>,
    coordinates: Option<Coordinates>,
    #[serde(default, borrow)]
    geometries: Vec<Geometry<'a>>,
}

impl Feature {
    /// An error says what is wrong with it.
    pub fn parse(bytes: &[u8]) -> Result<Self, String> {
        // Only names can be in another code page, and they do not decide what is drawn.
        let text = String::from_utf8_lossy(bytes);
        Self::parse_json(&text).or_else(|error| {
            // QuPath and Python write these for a missing measurement.
            let mended = replace_non_finite(&text, |_| "null".into());
            if mended == text { Err(error) } else { Self::parse_json(&mended) }
        })
    }

    fn parse_json(text: &str) -> Result<Self, String> {
        let object: Object<'_> = serde_json::from_str(text).map_err(|error| {
            // Its line and column would count from the start of the feature.
            let message = error.to_string();
            printable(&format!("{:.120}", message.split(" at line ").next().unwrap_or_default()))
        })?;
        let Object { kind, geometry, nucleus, properties, coordinates, geometries } = object;
        let geometry = match geometry {
            Some(geometry) => geometry,
            None if kind == "Feature" || kind.is_empty() => return Err("it has no geometry".into()),
            None => Geometry { kind, plane: None, coordinates, geometries },
        };
        let mut feature = Self {
            is_on_other_plane: geometry.plane.is_some_and(|plane| plane.z > 0 || plane.t > 0),
            ..Self::default()
        };
        for geometry in [geometry].into_iter().chain(nucleus) {
            geometry.add_to(&mut feature.paths).map_err(|cause| printable(&cause))?;
        }
        if feature.paths.points.is_empty() {
            return Err("it has no geometry".into());
        }

        let properties = properties.unwrap_or_default();
        let property = |key: &&str| {
            let (_, value) = properties.iter().find(|(name, _)| name.eq_ignore_ascii_case(key))?;
            serde_json::from_str::<Value>(value.get()).ok()
        };
        let first_name =
            |keys: &[&str]| keys.iter().filter_map(property).find_map(|it| name_in(&it));
        let classification = property(&"classification").unwrap_or_default();
        feature.name = first_name(&NAME_KEYS);
        feature.class = [&classification["name"], &classification["names"], &classification]
            .into_iter()
            .find_map(name_in)
            .or_else(|| first_name(&CLASS_KEYS));
        feature.colour = (COLOUR_KEYS.iter().find_map(|key| colour_in(&classification[key])))
            .or_else(|| COLOUR_KEYS.iter().filter_map(property).find_map(|it| colour_in(&it)));
        Ok(feature)
    }
}

fn name_in(value: &Value) -> Option<String> {
    let name = match value {
        Value::String(text) => text.trim().to_owned(),
        Value::Number(number) => number.to_string(),
        // One of QuPath's derived classes, such as "Tumor: Positive".
        Value::Array(parts) => {
            parts.iter().filter_map(Value::as_str).collect::<Vec<_>>().join(": ")
        }
        _ => return None,
    };
    (!name.is_empty()).then(|| printable(&format!("{name:.MAX_NAME_LETTERS$}")))
}

/// From `[r, g, b]`, `"#rrggbb"`, `"#rgb"`, or Java's packed integer.
fn colour_in(value: &Value) -> Option<[u8; 3]> {
    let packed = match value {
        Value::Array(parts) => {
            let part = |at: usize| parts.get(at)?.as_f64().map(|part| part as u8);
            return Some([part(0)?, part(1)?, part(2)?]);
        }
        Value::Number(number) => number.as_i64()? as u32,
        Value::String(text) => match text.trim().strip_prefix('#')? {
            digits if digits.len() == 3 => {
                let doubled: String = digits.chars().flat_map(|digit| [digit; 2]).collect();
                u32::from_str_radix(&doubled, 16).ok()?
            }
            digits => u32::from_str_radix(digits.get(..6)?, 16).ok()?,
        },
        _ => return None,
    };
    let [_, red, green, blue] = packed.to_be_bytes();
    Some([red, green, blue])
}
