//! Pieces of metadata that several dialects write in the same way.

use crate::{
    base::Result,
    formats::tiff::{ifd::Ifd, tag},
    geometry::size2,
    source::{Channel, PixelSize},
};

/// The tag that names the program which wrote the file.
pub(super) const SOFTWARE: u16 = 305;

/// The value of `key` among fields of the form `key = value`.
pub(super) fn field<'a>(fields: impl Iterator<Item = &'a str>, key: &str) -> Option<&'a str> {
    let mut pairs = fields.filter_map(|field| field.split_once('='));
    pairs.find(|(name, _)| name.trim() == key).map(|(_, value)| value.trim())
}

/// Takes a decimal comma too, as some writers use their locale's.
pub(super) fn parse_decimal(text: &str) -> Option<f64> {
    text.trim().replace(',', ".").parse().ok()
}

/// The length of a unit, as OME and ImageJ write them.
pub(super) fn metres_in(unit: &str) -> Option<f64> {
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

/// From TIFF's resolution tags. `other_unit`, in metres, applies if they name no unit.
pub(super) fn tagged_pixel_size(ifd: &Ifd, other_unit: Option<f64>) -> Result<Option<PixelSize>> {
    const INCH: u64 = 2;
    const CENTIMETRE: u64 = 3;
    let Some([across]) = ifd.reals(tag::X_RESOLUTION)? else { return Ok(None) };
    let [down] = ifd.reals(tag::Y_RESOLUTION)?.unwrap_or([across]);
    let unit = match ifd.integer(tag::RESOLUTION_UNIT)?.unwrap_or(INCH) {
        INCH => metres_in("inch"),
        CENTIMETRE => metres_in("cm"),
        _ => other_unit,
    };
    Ok(unit.and_then(|metres| PixelSize::from_density([across / metres, down / metres])))
}

pub(super) fn square_microns(side: f64) -> Option<PixelSize> {
    PixelSize::Metres(size2(side, side) * 1e-6).checked()
}

/// A channel with what the file says of it. Black would hide it, so that counts as no colour.
pub(super) fn channel(index: usize, name: Option<&str>, colour: Option<[u8; 3]>) -> Channel {
    let mut channel = Channel::numbered(index);
    if let Some(name) = name.map(str::trim).filter(|name| !name.is_empty()) {
        name.clone_into(&mut channel.name);
    }
    channel.colour = colour.filter(|&colour| colour != [0; 3]).unwrap_or(channel.colour);
    channel
}
