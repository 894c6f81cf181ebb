//! A generated world, with islands in its seas and lakes in its land at every scale.
//!
//! Each level is the next coarser one enlarged, plus the detail that has just become large enough
//! to see, so levels agree. A chunk needs a quarter as many cells of each level above it as of the
//! one below, so it costs about the same at any depth and nothing has to be cached.

mod feature;
mod landmarks;
mod lighthouse;
mod maths;
mod noise;
mod paint;
mod patch;
mod shapes;
mod terrain;
mod world;

use std::sync::Arc;

use crate::{
    base::Result,
    geometry::RasterSize,
    motion::View,
    raster::{PixelFormat, Raster, Region},
    source::{ChunkId, Info, Landmark, Level, Source},
};

const CHUNK_SIDE: u32 = 256;

struct Demo {
    info: Info,
    levels: Vec<Level>,
}

pub fn open() -> Arc<dyn Source> {
    let size = landmarks::WORLD_SIZE;
    let halvings = size.width.div_ceil(CHUNK_SIDE.into()).next_power_of_two().ilog2();
    let levels: Vec<_> = (0..=halvings)
        .map(|level| Level::reduced(size, 1 << level, RasterSize::splat(CHUNK_SIDE)))
        .collect();
    let landmarks = landmarks::PLACES.iter().map(|place| Landmark {
        name: place.name.into(),
        caption: place.caption.into(),
        view: View { centre: place.view_centre.to_array(), width: place.view_width },
    });
    let info = Info {
        stored_levels: levels.iter().map(|level| level.size).collect(),
        landmarks: landmarks.collect(),
        ..Info::picture("Generated terrain", size, PixelFormat::RGB8)
    };
    Arc::new(Demo { info, levels })
}

impl Source for Demo {
    fn info(&self) -> &Info {
        &self.info
    }

    fn levels(&self) -> &[Level] {
        &self.levels
    }

    fn read_chunk(&self, ChunkId { level, cell }: ChunkId) -> Result<Region> {
        let extent = self.levels[level].chunk_extent(cell);
        let origin = self.levels[level].chunk_origin(cell).to_i64();
        let patch = patch::Patch { level: level as u32, origin, size: extent.to_usize() };
        Ok(Raster::from_bytes(extent, PixelFormat::RGB8, paint::picture(patch)).into())
    }
}
