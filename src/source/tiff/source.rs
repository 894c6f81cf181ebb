//! Serves a TIFF's layers: tiles in place, and strips by a scan on every core.

use std::{num::NonZero, ops::Range, sync::Arc, sync::mpsc, thread};

use super::{
    layer::Layer,
    meaning::Meaning,
    one_jpeg,
    page::{Area, Page},
};
use crate::source::{
    Access, Chunk, ChunkId, Info, Level, Result, RowSink, Scan, Source, SourceError,
    limits::{self, MAX_CHUNK_BYTES, MAX_SCAN_SIZE},
    samples,
};

/// Strips are read in place if they have overviews and a chunk of them is no larger than this.
/// A tile as wide as the image is scanned if it is larger.
const COMFORTABLE_CHUNK_BYTES: u64 = 32 << 20;
const MOST_SCAN_THREADS: usize = 8;

struct Tiff {
    info: Info,
    meaning: Meaning,
    layers: Vec<Layer>,
    /// One for each layer, or none if the first must be scanned.
    levels: Vec<Level>,
}

pub fn serve(info: Info, meaning: Meaning, mut layers: Vec<Layer>) -> Result<Arc<dyn Source>> {
    let chunk_bytes = |layer: &Layer| {
        let [width, height] = layer.chunk_size();
        let rows = layer.size[1].min(height.into());
        layer.row_bytes(width.into(), info.pixels).saturating_mul(rows).max(layer.held_bytes())
    };
    let (full, page) = (&layers[0], layers[0].page());
    let is_comfortable = chunk_bytes(full) <= COMFORTABLE_CHUNK_BYTES;
    if !is_comfortable && let Some(source) = one_jpeg::open(page, &info)? {
        return Ok(source);
    }
    let in_place = page.grid()[0] > 1 || is_comfortable && (page.tiled || layers.len() > 1);
    let what = format!("bytes in a decoded {}", page.block_noun());
    let mut levels = Vec::new();
    if in_place {
        limits::check(&what, chunk_bytes(full), MAX_CHUNK_BYTES)?;
        layers.retain(|layer| chunk_bytes(layer) <= MAX_CHUNK_BYTES);
        levels.extend(
            layers
                .iter()
                .map(|layer| Level::spanning(info.stored_size, layer.size, layer.chunk_size())),
        );
    } else {
        limits::check_size(full.size, MAX_SCAN_SIZE)?;
        limits::check(&what, full.held_bytes(), MAX_CHUNK_BYTES)?;
        limits::check(
            "bytes in a row",
            full.row_bytes(full.size[0], info.pixels),
            COMFORTABLE_CHUNK_BYTES,
        )?;
    }
    Ok(Arc::new(Tiff { info, meaning, layers, levels }))
}

impl Tiff {
    fn locate(&self, id: ChunkId) -> Result<(&Layer, Area)> {
        let level = self.levels.get(id.level).ok_or(SourceError::NotYet)?;
        let (origin, extent) = (level.chunk_origin(id.cell), level.chunk_extent(id.cell));
        Ok((
            &self.layers[id.level],
            [0, 1].map(|axis| origin[axis]..origin[axis] + u64::from(extent[axis])),
        ))
    }

    /// Fetches where the blocks are, and then the blocks.
    fn fetch<'a>(&self, blocks: impl Iterator<Item = (&'a Page, u64)>) {
        let bytes = &self.layers[0].page().file.bytes;
        if !bytes.is_remote() {
            return;
        }
        let blocks: Vec<_> = blocks.collect();
        let fetch = |places: &mut dyn Iterator<Item = Range<u64>>| {
            let sound = places.filter(|place| {
                place.end <= bytes.size() && place.end - place.start <= COMFORTABLE_CHUNK_BYTES
            });
            bytes.fetch_ahead(&sound.collect::<Vec<_>>());
        };
        fetch(&mut blocks.iter().flat_map(|&(page, index)| page.table_places(index)));
        fetch(
            &mut blocks.iter().map_while(|&(page, index)| page.block_place(index).ok()).flatten(),
        );
    }
}

impl Source for Tiff {
    fn info(&self) -> &Info {
        &self.info
    }

    fn levels(&self) -> &[Level] {
        &self.levels
    }

    fn read_chunk(&self, id: ChunkId) -> Result<Chunk> {
        let (layer, area) = self.locate(id)?;
        if layer.blocks_in(area.clone()).nth(1).is_some() {
            self.fetch_ahead(&[id]);
        }
        layer.reader(&self.meaning, self.info.pixels).read(&area)
    }

    fn access(&self) -> Access {
        if self.layers[0].page().file.bytes.is_remote() {
            Access::RemoteRanges
        } else {
            Access::Local
        }
    }

    fn fetch_ahead(&self, ids: &[ChunkId]) {
        let places = ids.iter().filter_map(|&id| self.locate(id).ok());
        self.fetch(places.flat_map(|(layer, area)| layer.blocks_in(area)));
    }

    fn scan(&self) -> Option<&dyn Scan> {
        self.levels.is_empty().then_some(self)
    }
}

/// `rows` in pieces of `step`.
fn pieces(rows: Range<u64>, step: u64) -> impl Iterator<Item = Range<u64>> + Clone {
    rows.clone().step_by(step as usize).map(move |top| top..rows.end.min(top + step))
}

impl Scan for Tiff {
    fn level(&self) -> Level {
        Level::reduced(self.info.stored_size, 1, [1, 1])
    }

    /// Threads take turns at jobs of whole strips, and each stays at most two bands ahead.
    fn run(&self, sink: &mut RowSink<'_>) -> Result<()> {
        let layer = &self.layers[0];
        let ([width, height], strip_rows) = (layer.size, u64::from(layer.page().block_size[1]));
        let usual_rows = u64::from(samples::band_rows(layer.row_bytes(width, self.info.pixels)));
        let job_rows = (usual_rows / strip_rows).max(1) * strip_rows;
        // A strip that fits in one band is known to be sound before any of it is shown.
        let band_rows = if job_rows <= 4 * usual_rows { job_rows } else { usual_rows };
        let jobs = pieces(0..height, job_rows);
        let affordable = (MAX_CHUNK_BYTES / 2 / layer.held_bytes().max(1)).max(1) as usize;
        let cores = thread::available_parallelism().map_or(1, NonZero::get);
        let threads =
            cores.min(MOST_SCAN_THREADS).min(affordable).min(height.div_ceil(job_rows) as usize);
        thread::scope(|scope| {
            let start = |turn| {
                let (sender, receiver) = mpsc::sync_channel(1);
                let own_jobs = jobs.clone().skip(turn).step_by(threads);
                scope.spawn(move || {
                    let mut reader = layer.reader(&self.meaning, self.info.pixels);
                    own_jobs.flat_map(|job| pieces(job, band_rows)).try_for_each(|rows| {
                        if band_rows == job_rows {
                            self.fetch(layer.blocks_in([0..width, rows.clone()]));
                        }
                        sender.send(reader.read(&[0..width, rows])).ok()
                    })
                });
                receiver
            };
            let receivers: Vec<_> = (0..threads).map(start).collect();
            for (job, receiver) in jobs.clone().zip(receivers.iter().cycle()) {
                for band in receiver.iter().take(pieces(job, band_rows).count()) {
                    if sink(band?).is_break() {
                        return Ok(());
                    }
                }
            }
            Ok(())
        })
    }
}
