//! Which resident tiles make up a pane, and how strongly each shows.

use std::ops::Range;

use super::{
    atlas::{Atlas, Resident},
    uniform::{MAX_LAYERS, MAX_PAGES},
};
use crate::{
    source::SourceError,
    tiles::{Blend, Bounds, Cells, Layout, Pane, TileId},
};

const FADE_SECONDS: f64 = 0.12;

#[derive(Default)]
pub(super) struct Composition {
    /// From fine to coarse.
    pub layers: Vec<Layer>,
    /// Visible rectangles that could not be read, along the stored axes.
    pub damage: Vec<([Range<f64>; 2], SourceError)>,
    /// The share of the visible image that sharp levels supply.
    pub sharp: f64,
    pub fading: bool,
}

pub(super) struct Layer {
    pub cells: Cells,
    /// One for each cell, row by row.
    pub pages: Vec<Page>,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Page {
    pub slot: u32,
    pub rows: u32,
    /// How much it takes of whatever finer layers leave.
    pub opacity: f64,
}

/// The levels for a pane: coarser than its scale asks for only if those cannot be held.
pub(super) fn affordable_blend(
    layout: &Layout,
    pane: &Pane,
    bounds: &Bounds,
    atlas: &Atlas,
) -> Blend {
    let mut blend = layout.blend(pane.scale());
    // The coarser levels take up to half as much again.
    let limit = atlas.max_capacity().min(MAX_PAGES) * 3 / 5;
    while layout.cells(blend.fine, bounds).count() > limit && blend.fine + 1 < layout.levels.len() {
        blend = Blend { fine: blend.fine + 1, coarse_share: 0.0 };
    }
    blend
}

fn opacity(resident: &Resident, now: f64) -> f64 {
    if resident.rows == 0 { 0.0 } else { ((now - resident.arrived) / FADE_SECONDS).clamp(0.0, 1.0) }
}

/// Whether nothing coarser can show through a tile.
pub(super) fn is_solid(resident: &Resident, now: f64) -> bool {
    resident.is_final() && opacity(resident, now) == 1.0
}

impl Composition {
    pub fn new(layout: &Layout, pane: &Pane, atlas: &Atlas, now: f64) -> Self {
        let Some(bounds) = layout.bounds(pane) else {
            return Self { sharp: 1.0, ..Self::default() };
        };
        let blend = affordable_blend(layout, pane, &bounds, atlas);
        let mut composition = Self::default();
        for level in blend.fine..layout.levels.len() {
            let is_solid = composition.add_layer(layout, level, &bounds, atlas, now);
            if is_solid && level >= blend.coarse() {
                break;
            }
        }
        composition.blend_and_rate(layout, pane, &bounds, blend, atlas, now);
        let layers = &mut composition.layers;
        layers.retain(|layer| layer.pages.iter().any(|page| page.opacity > 0.0));
        if layers.len() > MAX_LAYERS {
            layers.drain(MAX_LAYERS - 1..layers.len() - 1);
        }
        composition
    }

    /// Says whether it hides everything coarser.
    fn add_layer(
        &mut self,
        layout: &Layout,
        level: usize,
        bounds: &Bounds,
        atlas: &Atlas,
        now: f64,
    ) -> bool {
        let cells = layout.cells(level, bounds);
        let mut solid = true;
        let page = |id: TileId| {
            let resident = atlas.peek(id);
            solid &= resident.is_some_and(|resident| is_solid(resident, now));
            let Some(resident) = resident else { return Page::default() };
            for flaw in resident.flaws.iter().filter(|flaw| !flaw.is_pending()) {
                self.damage.extend(
                    layout
                        .visible_part(id, &flaw.area, bounds)
                        .map(|area| (area, flaw.cause.clone())),
                );
            }
            let opacity = opacity(resident, now);
            self.fading |= resident.rows > 0 && opacity < 1.0;
            Page { slot: resident.slot, rows: resident.rows, opacity }
        };
        let pages = cells.ids().map(page).collect();
        self.layers.push(Layer { cells, pages });
        solid
    }

    /// Lets the coarser level of the blend through the finer, where it is there to be seen, and
    /// adds up what is sharp.
    fn blend_and_rate(
        &mut self,
        layout: &Layout,
        pane: &Pane,
        bounds: &Bounds,
        blend: Blend,
        atlas: &Atlas,
        now: f64,
    ) {
        let Layer { cells, pages } = &mut self.layers[0];
        let is_sharp = |level: usize| f64::from(layout.is_sharp(level, pane.scale()));
        let (mut sharp, mut total) = (0.0, 0.0);
        for (id, page) in cells.ids().zip(pages) {
            let extent = layout.levels[id.level].chunk_extent(id.cell);
            let part = layout.visible_part(id, &extent.map(|side| 0..side.into()), bounds);
            let origin = layout.levels[id.level].chunk_origin(id.cell);
            let middle = [0, 1].map(|axis| {
                (origin[axis] as f64 + f64::from(extent[axis]) / 2.0)
                    * layout.levels[id.level].scale[axis]
            });
            let middle =
                part.clone().map_or(middle, |part| part.map(|span| span.start.midpoint(span.end)));
            let coarse = Some(blend.coarse()).filter(|&coarse| coarse > blend.fine);
            let coarse = coarse.and_then(|level| atlas.peek(layout.locate(level, middle).0));
            let beneath =
                coarse.filter(|tile| tile.is_final()).map_or(0.0, |tile| opacity(tile, now));
            page.opacity *= 1.0 - blend.coarse_share * beneath;
            let own = page.opacity * f64::from(page.rows) / f64::from(extent[1]);
            let area: f64 =
                part.map_or(0.0, |part| part.iter().map(|span| span.end - span.start).product());
            sharp += area
                * (own * is_sharp(blend.fine) + (1.0 - own) * beneath * is_sharp(blend.coarse()));
            total += area;
        }
        self.sharp = if total > 0.0 { (sharp / total).min(1.0) } else { 1.0 };
    }
}
