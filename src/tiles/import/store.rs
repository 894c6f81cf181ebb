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

use super::{block::Block, catalogue::Catalogue, packing::unpack};
use crate::{
    source::{Level, PixelFormat, Raster, SourceError},
    tiles::{
        Flaw, Region,
        region::{cells_under, exact_cell},
    },
};

pub(super) struct Store {
    pub format: PixelFormat,
    pub levels: Vec<Level>,
    pub contents: Vec<Mutex<Contents>>,
    /// In the first level's pixels.
    pub flaws: Mutex<Vec<Flaw>>,
    /// Rows of the first level, readable without a lock.
    pub rows_received: AtomicU64,
    file: OnceLock<File>,
    ending: OnceLock<SourceError>,
}

#[derive(Default)]
pub(super) struct Contents {
    /// The finished chunks, row by row.
    pub blocks: Vec<Block>,
    /// The row of chunks that is being filled.
    pub band: Vec<Raster>,
    pub rows: u64,
}

impl Store {
    pub fn new(levels: &[Level], format: PixelFormat) -> Self {
        Self {
            format,
            levels: levels.to_vec(),
            contents: levels.iter().map(|_| Mutex::default()).collect(),
            flaws: Mutex::default(),
            rows_received: AtomicU64::new(0),
            file: OnceLock::new(),
            ending: OnceLock::new(),
        }
    }

    /// `None` if the catalogue is not for these levels.
    pub fn restored(
        levels: &[Level],
        format: PixelFormat,
        file: File,
        catalogue: Catalogue,
    ) -> Option<Self> {
        let store = Self::new(levels, format);
        let mut extents = &catalogue.blocks[..];
        for (level, contents) in levels.iter().zip(&store.contents) {
            let own = extents.split_off(..level.grid().iter().product::<u64>() as usize)?;
            let blocks = own.iter().copied().map(Block::OnDisk).collect();
            *contents.lock() = Contents { blocks, band: Vec::new(), rows: level.size[1] };
        }
        *store.flaws.lock() = catalogue.flaws;
        store.set_file(Some(file));
        store.end(None);
        Some(store)
    }

    pub fn catalogue(&self, source_index: Vec<u8>) -> Catalogue {
        let mut blocks = Vec::new();
        for contents in &self.contents {
            blocks.extend(contents.lock().blocks.iter().filter_map(|block| match block {
                Block::OnDisk(extent) => Some(*extent),
                Block::InMemory(_) | Block::Lost => None,
            }));
        }
        Catalogue { blocks, flaws: self.flaws.lock().clone(), source_index }
    }

    pub fn set_file(&self, file: Option<File>) {
        file.map(|file| self.file.set(file));
    }

    /// No more rows will come.
    pub fn end(&self, cause: Option<SourceError>) {
        let cause = match cause {
            Some(SourceError::Changed) => SourceError::Changed,
            // The pass is not run again, so even a passing fault is final.
            Some(other) => SourceError::unreadable(other),
            None => SourceError::unreadable("the image's data ends early"),
        };
        self.ending.set(cause).ok();
    }

    /// Once it has ended, why anything is still unread.
    pub fn ending(&self) -> Option<SourceError> {
        self.ending.get().cloned()
    }

    pub fn progress(&self) -> f64 {
        self.rows_received.load(Ordering::Relaxed) as f64 / self.levels[0].size[1] as f64
    }

    pub fn raw_bytes(&self, level: usize) -> u64 {
        self.levels[level].size.into_iter().fold(self.format.bytes() as u64, u64::saturating_mul)
    }

    /// Fails only if the file no longer holds what was written.
    pub fn read(&self, level: usize, origin: [u64; 2], size: [u32; 2]) -> io::Result<Region> {
        let shape = &self.levels[level];
        if let Some(cell) = exact_cell(shape, origin, size) {
            return self.read_chunk(level, cell);
        }
        let chunks =
            cells_under(shape, origin, size).into_iter().map(|cell| self.read_chunk(level, cell));
        let chunks: Vec<Region> = chunks.collect::<io::Result<_>>()?;
        Ok(Region::assemble(shape, origin, size, self.format, chunks.into_iter()))
    }

    fn read_chunk(&self, level: usize, cell: [u64; 2]) -> io::Result<Region> {
        let shape = &self.levels[level];
        let (origin, size) = (shape.chunk_origin(cell), shape.chunk_extent(cell));
        // Taken before the rows, or an import that ends in between would seem to have ended early.
        let unread_because = self.ending().unwrap_or(SourceError::NotYet);
        let mut raster = Raster::zeroed(size[0], size[1], self.format);
        let contents = self.contents[level].lock();
        let rows = contents.rows;
        let index = cell[1].saturating_mul(shape.grid()[0]).saturating_add(cell[0]);
        let block = contents.blocks.get(index as usize).cloned();
        if block.is_none() && rows > origin[1] {
            let filled = [size[0], (rows - origin[1]) as u32];
            raster.copy_from(&contents.band[cell[0] as usize], [0, 0], [0, 0], filled);
        }
        drop(contents);
        let mut fill =
            |packed: &[u8]| unpack(packed, &mut raster).ok_or(io::ErrorKind::InvalidData);
        match block {
            Some(Block::OnDisk(extent)) => {
                fill(&extent.read(self.file.get().ok_or(io::ErrorKind::NotFound)?)?)?
            }
            Some(Block::InMemory(bytes)) => fill(&bytes)?,
            Some(Block::Lost) => {
                let cause =
                    "there is no room on disk for this much detail: free some, and open it again";
                return Ok(Region::unread(size, self.format, SourceError::unreadable(cause)));
            }
            None => {}
        }
        let unread = Flaw { area: [0..shape.size[0], rows..shape.size[1]], cause: unread_because };
        let damaged: Vec<Flaw> =
            self.flaws.lock().iter().map(|flaw| flaw.reduced(1 << level)).collect();
        let flaws = damaged.iter().chain([&unread]).filter_map(|flaw| flaw.within(origin, size));
        Ok(Region { raster, flaws: flaws.collect() })
    }
}
