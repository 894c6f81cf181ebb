//! Drawing frames from whatever has arrived.

use std::{collections::HashSet, sync::Arc};

use super::{
    Display, Gpu, Target,
    composition::{Composition, affordable_blend, is_solid},
    painter::Painter,
};
use crate::tiles::{Pane, TILE_SIDE, TileId, Tiles};

/// Planes of tiles to upload for each second of the frame interval: six at 144 Hz.
const UPLOADS_A_SECOND: f64 = 900.0;
const UPLOADS_A_FRAME: [f64; 2] = [4.0, 48.0];
/// Frames further apart than this do not follow one another.
const LONGEST_INTERVAL: f64 = 0.25;
/// How much the last frame counts in the interval. One late frame must not burden the next.
const SMOOTHING: f64 = 0.1;
/// How many tiles that are due are looked up for each that can be uploaded.
const LOOK_AHEAD: usize = 16;
/// Room for the tiles that are due next, as a multiple of what is on screen.
const HEADROOM: f64 = 1.6;

/// One image on the GPU. For each frame, call [`begin_frame`](Self::begin_frame), then
/// [`draw`](Self::draw) for each pane, the most important first, then [`end_frame`](Self::end_frame).
pub struct Scene {
    painter: Painter,
    now: f64,
    interval: f64,
    uploads_left: usize,
    /// The most tiles that this frame's panes could need.
    tiles_on_screen: usize,
    /// Tiles that were seen to be missing in the last frame, and in this one. Only those fade in.
    missed: [HashSet<TileId>; 2],
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Drawn {
    /// The share of the visible image that is from the finest level or one magnified at most 1.5 times.
    pub sharp: f64,
    /// Whether any of the image is there.
    pub has_pixels: bool,
    /// Whether another frame would differ even if no more tiles arrived.
    pub needs_frame: bool,
    /// Whether this is the final picture: nothing is missing or fading.
    pub complete: bool,
}

impl Scene {
    /// For targets of `format`.
    pub fn new(gpu: &Gpu, tiles: Arc<Tiles>, format: wgpu::TextureFormat) -> Self {
        Self {
            painter: Painter::new(gpu, tiles, format),
            now: f64::NEG_INFINITY,
            interval: 1.0 / 120.0,
            uploads_left: 0,
            tiles_on_screen: 0,
            missed: Default::default(),
        }
    }

    /// Turned off, a frame does all its work but fills in only one pixel. That lets a software
    /// adapter keep up with a fast display, so that the rest can be measured.
    pub fn set_fills_pixels(&mut self, fills_pixels: bool) {
        self.painter.fills_pixels = fills_pixels;
    }

    /// `now` is when the frame will be shown, in seconds on any steady clock.
    pub fn begin_frame(&mut self, now: f64) {
        if now - self.now < LONGEST_INTERVAL {
            self.interval += SMOOTHING * (now - self.now - self.interval);
        }
        self.now = now;
        let planes =
            (self.interval * UPLOADS_A_SECOND).clamp(UPLOADS_A_FRAME[0], UPLOADS_A_FRAME[1]);
        self.uploads_left = (planes as usize / self.painter.tiles.kind().planes()).max(1);
        self.tiles_on_screen = 0;
        self.missed.swap(0, 1);
        self.missed[1].clear();
        self.painter.atlas.next_frame();
        self.painter.tiles.forget_awaited();
    }

    /// Draws a pane and submits it. Loading follows [`Tiles::want`], not this.
    pub fn draw(&mut self, target: &Target<'_>, pane: &Pane, display: &Display) -> Drawn {
        self.make_room(pane);
        let (mut unfinished, in_blend) = self.touch_visible(pane);
        let mut uploads_remain = false;
        for (id, tile) in self.painter.tiles.loaded_or_awaited(unfinished.iter().rev().copied()) {
            if self.painter.atlas.holds(id, &tile) {
                continue;
            } else if self.uploads_left == 0 {
                uploads_remain = true;
                break;
            }
            // Dating the fade from the last frame lets a tile show in the frame that it arrives.
            let arrived = if self.missed[0].contains(&id) {
                self.now - self.interval
            } else {
                f64::NEG_INFINITY
            };
            self.uploads_left -= usize::from(self.painter.atlas.upload(id, &tile, arrived));
        }
        let Painter { atlas, tiles, .. } = &self.painter;
        self.missed[1].extend(
            unfinished.iter().filter(|&&id| atlas.peek(id).is_none_or(|tile| tile.rows == 0)),
        );
        unfinished.truncate(in_blend);
        let has_contrast = !display.has_automatic_range() || tiles.histograms().is_some();
        let loaded = has_contrast
            && unfinished.iter().all(|&id| atlas.peek(id).is_some_and(|tile| tile.is_final()));
        let composition = Composition::new(tiles.layout(), pane, atlas, self.now);
        self.painter.paint(target, pane, display, &composition);
        Drawn {
            sharp: if has_contrast { composition.sharp } else { 0.0 },
            has_pixels: has_contrast && !composition.layers.is_empty(),
            needs_frame: uploads_remain || composition.fading,
            complete: loaded && !composition.fading,
        }
    }

    /// Spends what is left of the frame's uploads on the tiles that are due next.
    pub fn end_frame(&mut self) {
        if self.uploads_left == 0 {
            return;
        }
        let Painter { atlas, tiles, .. } = &mut self.painter;
        let plan = tiles.plan();
        let due = plan.iter().copied().take(atlas.capacity() * 3 / 4);
        let absent = due.filter(|&id| atlas.touch(id).is_none());
        // Looking no further keeps the frame short. Later ones are seldom ready before these.
        let absent: Vec<TileId> = absent.take(LOOK_AHEAD * self.uploads_left).collect();
        let ready =
            tiles.loaded(absent.into_iter()).into_iter().filter(|(_, tile)| tile.is_final());
        for (id, tile) in ready.take(self.uploads_left) {
            let arrived = if self.missed[1].contains(&id) { self.now } else { f64::NEG_INFINITY };
            atlas.upload(id, &tile, arrived);
        }
        atlas.commands.submit();
        self.uploads_left = 0;
    }

    /// Sizes the atlas for the pane at its most demanding scale, so that it never grows in flight.
    fn make_room(&mut self, pane: &Pane) {
        let Painter { atlas, tiles, .. } = &mut self.painter;
        let levels = &tiles.layout().levels;
        let side = levels.iter().flat_map(|level| level.chunk_size).min().unwrap_or(TILE_SIDE);
        let finest: f64 = pane
            .size
            .iter()
            .map(|&pixels| f64::from(pixels) * 1.9 / f64::from(side) + 2.0)
            .product();
        self.tiles_on_screen += (finest * 1.4) as usize;
        let in_image: f64 =
            levels.iter().map(|level| level.grid()[0] as f64 * level.grid()[1] as f64).sum();
        let needed = self.tiles_on_screen.min(in_image as usize);
        // Growing by a margin keeps a window that is being resized from doing so every frame.
        if needed as f64 * HEADROOM.sqrt() > atlas.capacity() as f64 {
            let affordable = (tiles.budgets().gpu / atlas.tile_bytes()) as usize;
            let roomy = (self.tiles_on_screen as f64 * HEADROOM).min(in_image) as usize;
            atlas.reserve(roomy.min(affordable).max(needed));
        }
    }

    /// Keeps the pane's tiles from being replaced. Returns those that are absent or may yet change,
    /// from fine to coarse, and how many of them the final picture needs.
    fn touch_visible(&mut self, pane: &Pane) -> (Vec<TileId>, usize) {
        let Painter { atlas, tiles, .. } = &mut self.painter;
        let layout = tiles.layout();
        let (mut unfinished, mut in_blend) = (Vec::new(), 0);
        let Some(bounds) = layout.bounds(pane) else { return (unfinished, 0) };
        let blend = affordable_blend(layout, pane, &bounds, atlas);
        for level in blend.fine..layout.levels.len() {
            let mut solid = true;
            for id in layout.cells(level, &bounds).ids() {
                let resident = atlas.touch(id);
                solid &= resident.is_some_and(|tile| is_solid(tile, self.now));
                if !resident.is_some_and(|tile| tile.is_final()) {
                    unfinished.push(id);
                }
            }
            if level <= blend.coarse() {
                in_blend = unfinished.len();
            }
            if solid && level >= blend.coarse() {
                break;
            }
        }
        (unfinished, in_blend)
    }
}
