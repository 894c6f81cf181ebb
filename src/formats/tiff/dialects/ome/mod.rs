//! OME-TIFF, whose description is OME-XML.

mod file_set;

use std::sync::Arc;

use roxmltree::Node;

use self::file_set::FileSet;
use super::{
    hyperstack::{self, C, Hyperstack, IfdPlace, StackPosition, T, Z},
    input::TiffInput,
    metadata::{self, metres_in},
    xml::{self, children, number},
};
use crate::{
    base::{
        Result,
        limits::{self, MAX_CHANNELS, MAX_TIFF_DIRECTORIES},
    },
    formats::tiff::layout::ImageLayout,
    geometry::size2,
    source::{Channel, PixelSize, Source},
};

const WHITE: [u8; 3] = [255; 3];
const BLACK: [u8; 3] = [0; 3];

/// XML that does not parse, or that places no plane in this file, leaves it a plain TIFF.
pub(super) fn open(input: &mut TiffInput<'_>) -> Result<Option<Arc<dyn Source>>> {
    if !xml::trimmed(&input.description).ends_with("OME>") {
        return Ok(None);
    }
    let own_uuid = file_set::uuid_of(&input.description).map(str::to_owned);
    let Some(text) = file_set::full_description(input)? else { return Ok(None) };
    let document = match xml::parse(&text, "OME-XML") {
        Ok(document) => document,
        Err(error) => {
            input.warn(format!("{error}, so any channels are shown as pages"));
            return Ok(None);
        }
    };
    let mut files = FileSet::read(input, document.root_element(), own_uuid.as_deref());
    let stacks = read_images(input, document.root_element(), &files)?;
    let Some(mut layout) =
        hyperstack::layout(input, &stacks, |input, place| files.read_ifd(input, place))?
    else {
        log::info!("ignoring the OME-XML: it places no plane in this file");
        return Ok(None);
    };
    layout.warnings.extend(files.warning());
    input.open(ImageLayout { format: "OME-TIFF", ..layout }).map(Some)
}

fn read_images(input: &mut TiffInput<'_>, root: Node, files: &FileSet) -> Result<Vec<Hyperstack>> {
    let (mut stacks, mut assigned, mut elsewhere) = (Vec::new(), 0, Vec::new());
    for (image, ordinal) in children(root, "Image").zip(1..) {
        let Some(pixels) = children(image, "Pixels").next() else { continue };
        let name =
            image.attribute("Name").map_or_else(|| format!("Image {ordinal}"), str::to_owned);
        let mut stack = read_pixels(pixels, name)?;
        // Without `TiffData`, an image's IFDs follow those of the images before it.
        if children(pixels, "TiffData").next().is_none() {
            stack.assign([0; 3], IfdPlace::here(assigned), usize::MAX);
        }
        for data in children(pixels, "TiffData") {
            match files.other_file_of(data) {
                None => assign_tiff_data(&mut stack, data, None),
                Some(file) if files.may_be_present(file) => {
                    elsewhere.push((stacks.len(), data, file))
                }
                Some(_) => {}
            }
        }
        assigned += stack.ifds.len();
        limits::check("or more OME planes", assigned as u64, MAX_TIFF_DIRECTORIES as u64)?;
        stacks.push(stack);
    }
    // These come last, so that a set of any size still gives the planes of the opened file.
    for (index, data, file) in elsewhere {
        if assigned >= MAX_TIFF_DIRECTORIES {
            input.warn(format!("its set of files has over {MAX_TIFF_DIRECTORIES} planes and channels; the rest are left out"));
            break;
        }
        let stack = &mut stacks[index];
        let before = stack.ifds.len();
        assign_tiff_data(stack, data, Some(file));
        assigned += stack.ifds.len() - before;
    }
    Ok(stacks)
}

fn assign_tiff_data(stack: &mut Hyperstack, data: Node, file: Option<usize>) {
    let start = ["FirstC", "FirstZ", "FirstT"].map(|axis| number(data, axis).unwrap_or(0));
    let first_ifd = number(data, "IFD");
    // `NumPlanes` is the name in older schemas.
    let count = match number(data, "PlaneCount").or_else(|| number(data, "NumPlanes")) {
        Some(count @ 1..) => count,
        _ if first_ifd.is_some() => 1,
        _ => usize::MAX,
    };
    stack.assign(start, IfdPlace { file, index: first_ifd.unwrap_or(0) }, count);
}

/// A stack that has no IFDs yet.
fn read_pixels(pixels: Node, name: String) -> Result<Hyperstack> {
    let mut lengths: StackPosition =
        ["SizeC", "SizeZ", "SizeT"].map(|axis| number(pixels, axis).unwrap_or(1).max(1));
    limits::check("channels", lengths[C] as u64, MAX_CHANNELS)?;
    let channels: Vec<_> = children(pixels, "Channel").take(lengths[C]).collect();
    // `SizeC` counts samples, so an RGB picture adds three to it but has one IFD.
    let samples = channels.first().and_then(|&channel| number(channel, "SamplesPerPixel"));
    let samples = samples.unwrap_or(1usize).max(1);
    lengths[C] = (lengths[C] / samples).max(1);
    let letters = pixels.attribute("DimensionOrder").unwrap_or("XYCZT");
    let mut order = [C, Z, T];
    order.sort_by_key(|&axis| letters.find(['C', 'Z', 'T'][axis]));
    Ok(Hyperstack {
        name,
        lengths,
        order,
        is_colour: samples > 1,
        ifds: Vec::new(),
        channels: if samples > 1 { Vec::new() } else { read_channels(&channels) },
        pixel_size: read_pixel_size(pixels),
        significant_bits: number(pixels, "SignificantBits").filter(|bits| (1..=64).contains(bits)),
    })
}

fn read_pixel_size(pixels: Node) -> Option<PixelSize> {
    let metres = |size, unit| {
        Some(number::<f64>(pixels, size)? * metres_in(pixels.attribute(unit).unwrap_or("µm"))?)
    };
    let width = metres("PhysicalSizeX", "PhysicalSizeXUnit")?;
    let height = metres("PhysicalSizeY", "PhysicalSizeYUnit").unwrap_or(width);
    PixelSize::Metres(size2(width, height)).checked()
}

fn read_channels(nodes: &[Node]) -> Vec<Channel> {
    // White is the schema's default. If no channel has another colour, they need telling apart.
    let has_colours =
        nodes.iter().any(|&node| read_colour(node).is_some_and(|colour| colour != WHITE));
    let mut channels = Vec::new();
    for (index, &node) in nodes.iter().enumerate() {
        let colour =
            read_colour(node).filter(|_| has_colours).or((nodes.len() == 1).then_some(WHITE));
        channels.push(metadata::channel(
            index,
            node.attribute("Name").or(node.attribute("Fluor")),
            colour,
        ));
    }
    channels
}

/// The attribute is RGBA in a signed integer. Black would hide the channel, so it counts as unset.
fn read_colour(channel: Node) -> Option<[u8; 3]> {
    let [red, green, blue, _] = (number::<i64>(channel, "Color")? as u32).to_be_bytes();
    Some([red, green, blue]).filter(|&colour| colour != BLACK)
}
