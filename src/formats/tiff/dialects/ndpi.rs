//! Hamamatsu NDPI, which is refused: its offsets and its oversized JPEG strips break TIFF's rules.

use std::sync::Arc;

use super::input::TiffInput;
use crate::{
    base::{
        Result,
        advice::{CONVERT_WITH_VIPS, unsupported},
    },
    formats::tiff::tag,
    source::Source,
};

pub(super) fn open(input: &mut TiffInput<'_>) -> Result<Option<Arc<dyn Source>>> {
    if input.chain.first().has(tag::NDPI_FORMAT) {
        return Err(unsupported("Hamamatsu NDPI", CONVERT_WITH_VIPS));
    }
    Ok(None)
}
