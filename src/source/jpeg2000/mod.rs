//! JPEG 2000.

use std::sync::Arc;

use super::{PixelFormat, Raster, Result, Selection, Source, SourceError, bytes::Bytes};

pub fn open(_bytes: Arc<dyn Bytes>, _selection: &Selection) -> Result<Arc<dyn Source>> {
    Err(SourceError::unreadable("JPEG 2000 is not supported"))
}

pub fn decode(
    _stream: Vec<u8>,
    _ycbcr: bool,
    _format: PixelFormat,
    _max_pixels: u64,
) -> Result<Raster> {
    Err(SourceError::unreadable("JPEG 2000 is not supported"))
}
