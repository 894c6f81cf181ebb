//! A TIFF that has only its tags to go by. Other dialects start from the layout made here.

use std::sync::Arc;

use super::{
    geotiff,
    input::TiffInput,
    metadata,
    pages::{self, PlaneIfds},
};
use crate::{
    base::Result,
    formats::tiff::{
        ifd::{Ifd, if_usable},
        layout::ImageLayout,
    },
    source::{Selection, Source},
};

pub(super) fn open(input: &mut TiffInput<'_>) -> Result<Arc<dyn Source>> {
    let layout = layout_of_pages(input)?;
    input.open(layout)
}

/// The layout of a file in which each page that is not an overview or a mask is a plane.
pub(super) fn layout_of_pages(input: &mut TiffInput<'_>) -> Result<ImageLayout> {
    let planes = pages::find_planes(input, |_| Ok(None))?;
    layout_of_chosen(planes, input.selection)
}

pub(super) fn layout_of_chosen(
    mut planes: Vec<PlaneIfds>,
    selection: &Selection,
) -> Result<ImageLayout> {
    selection.check_plane(planes.len())?;
    let names = planes.iter().map(|plane| plane.name.clone()).collect();
    let chosen = planes.swap_remove(selection.plane);
    layout(names, vec![chosen.base], chosen.companions)
}

/// What the standard tags, GeoTIFF's and GDAL's say of `bases`, of which there is at least one.
/// Their overviews and masks are sought among their own SubIFDs and among `companions`.
pub(super) fn layout(
    planes: Vec<String>,
    bases: Vec<Ifd>,
    companions: Vec<Ifd>,
) -> Result<ImageLayout> {
    let first = &bases[0];
    let is_georeferenced = geotiff::is_georeferenced(first);
    let (format, pixel_size) = if is_georeferenced {
        ("GeoTIFF", geotiff::pixel_size(first))
    } else {
        let format = if first.file.big_tiff { "BigTIFF" } else { "TIFF" };
        (format, metadata::tagged_pixel_size(first, None))
    };
    Ok(ImageLayout {
        format,
        planes,
        channels: Vec::new(),
        pixel_size: if_usable(pixel_size)?.flatten(),
        no_data: geotiff::no_data(first)?,
        is_georeferenced,
        significant_bits: None,
        saved_range: None,
        details: Vec::new(),
        warnings: Vec::new(),
        former_picture: None,
        bases: bases.clone(),
        pyramid_of: Box::new(move |index| pages::find_pyramid(&bases[index], &companions)),
    })
}
