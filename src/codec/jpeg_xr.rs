//! JPEG XR, through a port of the reference decoder.

use openreadout_jpegxr::{Error, SampleType};

use crate::{
    base::{ReadError, Result},
    geometry::size2,
    raster::{PixelFormat, Raster, Sample, samples},
};

/// Decodes a whole file of grey or RGB, and refuses one that gives more than `max_bytes`.
pub(crate) fn decode(file: &[u8], max_bytes: u64) -> Result<Raster> {
    let image = openreadout_jpegxr::decode(file, max_bytes as _).map_err(|error| match error {
        Error::Unsupported(_) => ReadError::unsupported(error),
        _ => ReadError::damaged(error),
    })?;
    let sample = match image.sample {
        SampleType::U8 => Sample::U8,
        SampleType::U16 => Sample::U16,
        SampleType::F32 => Sample::F32,
        _ => {
            return Err(ReadError::unsupported(
                "JPEG XR with fixed-point or half samples is not supported",
            ));
        }
    };
    let format = PixelFormat { sample, channels: image.channels as usize, alpha: false };
    let mut raster = Raster::from_bytes(size2(image.width, image.height), format, image.data);
    if cfg!(target_endian = "big") {
        raster.bytes.chunks_exact_mut(sample.bytes()).for_each(<[u8]>::reverse);
    }
    if image.bgr {
        samples::swap_red_and_blue(&mut raster);
    }
    Ok(raster)
}
