//! Zoomify: `ImageProperties.xml`, and `TileGroupN/TIER-COLUMN-ROW.jpg` with 256 tiles to a group,
//! counted from the coarsest tier.

use std::sync::Arc;

use super::{
    descriptor::Node,
    layout::{Fit, Layout, MAX_TILE_SIDE, halvings},
};
use crate::source::{ChunkId, Level, Result};

const GROUP_TILES: u128 = 256;

struct Zoomify {
    levels: Vec<Level>,
}

/// Some writers round each tier's size down and others up, which can change how tiles are numbered.
/// The reading that agrees with the count of tiles comes first.
pub fn layouts(properties: Node) -> Result<Vec<Arc<dyn Layout>>> {
    let size = properties.size()?;
    let tile =
        [properties.optional_number("TILESIZE", 1..=MAX_TILE_SIDE)?.unwrap_or(256) as u32; 2];
    let rounded_up = halvings(size, tile);
    let mut rounded_down: Vec<Level> = Vec::new();
    for (halvings, level) in rounded_up.iter().enumerate() {
        if rounded_down.last().is_none_or(|last| last.grid() != [1, 1]) {
            let exact = Level::spanning(size, size.map(|side| (side >> halvings).max(1)), tile);
            // A tile that is one pixel short gets its edge repeated, which shifts nothing.
            rounded_down.push(if exact.grid() == level.grid() { *level } else { exact });
        }
    }
    let mut readings = vec![rounded_down, rounded_up];
    readings.dedup();
    let count = properties.optional_number("NUMTILES", 0..=u64::MAX).ok().flatten();
    readings.sort_by_key(|levels| Some(tile_count(levels)) != count.map(u128::from));
    Ok(readings.into_iter().map(|levels| Arc::new(Zoomify { levels }) as _).collect())
}

fn tile_count(levels: &[Level]) -> u128 {
    levels.iter().map(|level| level.grid().map(u128::from)).map(|[x, y]| x * y).sum()
}

impl Layout for Zoomify {
    fn format(&self) -> String {
        "Zoomify".into()
    }

    fn levels(&self) -> &[Level] {
        &self.levels
    }

    fn names(&self, ChunkId { level, cell }: ChunkId) -> Vec<String> {
        let ([column, row], [columns, _]) = (cell.map(u128::from), self.levels[level].grid());
        let index = tile_count(&self.levels[level + 1..]) + row * u128::from(columns) + column;
        let (group, tier) = (index / GROUP_TILES, self.levels.len() - 1 - level);
        ["jpg", "png"]
            .map(|ending| format!("TileGroup{group}/{tier}-{column}-{row}.{ending}"))
            .into()
    }

    fn fit(&self, id: ChunkId) -> Fit {
        Fit::Cropped {
            margin: [0, 0],
            largest: self.levels[0].chunk_size,
            is_reduced: id.level > 0,
        }
    }
}
