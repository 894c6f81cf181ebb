//! JPEG files.

mod in_place;

use std::sync::Arc;

use self::in_place::InPlaceJpeg;
use crate::{
    base::Result,
    codec::jpeg::{Components, JpegHeaders},
    geometry::Orientation,
    io::Bytes,
    source::{Info, PixelSize, Source},
};

pub(crate) fn open(bytes: Arc<dyn Bytes>) -> Result<Arc<dyn Source>> {
    open_as(bytes, |_| ())
}

/// As [`open`], for a JPEG that is part of another format, which may `amend` what is said of it.
pub(super) fn open_as(
    bytes: Arc<dyn Bytes>,
    amend: impl FnOnce(&mut Info),
) -> Result<Arc<dyn Source>> {
    let headers = JpegHeaders::read(None, &*bytes, Components::AsMarked)?;
    let mut info = describe(&headers);
    amend(&mut info);
    Ok(Arc::new(InPlaceJpeg::new(bytes, headers, info)))
}

fn describe(headers: &JpegHeaders) -> Info {
    let frame = &headers.frame;
    let orientation = headers.exif().map(Orientation::from_exif).unwrap_or_default();
    let pixel_size = headers.pixels_per_metre().and_then(PixelSize::from_density);
    let mut coding = if frame.is_progressive { "progressive" } else { "sequential" }.to_owned();
    if frame.components.len() > 1 {
        coding += ", sampled";
        for component in &frame.components {
            coding += &format!(" {}x{}", component.sampling.width, component.sampling.height);
        }
    }
    Info {
        orientation,
        icc_profile: headers.icc_profile(),
        pixel_size: pixel_size.map(|size| size.oriented(orientation)),
        details: vec![("Coding".to_owned(), coding)],
        ..Info::picture("JPEG", frame.size.to_u64(), frame.format())
    }
}
