//! Camera raw files that are built on TIFF. They are refused, as their first IFD is only a preview.

use std::sync::Arc;

use super::input::TiffInput;
use crate::{
    base::{
        Result,
        advice::{DEVELOP_RAW, unsupported},
    },
    formats::tiff::{coding::PHOTOMETRIC_CFA, ifd::Ifd, tag},
    source::Source,
};

pub(super) fn open(input: &mut TiffInput<'_>) -> Result<Option<Arc<dyn Source>>> {
    let first = input.chain.first();
    let is_sensor_data = |ifd: &Ifd| ifd.integer(tag::PHOTOMETRIC) == Ok(Some(PHOTOMETRIC_CFA));
    if first.has(tag::DNG_VERSION) || first.sub_ifds()?.iter().any(is_sensor_data) {
        return Err(unsupported("camera raw (DNG, NEF, ARW)", DEVELOP_RAW));
    }
    Ok(None)
}
