//! Chooses how to serve a TIFF's levels, and serves them in place where that can be done.

use std::sync::Arc;

use log::info;

use super::{
    interpretation::SampleInterpretation,
    level::{TiffLevel, fetch_segments},
    scan::ScannedTiff,
    single_jpeg,
};
use crate::{
    base::{
        ReadError, Result,
        limits::{self, MAX_CHUNK_BYTES},
    },
    geometry::LevelRect,
    raster::Region,
    source::{Access, ChunkId, Info, Level, Source},
};

/// Segments as wide as the image are read in place only if a chunk of them is no larger than this.
const SMALL_CHUNK_BYTES: u64 = 32 << 20;

/// `levels` start with the full resolution.
pub(super) fn serve(
    info: Info,
    interpretation: SampleInterpretation,
    mut levels: Vec<TiffLevel>,
) -> Result<Arc<dyn Source>> {
    let page = levels[0].page();
    let (segments, noun) = (&page.segments, page.segments.noun());
    let chunk_bytes = levels[0].chunk_bytes(info.pixels);
    let has_small_chunks = chunk_bytes <= SMALL_CHUNK_BYTES;
    if !has_small_chunks && let Some(source) = single_jpeg::open(page, &info)? {
        info!("reading the only {noun} as a JPEG file");
        return Ok(source);
    }
    let is_full_width = segments.tiling.grid().width == 1;
    let is_flat_strips = !segments.is_tiled && levels.len() == 1;
    if is_full_width && (!has_small_chunks || is_flat_strips) {
        let reason = if has_small_chunks { "have no overviews" } else { "are too large" };
        info!("scanning from top to bottom: the {noun}s {reason}");
        return Ok(Arc::new(ScannedTiff::new(info, interpretation, levels.swap_remove(0))?));
    }

    limits::check(&format!("bytes in a decoded {noun}"), chunk_bytes, MAX_CHUNK_BYTES)?;
    levels.retain(|stored| {
        let (width, height) = stored.level.size.to_tuple();
        let fits = stored.chunk_bytes(info.pixels) <= MAX_CHUNK_BYTES;
        if fits {
            let scale = stored.level.scale.x;
            info!("reading the {width} x {height} level (1/{scale:.2}) in place");
        } else {
            info!("dropping the {width} x {height} level: its chunks are too large");
        }
        fits
    });
    let served = levels.iter().map(|stored| stored.level).collect();
    Ok(Arc::new(InPlaceTiff { info, interpretation, stored: levels, levels: served }))
}

struct InPlaceTiff {
    info: Info,
    interpretation: SampleInterpretation,
    stored: Vec<TiffLevel>,
    /// The geometry of each of `stored`.
    levels: Vec<Level>,
}

impl InPlaceTiff {
    fn locate(&self, id: ChunkId) -> Option<(&TiffLevel, LevelRect)> {
        let stored = self.stored.get(id.level)?;
        Some((stored, stored.level.chunk_rect(id.cell)))
    }
}

impl Source for InPlaceTiff {
    fn info(&self) -> &Info {
        &self.info
    }

    fn levels(&self) -> &[Level] {
        &self.levels
    }

    fn read_chunk(&self, id: ChunkId) -> Result<Region> {
        let (stored, area) =
            self.locate(id).ok_or_else(|| ReadError::absent("there is no such level"))?;
        let has_several_segments = stored.segments_under(area).nth(1).is_some();
        if has_several_segments {
            fetch_segments(stored.segments_under(area));
        }
        stored.reader(&self.interpretation, self.info.pixels).read(area)
    }

    fn access(&self) -> Access {
        self.stored[0].page().file.access()
    }

    fn fetch_ahead(&self, ids: &[ChunkId]) {
        let chunks = ids.iter().filter_map(|&id| self.locate(id));
        fetch_segments(chunks.flat_map(|(stored, area)| stored.segments_under(area)));
    }
}
