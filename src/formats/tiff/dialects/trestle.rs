//! Trestle's TIFF, whose tiles overlap. Its description gives the overlaps across and down for each
//! of the first levels, as in `OverlapsXY= 64 64 32 32`.

use std::sync::Arc;

use super::{
    input::TiffInput,
    metadata::{self, SOFTWARE},
    slide::{self, SlidePlanes},
    stitch::{self, Placement},
};
use crate::{
    base::{
        ReadError, Result,
        limits::{self, MAX_LEVELS, MAX_MOSAIC_PIECES},
    },
    formats::tiff::{layout::OverviewIfd, page::Page, tag},
    geometry::{GridRect, LevelSize, StoredRect, StoredVector, cells_in, point2, size2, vec2},
    source::{Level, Source},
};

/// The tiles of one level.
struct OverlappingTiles {
    tiling: Level,
    overlap: LevelSize,
}

pub(super) fn open(input: &mut TiffInput<'_>) -> Result<Option<Arc<dyn Source>>> {
    let first = input.chain.first().clone();
    if !first.has(tag::TILE_WIDTH) || !first.text(SOFTWARE)?.starts_with("MedScan") {
        return Ok(None);
    }
    input.selection.check_plane(1)?;
    let listed = metadata::field(input.description.split(';'), "OverlapsXY").unwrap_or_default();
    let mut overlaps = listed.split_whitespace().map(str::parse::<u64>);
    let (mut levels, mut overviews) = (Vec::<OverlappingTiles>::new(), Vec::new());
    for ifd in
        input.chain.all()?.into_iter().take_while(|ifd| ifd.has(tag::TILE_WIDTH)).take(MAX_LEVELS)
    {
        let tiling = Page::read(&ifd)?.segments.tiling;
        limits::check("tiles in a level", tiling.grid().area(), MAX_MOSAIC_PIECES)?;
        let mut next = || overlaps.next().unwrap_or(Ok(0)).unwrap_or(u64::MAX);
        let level = OverlappingTiles { tiling, overlap: size2(next(), next()) };
        if !(tiling.chunk_size.to_u64() / 2).contains(level.overlap.cast_unit()) {
            return Err(ReadError::damaged("the overlaps that it gives do not fit its tiles"));
        }
        if let Some(base) = levels.first() {
            let (full, reduced) = (base.stitched_size().to_f64(), level.stitched_size().to_f64());
            overviews.push(OverviewIfd {
                ifd,
                scale: vec2(full.width / reduced.width, full.height / reduced.height),
            });
        }
        levels.push(level);
    }

    let size = levels[0].stitched_size();
    let former_picture = slide::former_picture("the slide with its overlaps", None)
        .filter(|_| size != levels[0].tiling.size);
    let slide = SlidePlanes { format: "Trestle TIFF", names: Vec::new(), former_picture };
    let mut layout = slide.layout_at_scales(input, first.clone(), overviews)?;
    // The tag holds micrometres for each pixel, against TIFF's rules.
    layout.pixel_size =
        first.reals(tag::X_RESOLUTION)?.and_then(|[side]| metadata::square_microns(side));
    let place = move |stored: &Level| {
        let level = levels.iter().find(|level| level.tiling.size == stored.size);
        level.map(|level| level.placements(stored.scale)).unwrap_or_default()
    };
    stitch::stitch(vec![input.open(layout)?], size.cast_unit(), false, place).map(Some)
}

impl OverlappingTiles {
    fn stitched_size(&self) -> LevelSize {
        let (size, grid) = (self.tiling.size, self.tiling.grid());
        size2(
            size.width - (grid.width - 1) * self.overlap.width,
            size.height - (grid.height - 1) * self.overlap.height,
        )
    }

    fn placements(&self, scale: StoredVector) -> Vec<Placement> {
        let enlarged = |x: u64, y: u64| point2(x as f64 * scale.x, y as f64 * scale.y);
        let tiles = cells_in(GridRect::from_size(self.tiling.grid())).map(|cell| {
            let tile = self.tiling.chunk_rect(cell);
            Placement {
                pyramid: 0,
                from: StoredRect::new(
                    enlarged(tile.min.x, tile.min.y),
                    enlarged(tile.max.x, tile.max.y),
                ),
                to: enlarged(
                    tile.min.x - cell.x * self.overlap.width,
                    tile.min.y - cell.y * self.overlap.height,
                ),
            }
        });
        tiles.collect()
    }
}
