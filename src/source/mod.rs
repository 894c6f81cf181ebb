//! What every format gives the rest of the program: the [`Source`] trait and its [`Info`].

mod calibration;
mod channels;
mod doubt;
mod info;
mod level;
mod stretch;

use std::sync::Arc;

pub use channels::{Bands, Channel, MAX_LOADED_CHANNELS};
pub(crate) use channels::{PRIMARIES, WHITE, composite_colour};
pub use doubt::Doubt;
pub use info::{FormerPicture, Info, LabelKind, Landmark, PixelSize, Selection, Values};
pub use level::{ChunkId, Level};
pub use stretch::Stretch;

use crate::{
    base::{ReadError, Result, threads::core_count},
    io::Identity,
    raster::{Region, RowSink},
};

/// An opened source, with what tells it from others.
#[derive(Clone)]
pub struct Image {
    /// For messages: the path or URL, without a query string or password.
    pub name: String,
    pub identity: Identity,
    pub selection: Selection,
    pub source: Arc<dyn Source>,
}

/// The pixels of an opened image. All coordinates are as stored, before orientation, and all
/// samples are the file's own, before colour conversion.
///
/// A source serves chunks of its [`levels`](Self::levels) in any order, or a [`Scan`] from top to
/// bottom, or both. Levels that it lacks are made from these. Any method may block, and is called
/// from many threads.
pub trait Source: Send + Sync {
    fn info(&self) -> &Info;

    /// The levels that [`read_chunk`](Self::read_chunk) serves, finest first. Unless there are none,
    /// the first is the full resolution.
    fn levels(&self) -> &[Level] {
        &[]
    }

    /// One chunk, cropped to its level's edge.
    fn read_chunk(&self, _id: ChunkId) -> Result<Region> {
        Err(ReadError::Pending)
    }

    fn access(&self) -> Access {
        Access::Local
    }

    /// How much memory the source may keep for decoded pieces that it may need again. It is set
    /// before any chunk is read, and again if other images come to share the budget.
    fn set_memory_budget(&self, _bytes: u64) {}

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

impl Access {
    /// How many threads keep such a source busy.
    pub(crate) fn reader_count(self) -> usize {
        /// Requests under way at once to a server. Each thread waits for one.
        const REMOTE_THREADS: usize = 24;
        /// Threads beyond one for each core, so that a slow chunk does not hold up the rest.
        const SPARE_THREADS: usize = 2;
        match self {
            Self::Local => core_count().min(16) + SPARE_THREADS,
            Self::RemoteFiles | Self::RemoteRanges => REMOTE_THREADS,
        }
    }
}

/// One pass over a file from top to bottom. Its rows are cached on disk, as a pyramid.
pub trait Scan: Sync {
    /// The size and scale of the rows that it delivers, which are coarser than any of
    /// [`Source::levels`]. The chunk size is ignored.
    fn level(&self) -> Level;

    /// Delivers every row in order, a few megabytes at a time, until the sink breaks off. After an
    /// error, the rows not delivered count as damaged.
    fn run(&self, sink: &mut RowSink<'_>) -> Result<()>;

    /// Whether [`Source::read_chunk`] can serve only what this pass has come to.
    fn builds_index(&self) -> bool {
        false
    }

    /// What the finished pass learnt that [`Source::read_chunk`] needs.
    fn save_index(&self) -> Vec<u8> {
        Vec::new()
    }

    /// Takes back a saved index, in place of running the pass.
    fn restore_index(&self, _index: &[u8]) -> Result<()> {
        Ok(())
    }
}
