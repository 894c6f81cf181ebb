//! Finds the white of a floating-point picture. It should be 1, but libvips and others leave it at
//! 255 or 65535, and no tag says so. A profile cannot be applied without knowing it.

use crate::{
    base::Result,
    formats::tiff::{ifd::if_usable, interpretation::SampleInterpretation, level::TiffLevel},
    geometry::{LevelRect, point2, size2},
    raster::{PixelFormat, Region},
};

const PATCH_SIDE: u64 = 32;
/// Where chunks are larger, only the top is read, so that opening stays quick.
const MAX_CHUNK_BYTES: u64 = 8 << 20;
/// Highlights pass 1, but most of a picture does not pass this.
const MAX_MEDIAN: f32 = 2.0;
/// Sharpening and conversions overshoot 255 a little.
const MAX_OVER_255: f32 = 400.0;

/// From a few small patches of a level.
pub(super) fn find(
    stored: &TiffLevel,
    interpretation: &SampleInterpretation,
    format: PixelFormat,
) -> Result<f64> {
    let size = stored.level.size;
    let patch = size.min(size2(PATCH_SIDE, PATCH_SIDE));
    let room = size - patch;
    let can_skip_rows = stored.chunk_bytes(format) <= MAX_CHUNK_BYTES;
    let mut lit = Vec::new();
    for quarters in 1..4 {
        let y = if can_skip_rows { room.height * quarters / 4 } else { 0 };
        let area = LevelRect::from_origin_and_size(point2(room.width * quarters / 4, y), patch);
        let read = if_usable(stored.reader(interpretation, format).read(area))?;
        let Some(Region { raster, .. }) = read.filter(|it| it.flaws.is_empty()) else { continue };
        for pixel in raster.bytes.chunks_exact(format.bytes()) {
            let colours = pixel.chunks_exact(format.sample.bytes()).take(format.channels);
            lit.extend(colours.map(|bytes| format.sample.value(bytes)).filter(|&it| it > 0.0));
        }
    }
    lit.sort_unstable_by(f32::total_cmp);
    Ok(match (lit.get(lit.len() / 2), lit.last()) {
        (Some(&median), Some(&most)) if median > MAX_MEDIAN => {
            if most <= MAX_OVER_255 {
                255.0
            } else {
                65_535.0
            }
        }
        _ => 1.0,
    })
}
