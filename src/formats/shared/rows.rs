//! An image with no pyramid, of which any rectangle can be read straight from the file: raw rows,
//! or rows and tiles that are compressed one by one.
//!
//! Its full resolution is read in place. One pass over it, split across the cores, gives the
//! overview that is cached.

use std::{ops::Range, sync::Arc};

use crate::{
    base::{
        Result,
        limits::{self, MAX_CHUNK_BYTES, MAX_SCAN_SIZE},
        threads::{core_count, parallel_map},
    },
    geometry::{LevelRect, RasterRect, RasterSize, point2, raster_size, size2},
    raster::{Flaw, PixelFormat, Raster, Region, RowSink, samples::band_rows},
    source::{Access, ChunkId, Info, Level, Scan, Source},
};

/// The overview is halved this many times. At a quarter it has a sixteenth of the pixels, which
/// keeps the cache small, and the level between is cheap to halve on demand.
const OVERVIEW_HALVINGS: u32 = 2;
/// An image of no more pixels needs no overview: all its levels are halved on demand.
const MAX_PIXELS_WITHOUT_OVERVIEW: u64 = 2048 * 2048;
/// The most decoded bytes that the threads of a pass hold together.
const MAX_PASS_BYTES: u64 = 128 << 20;
/// Each thread of a pass takes this many bands at a time, so that starting it costs little.
const BANDS_A_THREAD: usize = 8;

/// Reads rectangles of the full resolution.
pub(crate) trait AreaReader: Send + Sync + 'static {
    /// `area` lies within the image.
    fn read(&self, area: LevelRect) -> Result<Region>;

    /// Gets the bytes of areas that are about to be read from a server.
    fn fetch_ahead(&self, _areas: &[LevelRect]) {}
}

/// How a file is best read.
#[derive(Clone, Copy)]
pub(crate) enum Reading {
    /// In any order, from a file that is reached by this means.
    InPlace(Access),
    /// Only from top to bottom, so all of it is imported.
    InOrder,
}

struct AreaSource<R> {
    info: Info,
    reader: R,
    reading: Reading,
    /// The full resolution, if it is read in place.
    levels: Vec<Level>,
    /// The height of a band of the pass.
    band_height: u64,
}

/// `unit` is the size of the pieces that the file stores: reading part of one costs as much as
/// reading it all. It is 1 by 1 for raw rows.
pub(crate) fn serve(
    info: Info,
    reader: impl AreaReader,
    reading: Reading,
    unit: RasterSize,
) -> Result<Arc<dyn Source>> {
    /// Wide, because each row of a chunk is a read of its own.
    const CHUNK: RasterSize = size2(1024, 256);
    let (size, pixel_bytes) = (info.stored_size, info.pixels.bytes() as u64);
    limits::check_size(size, MAX_SCAN_SIZE)?;
    let unit: RasterSize = unit.max(size2(1, 1)).min(size.to_u32().cast_unit());
    let row_bytes = size.width * pixel_bytes;
    let unit_row_bytes = row_bytes * u64::from(unit.height);
    limits::check("bytes in a row of tiles", unit_row_bytes, MAX_CHUNK_BYTES)?;

    // Whole units, in a number that the overview's pixels divide.
    let halvable = 1 << OVERVIEW_HALVINGS;
    let mut band_height = band_rows(row_bytes).next_multiple_of(unit.height);
    while !band_height.is_multiple_of(halvable) {
        band_height += unit.height;
    }
    let chunk =
        size2(CHUNK.width.next_multiple_of(unit.width), CHUNK.height.next_multiple_of(unit.height));
    let levels = match reading {
        Reading::InPlace(_) => vec![Level::reduced(size, 1, chunk)],
        Reading::InOrder => Vec::new(),
    };
    Ok(Arc::new(AreaSource { info, reader, reading, levels, band_height: band_height.into() }))
}

/// Reads `area` a row at a time. A row that is damaged becomes a flaw, and the rest are still read.
pub(crate) fn read_rows(
    area: LevelRect,
    format: PixelFormat,
    mut read_row: impl FnMut(u64, &mut [u8]) -> Result<()>,
) -> Result<Region> {
    let mut region = Region::from(Raster::zeroed(raster_size(area), format));
    for (row, y) in (0..).zip(area.y_range()) {
        match read_row(y, region.raster.row_mut(row)) {
            Ok(()) => {}
            Err(cause) if cause.is_in_data() => {
                let area = RasterRect::new(point2(0, row), point2(region.raster.width, row + 1));
                Flaw { area, cause }.add_to(&mut region.flaws);
            }
            Err(error) => return Err(error),
        }
    }
    Ok(region)
}

/// Where the rows of an uncompressed image lie in its file.
#[derive(Clone, Copy)]
pub(crate) struct RawRows {
    pub(crate) start: u64,
    pub(crate) row_bytes: u64,
    pub(crate) pixel_bytes: u64,
}

impl RawRows {
    /// The bytes of row `y` that lie within the columns of `area`.
    pub(crate) fn span(&self, area: LevelRect, y: u64) -> Range<u64> {
        let row = self.start + y * self.row_bytes;
        row + area.min.x * self.pixel_bytes..row + area.max.x * self.pixel_bytes
    }

    pub(crate) fn spans(&self, areas: &[LevelRect]) -> Vec<Range<u64>> {
        areas.iter().flat_map(|&area| area.y_range().map(move |y| self.span(area, y))).collect()
    }
}

impl<R: AreaReader> Source for AreaSource<R> {
    fn info(&self) -> &Info {
        &self.info
    }

    fn levels(&self) -> &[Level] {
        &self.levels
    }

    fn read_chunk(&self, id: ChunkId) -> Result<Region> {
        self.reader.read(self.levels[id.level].chunk_rect(id.cell))
    }

    fn access(&self) -> Access {
        match self.reading {
            Reading::InPlace(access) => access,
            Reading::InOrder => Access::Local,
        }
    }

    fn fetch_ahead(&self, ids: &[ChunkId]) {
        let areas: Vec<_> =
            ids.iter().map(|id| self.levels[id.level].chunk_rect(id.cell)).collect();
        self.reader.fetch_ahead(&areas);
    }

    fn scan(&self) -> Option<&dyn Scan> {
        let is_small = self.info.stored_size.area() <= MAX_PIXELS_WITHOUT_OVERVIEW;
        if is_small && !self.levels.is_empty() { None } else { Some(self) }
    }
}

impl<R: AreaReader> AreaSource<R> {
    fn halvings(&self) -> u32 {
        match self.reading {
            Reading::InPlace(_) => OVERVIEW_HALVINGS,
            Reading::InOrder => 0,
        }
    }

    /// How many bands the pass reads at once, and on how many threads.
    fn batch(&self) -> (usize, usize) {
        let band_bytes =
            self.band_height * self.info.stored_size.width * self.info.pixels.bytes() as u64;
        let threads = core_count().min((MAX_PASS_BYTES / band_bytes).max(1) as usize);
        match self.reading {
            Reading::InPlace(_) => (threads * BANDS_A_THREAD, threads),
            Reading::InOrder => (1, 1),
        }
    }

    fn read_band(&self, band: &LevelRect) -> Result<Region> {
        if self.access() == Access::RemoteRanges {
            self.reader.fetch_ahead(&[*band]);
        }
        let mut region = self.reader.read(*band)?;
        for _ in 0..self.halvings() {
            region = region.halved();
        }
        Ok(region)
    }
}

impl<R: AreaReader> Scan for AreaSource<R> {
    fn level(&self) -> Level {
        Level::reduced(self.info.stored_size, 1 << self.halvings(), size2(1, 1))
    }

    fn run(&self, sink: &mut RowSink<'_>) -> Result<()> {
        let size = self.info.stored_size;
        let band = |top: u64| {
            LevelRect::new(
                point2(0, top),
                point2(size.width, (top + self.band_height).min(size.height)),
            )
        };
        let bands: Vec<_> = (0..size.height).step_by(self.band_height as usize).map(band).collect();
        let (count, threads) = self.batch();
        for batch in bands.chunks(count) {
            for region in parallel_map(batch, threads, |band| self.read_band(band)) {
                if sink(region?).is_break() {
                    return Ok(());
                }
            }
        }
        Ok(())
    }
}
