//! GeoTIFF's tags and GDAL's: where pixels lie on the ground, the no-data value, and what each
//! band is.

use euclid::Transform2D;
use roxmltree::{Document, ParsingOptions};

use super::metadata::parse_decimal;
use crate::{
    base::{Result, limits::MAX_OME_NODES},
    formats::tiff::{
        ifd::{Ifd, if_usable},
        tag,
    },
    geometry::{size2, vec2},
    source::PixelSize,
    world::{GeoKeys, Georeference, MapSystem},
};

const GDAL_METADATA: u16 = 42112;
/// The camera model of a satellite picture that has not been made into a map.
const RPC_COEFFICIENTS: u16 = 50844;

const MAX_KEY_VALUES: u64 = 1024;

const MODEL_TYPE_KEY: u64 = 1024;
const PROJECTED: u64 = 1;
const GEOGRAPHIC: u64 = 2;

const RASTER_TYPE_KEY: u64 = 1025;
const PIXEL_IS_POINT: u64 = 2;

/// Stands where an EPSG number would, for a system that the other keys describe.
const USER_DEFINED: u64 = 32767;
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

pub(super) fn no_data(ifd: &Ifd) -> Result<Option<f64>> {
    Ok(parse_decimal(&ifd.text(tag::GDAL_NO_DATA)?))
}

pub(in crate::formats::tiff) fn pixel_size(ifd: &Ifd) -> Result<Option<PixelSize>> {
    let sides = if let Some([across, down]) = ifd.reals(tag::MODEL_PIXEL_SCALE)? {
        size2(across.abs(), down.abs())
    } else if let Some(matrix) = ifd.reals::<6>(tag::MODEL_TRANSFORMATION)? {
        // The lengths of the first two columns of a 4 x 4 matrix that is stored by rows.
        size2(matrix[0].hypot(matrix[4]), matrix[1].hypot(matrix[5]))
    } else {
        return Ok(None);
    };
    Ok(match Keys::read(ifd)?.system() {
        MapSystem::Geographic => PixelSize::Degrees(sides).checked(),
        MapSystem::Projected(metres) => {
            metres.and_then(|unit| PixelSize::Metres(sides * unit).checked())
        }
    })
}

/// `None` unless one affine transform places the image. Control points alone do not give one.
pub(in crate::formats::tiff) fn georeference(ifd: &Ifd) -> Result<Option<Georeference>> {
    let scale = ifd.reals(tag::MODEL_PIXEL_SCALE)?;
    let mut transform = match (scale, ifd.reals(tag::MODEL_TIE_POINTS)?) {
        // GDAL takes a negative height here for a writer's slip, and keeps north at the top.
        (Some([across, down]), Some([column, row, _, x, y])) => {
            Transform2D::new(across, 0.0, 0.0, -down.abs(), x, y).pre_translate(vec2(-column, -row))
        }
        _ => match ifd.reals(tag::MODEL_TRANSFORMATION)? {
            Some([a, b, _, x, c, d, _, y]) => Transform2D::new(a, c, b, d, x, y),
            None => return Ok(None),
        },
    };
    let keys = Keys::read(ifd)?;
    let ties_centres = keys.get(RASTER_TYPE_KEY) == Some(PIXEL_IS_POINT);
    if ties_centres {
        transform = transform.pre_translate(vec2(-0.5, -0.5));
    }
    let system = keys.system();
    let epsg_key =
        if system == MapSystem::Geographic { GEOGRAPHIC_TYPE_KEY } else { PROJECTED_TYPE_KEY };
    let doubles = ifd.bytes(tag::GEO_DOUBLES)?.unwrap_or_default();
    let is_usable =
        transform.to_array().iter().all(|it| it.is_finite()) && transform.is_invertible();
    Ok(is_usable.then_some(Georeference {
        map_from_stored: transform,
        system,
        epsg: keys
            .get(epsg_key)
            .filter(|code| (1..USER_DEFINED).contains(code))
            .map(|code| code as u16),
        keys: GeoKeys {
            directory: keys.0.iter().map(|&value| value as u16).collect(),
            doubles: doubles
                .chunks_exact(8)
                .map(|bytes| f64::from_bits(ifd.file.number(bytes)))
                .collect(),
            text: ifd.text(tag::GEO_TEXT)?,
            ties_centres,
        },
    }))
}

/// After a header of four values, each key is four: its number, the tag that holds its value (0 if
/// it is held here), a count, and the value.
struct Keys(Vec<u64>);

impl Keys {
    fn read(ifd: &Ifd) -> Result<Self> {
        Ok(Self(ifd.integers(tag::GEO_KEYS, MAX_KEY_VALUES)?))
    }

    fn get(&self, number: u64) -> Option<u64> {
        let mut entries = self.0.as_chunks::<4>().0.iter().skip(1);
        entries.find(|entry| entry[..2] == [number, 0]).map(|entry| entry[3])
    }

    fn system(&self) -> MapSystem {
        let is_projected = self.get(MODEL_TYPE_KEY) == Some(PROJECTED)
            || self.get(PROJECTED_TYPE_KEY).is_some()
            || self.get(LINEAR_UNITS_KEY).is_some();
        if self.get(MODEL_TYPE_KEY) == Some(GEOGRAPHIC)
            || !is_projected && self.get(GEOGRAPHIC_TYPE_KEY).is_some()
        {
            return MapSystem::Geographic;
        }
        MapSystem::Projected(match self.get(LINEAR_UNITS_KEY) {
            Some(METRE) | None if is_projected => Some(1.0),
            Some(FOOT) => Some(0.3048),
            Some(US_SURVEY_FOOT) => Some(1200.0 / 3937.0),
            Some(KILOMETRE) => Some(1000.0),
            _ => None,
        })
    }
}
