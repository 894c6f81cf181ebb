//! What one import reads and writes, and the pass that does it.

use std::{
    io,
    ops::ControlFlow,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
    thread,
    time::Instant,
};

use anyhow::ensure;

use super::{
    builder::PyramidBuilder, footer::Footer, imported::ImportedLevels, resume, writer::ChunkWriter,
};
use crate::{
    base::{ReadError, Result, panics, threads::parallel_map},
    geometry::{Cell, LevelRect, point2, size2},
    raster::{PixelFormat, Region, RowSink},
    source::{Image, Level, Source},
    tiles::{
        assemble::assemble,
        budgets::ByteCount,
        direct::DirectLevels,
        disk_cache::DiskCache,
        levels::{TILE_SIDE, half_of, is_smallest},
    },
};

/// A level holds one row of chunks in memory. The chunks of a very wide one are made shorter, so
/// that the row takes no more than this.
const MAX_BAND_BYTES: u64 = 48 << 20;
/// Bands of rows that the reading thread may run ahead of the builder.
const QUEUE_BANDS: usize = 6;

/// Where an import's rows come from.
pub(in crate::tiles) enum ImportInput {
    SourceScan,
    LastLevelOf(Arc<DirectLevels>),
}

pub(super) struct ImportJob {
    pub levels: Vec<Level>,
    pub format: PixelFormat,
    source: Arc<dyn Source>,
    input: ImportInput,
    cache: DiskCache,
    disk_budget: u64,
    /// The name of its cache file.
    key: String,
    cancelled: AtomicBool,
}

impl ImportJob {
    pub fn new(
        image: &Image,
        input: ImportInput,
        cache: DiskCache,
        disk_budget: u64,
    ) -> anyhow::Result<Self> {
        let first = match &input {
            ImportInput::SourceScan => image.source.scan().map(|scan| scan.level()),
            ImportInput::LastLevelOf(direct) => direct.levels.last().copied(),
        };
        let format = image.source.info().pixels;
        let levels =
            std::iter::successors(first, |last| (!is_smallest(last)).then(|| half_of(last)))
                .map(|level| with_import_chunks(level, format))
                .collect::<anyhow::Result<Vec<Level>>>()?;
        Ok(Self {
            key: cache_key(image, &levels, format),
            levels,
            format,
            source: image.source.clone(),
            input,
            cache,
            disk_budget,
            cancelled: AtomicBool::new(false),
        })
    }

    /// Makes [`run`](Self::run) stop at the next band of rows.
    pub fn cancel(&self) {
        self.cancelled.store(true, Ordering::Relaxed);
    }

    fn is_cancelled(&self) -> bool {
        self.cancelled.load(Ordering::Relaxed)
    }

    /// The levels that an earlier run left in the disk cache, if they can be used.
    pub fn restore(&self) -> Option<ImportedLevels> {
        let path = self.cache.path(&self.key);
        let restored = panics::contain(|| self.read_cache_file());
        match &restored {
            Ok(_) => log::info!("cache hit: {}", path.display()),
            Err(ReadError::Absent(_)) => log::info!("cache miss: there is no {}", path.display()),
            Err(error) => log::info!("cache miss: {} cannot be used: {error}", path.display()),
        }
        restored.ok()
    }

    fn read_cache_file(&self) -> Result<ImportedLevels> {
        let file = self.cache.open(&self.key)?;
        let footer = Footer::read(&file)?;
        if let Some(scan) = self.source.scan() {
            scan.restore_index(&footer.source_index)?;
        }
        Ok(ImportedLevels::restored(&self.levels, self.format, file, footer)?)
    }

    pub fn discard_cache_file(&self, error: &io::Error) {
        log::info!("discarding {}: {error}", self.cache.path(&self.key).display());
        self.cache.remove(&self.key);
    }

    /// Fills `imported`, ends it, and caches it. Returns what to tell the user if it could not be
    /// cached. No panic escapes, since readers would then wait for their rows for ever.
    ///
    /// If it `is_patient`, it waits out a server that is down for as long as that takes.
    pub fn run(&self, imported: &ImportedLevels, is_patient: bool) -> Option<String> {
        panics::contain(|| Ok(self.import_and_cache(imported, is_patient))).unwrap_or_else(
            |error: ReadError| {
                let warning = format!("not cached: {error}");
                imported.end(Some(error));
                Some(warning)
            },
        )
    }

    fn import_and_cache(&self, imported: &ImportedLevels, is_patient: bool) -> Option<String> {
        let start = Instant::now();
        let pixels = self.source.info().stored_size.to_f64().area();
        let mut writer =
            ChunkWriter::new(&self.cache, self.disk_budget, pixels, imported.unpacked_bytes(0));
        if let Some(file) = writer.reader() {
            imported.set_file(file);
        }
        let mut builder = PyramidBuilder::new(imported, &mut writer);
        let outcome = self.build(&mut builder, is_patient);
        let is_worth_caching = outcome.is_ok() && builder.is_worth_caching();
        let percent = 100.0 * imported.progress();
        match &outcome {
            Err(error) => log::info!("the import failed at {percent:.0}%: {error}"),
            Ok(()) if is_worth_caching => log::info!("the import took {:.2?}", start.elapsed()),
            Ok(()) if self.is_cancelled() => {
                log::info!("the import was cancelled at {percent:.0}%")
            }
            Ok(()) => log::info!("the import is not cached: another try may read more"),
        }
        imported.end(outcome.err());
        if is_worth_caching {
            let source_index = self.source.scan().map(|scan| scan.save_index()).unwrap_or_default();
            writer.commit(&imported.footer(source_index), &self.key);
        }
        writer.close()
    }

    /// Reads rows on a second thread, and hands them to `builder` on this one.
    fn build(&self, builder: &mut PyramidBuilder<'_, '_>, is_patient: bool) -> Result<()> {
        let (sender, bands) = crossbeam_channel::bounded(QUEUE_BANDS);
        let mut sink = move |band: Region| {
            if self.is_cancelled() || sender.send(band).is_err() {
                return ControlFlow::Break(());
            }
            ControlFlow::Continue(())
        };
        thread::scope(|scope| {
            let reader = scope.spawn(move || {
                let pass = |sink: &mut RowSink<'_>| panics::contain(|| self.read_rows(sink));
                if is_patient {
                    resume::until_done(pass, &mut sink, || self.is_cancelled())
                } else {
                    pass(&mut sink)
                }
            });
            let built = panics::contain(|| bands.iter().try_for_each(|band| builder.push(band)));
            // If the builder failed, this makes the reader's next send fail, so that it stops.
            drop(bands);
            built.and(reader.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
        })
    }

    fn read_rows(&self, sink: &mut RowSink<'_>) -> Result<()> {
        match (&self.input, self.source.scan()) {
            (ImportInput::LastLevelOf(direct), _) => self.read_last_level(direct, sink),
            (ImportInput::SourceScan, Some(scan)) => scan.run(sink)?,
            (ImportInput::SourceScan, None) => {}
        }
        Ok(())
    }

    /// Reads a row of chunks at a time, each row on several threads.
    fn read_last_level(&self, direct: &DirectLevels, sink: &mut RowSink<'_>) {
        let (level, index) = (&self.levels[0], direct.levels.len() - 1);
        let (grid, threads) = (level.grid(), self.source.access().reader_count());
        let read_unless_cancelled = |&cell: &Cell| {
            (!self.is_cancelled()).then(|| direct.read(index, level.chunk_rect(cell)))
        };
        for row in 0..grid.height {
            let cells: Vec<Cell> = (0..grid.width).map(|column| point2(column, row)).collect();
            let chunks = parallel_map(&cells, threads, read_unless_cancelled);
            let Some(chunks) = chunks.into_iter().collect::<Option<Vec<Region>>>() else { return };
            let first = level.chunk_rect(point2(0, row));
            let band = LevelRect::new(first.min, point2(level.size.width, first.max.y));
            if sink(assemble(level, band, self.format, chunks)).is_break() {
                return;
            }
        }
    }
}

/// The level, with chunks short enough that a row of them fits in [`MAX_BAND_BYTES`].
fn with_import_chunks(level: Level, format: PixelFormat) -> anyhow::Result<Level> {
    let row_bytes = level.size.width.saturating_mul(format.bytes() as u64);
    ensure!(
        row_bytes <= MAX_BAND_BYTES,
        "it is too wide to open without a pyramid: one row takes {}, and the limit is {}",
        ByteCount(row_bytes),
        ByteCount(MAX_BAND_BYTES),
    );
    let rows = (MAX_BAND_BYTES / row_bytes.max(1)).min(TILE_SIDE.into());
    // A power of two, so that a tile is a whole number of chunks.
    Ok(Level { chunk_size: size2(TILE_SIDE, 1 << rows.ilog2()), ..level })
}

/// A digest of all that decides a cache file's contents. That includes the program's version, since
/// another release may decode or index differently. Any change to the text orphans existing files.
fn cache_key(image: &Image, levels: &[Level], format: PixelFormat) -> String {
    let describe = |level: &Level| {
        format!(
            "Level {{ size: {:?}, scale: {:?}, chunk_size: {:?} }}",
            level.size.to_array(),
            level.scale.to_array(),
            level.chunk_size.to_array(),
        )
    };
    let levels = levels.iter().map(describe).collect::<Vec<_>>().join(", ");
    let (revision, info) = (&image.identity.revision, image.source.info());
    let part = (image.selection.plane, &info.loaded_channels, info.labels);
    let text = format!("{revision}{part:?}[{levels}]{format:?}{}", env!("CARGO_PKG_VERSION"));
    format!("{:032x}", xxhash_rust::xxh3::xxh3_128(text.as_bytes()))
}
