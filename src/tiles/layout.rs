//! Where tiles lie, and which of them a view shows.

use std::ops::Range;

use super::{Pyramid, direct::reduction};
use crate::{
    motion::View,
    source::{Level, Orientation},
};

/// The largest width and height of a tile.
pub const TILE_SIDE: u32 = 256;
/// A level magnified no more than this counts as sharp, and starts to blend in.
const SHARP_MAGNIFICATION: f64 = 1.5;
/// A level magnified no more than this is shown alone.
const SOLE_MAGNIFICATION: f64 = 1.08;

/// A view, and the screen pixels that show it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pane {
    pub view: View,
    pub size: [u32; 2],
}

impl Pane {
    /// The whole of an image, with no margin.
    pub fn fitting(image_size: [u64; 2], size: [u32; 2]) -> Self {
        let [width, height] = image_size.map(|side| side as f64);
        let across = width.max(height * f64::from(size[0]) / f64::from(size[1]));
        Self { view: View { centre: [width / 2.0, height / 2.0], width: across }, size }
    }

    /// Image pixels in one screen pixel.
    pub fn scale(&self) -> f64 {
        self.view.width / f64::from(self.size[0])
    }

    /// The image point under a point measured from the pane's top left.
    pub fn image_from_screen(&self, point: [f64; 2]) -> [f64; 2] {
        [0, 1].map(|axis| {
            self.view.centre[axis] + (point[axis] - f64::from(self.size[axis]) / 2.0) * self.scale()
        })
    }

    pub fn screen_from_image(&self, point: [f64; 2]) -> [f64; 2] {
        [0, 1].map(|axis| {
            (point[axis] - self.view.centre[axis]) / self.scale() + f64::from(self.size[axis]) / 2.0
        })
    }

    /// A rectangle of this pane as a pane of its own.
    pub fn part(&self, corner: [u32; 2], size: [u32; 2]) -> Self {
        let middle = [0, 1].map(|axis| f64::from(corner[axis]) + f64::from(size[axis]) / 2.0);
        let width = self.scale() * f64::from(size[0]);
        Self { view: View { centre: self.image_from_screen(middle), width }, size }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct TileId {
    pub level: usize,
    /// Column and row.
    pub cell: [u64; 2],
}

/// The visible part of an image, along its stored axes, in full-resolution pixels.
#[derive(Clone, Debug, PartialEq)]
pub struct Bounds {
    pub area: [Range<f64>; 2],
    /// Half a screen pixel where the pane cuts the image off, since that is where sampling stops.
    inset: [[f64; 2]; 2],
}

/// A rectangle of tiles.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Cells {
    pub level: usize,
    pub columns: Range<u64>,
    pub rows: Range<u64>,
}

impl Cells {
    pub fn count(&self) -> usize {
        ((self.columns.end - self.columns.start) * (self.rows.end - self.rows.start)) as usize
    }

    /// Row by row.
    pub fn ids(&self) -> impl Iterator<Item = TileId> + use<> {
        let Self { level, columns, rows } = self.clone();
        rows.flat_map(move |row| {
            columns.clone().map(move |column| TileId { level, cell: [column, row] })
        })
    }
}

/// The one or two levels that show a scale.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Blend {
    pub fine: usize,
    /// The share of the next coarser level, from 0 up to but not including 1.
    pub coarse_share: f64,
}

impl Blend {
    /// The coarser level in use, which is the cheapest that looks sharp.
    pub fn coarse(&self) -> usize {
        self.fine + usize::from(self.coarse_share > 0.0)
    }
}

/// A pyramid's levels cut into tiles, and turned for display.
#[derive(Clone, Debug)]
pub struct Layout {
    /// Their chunks are the tiles.
    pub levels: Vec<Level>,
    pub orientation: Orientation,
    pub stored_size: [u64; 2],
}

impl Layout {
    pub fn new(pyramid: &Pyramid) -> Self {
        // A source's own grid is kept where it fits, so that one tile is one read.
        let tile_side =
            |side: u32| if (TILE_SIDE / 2..TILE_SIDE).contains(&side) { side } else { TILE_SIDE };
        let tiled = |level: &Level| Level { chunk_size: level.chunk_size.map(tile_side), ..*level };
        let info = pyramid.image().source.info();
        Self {
            levels: pyramid.levels().iter().map(tiled).collect(),
            orientation: info.orientation,
            stored_size: info.stored_size,
        }
    }

    /// The finest level that is a single tile.
    pub fn overview_level(&self) -> usize {
        self.levels.iter().position(|level| level.grid() == [1, 1]).unwrap_or(self.levels.len() - 1)
    }

    /// `scale` is image pixels in a screen pixel. The shares change smoothly with it.
    pub fn blend(&self, scale: f64) -> Blend {
        for (fine, pair) in self.levels.windows(2).enumerate() {
            let magnification = reduction(&pair[1]) / scale;
            if magnification > SOLE_MAGNIFICATION {
                // However close the next level, it has no part in a view of this one at 1:1.
                let entry = SHARP_MAGNIFICATION.min(reduction(&pair[1]) / reduction(&pair[0]));
                let way =
                    ((entry / magnification).ln() / (entry / SOLE_MAGNIFICATION).ln()).max(0.0);
                return Blend { fine, coarse_share: way * way * (3.0 - 2.0 * way) };
            }
        }
        Blend { fine: self.levels.len() - 1, coarse_share: 0.0 }
    }

    pub fn is_sharp(&self, level: usize, scale: f64) -> bool {
        level == 0 || reduction(&self.levels[level]) <= SHARP_MAGNIFICATION * scale
    }

    /// `None` if the pane shows none of the image.
    pub fn bounds(&self, pane: &Pane) -> Option<Bounds> {
        let [a, b] = [[0.0; 2], pane.size.map(f64::from)].map(|corner| {
            self.orientation.stored_from_shown(pane.image_from_screen(corner), self.stored_size)
        });
        let seen = [0, 1].map(|axis| [a[axis].min(b[axis]), a[axis].max(b[axis])]);
        let area = [0, 1]
            .map(|axis| seen[axis][0].max(0.0)..seen[axis][1].min(self.stored_size[axis] as f64));
        let inset = [0, 1].map(|axis| {
            let off_image = [area[axis].start - seen[axis][0], seen[axis][1] - area[axis].end];
            off_image.map(|length| (pane.scale() / 2.0 - length).max(0.0))
        });
        (pane.scale().is_finite()
            && a.iter().all(|at| at.is_finite())
            && area.iter().all(|span| span.start < span.end))
        .then_some(Bounds { area, inset })
    }

    /// The tiles of a level that interpolation reaches from within `bounds`.
    pub fn cells(&self, level: usize, bounds: &Bounds) -> Cells {
        /// Less than the shader can tell, so that rounding does not bring in a row of tiles.
        const SLACK: f64 = 1.0 / 1024.0;
        let shape = &self.levels[level];
        let [columns, rows] = [0, 1].map(|axis| {
            let texel = |at: f64| at / shape.scale[axis] - 0.5;
            let cell = |texel: f64| {
                (texel as u64).min(shape.size[axis] - 1) / u64::from(shape.chunk_size[axis])
            };
            let first =
                cell((texel(bounds.area[axis].start + bounds.inset[axis][0]) + SLACK).floor());
            let last = cell((texel(bounds.area[axis].end - bounds.inset[axis][1]) - SLACK).ceil());
            first..last.max(first) + 1
        });
        Cells { level, columns, rows }
    }

    /// The tiles that a fully loaded pane is drawn from.
    pub fn tiles_of(&self, pane: &Pane) -> Vec<TileId> {
        let Some(bounds) = self.bounds(pane) else { return Vec::new() };
        let blend = self.blend(pane.scale());
        (blend.fine..=blend.coarse()).flat_map(|level| self.cells(level, &bounds).ids()).collect()
    }

    /// The tile of a level at a stored point, and the pixel within it. Points off the image give
    /// the nearest.
    pub fn locate(&self, level: usize, point: [f64; 2]) -> (TileId, [u32; 2]) {
        let shape = &self.levels[level];
        let pixel =
            [0, 1].map(|axis| ((point[axis] / shape.scale[axis]) as u64).min(shape.size[axis] - 1));
        let side = shape.chunk_size.map(u64::from);
        let cell = [0, 1].map(|axis| pixel[axis] / side[axis]);
        (TileId { level, cell }, [0, 1].map(|axis| (pixel[axis] % side[axis]) as u32))
    }

    /// The part of a rectangle of a tile's pixels that lies in `bounds`, measured as they are.
    pub fn visible_part(
        &self,
        id: TileId,
        pixels: &[Range<u64>; 2],
        bounds: &Bounds,
    ) -> Option<[Range<f64>; 2]> {
        let shape = &self.levels[id.level];
        let origin = shape.chunk_origin(id.cell);
        let part = [0, 1].map(|axis| {
            let at = |pixel: u64| (origin[axis] + pixel) as f64 * shape.scale[axis];
            at(pixels[axis].start).max(bounds.area[axis].start)
                ..at(pixels[axis].end).min(bounds.area[axis].end)
        });
        part.iter().all(|span| span.start < span.end).then_some(part)
    }
}
