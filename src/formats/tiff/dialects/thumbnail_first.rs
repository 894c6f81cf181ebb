//! TIFF/EP's arrangement, which some film scanners use: the first IFD is a thumbnail, and the
//! picture is one of its SubIFDs.

use std::sync::Arc;

use super::{input::TiffInput, pages, plain, slide};
use crate::{base::Result, formats::tiff::tag, source::Source};

pub(super) fn open(input: &mut TiffInput<'_>) -> Result<Option<Arc<dyn Source>>> {
    let first = input.chain.first().clone();
    if !first.has(tag::SUB_IFDS) {
        return Ok(None);
    }
    let mut picture = first.clone();
    for ifd in first.sub_ifds()? {
        let (Ok(size), Ok(flags)) = (ifd.size(), ifd.integer(tag::SUBFILE_TYPE)) else { continue };
        if flags.unwrap_or(0) == 0 && size.greater_than(picture.size()?).all() {
            picture = ifd;
        }
    }
    if picture.offset == first.offset {
        return Ok(None);
    }
    // The thumbnail may have been processed differently, so it is a plane and not a level.
    let mut planes = pages::find_planes(input, |_| Ok(None))?;
    "Thumbnail".clone_into(&mut planes[0].name);
    planes.insert(
        0,
        pages::PlaneIfds { name: "Picture".to_owned(), base: picture, companions: Vec::new() },
    );
    let mut layout = plain::layout_of_chosen(planes, input.selection)?;
    layout.former_picture =
        slide::former_picture("the thumbnail", Some(1)).filter(|_| input.selection.plane != 1);
    input.open(layout).map(Some)
}
