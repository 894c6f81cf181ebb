//! GeoTIFF's tags and GDAL's: the size of a pixel on the ground, the no-data value, and what each
//! band is.

use roxmltree::{Document, ParsingOptions};

use super::metadata::parse_decimal;
use crate::{
    base::{Result, limits::MAX_OME_NODES},
    formats::tiff::{
        ifd::{Ifd, if_usable},
        tag,
    },
    geometry::size2,
    source::PixelSize,
};

const GDAL_METADATA: u16 = 42112;
/// The camera model of a satellite picture that has not been made into a map.
const RPC_COEFFICIENTS: u16 = 50844;

const MAX_KEY_VALUES: u64 = 1024;

const MODEL_TYPE_KEY: u64 = 1024;
const PROJECTED: u64 = 1;
const GEOGRAPHIC: u64 = 2;

const GEOGRAPHIC_TYPE_KEY: u64 = 2048;
const PROJECTED_TYPE_KEY: u64 = 3072;

const LINEAR_UNITS_KEY: u64 = 3076;
const METRE: u64 = 9001;
const FOOT: u64 = 9002;
const US_SURVEY_FOOT: u64 = 9003;
const KILOMETRE: u64 = 9036;

pub(super) fn is_georeferenced(ifd: &Ifd) -> bool {
    ifd.has(tag::GEO_KEYS) || ifd.has(tag::MODEL_PIXEL_SCALE) || ifd.has(tag::MODEL_TRANSFORMATION)
}

pub(in crate::formats::tiff) fn has_gdal_or_sensor_tags(ifd: &Ifd) -> bool {
    ifd.has(GDAL_METADATA) || ifd.has(RPC_COEFFICIENTS)
}

/// What GDAL wrote about one sample of a pixel.
#[derive(Clone, Default)]
pub(in crate::formats::tiff) struct GdalBand {
    pub name: Option<String>,
    pub role: Option<BandRole>,
}

/// GDAL's colour interpretation.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::formats::tiff) enum BandRole {
    Red,
    Green,
    Blue,
    Alpha,
    Other,
}

/// One for each of a pixel's `samples`. Metadata that does not parse says nothing.
pub(in crate::formats::tiff) fn bands(ifd: &Ifd, samples: usize) -> Result<Vec<GdalBand>> {
    let mut bands = vec![GdalBand::default(); samples];
    if samples == 1 {
        return Ok(bands);
    }
    let xml = if_usable(ifd.text(GDAL_METADATA))?.unwrap_or_default();
    let options = ParsingOptions { nodes_limit: MAX_OME_NODES, ..ParsingOptions::default() };
    let Ok(document) = Document::parse_with_options(xml.trim(), options) else { return Ok(bands) };
    for item in document.root_element().children() {
        let sample = item.attribute("sample").and_then(|text| text.trim().parse::<usize>().ok());
        let Some(band) = sample.and_then(|sample| bands.get_mut(sample)) else { continue };
        let text = item.text().unwrap_or_default().trim();
        match item.attribute("role") {
            Some("description") if !text.is_empty() => band.name = Some(text.to_owned()),
            Some("colorinterp") => {
                let word = text.to_ascii_lowercase();
                band.role = Some(match word.as_str() {
                    "red" => BandRole::Red,
                    "green" => BandRole::Green,
                    "blue" => BandRole::Blue,
                    "alpha" => BandRole::Alpha,
                    _ => BandRole::Other,
                });
                if !matches!(word.as_str(), "" | "undefined" | "gray") {
                    band.name.get_or_insert_with(|| text.to_owned());
                }
            }
            _ => {}
        }
    }
    Ok(bands)
}

pub(super) fn no_data(ifd: &Ifd) -> Result<Option<f32>> {
    Ok(parse_decimal(&ifd.text(tag::GDAL_NO_DATA)?).map(|value| value as f32))
}

pub(super) fn pixel_size(ifd: &Ifd) -> Result<Option<PixelSize>> {
    let sides = if let Some([across, down]) = ifd.reals(tag::MODEL_PIXEL_SCALE)? {
        size2(across.abs(), down.abs())
    } else if let Some(matrix) = ifd.reals::<6>(tag::MODEL_TRANSFORMATION)? {
        // The lengths of the first two columns of a 4 x 4 matrix that is stored by rows.
        size2(matrix[0].hypot(matrix[4]), matrix[1].hypot(matrix[5]))
    } else {
        return Ok(None);
    };
    // After a header of four values, each key is four: its number, the tag that holds its value (0
    // if it is held here), a count, and the value.
    let keys = ifd.integers(tag::GEO_KEYS, MAX_KEY_VALUES)?;
    let key = |number| {
        let mut entries = keys.as_chunks::<4>().0.iter().skip(1);
        entries.find(|entry| entry[..2] == [number, 0]).map(|entry| entry[3])
    };
    let is_projected = key(MODEL_TYPE_KEY) == Some(PROJECTED)
        || key(PROJECTED_TYPE_KEY).is_some()
        || key(LINEAR_UNITS_KEY).is_some();
    let is_geographic = key(MODEL_TYPE_KEY) == Some(GEOGRAPHIC)
        || !is_projected && key(GEOGRAPHIC_TYPE_KEY).is_some();
    if is_geographic {
        return Ok(PixelSize::Degrees(sides).checked());
    }
    let metres = match key(LINEAR_UNITS_KEY) {
        Some(METRE) | None if is_projected => 1.0,
        Some(FOOT) => 0.3048,
        Some(US_SURVEY_FOOT) => 1200.0 / 3937.0,
        Some(KILOMETRE) => 1000.0,
        _ => return Ok(None),
    };
    Ok(PixelSize::Metres(sides * metres).checked())
}
