//! A generated world, with islands in its seas and lakes in its land at every scale.
//!
//! Each level is the next coarser one enlarged, plus the detail that has just become large enough
//! to see, so levels agree. A chunk needs a quarter as many cells of each level above it as of the
//! one below, so it costs about the same at any depth and nothing has to be cached.

mod features;
mod grid;
mod landmarks;
mod lighthouse;
mod noise;
mod paint;
mod shapes;
mod terrain;

use std::sync::Arc;

use super::{Chunk, ChunkId, Info, Landmark, Level, PixelFormat, Raster, Result, Source};
use crate::motion::View;

const CHUNK_SIDE: u32 = 256;

struct Demo {
    info: Info,
    levels: Vec<Level>,
}

pub fn open() -> Arc<dyn Source> {
    let size = landmarks::WORLD_SIZE;
    let halvings = size[0].div_ceil(CHUNK_SIDE.into()).next_power_of_two().ilog2();
    let levels: Vec<_> =
        (0..=halvings).map(|level| Level::reduced(size, 1 << level, [CHUNK_SIDE; 2])).collect();
    let landmarks = landmarks::PLACES.iter().map(|place| Landmark {
        name: place.name.into(),
        caption: place.caption.into(),
        view: View { centre: place.view_centre, width: place.view_width },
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

    fn read_chunk(&self, ChunkId { level, cell }: ChunkId) -> Result<Chunk> {
        let [width, height] = self.levels[level].chunk_extent(cell);
        let window = grid::Window {
            level: level as u32,
            origin: self.levels[level].chunk_origin(cell).map(|at| at as i64),
            size: [width as usize, height as usize],
        };
        Ok(Raster { width, height, format: PixelFormat::RGB8, bytes: paint::picture(window) }
            .into())
    }
}
