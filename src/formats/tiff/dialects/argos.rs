//! ARGOS AVS: a pyramid for each focal plane, from the lowest up, then a thumbnail and a macro
//! photograph, which are not tiled.

use std::sync::Arc;

use super::{input::TiffInput, metadata, pages, plain, slide, xml};
use crate::{base::Result, formats::tiff::tag, source::Source};

const METADATA: u16 = 65000;

pub(super) fn open(input: &mut TiffInput<'_>) -> Result<Option<Arc<dyn Source>>> {
    let first = input.chain.first();
    let text = if first.has(tag::TILE_WIDTH) { first.text(METADATA)? } else { String::new() };
    if !text.contains("<Argos.Scan.Metadata") {
        return Ok(None);
    }
    let mut untiled = input.chain.all()?;
    untiled.retain(|ifd| !ifd.has(tag::TILE_WIDTH));
    let mut planes = pages::find_planes(input, |ifd| {
        Ok((!ifd.has(tag::TILE_WIDTH)).then_some("thumbnail or macro"))
    })?;
    let is_stack = planes.len() > 1;
    for (plane, number) in planes.iter_mut().zip(1..) {
        plane.name = if is_stack { format!("Z {number}") } else { "Slide".to_owned() };
    }
    for (base, name) in untiled.into_iter().zip(["Thumbnail", "Macro photograph"]) {
        planes.push(pages::PlaneIfds { name: name.to_owned(), base, companions: Vec::new() });
    }
    let mut layout = plain::layout_of_chosen(planes, input.selection)?;
    layout.format = "ARGOS AVS";
    if let Ok(document) = xml::parse(&text, "ARGOS XML") {
        let magnification =
            xml::find(document.root(), "ObjectiveMagnification").and_then(xml::text);
        slide::add_objective(&mut layout, magnification.and_then(metadata::parse_decimal));
    }
    input.open(layout).map(Some)
}
