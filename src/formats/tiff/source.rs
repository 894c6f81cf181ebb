//! Chooses how to serve a TIFF's levels, and serves them in place where that can be done.

use std::sync::Arc;

use log::info;

use super::{
    interpretation::SampleInterpretation,
    level::TiffLevel,
    page::Page,
    picture,
    scan::{MAX_ROW_BYTES, ScannedTiff},
    single_jpeg,
};
use crate::{
    base::{
        ReadError, Result,
        limits::{self, MAX_CHUNK_BYTES},
    },
    formats::shared::rows::{self, AreaReader, Reading},
    geometry::{LevelRect, size2},
    raster::{PixelFormat, Region},
    source::{Access, ChunkId, Info, Level, Source},
};

/// Segments as wide as the image are read in place only if a chunk of them is no larger than this.
const SMALL_CHUNK_BYTES: u64 = 32 << 20;

/// `levels` start with the full resolution.
pub(super) fn serve(
    mut info: Info,
    interpretation: SampleInterpretation,
    mut levels: Vec<TiffLevel>,
) -> Result<Arc<dyn Source>> {
    picture::check_jpeg_process(levels[0].page())?;
    amend(&mut info, levels[0].page());
    if let [only] = &mut levels[..] {
        if only.has_raw_strips() && only.narrow_chunks(info.pixels, SMALL_CHUNK_BYTES) {
            return serve_raw_strips(info, interpretation, levels.swap_remove(0));
        }
    } else {
        // With overviews at hand, reading parts of strips is quicker than importing them all.
        for stored in &mut levels {
            if stored.has_raw_strips() || stored.chunk_bytes(info.pixels) > SMALL_CHUNK_BYTES {
                stored.narrow_chunks(info.pixels, SMALL_CHUNK_BYTES);
            }
        }
    }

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

/// Adds what follows from how the page is decoded.
fn amend(info: &mut Info, page: &Page) {
    if page.lab.is_some() {
        info.add_detail("Colour", "L*a*b*, shown as sRGB");
        info.icc_profile = None;
        info.linear_light = false;
        info.range = Some([0.0, info.pixels.sample.opaque().into()]);
    }
    if let Some(warning) = &page.warning {
        info.warn(warning);
    }
}

fn serve_raw_strips(
    info: Info,
    interpretation: SampleInterpretation,
    stored: TiffLevel,
) -> Result<Arc<dyn Source>> {
    let row_bytes = stored.row_bytes(stored.level.size.width, info.pixels);
    limits::check("bytes in a row", row_bytes, MAX_ROW_BYTES)?;
    info!("reading the uncompressed strips in place");
    let reading = Reading::InPlace(stored.page().file.access());
    let reader = RawStrips { stored, interpretation, format: info.pixels };
    rows::serve(info, reader, reading, size2(1, 1))
}

struct RawStrips {
    stored: TiffLevel,
    interpretation: SampleInterpretation,
    format: PixelFormat,
}

impl AreaReader for RawStrips {
    fn read(&self, area: LevelRect) -> Result<Region> {
        self.stored.fetch(&[area]);
        self.stored.reader(&self.interpretation, self.format).read(area)
    }

    fn fetch_ahead(&self, areas: &[LevelRect]) {
        self.stored.fetch(areas);
    }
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
        if has_several_segments || stored.has_raw_strips() {
            stored.fetch(&[area]);
        }
        stored.reader(&self.interpretation, self.info.pixels).read(area)
    }

    fn access(&self) -> Access {
        self.stored[0].page().file.access()
    }

    fn fetch_ahead(&self, ids: &[ChunkId]) {
        for of_one_level in ids.chunk_by(|a, b| a.level == b.level) {
            let chunks = of_one_level.iter().filter_map(|&id| self.locate(id));
            let (levels, areas): (Vec<_>, Vec<_>) = chunks.unzip();
            if let Some(stored) = levels.first() {
                stored.fetch(&areas);
            }
        }
    }
}
