//! From a tile's picture to the chunk that it stands for.

use super::layout::Fit;
use crate::source::{
    PixelFormat, Raster, Result, SourceError,
    samples::{load, store},
};

impl Fit {
    /// The most pixels that a picture for a chunk of this `extent` can have.
    pub fn max_pixels(self, extent: [u32; 2]) -> u64 {
        let [width, height] = match self {
            Self::Cropped { largest, .. } => largest.map(u64::from),
            Self::Stretched { .. } => [u64::from(extent[0]) + 1, 2 * u64::from(extent[1]) + 1],
        };
        width * height
    }

    pub fn apply(self, picture: Raster, extent: [u32; 2]) -> Result<Raster> {
        let size = [picture.width, picture.height];
        let (Self::Cropped { is_reduced, .. } | Self::Stretched { is_reduced }) = self;
        let slack = u32::from(is_reduced);
        let (margin, fits) = match self {
            Self::Cropped { margin, largest, .. } => (
                margin,
                (0..2).all(|axis| {
                    (margin[axis] + extent[axis] - slack..=largest[axis]).contains(&size[axis])
                }),
            ),
            // Where only the width is asked for, its rounding scales the height too.
            Self::Stretched { .. } => {
                let tolerance = [slack, slack * (1 + extent[1].div_ceil(extent[0]))];
                ([0, 0], (0..2).all(|axis| size[axis].abs_diff(extent[axis]) <= tolerance[axis]))
            }
        };
        if !fits {
            let [width, height] = [0, 1].map(|axis| margin[axis] + extent[axis]);
            return Err(SourceError::Unreadable(format!(
                "it is {} x {} pixels, not {width} x {height}",
                size[0], size[1]
            )));
        }
        let is_stretched = |axis: usize| {
            matches!(self, Self::Stretched { .. }) && size[axis].abs_diff(extent[axis]) > 1
        };
        if size == extent && margin == [0, 0] {
            return Ok(picture);
        } else if (0..2)
            .all(|axis| margin[axis] + extent[axis] <= size[axis] && !is_stretched(axis))
        {
            return Ok(picture.cropped(margin, extent));
        }
        let source = |axis: usize, at: u32| match is_stretched(axis) {
            true => {
                ((2 * u64::from(at) + 1) * u64::from(size[axis]) / (2 * u64::from(extent[axis])))
                    as u32
            }
            false => (margin[axis] + at).min(size[axis] - 1),
        };
        let mut chunk = Raster::zeroed(extent[0], extent[1], picture.format);
        for y in 0..extent[1] {
            let (row, held) = (source(1, y), extent[0].min(size[0] - source(0, 0)));
            chunk.copy_from(&picture, [source(0, 0), row], [0, y], [held, 1]);
            for x in held..extent[0] {
                chunk.copy_from(&picture, [source(0, x), row], [x, y], [1, 1]);
            }
        }
        Ok(chunk)
    }
}

/// Tiles of one set can differ in kind, since optimisers drop the colour or alpha that one lacks.
pub fn converted(tile: Raster, to: PixelFormat) -> Result<Raster> {
    let from = tile.format;
    if from == to {
        return Ok(tile);
    } else if from.channels != to.channels && (from.channels, to.channels) != (1, 3) {
        return Err(SourceError::unreadable("its colours are of another kind than the set's"));
    }
    let gain = to.sample.opaque() / from.sample.opaque();
    let mut result = Raster::zeroed(tile.width, tile.height, to);
    let targets = result.bytes.chunks_exact_mut(to.bytes());
    for (source, target) in tile.bytes.chunks_exact(from.bytes()).zip(targets) {
        let sample =
            |index: usize| load(from.sample, &source[index * from.sample.bytes()..]) * gain;
        for (index, bytes) in target.chunks_exact_mut(to.sample.bytes()).enumerate() {
            let value = match index < to.channels {
                true => sample(index.min(from.channels - 1)),
                false if from.alpha => sample(from.channels),
                false => to.sample.opaque(),
            };
            store(to.sample, bytes, value);
        }
    }
    Ok(result)
}
