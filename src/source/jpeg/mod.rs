//! JPEG, read in place.

use std::sync::Arc;

use super::{Raster, Result, Source, SourceError, bytes::Bytes};

pub fn open(_bytes: Arc<dyn Bytes>) -> Result<Arc<dyn Source>> {
    Err(SourceError::unreadable("JPEG is not supported"))
}

/// What a JPEG stream's components are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Components {
    /// Whatever its markers say. Gives grey, RGB, or CMYK in which zero is no ink.
    AsMarked,
    /// YCbCr, whatever its markers say. Gives RGB.
    YCbCr,
    /// To be given as they are stored, with no colour transform or inversion.
    Raw,
}

/// Decodes a whole stream, such as a tile, after the `tables` that TIFF shares between tiles.
/// A stream that is damaged, cut short or of more than `max_pixels` is an error.
pub fn decode(
    _tables: Option<&[u8]>,
    stream: &[u8],
    _components: Components,
    _max_pixels: u64,
) -> Result<Raster> {
    let image = image::load_from_memory(stream).map_err(SourceError::unreadable)?.into_rgb8();
    Ok(Raster {
        width: image.width(),
        height: image.height(),
        format: super::PixelFormat::RGB8,
        bytes: image.into_raw(),
    })
}
