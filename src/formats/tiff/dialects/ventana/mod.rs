//! Ventana BIF, and the TIFF that is exported from it. Each IFD's description says what it is: the
//! label, a thumbnail, or a level such as `level=1 mag=20 quality=90`.
//!
//! A BIF stores camera fields side by side, overlaps and all, and each level halves that grid.

mod joints;

use std::sync::Arc;

use super::{
    input::TiffInput,
    metadata,
    slide::{self, SlidePlanes},
    stitch, xml,
};
use crate::{
    base::{ReadError, Result},
    formats::tiff::{ifd::Ifd, layout::OverviewIfd, page::Page, tag},
    geometry::StoredVector,
    source::Source,
};

const XMP: u16 = 700;

pub(super) fn open(input: &mut TiffInput<'_>) -> Result<Option<Arc<dyn Source>>> {
    let packet = input.chain.first().text(XMP)?;
    if !packet.contains("<iScan") {
        return Ok(None);
    }
    let (mut levels, mut associated) = (Vec::new(), Vec::new());
    for ifd in input.chain.all()? {
        let description = ifd.text(tag::DESCRIPTION)?;
        let field = |key| metadata::field(description.split(' '), key);
        match field("level") {
            Some(level) => {
                levels.push((ifd, level == "0", field("mag").and_then(metadata::parse_decimal)))
            }
            None => associated.push((associated_image_name(&description), ifd)),
        }
    }
    let Some((base, true, magnification)) = levels.first().cloned() else {
        if levels.is_empty() && !input.chain.is_broken() {
            // Another program has copied the packet into a TIFF of its own.
            if associated[0].0 == "Label" {
                input.warn("this is only the label of a Ventana slide");
            }
            return Ok(None);
        }
        return Err(ReadError::damaged("this Ventana file lacks the slide at full resolution"));
    };
    input.selection.check_plane(1 + associated.len())?;

    let size = base.size()?.to_f64();
    let stitching = base.text(XMP)?;
    let placements = if stitching.contains("<SlideStitchInfo") {
        joints::place_tiles(&stitching, &Page::read(&base)?.segments.tiling)?
    } else {
        Vec::new()
    };
    let extent = stitch::extent(&placements);
    let is_as_stored = placements.is_empty()
        || extent.to_f64() == size.cast_unit()
            && placements.iter().all(|tile| tile.from.min == tile.to);

    let first = slide::offset_of_first_page(input)?;
    let former_picture = match associated.iter().position(|(_, ifd)| ifd.offset == first) {
        Some(index) => slide::former_picture(
            &format!("the {}", associated[index].0.to_lowercase()),
            Some(index + 1),
        ),
        None if is_as_stored => slide::former_picture("the slide", Some(0)),
        None => slide::former_picture("the slide with its overlaps", None),
    };
    let names = ["Slide"].into_iter().chain(associated.iter().map(|(name, _)| *name));
    let format = if placements.is_empty() { "Ventana TIFF" } else { "Ventana BIF" };
    let slide = SlidePlanes { format, names: names.map(str::to_owned).collect(), former_picture };
    if let Some(index) = input.selection.plane.checked_sub(1) {
        let layout = slide.layout(input, vec![associated.swap_remove(index).1], Vec::new())?;
        return input.open(layout).map(Some);
    }

    let mut overviews = Vec::new();
    for (ifd, _, reduced) in levels.split_off(1) {
        overviews.extend(overview(&base, ifd, magnification.zip(reduced))?);
    }
    let mut layout = slide.layout_at_scales(input, base, overviews)?;
    if let Ok(document) = xml::parse(&packet, "Ventana XML")
        && let Some(scan) = xml::find(document.root(), "iScan")
    {
        let decimal = |name| scan.attribute(name).and_then(metadata::parse_decimal);
        layout.pixel_size =
            decimal("ScanRes").and_then(metadata::square_microns).or(layout.pixel_size);
        slide::add_objective(&mut layout, decimal("Magnification"));
    }
    let stored = input.open(layout)?;
    if is_as_stored {
        return Ok(Some(stored));
    }
    let has_gaps = joints::leave_gaps(&placements);
    stitch::stitch(vec![stored], extent, has_gaps, move |_| placements.clone()).map(Some)
}

fn associated_image_name(description: &str) -> &'static str {
    match description.split([' ', '_']).next() {
        Some("Label") => "Label",
        Some("Thumbnail") => "Thumbnail",
        Some("Probability") => "Tissue map",
        _ => "Other image",
    }
}

/// A level may be padded, so its scale comes from the `magnifications` of the base and of itself.
fn overview(
    base: &Ifd,
    ifd: Ifd,
    magnifications: Option<(f64, f64)>,
) -> Result<Option<OverviewIfd>> {
    let ratio = match magnifications {
        Some((full, reduced)) => full / reduced,
        None => base.size()?.width as f64 / ifd.size()?.width as f64,
    };
    // Magnifications are written with few digits, and every level is a halving.
    let halved = ratio.log2().round().exp2();
    let scale = if (ratio / halved - 1.0).abs() < 0.1 { halved } else { ratio };
    OverviewIfd::padded(base, ifd, StoredVector::splat(scale))
}
