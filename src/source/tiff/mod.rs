//! TIFF and BigTIFF, with their dialects: GeoTIFF, Aperio SVS, OME-TIFF and ImageJ.
//!
//! [`structure`] picks the directories of one plane, and [`layer`] joins them into resolutions.
//! A chunk's samples come from [`block`]s through [`region`], and [`meaning`] makes them pixels.

mod block;
mod directory;
mod fax;
mod layer;
mod meaning;
mod metadata;
mod one_jpeg;
mod page;
mod region;
mod source;
mod stack;
mod stream;
mod structure;
mod tag;
mod unpack;

use std::sync::Arc;

use self::{
    directory::{Chain, Directory, if_sound},
    layer::{Layer, Wanted},
    meaning::{Meaning, Roles},
    page::{Number, Page, Photometric},
    structure::Structure,
};
use super::{
    Channel, Info, Orientation, Result, Selection, Source,
    bytes::Bytes,
    recognise::{CONVERT_WITH_VIPS, DEVELOP_RAW, unsupported},
};

pub fn open(bytes: Arc<dyn Bytes>, selection: &Selection) -> Result<Arc<dyn Source>> {
    let mut chain = Chain::open(bytes)?;
    refuse_other_formats(chain.first())?;
    let description = chain.first().text(tag::DESCRIPTION)?;
    let structure = Structure::read(&mut chain, &description, selection)?;
    let base = &structure.bases[0];
    let page = Page::read(base)?;
    let roles = Roles::read(base, &page)?;
    let is_measured = is_measured(&page, &structure);
    let meaning = Meaning::read(base, &page, &roles, is_measured)?;

    let mut info = Info::picture(
        format_name(&structure),
        page.size,
        meaning.format(roles.colours.len(), false),
    );
    let mut loaded: Vec<_> = (0..roles.colours.len()).collect();
    if let Some(channels) = separate_channels(&page, &roles, &structure) {
        info.set_channels(channels, selection)?;
        loaded.clone_from(&info.loaded_channels);
    }
    let layers = Layer::all(&wanted_samples(&structure, &roles, &loaded)?)?;
    info.pixels = meaning.format(loaded.len(), layers[0].may_have_holes()?);
    info.range = info.range.filter(|_| !is_measured);
    info.stored_levels = layers.iter().map(|layer| layer.size).collect();
    info.orientation = Orientation::from_tag(base.integer(tag::ORIENTATION)?.unwrap_or(1) as u16);
    info.icc_profile = if_sound(base.bytes(tag::ICC_PROFILE))?.flatten();
    let tagged_size = if_sound(metadata::pixel_size(base, &description))?.flatten();
    info.pixel_size =
        structure.pixel_size.or(tagged_size).map(|size| size.oriented(info.orientation));
    if structure.planes.len() > 1 {
        info.planes = structure.planes;
    }
    add_details(&mut info, &page, &meaning, &description);
    if chain.is_broken {
        info.add_detail(
            "Warning",
            "the file is cut short or damaged; later pages or levels are missing",
        );
    }
    source::serve(info, meaning, layers)
}

/// Some formats begin as TIFF, and read as one would show a thumbnail or nonsense.
fn refuse_other_formats(first: &Directory) -> Result<()> {
    const CAMERA_PATTERN: u64 = 32803;
    if first.has(tag::NDPI_FORMAT) {
        return Err(unsupported("Hamamatsu NDPI", CONVERT_WITH_VIPS));
    }
    let is_mosaic = |child: &Directory| child.integer(tag::PHOTOMETRIC) == Ok(Some(CAMERA_PATTERN));
    if first.has(tag::DNG_VERSION) || first.children()?.iter().any(is_mosaic) {
        return Err(unsupported("camera raw (DNG, NEF, ARW)", DEVELOP_RAW));
    }
    Ok(())
}

fn format_name(structure: &Structure) -> &'static str {
    let base = &structure.bases[0];
    let plain = if base.file.big_tiff { "BigTIFF" } else { "TIFF" };
    structure.dialect.unwrap_or(if metadata::is_georeferenced(base) { "GeoTIFF" } else { plain })
}

/// Whether the samples are measurements, of which the type says nothing about the range.
fn is_measured(page: &Page, structure: &Structure) -> bool {
    let is_deep = page.depth.bits > 8;
    let is_from_microscope = structure.bases.len() > 1 || !structure.channels.is_empty();
    match page.photometric {
        Photometric::Palette | Photometric::Cmyk | Photometric::YCbCr => false,
        _ if page.depth.number != Number::Unsigned => true,
        Photometric::Rgb => is_deep && metadata::is_georeferenced(&structure.bases[0]),
        Photometric::MinIsBlack | Photometric::MinIsWhite => is_deep || is_from_microscope,
    }
}

/// `None` for a picture, or for a single channel with no name or colour of its own.
fn separate_channels(page: &Page, roles: &Roles, structure: &Structure) -> Option<Vec<Channel>> {
    let count = structure.bases.len() * roles.colours.len();
    let is_grey = matches!(page.photometric, Photometric::MinIsBlack | Photometric::MinIsWhite);
    let is_described = structure.channels.len() == count;
    let is_tinted = is_described && structure.channels[0].colour != [255; 3];
    (is_grey && (count > 1 || is_tinted)).then(|| {
        if is_described {
            structure.channels.clone()
        } else {
            (0..count).map(Channel::numbered).collect()
        }
    })
}

/// Channels are counted through the colours of each base in turn. Any alpha is the last base's.
fn wanted_samples(structure: &Structure, roles: &Roles, channels: &[usize]) -> Result<Vec<Wanted>> {
    let per_base = roles.colours.len();
    let mut wanted = Vec::new();
    for run in channels.chunk_by(|a, b| a / per_base == b / per_base) {
        let samples = run.iter().map(|channel| roles.colours[channel % per_base]).collect();
        wanted.push(Wanted { pyramid: structure.pyramid(run[0] / per_base)?, samples });
    }
    if let Some(last) = wanted.last_mut() {
        last.samples.extend(roles.alpha);
    }
    Ok(wanted)
}

fn add_details(info: &mut Info, page: &Page, meaning: &Meaning, description: &str) {
    let number = match page.depth.number {
        Number::Unsigned => "unsigned",
        Number::Signed => "signed",
        Number::Float => "floating point",
    };
    let palette = if page.photometric == Photometric::Palette { ", with a palette" } else { "" };
    info.add_detail(
        "Stored as",
        format!("{} x {}-bit {number}{palette}", page.samples, page.depth.bits),
    );
    let ([width, height], planar) = (page.block_size, if page.planar { ", planar" } else { "" });
    info.add_detail("Layout", format!("{}s of {width} x {height}{planar}", page.block_noun()));
    info.add_detail("Compression", page.compression.name());
    if let Some(value) = meaning.no_data() {
        info.add_detail("No data", format!("{value:?}").trim_end_matches(".0"));
    }
    if let Some(power) = metadata::aperio_field(description, "AppMag") {
        info.add_detail("Objective", format!("{power}x"));
    }
}
