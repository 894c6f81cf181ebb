//! Aperio SVS: tiled levels, mixed with a thumbnail, a label and a macro photograph.

use std::sync::Arc;

use super::{input::TiffInput, metadata, pages, plain};
use crate::{
    base::Result,
    formats::tiff::{ifd::Ifd, tag},
    geometry::size2,
    source::{PixelSize, Source},
};

pub(super) fn open(input: &mut TiffInput<'_>) -> Result<Option<Arc<dyn Source>>> {
    if !input.description.starts_with("Aperio") {
        return Ok(None);
    }
    let planes = pages::find_planes(input, associated_image_name)?;
    let mut layout = plain::layout_of_chosen(planes, input.selection)?;
    layout.format = "Aperio SVS";
    let field = |key| metadata::field(input.description.split('|'), key);
    if let Some(microns) = field("MPP") {
        let metres = metadata::parse_decimal(microns).map(|microns| microns * 1e-6);
        layout.pixel_size = metres.and_then(|side| PixelSize::Metres(size2(side, side)).checked());
    }
    if let Some(magnification) = field("AppMag") {
        layout.details.push(("Objective", format!("{magnification}x")));
    }
    input.open(layout).map(Some)
}

fn associated_image_name(ifd: &Ifd) -> Result<Option<&'static str>> {
    let description = ifd.text(tag::DESCRIPTION)?;
    for name in ["label", "macro"] {
        if description.lines().any(|line| line.starts_with(name)) {
            return Ok(Some(name));
        }
    }
    Ok(if ifd.has(tag::TILE_WIDTH) { None } else { Some("thumbnail") })
}
