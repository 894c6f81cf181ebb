//! Measures of a level that decide how a pyramid is built.

use crate::{geometry::RasterSize, source::Level};

/// The largest width and height of a tile.
pub(crate) const TILE_SIDE: u32 = 256;
/// A level with more pixels than this is too large to halve on demand all the way down.
const MAX_PIXELS_TO_HALVE: f64 = 2048.0 * 2048.0;
/// Levels go on until the image is this small, so that thumbnails do not alias.
const SMALLEST_SIDE: u64 = 32;

/// How many times smaller than full resolution a level is. This is measured along the longer side,
/// where rounding to whole pixels matters least.
pub(super) fn reduction(level: &Level) -> f64 {
    if level.size.height > level.size.width { level.scale.y } else { level.scale.x }
}

/// Whether a pyramid needs no level after this one.
pub(super) fn is_smallest(level: &Level) -> bool {
    level.size.width.max(level.size.height) <= SMALLEST_SIDE
}

/// Whether the levels after this one have to be imported rather than halved on demand.
pub(super) fn is_large(level: &Level) -> bool {
    level.size.to_f64().area() > MAX_PIXELS_TO_HALVE
}

/// The next coarser level, with a chunk for each tile.
pub(super) fn half_of(level: &Level) -> Level {
    level.halved(RasterSize::splat(TILE_SIDE))
}
