//! Making any rectangle of a level from its chunks.

use std::borrow::Borrow;

use crate::{
    geometry::{Cell, LevelRect, cells_in, raster_size},
    raster::{PixelFormat, Raster, Region},
    source::Level,
};

/// Joins `chunks`, which are those under `area` of `level`, row by row.
pub(super) fn assemble(
    level: &Level,
    area: LevelRect,
    format: PixelFormat,
    chunks: impl IntoIterator<Item = impl Borrow<Region>>,
) -> Region {
    let mut whole = Region::from(Raster::zeroed(raster_size(area), format));
    for (cell, chunk) in cells_in(level.cells_under(area)).zip(chunks) {
        whole.paste(area.min, chunk.borrow(), level.chunk_origin(cell));
    }
    whole
}

/// The cell of the chunk that is exactly `area`, if there is one. It needs no assembling.
pub(super) fn exact_cell(level: &Level, area: LevelRect) -> Option<Cell> {
    let cell = level.cell_at(area.min);
    (level.chunk_rect(cell) == area).then_some(cell)
}
