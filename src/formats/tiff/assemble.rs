//! Makes a source of the IFDs that a dialect has chosen.

mod channels;
mod float_white;

use std::sync::Arc;

use super::{
    coding::Photometric,
    dialects::geotiff,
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
    raster::{ColourModel, Sample},
    source::{Doubt, Info, Selection, Source, Values},
    world::World,
};

pub(super) fn source_of(layout: &ImageLayout, selection: &Selection) -> Result<Arc<dyn Source>> {
    let base = &layout.bases[0];
    let page = Page::read(base)?;
    let gdal = geotiff::bands(base, page.samples)?;
    let roles = SampleRoles::read(base, &page, &gdal)?;
    let icc_profile = if_usable(base.bytes(tag::ICC_PROFILE))?.flatten();
    let has_profile = icc_profile.as_ref().is_some_and(|it| profile_fits(it, &page, &roles));
    // Exact integers have no way to hold alpha.
    let is_wide_with_alpha = roles.alpha.is_some() && page.sample_type().bits > 16;
    let values = if is_wide_with_alpha { Values::Shown } else { selection.values };
    let page = page.read_for(values);
    let is_label = values == Values::Labels && page.photometric == Photometric::MinIsBlack;
    let is_measured = is_label || is_measured(&page, layout, has_profile);
    let interpretation =
        SampleInterpretation::read(base, &page, &roles, layout.no_data, is_measured)?;

    let colours = if page.photometric == Photometric::Rgb { 3 } else { roles.colours.len() };
    let pixels = interpretation.format(colours, false);
    let is_as_stored = !matches!(page.photometric, Photometric::Palette | Photometric::MinIsWhite);
    let mut info = Info {
        icc_profile,
        stored_type: Some(page.sample_type()),
        no_data: interpretation.no_data().filter(|_| roles.alpha.is_none() && is_as_stored),
        is_map: layout.is_georeferenced,
        world: if_usable(geotiff::georeference(base))?.flatten().map(World::Map),
        saved_range: layout.saved_range,
        warnings: layout.warnings.clone(),
        former_picture: layout.former_picture.clone(),
        ..Info::picture(layout.format, page.size().cast_unit(), pixels)
    };
    let tint = interpretation.tint();
    let loaded = channels::choose(&mut info, (&page, &roles, &gdal), layout, tint, selection)?;
    let levels = read_levels(&wanted_samples(layout, &roles, &loaded, values)?)?;
    info.pixels = interpretation.format(loaded.len(), levels[0].may_have_holes()?);
    if interpretation.is_measured() {
        info.range = None;
    } else if page.sample_type().kind == NumberKind::Float && has_profile {
        let coarsest = &levels[levels.len() - 1];
        info.range = Some([0.0, float_white::find(coarsest, &interpretation, info.pixels)?]);
    } else {
        info.doubt = doubt(&info, &page, layout)?;
    }
    info.stored_levels = levels.iter().map(|stored| stored.level.size).collect();
    info.orientation = Orientation::from_tag(base.integer(tag::ORIENTATION)?.unwrap_or(1) as u16);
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
fn is_measured(page: &Page, layout: &ImageLayout, has_profile: bool) -> bool {
    let SampleType { bits, kind, .. } = page.sample_type();
    let is_from_microscope = layout.bases.len() > 1 || !layout.channels.is_empty();
    match page.photometric {
        Photometric::Palette | Photometric::Cmyk | Photometric::YCbCr => false,
        _ if kind == NumberKind::Float && has_profile => {
            layout.is_georeferenced || is_from_microscope
        }
        _ if kind != NumberKind::Unsigned => true,
        Photometric::Rgb => bits > 8 && layout.is_georeferenced,
        Photometric::MinIsBlack | Photometric::MinIsWhite => bits > 8 || is_from_microscope,
    }
}

/// Whether a profile is for grey or RGB as the page is.
fn profile_fits(profile: &[u8], page: &Page, roles: &SampleRoles) -> bool {
    /// Where an ICC header names the colour space.
    const SPACE: std::ops::Range<usize> = 16..20;
    matches!((page.photometric, profile.get(SPACE)), (Photometric::Rgb, Some(b"RGB ")))
        || roles.colours.len() == 1 && profile.get(SPACE) == Some(b"GRAY")
}

/// What the samples of a picture may yet say about its range.
fn doubt(info: &Info, page: &Page, layout: &ImageLayout) -> Result<Option<Doubt>> {
    const MAX_SAMPLE_VALUE: u16 = 281;
    let bits = page.sample_type().bits;
    Ok(match (page.photometric, info.pixels.sample) {
        (Photometric::Palette, Sample::U16) => Some(Doubt::FewerBits(None)),
        (Photometric::Rgb, Sample::U16) if bits == 16 => {
            let largest = if_usable(layout.bases[0].integer(MAX_SAMPLE_VALUE))?.flatten();
            let tagged = largest.and_then(u64::checked_ilog2).map(|log| log + 1);
            Some(Doubt::FewerBits(layout.significant_bits.or(tagged)))
        }
        (Photometric::MinIsBlack, _) if bits == 8 && info.model == ColourModel::Grey => {
            // Nobody gives a mask a profile, or JPEG's losses.
            let is_picture = info.icc_profile.is_some() || page.compression.name() == "JPEG";
            (!is_picture).then_some(Doubt::Mask)
        }
        _ => None,
    })
}

/// Where `channels` are stored. They are numbered through the colours of each base in turn. Any
/// alpha is taken from the base of the last.
fn wanted_samples(
    layout: &ImageLayout,
    roles: &SampleRoles,
    channels: &[usize],
    values: Values,
) -> Result<Vec<WantedSamples>> {
    let per_base = roles.colours.len();
    let mut wanted = Vec::new();
    for of_one_base in channels.chunk_by(|a, b| a / per_base == b / per_base) {
        wanted.push(WantedSamples {
            pyramid: (layout.pyramid_of)(of_one_base[0] / per_base)?,
            samples: of_one_base.iter().map(|channel| roles.colours[channel % per_base]).collect(),
            values,
        });
    }
    if let Some(last) = wanted.last_mut() {
        last.samples.extend(roles.alpha);
    }
    Ok(wanted)
}

fn add_storage_details(info: &mut Info, page: &Page, interpretation: &SampleInterpretation) {
    let SampleType { bits, kind, .. } = page.sample_type();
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
        let text =
            if value.abs() < 1e15 { format!("{value:?}") } else { format!("{:?}", value as f32) };
        info.add_detail("No data", text.trim_end_matches(".0"));
    }
}
