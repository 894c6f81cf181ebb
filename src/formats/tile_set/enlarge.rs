//! Filling the gaps of a sparse set from a coarser level.

use crate::{
    geometry::{LevelPoint, RasterSize},
    raster::{Raster, samples::store},
};

/// Part of a tile that is enlarged `factor` times, by linear interpolation. The part's `offset`
/// and `size` are in enlarged pixels.
pub(super) fn enlarged(tile: &Raster, factor: u64, offset: LevelPoint, size: RasterSize) -> Raster {
    // The two pixels that an enlarged one lies between, and the share of the second.
    let neighbours = |at: u64, length: u32| {
        let place = ((at as f64 + 0.5) / factor as f64 - 0.5).clamp(0.0, f64::from(length - 1));
        (place as u32, (place as u32 + 1).min(length - 1), place.fract() as f32)
    };
    let columns: Vec<_> =
        (0..size.width).map(|x| neighbours(offset.x + u64::from(x), tile.width)).collect();
    let (format, mut result) = (tile.format, Raster::zeroed(size, tile.format));
    let mix = |first: f32, second: f32, share: f32| first + (second - first) * share;
    for y in 0..size.height {
        let (top, bottom, down) = neighbours(offset.y + u64::from(y), tile.height);
        let pixels = result.row_mut(y).chunks_exact_mut(format.bytes());
        for (pixel, &(left, right, across)) in pixels.zip(&columns) {
            for (index, bytes) in pixel.chunks_exact_mut(format.sample.bytes()).enumerate() {
                let along =
                    |y| mix(tile.sample(left, y, index), tile.sample(right, y, index), across);
                store(format.sample, bytes, mix(along(top), along(bottom), down));
            }
        }
    }
    result
}
