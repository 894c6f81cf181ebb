//! What TIFF's dialects say beside the pixels, above all their physical size.

use super::{directory::Directory, tag};
use crate::source::{PixelSize, Result};

const MODEL_TYPE_KEY: u64 = 1024;
const GEOGRAPHIC_TYPE_KEY: u64 = 2048;
const PROJECTED_TYPE_KEY: u64 = 3072;
const LINEAR_UNITS_KEY: u64 = 3076;

pub fn is_aperio(description: &str) -> bool {
    description.starts_with("Aperio")
}

/// Whether a directory of an Aperio slide is its thumbnail, label or macro photograph.
pub fn is_aperio_snapshot(directory: &Directory) -> Result<bool> {
    let description = directory.text(tag::DESCRIPTION)?;
    let is_named =
        description.lines().any(|line| line.starts_with("label") || line.starts_with("macro"));
    Ok(is_named || !directory.has(tag::TILE_WIDTH))
}

pub fn aperio_field<'a>(description: &'a str, key: &str) -> Option<&'a str> {
    field(description.split('|'), key).filter(|_| is_aperio(description))
}

pub fn image_j_field<'a>(description: &'a str, key: &str) -> Option<&'a str> {
    field(description.lines(), key).filter(|_| description.starts_with("ImageJ="))
}

fn field<'a>(fields: impl Iterator<Item = &'a str>, key: &str) -> Option<&'a str> {
    let mut pairs = fields.filter_map(|field| field.split_once('='));
    pairs.find(|(name, _)| name.trim() == key).map(|(_, value)| value.trim())
}

pub fn is_georeferenced(directory: &Directory) -> bool {
    [tag::GEO_KEYS, tag::MODEL_PIXEL_SCALE, tag::MODEL_TRANSFORMATION]
        .iter()
        .any(|&tag| directory.has(tag))
}

/// The length of a unit, as OME and ImageJ write them.
pub fn metres_in(unit: &str) -> Option<f64> {
    Some(match unit {
        "km" => 1e3,
        "m" | "meter" => 1.0,
        "dm" => 0.1,
        "in" | "inch" => 0.0254,
        "cm" => 1e-2,
        "mm" => 1e-3,
        "\u{b5}m" | "\u{3bc}m" | "\\u00B5m" | "um" | "micron" | "microns" => 1e-6,
        "nm" => 1e-9,
        "\u{c5}" | "\u{212b}" => 1e-10,
        "pm" => 1e-12,
        _ => return None,
    })
}

/// Along the stored axes.
pub fn pixel_size(directory: &Directory, description: &str) -> Result<Option<PixelSize>> {
    if let Some(microns) = aperio_field(description, "MPP") {
        let microns = microns.replace(',', ".").parse::<f64>().ok();
        return Ok(microns.and_then(|microns| PixelSize::Metres([microns * 1e-6; 2]).checked()));
    }
    if is_georeferenced(directory) {
        return ground_size(directory);
    }
    let Some([across]) = directory.reals(tag::X_RESOLUTION)? else { return Ok(None) };
    let [down] = directory.reals(tag::Y_RESOLUTION)?.unwrap_or([across]);
    let unit = match directory.integer(tag::RESOLUTION_UNIT)?.unwrap_or(2) {
        2 => Some(0.0254),
        3 => Some(0.01),
        _ => image_j_field(description, "unit").and_then(metres_in),
    };
    Ok(unit.and_then(|metres| PixelSize::from_density([across / metres, down / metres])))
}

fn ground_size(directory: &Directory) -> Result<Option<PixelSize>> {
    let sides = match (
        directory.reals(tag::MODEL_PIXEL_SCALE)?,
        directory.reals::<6>(tag::MODEL_TRANSFORMATION)?,
    ) {
        (Some(scale), _) => scale.map(f64::abs),
        (None, Some(matrix)) => [matrix[0].hypot(matrix[4]), matrix[1].hypot(matrix[5])],
        (None, None) => return Ok(None),
    };
    // After a header, each key is its number, where its value is (0 for here), a count and the value.
    let keys = directory.integers(tag::GEO_KEYS, 1024)?;
    let key =
        |number| keys.chunks_exact(4).skip(1).find(|key| key[..2] == [number, 0]).map(|key| key[3]);
    let is_projected = key(MODEL_TYPE_KEY) == Some(1)
        || key(PROJECTED_TYPE_KEY).or(key(LINEAR_UNITS_KEY)).is_some();
    let is_geographic =
        key(MODEL_TYPE_KEY) == Some(2) || !is_projected && key(GEOGRAPHIC_TYPE_KEY).is_some();
    if is_geographic {
        return Ok(PixelSize::Degrees(sides).checked());
    }
    let metres = match key(LINEAR_UNITS_KEY) {
        Some(9001) | None if is_projected => 1.0,
        Some(9002) => 0.3048,
        Some(9003) => 1200.0 / 3937.0,
        Some(9036) => 1000.0,
        _ => return Ok(None),
    };
    Ok(PixelSize::Metres(sides.map(|side| side * metres)).checked())
}
