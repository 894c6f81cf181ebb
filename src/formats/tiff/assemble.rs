//! Makes a source of the IFDs that a dialect has chosen.

use std::sync::Arc;

use super::{
    coding::Photometric,
    ifd::if_usable,
    interpretation::{SampleInterpretation, SampleRoles},
    layout::ImageLayout,
    level::{WantedSamples, read_levels},
    page::Page,
    source, tag,
};
use crate::{
    base::Result,
    codec::compression::unpack::{NumberKind, SampleType},
    geometry::Orientation,
    source::{Channel, Info, Selection, Source},
};

pub(super) fn source_of(layout: &ImageLayout, selection: &Selection) -> Result<Arc<dyn Source>> {
    let base = &layout.bases[0];
    let page = Page::read(base)?;
    let roles = SampleRoles::read(base, &page)?;
    let is_measured = is_measured(&page, layout);
    let interpretation =
        SampleInterpretation::read(base, &page, &roles, layout.no_data, is_measured)?;

    let pixels = interpretation.format(roles.colours.len(), false);
    let mut info = Info::picture(layout.format, page.size().cast_unit(), pixels);
    let loaded = match separate_channels(&page, &roles, layout) {
        Some(channels) => {
            info.set_channels(channels, selection)?;
            info.loaded_channels.clone()
        }
        None => (0..roles.colours.len()).collect(),
    };
    let levels = read_levels(&wanted_samples(layout, &roles, &loaded)?)?;
    info.pixels = interpretation.format(loaded.len(), levels[0].may_have_holes()?);
    if is_measured {
        info.range = None;
    }
    info.stored_levels = levels.iter().map(|stored| stored.level.size).collect();
    info.orientation = Orientation::from_tag(base.integer(tag::ORIENTATION)?.unwrap_or(1) as u16);
    info.icc_profile = if_usable(base.bytes(tag::ICC_PROFILE))?.flatten();
    info.pixel_size = layout.pixel_size.map(|size| size.oriented(info.orientation));
    if layout.planes.len() > 1 {
        info.planes.clone_from(&layout.planes);
    }
    add_storage_details(&mut info, &page, &interpretation);
    for (name, value) in &layout.details {
        info.add_detail(name, value);
    }
    source::serve(info, interpretation, levels)
}

/// Whether the samples are measurements, whose type says nothing about their range.
fn is_measured(page: &Page, layout: &ImageLayout) -> bool {
    let SampleType { bits, kind } = page.sample_type();
    let is_from_microscope = layout.bases.len() > 1 || !layout.channels.is_empty();
    match page.photometric {
        Photometric::Palette | Photometric::Cmyk | Photometric::YCbCr => false,
        _ if kind != NumberKind::Unsigned => true,
        Photometric::Rgb => bits > 8 && layout.is_georeferenced,
        Photometric::MinIsBlack | Photometric::MinIsWhite => bits > 8 || is_from_microscope,
    }
}

/// `None` for a colour picture, or for a single channel with no colour of its own.
fn separate_channels(
    page: &Page,
    roles: &SampleRoles,
    layout: &ImageLayout,
) -> Option<Vec<Channel>> {
    if !matches!(page.photometric, Photometric::MinIsBlack | Photometric::MinIsWhite) {
        return None;
    }
    let count = layout.bases.len() * roles.colours.len();
    let is_described = layout.channels.len() == count;
    if is_described && (count > 1 || layout.channels[0].colour != [255; 3]) {
        Some(layout.channels.clone())
    } else if count > 1 {
        Some((0..count).map(Channel::numbered).collect())
    } else {
        None
    }
}

/// Where `channels` are stored. They are numbered through the colours of each base in turn. Any
/// alpha is taken from the base of the last.
fn wanted_samples(
    layout: &ImageLayout,
    roles: &SampleRoles,
    channels: &[usize],
) -> Result<Vec<WantedSamples>> {
    let per_base = roles.colours.len();
    let mut wanted = Vec::new();
    for of_one_base in channels.chunk_by(|a, b| a / per_base == b / per_base) {
        wanted.push(WantedSamples {
            pyramid: (layout.pyramid_of)(of_one_base[0] / per_base)?,
            samples: of_one_base.iter().map(|channel| roles.colours[channel % per_base]).collect(),
        });
    }
    if let Some(last) = wanted.last_mut() {
        last.samples.extend(roles.alpha);
    }
    Ok(wanted)
}

fn add_storage_details(info: &mut Info, page: &Page, interpretation: &SampleInterpretation) {
    let SampleType { bits, kind } = page.sample_type();
    let kind = match kind {
        NumberKind::Unsigned => "unsigned",
        NumberKind::Signed => "signed",
        NumberKind::Float => "floating point",
    };
    let palette = if page.photometric == Photometric::Palette { ", with a palette" } else { "" };
    info.add_detail("Stored as", format!("{} x {bits}-bit {kind}{palette}", page.samples));
    let (width, height) = page.segments.segment_size().to_tuple();
    let planar = if page.planar { ", planar" } else { "" };
    info.add_detail("Layout", format!("{}s of {width} x {height}{planar}", page.segments.noun()));
    info.add_detail("Compression", page.compression.name());
    if let Some(value) = interpretation.no_data() {
        // `Debug` gives very large values an exponent, which `Display` does not.
        info.add_detail("No data", format!("{value:?}").trim_end_matches(".0"));
    }
}
