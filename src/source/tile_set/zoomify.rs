//! Zoomify: `ImageProperties.xml`, and `TileGroupN/TIER-COLUMN-ROW.jpg` with 256 tiles to a group,
//! counted from the coarsest tier.

use std::sync::Arc;

use super::{
    descriptor::Node,
    layout::{Fit, Layout, MAX_TILE_SIDE, halvings},
};
use crate::source::{ChunkId, Level, Result};

const GROUP_TILES: u128 = 256;

#[derive(PartialEq)]
struct Zoomify {
    levels: Vec<Level>,
    /// The columns and rows of tiles that the writer made of each level.
    grids: Vec<[u64; 2]>,
}

/// Some writers round each tier's size down and others up, which can change how tiles are numbered.
/// The reading that agrees with the count of tiles comes first.
pub fn layouts(properties: Node) -> Result<Vec<Arc<dyn Layout>>> {
    let size = properties.size()?;
    let side = properties.optional_number("TILESIZE", 1..=MAX_TILE_SIDE)?.unwrap_or(256);
    let levels = halvings(size, [side as u32; 2]);
    let mut grids = Vec::new();
    while grids.last() != Some(&[1, 1]) {
        grids.push(size.map(|length| (length >> grids.len()).max(1).div_ceil(side)));
    }
    let rounded_down = Zoomify { levels: levels[..grids.len()].to_vec(), grids };
    let rounded_up = Zoomify { grids: levels.iter().map(Level::grid).collect(), levels };
    let mut readings = vec![rounded_down, rounded_up];
    readings.dedup();
    let count = properties.optional_number("NUMTILES", 0..=u64::MAX).ok().flatten();
    readings.sort_by_key(|reading| Some(tile_count(&reading.grids)) != count.map(u128::from));
    Ok(readings.into_iter().map(|reading| Arc::new(reading) as _).collect())
}

fn tile_count(grids: &[[u64; 2]]) -> u128 {
    grids.iter().map(|&[columns, rows]| u128::from(columns) * u128::from(rows)).sum()
}

impl Layout for Zoomify {
    fn format(&self) -> String {
        "Zoomify".into()
    }

    fn levels(&self) -> &[Level] {
        &self.levels
    }

    fn names(&self, ChunkId { level, cell }: ChunkId) -> Vec<String> {
        let ([column, row], [columns, _]) = (cell.map(u128::from), self.grids[level]);
        let index = tile_count(&self.grids[level + 1..]) + row * u128::from(columns) + column;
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
