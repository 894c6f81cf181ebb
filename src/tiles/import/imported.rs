//! The imported levels, as far as they have come.

use std::{
    fs::File,
    io,
    sync::{
        OnceLock,
        atomic::{AtomicU64, Ordering},
    },
};

use parking_lot::Mutex;

use super::{
    footer::Footer,
    packed_chunk::{PackedChunk, damaged},
    packing::unpack,
};
use crate::{
    base::ReadError,
    geometry::{
        Cell, LevelPoint, LevelRect, RasterPoint, RasterRect, cells_in, part_within, point2,
        raster_size, size2,
    },
    raster::{Flaw, PixelFormat, Raster, Region},
    source::Level,
    tiles::assemble::{assemble, exact_cell},
};

/// The import thread fills these while loader threads read them.
pub(super) struct ImportedLevels {
    pub format: PixelFormat,
    pub levels: Vec<Level>,
    /// One for each level.
    pub contents: Vec<Mutex<LevelContents>>,
    /// In the first level's pixels.
    pub flaws: Mutex<Vec<Flaw>>,
    /// Rows of the first level. It is atomic so that a frame can show progress without waiting.
    pub rows_received: AtomicU64,
    file: OnceLock<File>,
    /// Set when the import ends.
    cause_of_missing_rows: OnceLock<ReadError>,
}

#[derive(Default)]
pub(super) struct LevelContents {
    /// The finished chunks, row by row.
    pub chunks: Vec<PackedChunk>,
    /// The row of chunks that is being filled.
    pub band: Vec<Raster>,
    /// Rows of pixels, in `chunks` and `band` together.
    pub rows: u64,
}

impl ImportedLevels {
    pub fn new(levels: &[Level], format: PixelFormat) -> Self {
        Self {
            format,
            levels: levels.to_vec(),
            contents: levels.iter().map(|_| Mutex::default()).collect(),
            flaws: Mutex::default(),
            rows_received: AtomicU64::new(0),
            file: OnceLock::new(),
            cause_of_missing_rows: OnceLock::new(),
        }
    }

    /// The complete levels in a cache file. Fails if the footer lists too few chunks for them.
    pub fn restored(
        levels: &[Level],
        format: PixelFormat,
        file: File,
        footer: Footer,
    ) -> io::Result<Self> {
        let imported = Self::new(levels, format);
        let mut extents = &footer.chunks[..];
        for (level, contents) in levels.iter().zip(&imported.contents) {
            let own = extents.split_off(..level.grid().area() as usize).ok_or_else(damaged)?;
            let chunks = own.iter().copied().map(PackedChunk::OnDisk).collect();
            *contents.lock() = LevelContents { chunks, band: Vec::new(), rows: level.size.height };
        }
        *imported.flaws.lock() = footer.flaws;
        imported.set_file(file);
        imported.end(None);
        Ok(imported)
    }

    pub fn footer(&self, source_index: Vec<u8>) -> Footer {
        let mut chunks = Vec::new();
        for contents in &self.contents {
            chunks.extend(contents.lock().chunks.iter().filter_map(|chunk| match chunk {
                PackedChunk::OnDisk(extent) => Some(*extent),
                PackedChunk::InMemory(_) | PackedChunk::Lost => None,
            }));
        }
        Footer { chunks, flaws: self.flaws.lock().clone(), source_index }
    }

    /// Gives the file that the chunks on disk are in.
    pub fn set_file(&self, file: File) {
        self.file.get_or_init(|| file);
    }

    /// Says that no more rows will come, and the error that stopped them if there was one. Only the
    /// first call counts.
    pub fn end(&self, error: Option<ReadError>) {
        self.cause_of_missing_rows.get_or_init(|| match error {
            Some(error) => made_final(error),
            None => ReadError::damaged("the image's data ends early"),
        });
    }

    /// `None` while more rows may come. After that, the error to give for any that did not.
    pub fn cause_of_missing_rows(&self) -> Option<ReadError> {
        self.cause_of_missing_rows.get().cloned()
    }

    pub fn progress(&self) -> f64 {
        self.rows_received.load(Ordering::Relaxed) as f64 / self.levels[0].size.height as f64
    }

    pub fn unpacked_bytes(&self, level: usize) -> u64 {
        let size = self.levels[level].size;
        size.width.saturating_mul(size.height).saturating_mul(self.format.bytes() as u64)
    }

    /// Fails only if the file no longer holds what was written.
    pub fn read(&self, level: usize, area: LevelRect) -> io::Result<Region> {
        let shape = &self.levels[level];
        if let Some(cell) = exact_cell(shape, area) {
            return self.read_chunk(level, cell);
        }
        let chunks = cells_in(shape.cells_under(area)).map(|cell| self.read_chunk(level, cell));
        let chunks: Vec<Region> = chunks.collect::<io::Result<_>>()?;
        Ok(assemble(shape, area, self.format, chunks))
    }

    fn read_chunk(&self, level: usize, cell: Cell) -> io::Result<Region> {
        let shape = &self.levels[level];
        let area = shape.chunk_rect(cell);
        let size = raster_size(area);
        // This is read before the row count. The other way round, an import that finished between
        // the two would seem to have stopped short.
        let cause = self.cause_of_missing_rows().unwrap_or(ReadError::Pending);
        let mut raster = Raster::zeroed(size, self.format);

        let contents = self.contents[level].lock();
        let rows = contents.rows;
        let index = cell.y.saturating_mul(shape.grid().width).saturating_add(cell.x);
        let packed = contents.chunks.get(index as usize).cloned();
        if packed.is_none() && rows > area.min.y {
            let filled = RasterRect::from_size(size2(size.width, (rows - area.min.y) as u32));
            raster.copy_from(&contents.band[cell.x as usize], filled, RasterPoint::zero());
        }
        drop(contents);

        match packed {
            Some(PackedChunk::OnDisk(extent)) => {
                let file = self.file.get().ok_or(io::ErrorKind::NotFound)?;
                unpack(&extent.read(file)?, &mut raster).ok_or_else(damaged)?;
            }
            Some(PackedChunk::InMemory(bytes)) => {
                unpack(&bytes, &mut raster).ok_or_else(damaged)?
            }
            Some(PackedChunk::Lost) => {
                let cause =
                    "there is no room on disk for this much detail: free some, and open it again";
                let cause = ReadError::Inaccessible(cause.to_owned());
                return Ok(Region::unread(size, self.format, cause));
            }
            None => {}
        }

        let mut flaws = self.flaws_within(level, area);
        let missing_rows = LevelRect::new(point2(0, rows), shape.rect().max);
        if let Some(area) = part_within(missing_rows, area) {
            flaws.push(Flaw { area, cause });
        }
        Ok(Region { raster, flaws })
    }

    fn flaws_within(&self, level: usize, area: LevelRect) -> Vec<Flaw> {
        // Saturating is exact here: any factor from `u32::MAX` up shrinks a flaw to the first pixel.
        let factor = 2_u32.saturating_pow(level as u32);
        let flaws = self.flaws.lock();
        let reduced = flaws.iter().map(|flaw| flaw.reduced(factor));
        reduced.filter_map(|flaw| flaw.within(LevelPoint::zero(), area)).collect()
    }
}

/// An import reads each row once, so an error that might have passed is final for it.
pub(super) fn made_final(error: ReadError) -> ReadError {
    if error.is_final() { error } else { ReadError::Inaccessible(error.to_string()) }
}
