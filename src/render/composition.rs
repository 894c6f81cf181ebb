//! Which resident tiles make up a pane under the bilinear filter, and how strongly each shows.

use super::atlas::Atlas;
use crate::{
    base::ReadError,
    geometry::{LevelRect, Pane, RasterRect, StoredRect},
    tiles::{Blend, Bounds, Cells, Layout, TileId, layout::Sampling},
};

/// The most levels that one pane is drawn from.
pub(super) const MAX_LEVELS: usize = 8;
/// The most tiles that one pane is drawn from: as many as fit in its uniform.
pub(super) const MAX_ENTRIES: usize = 3840;

#[derive(Default)]
pub(super) struct Composition {
    /// A table for each level that has something to show, from fine to coarse.
    pub tables: Vec<TileTable>,
    pub damage: Vec<DamagedArea>,
    /// The share of the visible image that sharp levels supply.
    pub sharp: f64,
    /// Whether any tile is still fading in.
    pub is_fading: bool,
}

/// The visible rectangle of one level's tiles.
pub(super) struct TileTable {
    pub cells: Cells,
    /// One for each cell, row by row.
    pub entries: Vec<TileEntry>,
}

impl TileTable {
    /// The tiles that are on screen, with their entries.
    pub fn tiles(&self) -> impl Iterator<Item = (TileId, &TileEntry)> {
        self.cells.table().zip(&self.entries).filter_map(|(cell, entry)| Some((cell?, entry)))
    }
}

/// The default stands for a tile that is not on the GPU, or not on screen.
#[derive(Clone, Copy, Default)]
pub(super) struct TileEntry {
    /// Its first slot in the atlas.
    pub slot: u32,
    /// How many rows from the top can be shown.
    pub rows: u32,
    /// The share that it supplies of whatever the finer levels leave.
    pub opacity: f64,
}

/// A visible rectangle that could not be read.
pub(super) struct DamagedArea {
    pub area: StoredRect,
    pub cause: ReadError,
}

/// What a pane shows of an image, and from which levels.
pub(super) struct Visible<'a> {
    layout: &'a Layout,
    /// Image pixels in one screen pixel.
    scale: f64,
    bounds: Bounds,
    /// The levels of the final picture.
    pub blend: Blend,
}

impl<'a> Visible<'a> {
    /// `None` if the pane shows none of the image.
    pub fn new(layout: &'a Layout, pane: &Pane, sampling: Sampling) -> Option<Self> {
        let bounds = layout.bounds_for(pane, sampling.filter)?;
        let blend = layout.blend_for(pane.mean_scale(), sampling);
        Some(Self { layout, scale: pane.mean_scale(), bounds, blend })
    }

    /// The pixels of a level that the filter reads.
    pub fn reached_pixels(&self, level: usize) -> LevelRect {
        self.layout.reached_pixels(level, &self.bounds)
    }

    /// The visible tiles of a level.
    pub fn cells(&self, level: usize) -> Cells {
        self.layout.cells(level, &self.bounds)
    }

    /// The visible tiles of each level that could show, from the finest to the coarsest.
    pub fn levels(&self) -> impl Iterator<Item = Cells> {
        (self.blend.fine..self.layout.levels.len()).map(|level| self.cells(level))
    }

    /// 1 if a level looks sharp at this scale, and 0 if not.
    fn sharpness(&self, level: usize) -> f64 {
        self.layout.is_sharp(level, self.scale).into()
    }
}

impl Composition {
    pub fn new(layout: &Layout, pane: &Pane, sampling: Sampling, atlas: &Atlas, now: f64) -> Self {
        let Some(visible) = Visible::new(layout, pane, sampling) else {
            return Self { sharp: 1.0, ..Self::default() };
        };
        let mut composition = Self::default();
        for cells in visible.levels() {
            let level = cells.level;
            let is_solid = composition.add_table(&visible, cells, atlas, now);
            if is_solid && level >= visible.blend.coarse() {
                break;
            }
        }
        let tables = &mut composition.tables;
        composition.sharp = blend_finest_level(&mut tables[0], &visible, atlas, now);
        tables.retain(|table| table.entries.iter().any(|entry| entry.opacity > 0.0));
        // Keep the finest levels, and the coarsest, which is the likeliest to cover the whole pane.
        if tables.len() > MAX_LEVELS {
            tables.drain(MAX_LEVELS - 1..tables.len() - 1);
        }
        composition
    }

    /// Adds one level's tiles and their damage. Returns whether they hide everything coarser.
    fn add_table(&mut self, visible: &Visible<'_>, cells: Cells, atlas: &Atlas, now: f64) -> bool {
        let mut entries = Vec::with_capacity(cells.rect.area() as usize);
        let mut is_solid = true;
        for cell in cells.table() {
            let Some((id, tile)) = cell.and_then(|id| Some((id, atlas.peek(id)?))) else {
                is_solid &= cell.is_none();
                entries.push(TileEntry::default());
                continue;
            };
            is_solid &= tile.is_solid(now);
            self.is_fading |= tile.is_fading(now);
            entries.push(TileEntry {
                slot: tile.slot,
                rows: tile.rows,
                opacity: tile.opacity(now),
            });
            for flaw in tile.flaws.iter().filter(|flaw| !flaw.is_pending()) {
                if let Some(area) = visible.layout.visible_part(id, flaw.area, &visible.bounds) {
                    self.damage.push(DamagedArea { area, cause: flaw.cause.clone() });
                }
            }
        }
        self.tables.push(TileTable { cells, entries });
        is_solid
    }
}

/// Lowers the opacity of the finest level's tiles, to let the blend's coarser level through. Returns
/// the share of the visible image that is then sharp.
fn blend_finest_level(
    table: &mut TileTable,
    visible: &Visible<'_>,
    atlas: &Atlas,
    now: f64,
) -> f64 {
    let Visible { layout, bounds, blend, .. } = visible;
    let fine_sharpness = visible.sharpness(blend.fine);
    let coarse_sharpness = visible.sharpness(blend.coarse());
    let (mut sharp_area, mut total_area) = (0.0, 0.0);
    for (cell, entry) in table.cells.table().zip(&mut table.entries) {
        let Some(id) = cell else { continue };
        let pixels = RasterRect::from_size(layout.levels[id.level].chunk_extent(id.cell));
        // A tile just outside the pane is in the table if interpolation reaches it.
        let part = layout.visible_part(id, pixels, bounds);
        let middle = part.unwrap_or_else(|| layout.stored_rect(id, pixels)).center();
        // A tile gives way only as far as the coarser one beneath it is there to be seen.
        let beneath = if blend.coarse() > blend.fine {
            final_opacity(layout.locate(blend.coarse(), middle).0, atlas, now)
        } else {
            0.0
        };
        entry.opacity *= 1.0 - blend.coarse_share * beneath;

        let from_fine = entry.opacity * f64::from(entry.rows) / f64::from(pixels.height());
        let from_coarse = (1.0 - from_fine) * beneath;
        let area = part.map_or(0.0, |part| part.area());
        sharp_area += area * (from_fine * fine_sharpness + from_coarse * coarse_sharpness);
        total_area += area;
    }
    if total_area > 0.0 { (sharp_area / total_area).min(1.0) } else { 1.0 }
}

/// A tile's opacity, or 0 if it is not on the GPU in its final form.
fn final_opacity(id: TileId, atlas: &Atlas, now: f64) -> f64 {
    match atlas.peek(id) {
        Some(tile) if tile.is_final => tile.opacity(now),
        _ => 0.0,
    }
}
