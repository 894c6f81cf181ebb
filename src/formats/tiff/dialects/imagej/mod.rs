//! ImageJ's TIFF, whose description has a `key=value` on each line.

mod display;

use std::sync::Arc;

use self::display::SavedDisplay;
use super::{
    contiguous::ContiguousPlanes,
    hyperstack::{self, C, Hyperstack, StackPosition, Z},
    input::TiffInput,
    metadata, plain,
};
use crate::{
    base::{Result, limits::MAX_CHANNELS},
    formats::tiff::{ifd::if_usable, layout::ImageLayout, tag},
    source::Source,
};

pub(super) fn open(input: &mut TiffInput<'_>) -> Result<Option<Arc<dyn Source>>> {
    if !input.description.starts_with("ImageJ=") {
        return Ok(None);
    }
    let mut layout = match layout_of_stack(input)? {
        Some(layout) => ImageLayout { format: "ImageJ TIFF", ..layout },
        None => plain::layout_of_pages(input)?,
    };
    let field = |key| metadata::field(input.description.lines(), key);
    if !layout.is_georeferenced {
        let unit = field("unit").and_then(metadata::metres_in);
        let pixel_size = metadata::tagged_pixel_size(&layout.bases[0], unit);
        layout.pixel_size = if_usable(pixel_size)?.flatten();
    }
    if layout.channels.is_empty() {
        let bound = |key| field(key).and_then(metadata::parse_decimal);
        layout.saved_range = bound("min")
            .zip(bound("max"))
            .and_then(|(low, high)| display::checked_range([low, high]));
    }
    input.open(layout).map(Some)
}

/// `None` if the file reads well as plain pages: it has one channel, and an IFD for each image.
fn layout_of_stack(input: &mut TiffInput<'_>) -> Result<Option<ImageLayout>> {
    let Some(lengths) = read_lengths(&input.description) else { return Ok(None) };
    let count = lengths.into_iter().fold(1, usize::saturating_mul);
    let first = input.chain.first().clone();
    // ImageJ writes only the first IFD of a stack of more than 4 GB.
    let has_one_ifd = count > 1 && input.chain.get(1)?.is_none();
    let contiguous = if has_one_ifd { ContiguousPlanes::read(&first)? } else { None };
    // Other programs keep the description when they save one image of a stack.
    let contiguous = match contiguous {
        Some(planes) if planes.count() > 1 => Some(planes),
        _ if has_one_ifd => {
            input.warn(format!("it describes a stack of {count} images, but holds only the first"));
            None
        }
        _ => None,
    };
    if lengths[C] == 1 && contiguous.is_none() {
        return Ok(None);
    }
    let mut stack = Hyperstack::in_order(lengths);
    stack.is_colour = first.integer(tag::SAMPLES_PER_PIXEL)?.unwrap_or(1) > 1;
    if lengths[C] > 1 && !stack.is_colour {
        let saved = if_usable(SavedDisplay::read(&first, lengths[C]))?.unwrap_or_default();
        stack.channels = saved.channels(lengths[C]);
        saved.warning().into_iter().for_each(|warning| input.warn(warning));
    }
    match contiguous {
        Some(planes) => {
            planes.warning(count).into_iter().for_each(|warning| input.warn(warning));
            stack.ifds.truncate(planes.count());
            hyperstack::layout(input, &[stack], |_, place| Ok(planes.ifd(place.index)))
        }
        None => {
            if has_one_ifd {
                stack.ifds.truncate(1);
            }
            hyperstack::layout(input, &[stack], |input, place| input.chain.get(place.index))
        }
    }
}

/// The number of channels, slices and frames. `None` if there are too many channels.
fn read_lengths(description: &str) -> Option<StackPosition> {
    let length = |key| {
        let stated = metadata::field(description.lines(), key).and_then(|text| text.parse().ok());
        stated.unwrap_or(1usize).max(1)
    };
    let mut lengths = ["channels", "slices", "frames"].map(length);
    if lengths == [1; 3] {
        lengths[Z] = length("images");
    }
    (lengths[C] <= MAX_CHANNELS as usize).then_some(lengths)
}
