//! What the files of slide scanners have in common: the slide comes with associated images, such as
//! its label and a macro photograph of the glass, and is not always the first of them.

use super::{input::TiffInput, pages, plain};
use crate::{
    base::Result,
    formats::tiff::{
        ifd::Ifd,
        layout::{IfdPyramid, ImageLayout, OverviewIfd},
    },
    source::FormerPicture,
};

/// The planes of a scanner's file: first the slide's own, then the associated images.
pub(super) struct SlidePlanes {
    pub(super) format: &'static str,
    pub(super) names: Vec<String>,
    pub(super) former_picture: Option<FormerPicture>,
}

impl SlidePlanes {
    /// The layout of the chosen plane, whose levels are sought among `companions`.
    pub(super) fn layout(
        &self,
        input: &TiffInput<'_>,
        bases: Vec<Ifd>,
        companions: Vec<Ifd>,
    ) -> Result<ImageLayout> {
        let is_another = |former: &FormerPicture| former.plane != Some(input.selection.plane);
        Ok(ImageLayout {
            format: self.format,
            former_picture: self.former_picture.clone().filter(is_another),
            ..plain::layout(self.names.clone(), bases, companions)?
        })
    }

    /// The layout of the chosen plane, whose levels have scales that the vendor states.
    pub(super) fn layout_at_scales(
        &self,
        input: &TiffInput<'_>,
        base: Ifd,
        overviews: Vec<OverviewIfd>,
    ) -> Result<ImageLayout> {
        let mut layout = self.layout(input, vec![base.clone()], Vec::new())?;
        layout.pyramid_of = Box::new(move |_| {
            Ok(IfdPyramid { base: base.clone(), overviews: overviews.clone(), masks: Vec::new() })
        });
        Ok(layout)
    }
}

/// The offset of the IFD that version 0.1 opened, which knew the file only as a plain TIFF.
pub(super) fn offset_of_first_page(input: &mut TiffInput<'_>) -> Result<u64> {
    Ok(pages::find_planes(input, |_| Ok(None))?[0].base.offset)
}

/// `name` is for a sentence, and `plane` shows the picture now.
pub(super) fn former_picture(name: &str, plane: Option<usize>) -> Option<FormerPicture> {
    Some(FormerPicture { name: name.to_owned(), plane, content: None })
}

/// Adds the objective's magnification to the details, if it is a number.
pub(super) fn add_objective(layout: &mut ImageLayout, magnification: Option<f64>) {
    if let Some(magnification) = magnification.filter(|times| times.is_normal() && *times > 0.0) {
        layout.details.push(("Objective", format!("{magnification}x")));
    }
}
