//! ImageJ's TIFF, whose description has a `key=value` on each line.

use std::sync::Arc;

use super::{
    hyperstack::{self, C, Hyperstack, T, Z},
    input::TiffInput,
    metadata, plain,
};
use crate::{
    base::{Result, limits::MAX_CHANNELS},
    formats::tiff::{ifd::if_usable, layout::ImageLayout},
    source::Source,
};

pub(super) fn open(input: &mut TiffInput<'_>) -> Result<Option<Arc<dyn Source>>> {
    if !input.description.starts_with("ImageJ=") {
        return Ok(None);
    }
    let stack = read_hyperstack(&input.description);
    let mut layout = match hyperstack::layout(input, stack.as_slice())? {
        Some(layout) => ImageLayout { format: "ImageJ TIFF", ..layout },
        None => plain::layout_of_pages(input)?,
    };
    if !layout.is_georeferenced {
        let unit = metadata::field(input.description.lines(), "unit").and_then(metadata::metres_in);
        let pixel_size = metadata::tagged_pixel_size(&layout.bases[0], unit);
        layout.pixel_size = if_usable(pixel_size)?.flatten();
    }
    input.open(layout).map(Some)
}

/// `None` unless there are several channels. A stack of one channel reads well as plain pages.
fn read_hyperstack(description: &str) -> Option<Hyperstack> {
    let length = |key| {
        let stated = metadata::field(description.lines(), key).and_then(|text| text.parse().ok());
        stated.unwrap_or(1usize).max(1)
    };
    let lengths = ["channels", "slices", "frames"].map(length);
    if !(2..=MAX_CHANNELS as usize).contains(&lengths[C]) {
        return None;
    }
    let mut stack = Hyperstack { lengths, order: [C, Z, T], ..Hyperstack::default() };
    stack.assign([0; 3], 0, usize::MAX);
    Some(stack)
}
