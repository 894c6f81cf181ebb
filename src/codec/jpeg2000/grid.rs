//! The reference grid, on which the image and its tiles are placed: T.800, annex B.

use euclid::{Box2D, Point2D, Size2D, point2, size2, vec2};

use crate::geometry::{GridRect, GridSize, cells_in};

/// Full-resolution pixels, from an origin that may lie above and left of the image.
pub(crate) enum ReferenceSpace {}
pub(super) type ReferencePoint = Point2D<u64, ReferenceSpace>;
pub(super) type ReferenceRect = Box2D<u64, ReferenceSpace>;
pub(super) type ReferenceSize = Size2D<u64, ReferenceSpace>;

/// Pixels of one resolution, from the reference grid's origin.
pub(super) enum ResolutionSpace {}
pub(super) type ResolutionRect = Box2D<u64, ResolutionSpace>;

/// Samples of one resolution of one component, or of one of its subbands, from the same origin.
pub(super) enum SampleSpace {}
pub(super) type SampleRect = Box2D<u64, SampleSpace>;

/// The pixels of an area once the resolution is halved so many times. Both edges round up, so
/// neighbouring areas stay neighbours, and a thin one may have no pixels.
pub(super) fn reduced(area: ReferenceRect, halvings: u32) -> ResolutionRect {
    let reduce = |point: ReferencePoint| point.map(|at| at.div_ceil(1 << halvings)).cast_unit();
    ResolutionRect::new(reduce(area.min), reduce(area.max))
}

/// An area of the reference grid that [`reduced`] turns into `area`.
pub(super) fn enlarged(area: ResolutionRect, halvings: u32) -> ReferenceRect {
    (area * (1_u64 << halvings)).cast_unit()
}

pub(crate) struct ReferenceGrid {
    pub(super) image: ReferenceRect,
    /// The top left of the first tile, which holds the image's first pixel.
    pub(super) tile_origin: ReferencePoint,
    pub(crate) tile_size: ReferenceSize,
}

#[derive(Clone, Copy)]
pub(super) struct CodedTile {
    /// Counted row by row, from zero.
    pub(super) number: usize,
    /// Cropped to the image.
    pub(super) area: ReferenceRect,
}

impl ReferenceGrid {
    pub(super) fn is_valid(&self) -> bool {
        let first_tile = ReferenceRect::from_origin_and_size(self.tile_origin, self.tile_size);
        !self.image.is_empty() && first_tile.contains(self.image.min)
    }

    /// Tiles across and down.
    pub(crate) fn tile_count(&self) -> GridSize {
        let span = self.image.max - self.tile_origin;
        size2(span.x.div_ceil(self.tile_size.width), span.y.div_ceil(self.tile_size.height))
    }

    /// The tiles that hold part of `area`, which lies within the image.
    pub(super) fn tiles_in(&self, area: ReferenceRect) -> impl Iterator<Item = CodedTile> {
        let (width, height) = self.tile_size.to_tuple();
        let (min, max) = (area.min - self.tile_origin, area.max - self.tile_origin);
        let cells = GridRect::new(
            point2(min.x / width, min.y / height),
            point2(max.x.div_ceil(width), max.y.div_ceil(height)),
        );
        cells_in(cells).map(move |cell| {
            let corner = self.tile_origin + vec2(cell.x * width, cell.y * height);
            let whole = ReferenceRect::from_origin_and_size(corner, self.tile_size);
            CodedTile {
                number: (cell.y * self.tile_count().width + cell.x) as usize,
                area: whole.intersection_unchecked(&self.image),
            }
        })
    }
}
