//! An image that is put together from parts of a file's pyramids: the regions of a slide, or
//! camera fields that are stored side by side with their overlaps.

use std::sync::Arc;

use crate::{
    base::{
        ReadError, Result,
        limits::{self, MAX_MOSAIC_PIECES, MAX_SCAN_SIZE},
    },
    formats::shared::mosaic::{self, Patch, Pictures, PlacedRect},
    geometry::{RasterSize, StoredPoint, StoredRect, StoredSize, StoredVector, cells_in, size2},
    raster::{Raster, Sample, samples},
    source::{Access, ChunkId, Level, Source},
};

const CHUNK_SIZE: RasterSize = size2(512, 512);
/// How far, in its own pixels, a level may be from the size that a scale gives.
const MAX_ROUNDING: f64 = 1.5;

/// A rectangle of one of the pyramids, and where its top left goes. Both are at full resolution.
#[derive(Clone, Copy)]
pub(super) struct Placement {
    pub(super) pyramid: usize,
    pub(super) from: StoredRect,
    pub(super) to: StoredPoint,
}

/// The size that reaches from the origin to the far edges of `placements`.
pub(super) fn extent(placements: &[Placement]) -> StoredSize {
    let corners = placements.iter().map(|placed| placed.to + placed.from.size());
    let corner = corners.fold(StoredPoint::zero(), StoredPoint::max).ceil();
    size2(corner.x as u64, corner.y as u64)
}

/// The first of `pyramids` gives the metadata and the scales. `place` gives the placements at one
/// of its levels, of which a later one covers an earlier one. `has_gaps` makes the rest transparent.
pub(super) fn stitch(
    pyramids: Vec<Arc<dyn Source>>,
    size: StoredSize,
    has_gaps: bool,
    place: impl Fn(&Level) -> Vec<Placement> + Send + Sync + 'static,
) -> Result<Arc<dyn Source>> {
    limits::check_size(size, MAX_SCAN_SIZE)?;
    let mut info = pyramids[0].info().clone();
    for pyramid in &pyramids {
        let pixels = pyramid.info().pixels;
        if pyramid.levels().is_empty() || pyramid.scan().is_some() {
            return Err(ReadError::unsupported(
                "a slide whose regions are not tiled is not supported",
            ));
        }
        if (pixels.sample, pixels.channels) != (info.pixels.sample, info.pixels.channels) {
            return Err(ReadError::unsupported("its regions differ in channels or depth"));
        }
        info.pixels.alpha |= pixels.alpha || has_gaps && pixels.sample != Sample::F32;
    }
    let (mut levels, mut stored) = (Vec::new(), Vec::new());
    for level in pyramids[0].levels() {
        let indices = pyramids.iter().map(|pyramid| level_at_scale(&**pyramid, level.scale));
        let Some(indices) = indices.collect::<Option<Vec<_>>>() else {
            log::info!("dropping the level at 1/{:.2}: not every region has it", level.scale.x);
            continue;
        };
        // The pixels whose centres lie in the image, since only those are drawn.
        let reduced = |side: u64, scale: f64| (side as f64 / scale - 0.5).ceil().max(1.0) as u64;
        let reduced =
            size2(reduced(size.width, level.scale.x), reduced(size.height, level.scale.y));
        levels.push(Level::spanning(size, reduced, CHUNK_SIZE));
        stored.push(indices);
    }
    info.stored_size = size;
    info.stored_levels = levels.iter().map(|level| level.size).collect();
    let has_alpha = info.pixels.alpha;
    Ok(mosaic::serve(info, levels, Stitched { pyramids, stored, has_alpha, place }))
}

/// The index of the level that has this scale, however its sides were rounded.
fn level_at_scale(pyramid: &dyn Source, scale: StoredVector) -> Option<usize> {
    pyramid.levels().iter().position(|level| {
        let error = (level.scale - scale).component_div(scale).abs();
        let pixels = error.component_mul(level.size.to_f64().to_vector().cast_unit());
        error.x.max(error.y) < 0.02 || pixels.x.max(pixels.y) <= MAX_ROUNDING
    })
}

struct Stitched<F> {
    pyramids: Vec<Arc<dyn Source>>,
    /// For each level, the index of that level in each of the pyramids.
    stored: Vec<Vec<usize>>,
    has_alpha: bool,
    place: F,
}

impl<F: Fn(&Level) -> Vec<Placement> + Send + Sync + 'static> Pictures for Stitched<F> {
    /// A pyramid, and one of its chunks.
    type Key = (usize, ChunkId);

    /// Enough for the tiles under a large window, at 1024 by 1360 pixels each.
    fn cache_bytes(&self) -> u64 {
        96 << 20
    }

    fn patches(&self, level: usize) -> Result<Vec<Patch<Self::Key>>> {
        let indices = &self.stored[level];
        let leading = &self.pyramids[0].levels()[indices[0]];
        let reduced = |point: StoredPoint, scale: StoredVector| {
            point.to_vector().component_div(scale).to_point().cast_unit()
        };
        let mut patches = Vec::new();
        for Placement { pyramid, from, to } in (self.place)(leading) {
            let index = indices[pyramid];
            let stored = &self.pyramids[pyramid].levels()[index];
            let from =
                PlacedRect::new(reduced(from.min, stored.scale), reduced(from.max, stored.scale));
            let shift = reduced(to, leading.scale) - from.min;
            let Some(from) = from.intersection(&stored.rect().to_f64()) else { continue };
            for cell in cells_in(stored.cells_under(from.round_out().cast())) {
                let chunk = stored.chunk_rect(cell).to_f64();
                let Some(part) = from.intersection(&chunk) else { continue };
                limits::check("or more tiles in a level", patches.len() as u64, MAX_MOSAIC_PIECES)?;
                patches.push(Patch {
                    picture: (pyramid, ChunkId { level: index, cell }),
                    area: part.translate(shift),
                    from: (part.min - chunk.min).to_point().cast_unit(),
                    channel: 0,
                });
            }
        }
        Ok(patches)
    }

    fn decode(&self, &(pyramid, id): &Self::Key) -> Result<Raster> {
        let raster = self.pyramids[pyramid].read_chunk(id)?.into_flawless()?;
        Ok(if self.has_alpha { samples::with_alpha(raster) } else { raster })
    }

    fn access(&self) -> Access {
        self.pyramids[0].access()
    }

    fn fetch_ahead(&self, pictures: &[Self::Key]) {
        for run in pictures.chunk_by(|a, b| a.0 == b.0) {
            let ids: Vec<_> = run.iter().map(|&(_, id)| id).collect();
            self.pyramids[run[0].0].fetch_ahead(&ids);
        }
    }
}
