//! From a tile's picture to the chunk that it stands for.

use crate::{
    base::{ReadError, Result},
    geometry::{RasterPoint, RasterRect, RasterSize, point2, size2},
    raster::{PixelFormat, Raster, samples::store},
};

/// How the picture in a tile's file relates to its chunk. `is_reduced` is true below full
/// resolution, where writers differ in how they round sizes.
#[derive(Clone, Copy)]
pub(super) enum TileFit {
    /// The chunk starts at `start` in the picture, after any overlap with its neighbours. At the
    /// image's edge the picture may be padded up to `largest`. If reduced, it may be a pixel short.
    Cropped { start: RasterPoint, largest: RasterSize, is_reduced: bool },
    /// The picture spans the chunk. If reduced, it may be a little larger or smaller.
    Stretched { is_reduced: bool },
}

impl TileFit {
    /// The most pixels that a picture for a chunk of this `extent` can have.
    pub(super) fn max_pixels(self, extent: RasterSize) -> u64 {
        match self {
            Self::Cropped { largest, .. } => largest.to_u64().area(),
            // `apply` allows a pixel more in width, and at worst the height again and a pixel.
            Self::Stretched { .. } => {
                (u64::from(extent.width) + 1) * (2 * u64::from(extent.height) + 1)
            }
        }
    }

    /// The chunk of size `extent` in a picture. A picture of the wrong size is an error.
    pub(super) fn apply(self, picture: Raster, extent: RasterSize) -> Result<Raster> {
        let size = picture.size();
        let start = match self {
            Self::Cropped { start, .. } => start,
            Self::Stretched { .. } => RasterPoint::zero(),
        };
        let chunk = RasterRect::from_origin_and_size(start, extent);
        let (fits, is_stretched) = match self {
            Self::Cropped { largest, is_reduced, .. } => {
                let slack = u32::from(is_reduced);
                let fits = (chunk.max.x - slack..=largest.width).contains(&size.width)
                    && (chunk.max.y - slack..=largest.height).contains(&size.height);
                (fits, false)
            }
            Self::Stretched { is_reduced } => {
                // A server that is asked only for a width works out the height from it, so one
                // pixel of rounding in the width grows by the tile's aspect ratio. The region may
                // be almost a pixel narrower than the chunk.
                let slack = u32::from(is_reduced);
                let height_slack = slack * (1 + extent.height.div_ceil((extent.width - 1).max(1)));
                let height_error = size.height.abs_diff(extent.height);
                let fits =
                    size.width.abs_diff(extent.width) <= slack && height_error <= height_slack;
                // An error of one pixel is cropped or padded instead.
                (fits, height_error > 1)
            }
        };
        if !fits {
            return Err(ReadError::Damaged(format!(
                "it is {} x {} pixels, not {} x {}",
                size.width, size.height, chunk.max.x, chunk.max.y
            )));
        }
        Ok(if chunk == picture.rect() {
            picture
        } else if picture.rect().contains_box(&chunk) && !is_stretched {
            picture.cropped(chunk)
        } else {
            resampled(&picture, chunk, is_stretched)
        })
    }
}

/// Copies `area` of a picture that may be too small for it, repeating the last row and column. If
/// it `is_stretched`, each row is instead the nearest one of the picture scaled to the area's height.
fn resampled(picture: &Raster, area: RasterRect, is_stretched: bool) -> Raster {
    let mut chunk = Raster::zeroed(area.size(), picture.format);
    let last = point2(picture.width - 1, picture.height - 1);
    let start = area.min.min(last);
    let columns_held = chunk.width.min(picture.width - start.x);
    for y in 0..chunk.height {
        let row = if is_stretched {
            let middle = f64::from(y) + 0.5;
            (middle * f64::from(picture.height) / f64::from(chunk.height)) as u32
        } else {
            (area.min.y + y).min(last.y)
        };
        let run = |x, width| RasterRect::from_origin_and_size(point2(x, row), size2(width, 1));
        chunk.copy_from(picture, run(start.x, columns_held), point2(0, y));
        for x in columns_held..chunk.width {
            chunk.copy_from(picture, run(last.x, 1), point2(x, y));
        }
    }
    chunk
}

/// A tile in the set's pixel format. Tiles of one set can differ, because optimisers save a tile
/// without colour or alpha if it uses none.
pub(super) fn converted(tile: Raster, to: PixelFormat) -> Result<Raster> {
    let from = tile.format;
    if from == to {
        return Ok(tile);
    } else if from.channels != to.channels && (from.channels, to.channels) != (1, 3) {
        return Err(ReadError::unsupported("its colours are of another kind than the set's"));
    }
    let gain = to.sample.opaque() / from.sample.opaque();
    let mut result = Raster::zeroed(tile.size(), to);
    let targets = result.bytes.chunks_exact_mut(to.bytes());
    for (source, target) in tile.bytes.chunks_exact(from.bytes()).zip(targets) {
        let sample =
            |index: usize| from.sample.value(&source[index * from.sample.bytes()..]) * gain;
        for (index, bytes) in target.chunks_exact_mut(to.sample.bytes()).enumerate() {
            let value = if index < to.channels {
                sample(index.min(from.channels - 1))
            } else if from.alpha {
                sample(from.channels)
            } else {
                to.sample.opaque()
            };
            store(to.sample, bytes, value);
        }
    }
    Ok(result)
}
