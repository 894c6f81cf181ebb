//! Points, sizes and rectangles, typed by the space that they are measured in, and the transforms
//! between those spaces. In every space x runs to the right and y runs down.
//!
//! | Space | Unit | Origin |
//! |---|---|---|
//! | Screen | A physical pixel | The top left of a [`Pane`] |
//! | Image | A full-resolution pixel | The top left of the image, after [`Orientation`] |
//! | Stored | A full-resolution pixel | The first pixel in the file, before orientation |
//! | Level | A pixel of one level | The same corner as the stored space |
//! | Grid | A chunk or a tile of one level | The same corner again |
//! | Raster | A pixel in memory | The first pixel of that raster |
//!
//! A rectangle includes its `min` and excludes its `max`.

mod orientation;
mod pane;
mod pose;

use euclid::{Box2D, Point2D, Size2D, Vector2D};
pub use euclid::{point2, size2, vec2};
pub use orientation::Orientation;
pub use pane::Pane;
pub use pose::{PixelShape, Pose, Turn};

pub enum ScreenSpace {}
pub type ScreenPoint = Point2D<f64, ScreenSpace>;
pub type ScreenVector = Vector2D<f64, ScreenSpace>;
pub type ScreenRect = Box2D<f64, ScreenSpace>;
pub type ScreenSize = Size2D<u32, ScreenSpace>;
/// A rectangle of whole screen pixels.
pub type ScreenArea = Box2D<u32, ScreenSpace>;

pub enum ImageSpace {}
pub type ImagePoint = Point2D<f64, ImageSpace>;
pub type ImageVector = Vector2D<f64, ImageSpace>;
pub type ImageRect = Box2D<f64, ImageSpace>;
pub type ImageSize = Size2D<u64, ImageSpace>;
/// A rectangle of whole image pixels.
pub type ImageArea = Box2D<u64, ImageSpace>;

pub enum StoredSpace {}
pub type StoredPoint = Point2D<f64, StoredSpace>;
pub type StoredVector = Vector2D<f64, StoredSpace>;
pub type StoredRect = Box2D<f64, StoredSpace>;
pub type StoredSize = Size2D<u64, StoredSpace>;

pub enum LevelSpace {}
pub type LevelPoint = Point2D<u64, LevelSpace>;
pub type LevelRect = Box2D<u64, LevelSpace>;
pub type LevelSize = Size2D<u64, LevelSpace>;

pub enum GridSpace {}
/// A column (`x`) and a row (`y`).
pub type Cell = Point2D<u64, GridSpace>;
pub type GridRect = Box2D<u64, GridSpace>;
pub type GridSize = Size2D<u64, GridSpace>;

pub enum RasterSpace {}
pub type RasterPoint = Point2D<u32, RasterSpace>;
pub type RasterRect = Box2D<u32, RasterSpace>;
pub type RasterSize = Size2D<u32, RasterSpace>;

/// Clockwise from the top left.
pub fn corners<T: Copy, Space>(rect: Box2D<T, Space>) -> [Point2D<T, Space>; 4] {
    [rect.min, point2(rect.max.x, rect.min.y), rect.max, point2(rect.min.x, rect.max.y)]
}

/// The part of a segment that lies in `rect`.
pub(crate) fn clipped_segment(
    [from, to]: [ScreenPoint; 2],
    rect: ScreenRect,
) -> Option<[ScreenPoint; 2]> {
    // How far along the segment it enters and leaves the rectangle.
    let (mut enters, mut leaves) = (0.0_f64, 1.0_f64);
    let step = to - from;
    for (start, step, [low, high]) in
        [(from.x, step.x, [rect.min.x, rect.max.x]), (from.y, step.y, [rect.min.y, rect.max.y])]
    {
        let [a, b] = [(low - start) / step, (high - start) / step];
        (enters, leaves) = (enters.max(a.min(b)), leaves.min(a.max(b)));
    }
    (enters <= leaves).then(|| [from.lerp(to, enters), from.lerp(to, leaves)])
}

/// Every cell of a rectangle, row by row.
pub fn cells_in(rect: GridRect) -> impl Iterator<Item = Cell> + Clone {
    rect.y_range().flat_map(move |row| rect.x_range().map(move |column| point2(column, row)))
}

/// `size` divided by `factor`, rounded up.
pub fn reduced_size<Space>(size: Size2D<u64, Space>, factor: u64) -> LevelSize {
    size2(size.width.div_ceil(factor), size.height.div_ceil(factor))
}

/// The part of `area` that lies in `frame`, as pixels of a raster that holds exactly `frame`.
pub fn part_within(area: LevelRect, frame: LevelRect) -> Option<RasterRect> {
    let part = area.intersection(&frame)?;
    let local = |point: LevelPoint| (point - frame.min).to_point().to_u32().cast_unit();
    Some(RasterRect::new(local(part.min), local(part.max)))
}

/// Where `area` of a raster lies in a level, if the raster's first pixel is at `origin`.
pub fn placed_at(area: RasterRect, origin: LevelPoint) -> LevelRect {
    area.cast::<u64>().cast_unit().translate(origin.to_vector())
}

/// The size of a raster that holds `area`.
pub fn raster_size(area: LevelRect) -> RasterSize {
    area.size().to_u32().cast_unit()
}
