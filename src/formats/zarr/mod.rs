//! OME-Zarr: a folder of chunked arrays, one for each level, in Zarr 2 or Zarr 3.

mod array;
mod codecs;
mod multiscale;
mod source;
mod store;

use std::sync::Arc;

use serde_json::Value;

use self::{
    multiscale::Multiscale,
    source::ZarrSource,
    store::{Node, Version},
};
use super::{Input, Opened};
use crate::{
    base::{ReadError, Result, advice::unsupported, limits, text::printable},
    io::{Identity, digest},
    raster::PixelFormat,
    source::{Access, Info, Selection},
};

pub(super) const ENTRY_OF_VERSION_2: &str = ".zattrs";
pub(super) const ENTRY_OF_VERSION_3: &str = "zarr.json";
/// Images in the bioformats2raw layout. Each takes two files to list.
const MAX_SERIES: usize = 1000;

fn not_supported(what: &str) -> ReadError {
    ReadError::Unsupported(printable(&format!("Zarr with {what} is not supported")))
}

pub(super) fn is_entry_file(input: &Input) -> Result<bool> {
    let is_named =
        input.name_ends_with(ENTRY_OF_VERSION_2) || input.name_ends_with(ENTRY_OF_VERSION_3);
    let first_sign = input.head().iter().find(|byte| byte.is_ascii_graphic());
    Ok(is_named && first_sign == Some(&b'{'))
}

pub(super) fn open(input: &Input, selection: &Selection) -> Result<Opened> {
    let place = input.surroundings().ok_or_else(|| not_supported("no folder around it"))?;
    let version =
        if input.name_ends_with(ENTRY_OF_VERSION_3) { Version::Three } else { Version::Two };
    let root = Node {
        root: place.asked.parent(),
        version,
        progress: place.progress.clone(),
        path: String::new(),
    };
    let entry = input.bytes();
    limits::check("bytes of JSON", entry.size(), limits::MAX_DESCRIPTOR_BYTES)?;
    let attributes = store::ome_attributes(store::parse(&entry.read(0, entry.size())?)?, version);
    let images = images_in(&root, attributes)?;

    // Attributes of different images are often alike, so a chunk has to tell them apart.
    let first = &images[0].base;
    let middle: Vec<u64> =
        first.shape.iter().zip(&first.chunk_shape).map(|(side, chunk)| side / 2 / chunk).collect();
    let fingerprint = match first.stored_chunk(&middle) {
        Ok(chunk) => digest(chunk.unwrap_or_default()),
        Err(error) if error.is_in_data() => String::new(),
        Err(error) => return Err(error),
    };
    let content = digest(format!("{:?} {fingerprint}", first.shape));
    let revision = digest(format!("{content} {} {}", entry.identity()?.revision, root.root));

    let (image, plane, planes) = select(images, selection)?;
    let access = if place.asked.is_remote() { Access::RemoteFiles } else { Access::Local };
    let mut source = source_of(image, &Selection { plane, ..selection.clone() }, access)?;
    source.info.planes = planes;
    source.info.add_detail("Zarr version", if version == Version::Two { 2 } else { 3 });
    Ok(Opened { source: Arc::new(source), identity: Some(Identity { content, revision }) })
}

/// The image at the root, or those of the bioformats2raw layout. There is at least one.
fn images_in(root: &Node, attributes: Value) -> Result<Vec<Multiscale>> {
    if attributes.get("multiscales").is_some() {
        return Ok(vec![Multiscale::open(root.clone(), attributes)?]);
    } else if attributes.get("plate").is_some() || attributes.get("well").is_some() {
        return Err(unsupported(
            "an OME-Zarr plate or well",
            "name the folder of one field in it, such as A/1/0",
        ));
    } else if attributes.get("bioformats2raw.layout").is_none() {
        return Err(unsupported(
            "Zarr without OME's multiscales",
            "name the folder of an image in it, or write it as OME-Zarr",
        ));
    }
    let listed = root.child("OME").attributes()?.map(|attributes| attributes["series"].clone());
    let listed: Option<Vec<String>> = listed.and_then(|series| serde_json::from_value(series).ok());
    let paths =
        listed.unwrap_or_else(|| (0..=MAX_SERIES).map(|number| number.to_string()).collect());
    let mut images = Vec::new();
    for path in paths {
        let node = root.child(&path);
        let Some(attributes) = node.attributes()? else { break };
        images.push(Multiscale::open(node, attributes)?);
        limits::check("or more images", images.len() as u64, MAX_SERIES as u64)?;
    }
    if images.is_empty() {
        return Err(ReadError::damaged("it holds no image"));
    }
    Ok(images)
}

/// The image that has the selected plane, which of its planes that is, and the names of all planes.
fn select(
    images: Vec<Multiscale>,
    selection: &Selection,
) -> Result<(Multiscale, usize, Vec<String>)> {
    let (has_several, mut names, mut selected) = (images.len() > 1, Vec::new(), None);
    for (number, image) in (1..).zip(images) {
        let (first, planes) = (names.len(), image.planes()?);
        let title = image.name().map_or_else(|| format!("Image {number}"), str::to_owned);
        match planes.count() {
            1 => names.push(title),
            _ if has_several => {
                names.extend(planes.names().iter().map(|plane| format!("{title}, {plane}")))
            }
            _ => names = planes.names(),
        }
        limits::check("or more planes", names.len() as u64, limits::MAX_PLANES)?;
        if (first..names.len()).contains(&selection.plane) {
            selected = Some((image, selection.plane - first));
        }
    }
    selection.check_plane(names.len())?;
    let (image, plane) = selected.expect("the plane has been checked");
    Ok((image, plane, if names.len() > 1 { names } else { Vec::new() }))
}

fn source_of(image: Multiscale, selection: &Selection, access: Access) -> Result<ZarrSource> {
    let stored = image.base.sample_type;
    let sample_type = stored.exact_if(selection.values.keeps_exact(stored.bits));
    let pixels = PixelFormat { sample: sample_type.in_memory(), channels: 1, alpha: false };
    limits::check_size(image.size(), (limits::MAX_SIDE, limits::MAX_SIDE))?;
    limits::check("pixels", image.size().width.saturating_mul(image.size().height), u64::MAX >> 1)?;
    let mut info = Info {
        range: None,
        stored_type: Some(stored),
        pixel_size: image.pixel_size(),
        ..Info::picture("OME-Zarr", image.size(), pixels)
    };
    info.set_channels(image.channels()?, selection)?;
    let chunk_shape: Vec<String> = image.base.chunk_shape.iter().map(u64::to_string).collect();
    let sharded = if image.base.is_sharded() { ", in shards" } else { "" };
    info.add_detail("Layout", format!("chunks of {}{sharded}", chunk_shape.join(" x ")));

    let steps = image.planes()?.steps_of(selection)?;
    let (mut arrays, mut levels): (Vec<_>, Vec<_>) = image.coarser_levels()?.into_iter().unzip();
    levels.insert(0, image.base_level());
    arrays.insert(0, image.base);
    for level in &levels {
        let bytes = level.chunk_size.to_u64().area() * info.pixels.bytes() as u64;
        limits::check("bytes in a chunk of all loaded channels", bytes, limits::MAX_CHUNK_BYTES)?;
    }
    info.stored_levels = levels.iter().map(|level| level.size).collect();
    let channels = info.loaded_channels.clone();
    Ok(ZarrSource { info, levels, arrays, sample_type, axes: image.axes, steps, channels, access })
}
