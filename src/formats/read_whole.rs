//! All of a small source, such as a tile, as one raster.

use std::ops::ControlFlow;

use crate::{
    base::{Result, limits},
    geometry::{GridRect, RasterPoint, cells_in, point2},
    raster::{Raster, Region},
    source::{ChunkId, Info, Source},
};

/// Refuses an image of more than `max_pixels`, or too large for a raster.
pub(super) fn check_pixel_count(info: &Info, max_pixels: u64) -> Result<()> {
    let pixels = info.stored_size.width.saturating_mul(info.stored_size.height);
    limits::check("pixels", pixels, max_pixels.min(u32::MAX.into()))
}

/// The full resolution, as stored. Any flaw in it is an error.
pub(super) fn read_whole(source: &dyn Source, max_pixels: u64) -> Result<Raster> {
    let info = source.info();
    check_pixel_count(info, max_pixels)?;
    let mut whole = Raster::zeroed(info.stored_size.to_u32().cast_unit(), info.pixels);
    let mut paste = |part: Region, at: RasterPoint| -> Result<()> {
        let part = part.into_flawless()?;
        whole.copy_from(&part, part.rect(), at);
        Ok(())
    };
    if let Some(level) = source.levels().first() {
        for cell in cells_in(GridRect::from_size(level.grid())) {
            let origin = level.chunk_origin(cell).to_u32().cast_unit();
            paste(source.read_chunk(ChunkId { level: 0, cell })?, origin)?;
        }
    } else if let Some(scan) = source.scan() {
        let (mut top, mut outcome) = (0, Ok(()));
        scan.run(&mut |band| {
            let origin = point2(0, top);
            top += band.raster.height;
            outcome = paste(band, origin);
            if outcome.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        })?;
        outcome?;
    }
    Ok(whole)
}
