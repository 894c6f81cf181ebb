//! OME-TIFF, whose description is OME-XML.

use std::{str::FromStr, sync::Arc};

use roxmltree::{Document, Node, ParsingOptions};

use super::{
    hyperstack::{self, C, Hyperstack, StackPosition, T, Z},
    input::TiffInput,
    metadata::metres_in,
};
use crate::{
    base::{
        Result,
        limits::{self, MAX_CHANNELS, MAX_OME_NODES, MAX_TIFF_DIRECTORIES},
    },
    formats::tiff::layout::ImageLayout,
    geometry::size2,
    source::{Channel, PixelSize, Source},
};

const WHITE: [u8; 3] = [255; 3];
const BLACK: [u8; 3] = [0; 3];

/// XML that does not parse, or that places no plane in this file, leaves it a plain TIFF.
pub(super) fn open(input: &mut TiffInput<'_>) -> Result<Option<Arc<dyn Source>>> {
    let is_padding = |letter: char| letter.is_whitespace() || letter == '\u{feff}';
    let xml = input.description.trim_matches(is_padding);
    if !xml.ends_with("OME>") {
        return Ok(None);
    }
    let options = ParsingOptions { nodes_limit: MAX_OME_NODES, ..ParsingOptions::default() };
    let stacks = match Document::parse_with_options(xml, options) {
        Ok(document) => read_images(document.root_element())?,
        Err(error) => {
            log::info!("ignoring the OME-XML: it does not parse at {}", error.pos());
            return Ok(None);
        }
    };
    let Some(layout) = hyperstack::layout(input, &stacks)? else {
        log::info!("ignoring the OME-XML: it places no plane in this file");
        return Ok(None);
    };
    input.open(ImageLayout { format: "OME-TIFF", ..layout }).map(Some)
}

fn children<'a, 'input>(
    node: Node<'a, 'input>,
    name: &'static str,
) -> impl Iterator<Item = Node<'a, 'input>> {
    node.children().filter(move |child| child.tag_name().name() == name)
}

fn number<N: FromStr>(node: Node, attribute: &str) -> Option<N> {
    node.attribute(attribute)?.trim().parse().ok()
}

fn read_images(root: Node) -> Result<Vec<Hyperstack>> {
    // A set of files may share one description. If the root does not say which of them this is, it
    // is taken to be the first that is mentioned.
    let first_mentioned =
        || root.descendants().find(|node| node.tag_name().name() == "UUID")?.text();
    let own_uuid = root.attribute("UUID").or_else(first_mentioned);
    let (mut stacks, mut assigned) = (Vec::new(), 0);
    for (image, ordinal) in children(root, "Image").zip(1..) {
        let Some(pixels) = children(image, "Pixels").next() else { continue };
        let name =
            image.attribute("Name").map_or_else(|| format!("Image {ordinal}"), str::to_owned);
        let mut stack = read_pixels(pixels, name)?;
        // Without `TiffData`, an image's IFDs follow those of the images before it.
        if children(pixels, "TiffData").next().is_none() {
            stack.assign([0; 3], assigned, usize::MAX);
        }
        for data in children(pixels, "TiffData") {
            let uuid = children(data, "UUID").next().and_then(|uuid| uuid.text());
            let is_elsewhere =
                uuid.zip(own_uuid).is_some_and(|(uuid, own)| uuid.trim() != own.trim());
            if !is_elsewhere {
                assign_tiff_data(&mut stack, data);
            }
        }
        assigned += stack.ifds.len();
        limits::check("or more OME planes", assigned as u64, MAX_TIFF_DIRECTORIES as u64)?;
        stacks.push(stack);
    }
    Ok(stacks)
}

fn assign_tiff_data(stack: &mut Hyperstack, data: Node) {
    let start = ["FirstC", "FirstZ", "FirstT"].map(|axis| number(data, axis).unwrap_or(0));
    let first_ifd = number(data, "IFD");
    // `NumPlanes` is the name in older schemas.
    let count = match number(data, "PlaneCount").or_else(|| number(data, "NumPlanes")) {
        Some(count @ 1..) => count,
        _ if first_ifd.is_some() => 1,
        _ => usize::MAX,
    };
    stack.assign(start, first_ifd.unwrap_or(0), count);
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
        let mut channel = Channel::numbered(index);
        if let Some(name) = node.attribute("Name").or(node.attribute("Fluor"))
            && !name.is_empty()
        {
            channel.name = name.to_owned();
        }
        if has_colours && let Some(colour) = read_colour(node) {
            channel.colour = colour;
        } else if nodes.len() == 1 {
            channel.colour = WHITE;
        }
        channels.push(channel);
    }
    channels
}

/// The attribute is RGBA in a signed integer. Black would hide the channel, so it counts as unset.
fn read_colour(channel: Node) -> Option<[u8; 3]> {
    let [red, green, blue, _] = (number::<i64>(channel, "Color")? as u32).to_be_bytes();
    Some([red, green, blue]).filter(|&colour| colour != BLACK)
}
