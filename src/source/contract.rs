use std::ops::{ControlFlow, Range};

use super::{Info, Raster, Result, SourceError};

/// An opened image. All coordinates are as stored, before orientation, and all samples are the
/// file's own, before [`colour`](super::colour) conversion.
///
/// A source serves [`levels`](Self::levels) in any order, or a [`Scan`] from top to bottom, or both.
/// Levels that it lacks are made from these. Any method may block, and is called from many threads.
pub trait Source: Send + Sync {
    fn info(&self) -> &Info;

    /// The levels that [`read_chunk`](Self::read_chunk) serves, finest first. Unless there are none,
    /// the first is the full resolution.
    fn levels(&self) -> &[Level] {
        &[]
    }

    /// One chunk, cropped to its level's edge.
    fn read_chunk(&self, _id: ChunkId) -> Result<Chunk> {
        Err(SourceError::NotYet)
    }

    fn access(&self) -> Access {
        Access::Local
    }

    /// Gets the bytes of chunks that are about to be read, in as few requests as it can.
    fn fetch_ahead(&self, _ids: &[ChunkId]) {}

    /// The pass that a file needs if it can only be read in order.
    fn scan(&self) -> Option<&dyn Scan> {
        None
    }
}

/// What reading a chunk waits for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    Local,
    /// A request of its own.
    RemoteFiles,
    /// A range request, which [`Source::fetch_ahead`] can share between neighbours.
    RemoteRanges,
}

/// One resolution of an image, cut into a grid of chunks from its top left.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Level {
    pub size: [u64; 2],
    /// Full-resolution pixels in one of this level's.
    pub scale: [f64; 2],
    pub chunk_size: [u32; 2],
}

impl Level {
    /// A level whose `size` pixels span exactly the `full` size.
    pub fn spanning(full: [u64; 2], size: [u64; 2], chunk_size: [u32; 2]) -> Self {
        let scale = [0, 1].map(|axis| full[axis] as f64 / size[axis] as f64);
        Self { size, scale, chunk_size }
    }

    /// A level reduced by exactly `factor`, whose last pixels may overhang the image.
    pub fn reduced(full: [u64; 2], factor: u64, chunk_size: [u32; 2]) -> Self {
        Self { size: full.map(|side| side.div_ceil(factor)), scale: [factor as f64; 2], chunk_size }
    }

    /// Chunks across and down.
    pub fn grid(&self) -> [u64; 2] {
        [0, 1].map(|axis| self.size[axis].div_ceil(self.chunk_size[axis].into()))
    }

    /// The level's pixel at a chunk's top left.
    pub fn chunk_origin(&self, cell: [u64; 2]) -> [u64; 2] {
        [0, 1].map(|axis| cell[axis] * u64::from(self.chunk_size[axis]))
    }

    /// A chunk's size once cropped to the level's edge.
    pub fn chunk_extent(&self, cell: [u64; 2]) -> [u32; 2] {
        let origin = self.chunk_origin(cell);
        [0, 1].map(|axis| (self.size[axis] - origin[axis]).min(self.chunk_size[axis].into()) as u32)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ChunkId {
    /// An index into [`Source::levels`].
    pub level: usize,
    /// Column and row.
    pub cell: [u64; 2],
}

/// Pixels of which some may stand in for what could not be read.
#[derive(Clone, Debug)]
pub struct Chunk {
    pub raster: Raster,
    pub damage: Vec<Damage>,
}

impl From<Raster> for Chunk {
    fn from(raster: Raster) -> Self {
        Self { raster, damage: Vec::new() }
    }
}

/// A rectangle of a [`Chunk`] that is not image.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Damage {
    pub columns: Range<u32>,
    pub rows: Range<u32>,
    pub cause: String,
}

/// One pass over a file from top to bottom. Its rows are cached on disk, as a pyramid.
pub trait Scan: Sync {
    /// The size and scale of the rows that it delivers, which are coarser than any of
    /// [`Source::levels`]. The chunk size means nothing.
    fn level(&self) -> Level;

    /// Delivers every row in order, a few megabytes at a time, until the sink breaks off. After an
    /// error, the rows not delivered count as damaged.
    fn run(&self, sink: &mut RowSink<'_>) -> Result<()>;

    /// What the finished pass learnt that [`Source::read_chunk`] needs.
    fn save_index(&self) -> Vec<u8> {
        Vec::new()
    }

    /// Takes back a saved index, in place of running the pass.
    fn restore_index(&self, _index: &[u8]) -> Result<()> {
        Ok(())
    }
}

/// Takes the next band of whole rows.
pub type RowSink<'a> = dyn FnMut(Chunk) -> ControlFlow<()> + Send + 'a;
