//! A JPEG file read in place. One pass gives the image at 1/8 and an index, through which the three
//! finer levels come straight from the file.

use std::sync::Arc;

use crate::{
    base::Result,
    codec::jpeg::{self, CHECKPOINT_SPACING, IndexedStream, JpegHeaders},
    geometry::{RasterSize, size2},
    io::Bytes,
    raster::{Region, RowSink},
    source::{Access, ChunkId, Info, Level, Scan, Source},
};

const CHUNK_SIZE: RasterSize = size2(CHECKPOINT_SPACING as u32, CHECKPOINT_SPACING as u32);
const DECISION: &str = "1, 1/2 and 1/4 are read in place and only 1/8 is imported";

pub(super) struct InPlaceJpeg {
    stream: Box<dyn IndexedStream>,
    info: Info,
    levels: [Level; 3],
    access: Access,
}

impl InPlaceJpeg {
    pub(super) fn new(bytes: Arc<dyn Bytes>, headers: JpegHeaders, info: Info) -> Self {
        // A chunk's rows lie far apart in the file, so each chunk makes requests of its own.
        let access = if bytes.is_remote() { Access::RemoteFiles } else { Access::Local };
        let levels = [1, 2, 4].map(|factor| Level::reduced(info.stored_size, factor, CHUNK_SIZE));
        Self { stream: jpeg::indexed(bytes, headers), info, levels, access }
    }
}

impl Source for InPlaceJpeg {
    fn info(&self) -> &Info {
        &self.info
    }

    fn levels(&self) -> &[Level] {
        &self.levels
    }

    fn read_chunk(&self, id: ChunkId) -> Result<Region> {
        self.stream.read_area(1 << id.level, self.levels[id.level].chunk_rect(id.cell))
    }

    fn access(&self) -> Access {
        self.access
    }

    fn scan(&self) -> Option<&dyn Scan> {
        Some(self)
    }
}

// The decision is logged here and not on opening, because every tile of a tile set is opened too.
impl Scan for InPlaceJpeg {
    fn level(&self) -> Level {
        Level::reduced(self.info.stored_size, 8, CHUNK_SIZE)
    }

    fn run(&self, sink: &mut RowSink<'_>) -> Result<()> {
        log::info!("JPEG: {DECISION}; building its index");
        self.stream.build_index(sink)
    }

    fn builds_index(&self) -> bool {
        true
    }

    fn save_index(&self) -> Vec<u8> {
        self.stream.save_index()
    }

    fn restore_index(&self, saved: &[u8]) -> Result<()> {
        self.stream.restore_index(saved)?;
        log::info!("JPEG: {DECISION}; using its saved index");
        Ok(())
    }
}
