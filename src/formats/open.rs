//! From an address or some bytes to the source that reads them.

use std::{ffi::OsStr, sync::Arc};

use anyhow::Context;

use super::{
    demo,
    format::Format,
    input::Input,
    labels::read_as_labels,
    read_whole::{check_pixel_count, read_whole},
    search::{Finder, recognise},
    table::FORMATS,
};
use crate::{
    base::{Result, text::printable},
    codec::jpeg,
    io::{Bytes, Identity, Location, Progress},
    raster::Raster,
    source::{Image, Info, Selection, Source, Values},
};

/// Opens a file, a folder that holds an image, an http(s) URL, or `demo`. Errors name it.
pub fn open(address: &OsStr, selection: &Selection, progress: Progress) -> anyhow::Result<Image> {
    open_with(FORMATS, address, selection, progress)
}

/// As [`open`], with another table of formats.
pub fn open_with(
    formats: &[Format],
    address: &OsStr,
    selection: &Selection,
    progress: Progress,
) -> anyhow::Result<Image> {
    let name = name_of(address);
    log::info!("opening {name}");
    let finder = Finder { formats, progress, decode_tile: decode_whole };
    let (identity, source) =
        open_address(&finder, address, selection).with_context(|| format!("cannot open {name}"))?;
    Ok(Image { name, identity, selection: selection.clone(), source })
}

/// An address without its password, query or fragment. This works on the text, because a URL that
/// does not parse may hold secrets too.
fn name_of(address: &OsStr) -> String {
    let text = printable(&address.to_string_lossy());
    let Some((scheme, rest)) = text.split_once("://") else { return text };
    let rest = rest.split(['?', '#']).next().unwrap_or(rest);
    let authority = rest.split('/').next().unwrap_or(rest);
    let host_start = authority.rfind('@').map_or(0, |at| at + 1);
    format!("{scheme}://{}", &rest[host_start..])
}

fn open_address(
    finder: &Finder,
    address: &OsStr,
    selection: &Selection,
) -> Result<(Identity, Arc<dyn Source>)> {
    let (identity, source) = if address == "demo" {
        (Identity { content: "demo".into(), revision: "demo".into() }, demo::open())
    } else {
        let input = finder.find(&Location::parse(address)?)?;
        let (format, mark) = recognise(finder.formats, &input)?;
        log::info!("the format is {}, recognised by {}", format.name, mark.describe());
        let opened = (format.open)(&input, selection)?;
        let identity = match opened.identity {
            Some(identity) => identity,
            None => input.bytes().identity()?,
        };
        (identity, opened.source)
    };
    selection.check_plane(source.info().planes.len().max(1))?;
    let is_labels = selection.values == Values::Labels;
    Ok((identity, if is_labels { read_as_labels(source, &selection.channels)? } else { source }))
}

/// Opens an image that has no name and no files beside it, reading only its headers.
pub fn open_bytes(bytes: Arc<dyn Bytes>, selection: &Selection) -> Result<Arc<dyn Source>> {
    let input = Input::new(bytes, None)?;
    let (format, _) = recognise(FORMATS, &input)?;
    Ok((format.open)(&input, selection)?.source)
}

/// Decodes a small image of any format, such as a tile. Any damage is an error.
pub fn decode_whole(bytes: Vec<u8>, max_pixels: u64) -> Result<(Info, Raster)> {
    const JPEG_START: &[u8] = b"\xff\xd8";
    let bytes = Arc::new(bytes);
    let source = open_bytes(bytes.clone(), &Selection::default())?;
    let raster = if bytes.starts_with(JPEG_START) {
        // The codec takes one pass. The source would take two, since it builds an index first.
        check_pixel_count(source.info(), max_pixels)?;
        jpeg::decode(None, &bytes, jpeg::Components::AsMarked, max_pixels)?
    } else {
        read_whole(&*source, max_pixels)?
    };
    Ok((source.info().clone(), raster))
}
