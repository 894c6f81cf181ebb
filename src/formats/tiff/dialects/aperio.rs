//! Aperio SVS: tiled levels, mixed with a thumbnail, a label and a macro photograph. Huron's
//! scanners arrange theirs in the same way.

use std::sync::Arc;

use super::{input::TiffInput, metadata, pages, plain};
use crate::{
    base::Result,
    formats::tiff::{ifd::Ifd, tag},
    source::Source,
};

const MAKE: u16 = 271;
/// The subfile type of a macro photograph. A label's is that of any overview.
const MACRO_SUBFILE: u64 = 9;

pub(super) fn open(input: &mut TiffInput<'_>) -> Result<Option<Arc<dyn Source>>> {
    let first = input.chain.first();
    let format = if input.description.starts_with("Aperio") {
        "Aperio SVS"
    } else if first.has(tag::TILE_WIDTH) && first.text(MAKE)?.starts_with("Huron") {
        "Huron TIFF"
    } else {
        return Ok(None);
    };
    let planes = pages::find_planes(input, associated_image_name)?;
    let mut layout = plain::layout_of_chosen(planes, input.selection)?;
    layout.format = format;
    let field = |key| metadata::field(input.description.split('|'), key);
    if let Some(microns) = field("MPP") {
        layout.pixel_size = metadata::parse_decimal(microns).and_then(metadata::square_microns);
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
    if ifd.integer(tag::SUBFILE_TYPE) == Ok(Some(MACRO_SUBFILE)) {
        return Ok(Some("macro"));
    }
    Ok(if ifd.has(tag::TILE_WIDTH) { None } else { Some("thumbnail") })
}
