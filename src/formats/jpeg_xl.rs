//! JPEG XL files, decoded a large chunk at a time.

use std::sync::Arc;

use parking_lot::Mutex;

use crate::{
    base::{Result, limits},
    codec::jpeg_xl::Decoder,
    geometry::{RasterSize, part_within, size2},
    io::{Bytes, Reader},
    raster::Region,
    source::{ChunkId, Info, Level, Source},
};

/// A multiple of the groups that the format is cut into, which are at most 1024 pixels a side.
const CHUNK: RasterSize = size2(1024, 1024);
/// An image of no more pixels is one chunk, since some files are decoded whole for any part.
const MAX_PIXELS_IN_ONE_CHUNK: u64 = 8 << 20;

struct JpegXlSource {
    info: Info,
    level: [Level; 1],
    bytes: Arc<dyn Bytes>,
    /// Loaded when the first chunk is read. It takes one rectangle at a time, on all cores.
    decoder: Mutex<Option<Decoder>>,
}

pub(super) fn open(bytes: Arc<dyn Bytes>) -> Result<Arc<dyn Source>> {
    limits::check("bytes of JPEG XL", bytes.size(), limits::MAX_WHOLE_IMAGE_BYTES)?;
    let header = Decoder::open(&mut Reader::new(bytes.clone(), 0), false)?;
    let size = header.size().to_u64().cast_unit();
    limits::check_size(size, limits::MAX_SCAN_SIZE)?;
    let mut info = Info {
        icc_profile: header.icc_profile(),
        ..Info::picture_or_data("JPEG XL", size, header.format())
    };
    if header.is_animated() {
        info.warn("it is an animation, and only its first frame is shown");
    }
    let chunk = if size.area() <= MAX_PIXELS_IN_ONE_CHUNK { header.size() } else { CHUNK };
    Ok(Arc::new(JpegXlSource {
        info,
        level: [Level::reduced(size, 1, chunk)],
        bytes,
        decoder: Mutex::new(None),
    }))
}

impl Source for JpegXlSource {
    fn info(&self) -> &Info {
        &self.info
    }

    fn levels(&self) -> &[Level] {
        &self.level
    }

    fn read_chunk(&self, id: ChunkId) -> Result<Region> {
        let level = &self.level[id.level];
        let area = part_within(level.chunk_rect(id.cell), level.rect())
            .expect("a chunk lies in its level");
        let mut slot = self.decoder.lock();
        // It is taken out meanwhile, so that a panic leaves no broken decoder behind.
        let mut decoder = match slot.take() {
            Some(decoder) => decoder,
            None => {
                let mut input = Reader::new(self.bytes.clone(), 0);
                let mut decoder = Decoder::open(&mut input, true)?;
                decoder.load(&mut input)?;
                decoder
            }
        };
        let raster = decoder.decode(area);
        *slot = Some(decoder);
        Ok(raster?.into())
    }
}
