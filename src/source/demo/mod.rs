//! A generated image.

use std::sync::Arc;

use super::{Chunk, ChunkId, Info, Level, PixelFormat, Raster, Result, Source};

struct Demo(Info, Vec<Level>);

pub fn open() -> Arc<dyn Source> {
    let size = [1 << 37; 2];
    let levels = (0..30).map(|halvings| Level::reduced(size, 1 << halvings, [256; 2])).collect();
    Arc::new(Demo(Info::picture("demo", size, PixelFormat::RGB8), levels))
}

impl Source for Demo {
    fn info(&self) -> &Info {
        &self.0
    }

    fn levels(&self) -> &[Level] {
        &self.1
    }

    fn read_chunk(&self, id: ChunkId) -> Result<Chunk> {
        let mut raster = Raster::zeroed(256, 256, PixelFormat::RGB8);
        for (index, pixel) in raster.bytes.chunks_mut(3).enumerate() {
            pixel.copy_from_slice(&[index as u8, (index >> 8) as u8, id.level as u8 * 8]);
        }
        Ok(raster.into())
    }
}
