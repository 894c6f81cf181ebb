//! Zoomify: `ImageProperties.xml`, and `TileGroupN/TIER-COLUMN-ROW.jpg` with 256 tiles to a group,
//! counted from the coarsest tier.

use std::sync::Arc;

use super::{
    descriptor::{Descriptor, DescriptorKind, Element},
    fit::TileFit,
    folders::{Folders, NamedFolder},
    scheme::{MAX_TILE_SIDE, TileScheme, halvings},
    source::TileSet,
};
use crate::{
    base::Result,
    formats::{format::Opened, input::Input},
    geometry::{GridSize, RasterPoint, RasterSize, size2},
    io::Location,
    source::{ChunkId, Level},
};

const GROUP_TILES: u128 = 256;

#[derive(PartialEq)]
struct Zoomify {
    levels: Vec<Level>,
    /// The columns and rows of tiles that the writer made of each level.
    grids: Vec<GridSize>,
}

pub(in crate::formats) fn is_descriptor(input: &Input) -> Result<bool> {
    Descriptor::is_of_kind(input, DescriptorKind::Zoomify)
}

pub(in crate::formats) fn open(input: &Input) -> Result<Opened> {
    let descriptor = Descriptor::read(input)?;
    let folders = Folders::of(descriptor.surroundings, Location::parent, NamedFolder::None);
    TileSet::open(&descriptor, &schemes(descriptor.root())?, &folders)?.into_opened(input)
}

/// Some writers round each tier's size down and others up, which can change how tiles are numbered.
/// This gives both schemes, and first the one that agrees with the descriptor's count of tiles.
fn schemes(properties: Element) -> Result<Vec<Arc<dyn TileScheme>>> {
    let size = properties.size()?;
    let side = properties.optional_number("TILESIZE", 1..=MAX_TILE_SIDE)?.unwrap_or(256);
    let levels = halvings(size, RasterSize::splat(side as u32));
    let mut grids = Vec::new();
    while grids.last() != Some(&size2(1, 1)) {
        let tiles_along = |length: u64| (length >> grids.len()).max(1).div_ceil(side);
        grids.push(size2(tiles_along(size.width), tiles_along(size.height)));
    }
    let rounded_down = Zoomify { levels: levels[..grids.len()].to_vec(), grids };
    let rounded_up = Zoomify { grids: levels.iter().map(Level::grid).collect(), levels };
    let mut schemes = vec![rounded_down, rounded_up];
    schemes.dedup();
    let count = properties.optional_number("NUMTILES", 0..=u64::MAX).ok().flatten();
    schemes.sort_by_key(|scheme| Some(tile_count(&scheme.grids)) != count.map(u128::from));
    Ok(schemes.into_iter().map(|scheme| Arc::new(scheme) as _).collect())
}

fn tile_count(grids: &[GridSize]) -> u128 {
    grids.iter().map(|grid| u128::from(grid.width) * u128::from(grid.height)).sum()
}

impl TileScheme for Zoomify {
    fn format(&self) -> String {
        "Zoomify".into()
    }

    fn levels(&self) -> &[Level] {
        &self.levels
    }

    fn names(&self, ChunkId { level, cell }: ChunkId) -> Vec<String> {
        let (column, row) = cell.map(u128::from).to_tuple();
        let columns = u128::from(self.grids[level].width);
        let index = tile_count(&self.grids[level + 1..]) + row * columns + column;
        let (group, tier) = (index / GROUP_TILES, self.levels.len() - 1 - level);
        // Some servers keep every tile in the first group.
        [(group, "jpg"), (0, "jpg"), (group, "png"), (0, "png")]
            .map(|(group, ending)| format!("TileGroup{group}/{tier}-{column}-{row}.{ending}"))
            .into()
    }

    fn fit(&self, id: ChunkId) -> TileFit {
        TileFit::Cropped {
            start: RasterPoint::zero(),
            largest: self.levels[0].chunk_size,
            is_reduced: id.level > 0,
        }
    }
}
