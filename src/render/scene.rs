//! Drawing frames from whatever has arrived.

use std::{collections::HashSet, sync::Arc};

use super::{
    atlas::NO_FADE,
    composition::{Composition, Visible},
    debug_view::{self, TileOutline},
    display::Display,
    gpu::Gpu,
    painter::Painter,
    viewport::Viewport,
};
use crate::{
    geometry::{Pane, ScreenSize},
    tiles::{Layout, SOLE_MAGNIFICATION, TILE_SIDE, TileId, Tiles},
};

/// A frame may fill this many slots of the atlas for each second of its interval: six at 144 Hz.
const SLOTS_A_SECOND: f64 = 900.0;
const MIN_SLOTS_A_FRAME: f64 = 4.0;
const MAX_SLOTS_A_FRAME: f64 = 48.0;
/// The frame interval that is assumed until frames have been timed, in seconds.
const FIRST_INTERVAL: f64 = 1.0 / 120.0;
/// A gap between frames that is longer than this is a pause, and says nothing of the frame rate.
const LONGEST_INTERVAL: f64 = 0.25;
/// The weight of the latest gap in the mean interval. It is small because a longer interval allows
/// more uploads, so one late frame would otherwise make the next one late too.
const INTERVAL_SMOOTHING: f64 = 0.1;
/// How many tiles that are due are looked up for each that can be uploaded.
const LOOK_AHEAD: usize = 16;
/// The most of the atlas that is kept for planned tiles. The rest is left free to be replaced.
const PLANNED_PERCENT: usize = 75;

/// The most texels of the finest level in use that lie along one screen pixel. A level stays in use
/// until the next one, which has half its texels, is magnified only `SOLE_MAGNIFICATION` times. That
/// gives 2 / 1.08, or 1.85. It is rounded up, since a source's levels are seldom exact halves.
const MAX_TEXELS_A_PIXEL: f64 = 1.9;
const _: () = assert!(MAX_TEXELS_A_PIXEL >= 2.0 / SOLE_MAGNIFICATION);
/// A pane's tiles at all levels, as a multiple of those at the finest. Each level has a quarter of
/// the last one's tiles, which sums to 4/3. The rest is for the tiles that the pane's edges cut.
const ALL_LEVELS_FACTOR: f64 = 1.4;
/// The atlas's size as a multiple of what can be on screen, which leaves room for tiles due next.
const HEADROOM: f64 = 1.6;

/// One image on the GPU. For each frame, call [`begin_frame`](Self::begin_frame), then
/// [`draw`](Self::draw) for each pane, the most important first, then [`end_frame`](Self::end_frame).
pub struct Scene {
    painter: Painter,
    /// When this frame will be shown, in seconds.
    now: f64,
    /// A running mean of the seconds between frames.
    interval: f64,
    /// How many more tiles this frame may upload.
    uploads_left: usize,
    /// The most tiles that this frame's panes so far could need.
    tiles_on_screen: usize,
    /// Tiles that were on screen with nothing to show. Only such a tile fades in: one that is ready
    /// before it comes into view shows at once.
    missed_last_frame: HashSet<TileId>,
    missed_this_frame: HashSet<TileId>,
}

/// What came of drawing a pane.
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

/// A pane's tiles that are not on the GPU, or are there in a form that may still change.
#[derive(Default)]
struct UnfinishedTiles {
    /// From fine to coarse.
    ids: Vec<TileId>,
    /// How many of the first `ids` the final picture needs. The rest would only stand in for those.
    needed: usize,
}

impl Scene {
    /// For drawing into textures of `format`.
    pub fn new(gpu: &Gpu, tiles: Arc<Tiles>, format: wgpu::TextureFormat) -> Self {
        Self {
            painter: Painter::new(gpu, tiles, format),
            now: f64::NEG_INFINITY,
            interval: FIRST_INTERVAL,
            uploads_left: 0,
            tiles_on_screen: 0,
            missed_last_frame: HashSet::new(),
            missed_this_frame: HashSet::new(),
        }
    }

    /// With this off, a frame does all its work but fills in only one pixel. That lets a software
    /// adapter keep up with a fast display, so that the rest can be measured.
    pub(crate) fn set_fills_pixels(&mut self, fills_pixels: bool) {
        self.painter.fills_pixels = fills_pixels;
    }

    /// `now` is when the frame will be shown, in seconds on any steady clock.
    pub fn begin_frame(&mut self, now: f64) {
        let gap = now - self.now;
        if gap < LONGEST_INTERVAL {
            self.interval += INTERVAL_SMOOTHING * (gap - self.interval);
        }
        self.now = now;
        let slots = (self.interval * SLOTS_A_SECOND).clamp(MIN_SLOTS_A_FRAME, MAX_SLOTS_A_FRAME);
        self.uploads_left = (slots as usize / self.painter.atlas.slots_per_tile()).max(1);
        self.tiles_on_screen = 0;
        std::mem::swap(&mut self.missed_last_frame, &mut self.missed_this_frame);
        self.missed_this_frame.clear();
        self.painter.atlas.next_frame();
        self.painter.tiles.forget_awaited();
    }

    /// Draws a pane and submits it. This loads nothing: ask for tiles with [`Tiles::want`].
    pub fn draw(&mut self, viewport: &Viewport<'_>, pane: &Pane, display: &Display) -> Drawn {
        self.make_room(pane.size);
        let unfinished = self.touch_visible(pane);
        let uploads_remain = self.upload_visible(&unfinished.ids);

        let Painter { atlas, tiles, .. } = &self.painter;
        let shows_nothing = |id: &TileId| atlas.peek(*id).is_none_or(|tile| tile.rows == 0);
        self.missed_this_frame.extend(unfinished.ids.iter().copied().filter(shows_nothing));
        let is_final = |id: &TileId| atlas.peek(*id).is_some_and(|tile| tile.is_final);
        let has_all_tiles = unfinished.ids[..unfinished.needed].iter().all(is_final);
        let has_contrast = !display.has_automatic_range() || tiles.histograms().is_some();

        let composition = Composition::new(tiles.layout(), pane, atlas, self.now);
        let outlines = if display.debug_tiles {
            debug_view::outlines(tiles, atlas, pane, pane.screen_rect(), &composition, self.now)
        } else {
            Vec::new()
        };
        // The loader wakes the viewer when a tile arrives, but not when it queues or starts one.
        let outlines_may_change =
            outlines.iter().any(TileOutline::awaits_loader) && !tiles.is_idle();
        self.painter.paint(viewport, pane, display, &composition, &outlines);
        Drawn {
            sharp: if has_contrast { composition.sharp } else { 0.0 },
            has_pixels: has_contrast && !composition.tables.is_empty(),
            needs_frame: uploads_remain || composition.is_fading || outlines_may_change,
            complete: has_contrast && has_all_tiles && !composition.is_fading,
        }
    }

    /// Spends what is left of the frame's uploads on the tiles that are due next.
    pub fn end_frame(&mut self) {
        if self.uploads_left == 0 {
            return;
        }
        let Painter { atlas, tiles, .. } = &mut self.painter;
        let plan = tiles.plan();
        let mut absent = Vec::new();
        for &id in plan.iter().take(atlas.capacity() * PLANNED_PERCENT / 100) {
            if atlas.touch(id).is_none() {
                absent.push(id);
            }
            // Looking no further keeps the frame short. Later tiles are seldom ready before these.
            if absent.len() == LOOK_AHEAD * self.uploads_left {
                break;
            }
        }
        let loaded = tiles.loaded(absent.into_iter());
        for (id, tile) in loaded.iter().filter(|(_, tile)| tile.is_final()).take(self.uploads_left)
        {
            let fade_start = if self.missed_this_frame.contains(id) { self.now } else { NO_FADE };
            atlas.upload(*id, tile, fade_start);
        }
        atlas.commands.submit();
        self.uploads_left = 0;
    }

    /// Sizes the atlas for one more pane at its most demanding scale, so that it never has to grow
    /// in flight.
    fn make_room(&mut self, pane_size: ScreenSize) {
        let Painter { atlas, tiles, .. } = &mut self.painter;
        let layout = tiles.layout();
        self.tiles_on_screen += most_tiles_in_pane(layout, pane_size);
        let in_image: f64 = layout.levels.iter().map(|level| level.grid().to_f64().area()).sum();
        let needed = self.tiles_on_screen.min(in_image as usize);
        // The atlas grows only once about half of its headroom is gone, and then regains all of it.
        // Otherwise it would grow on every frame while the window is being enlarged.
        let least_headroom = HEADROOM.sqrt();
        if needed as f64 * least_headroom > atlas.capacity() as f64 {
            let with_headroom = (self.tiles_on_screen as f64 * HEADROOM).min(in_image) as usize;
            let in_budget = (tiles.budgets().gpu / atlas.tile_bytes()) as usize;
            // The budget limits only the headroom. What the screen needs is held whatever it says.
            atlas.reserve(with_headroom.min(in_budget).max(needed));
        }
    }

    /// Keeps the pane's tiles from being replaced in this frame, and returns the unfinished ones.
    fn touch_visible(&mut self, pane: &Pane) -> UnfinishedTiles {
        let Painter { atlas, tiles, .. } = &mut self.painter;
        let mut unfinished = UnfinishedTiles::default();
        let Some(visible) = Visible::new(tiles.layout(), pane, atlas) else { return unfinished };
        for cells in visible.levels() {
            let mut is_solid = true;
            for id in cells.ids() {
                let resident = atlas.touch(id);
                is_solid &= resident.is_some_and(|tile| tile.is_solid(self.now));
                if resident.is_none_or(|tile| !tile.is_final) {
                    unfinished.ids.push(id);
                }
            }
            if cells.level <= visible.blend.coarse() {
                unfinished.needed = unfinished.ids.len();
            }
            if is_solid && cells.level >= visible.blend.coarse() {
                break;
            }
        }
        unfinished
    }

    /// Uploads those of `ids` that are in memory, starting from the last, which are the coarsest
    /// and cover the most. Returns whether any had to be left for the next frame.
    fn upload_visible(&mut self, ids: &[TileId]) -> bool {
        let Painter { atlas, tiles, .. } = &mut self.painter;
        for (id, tile) in tiles.loaded_or_awaited(ids.iter().rev().copied()) {
            if atlas.is_up_to_date(id, &tile) {
                continue;
            }
            if self.uploads_left == 0 {
                return true;
            }
            // Starting the fade a frame ago lets a tile show in the very frame that it arrives.
            let was_missed = self.missed_last_frame.contains(&id);
            let fade_start = if was_missed { self.now - self.interval } else { NO_FADE };
            if atlas.upload(id, &tile, fade_start) {
                self.uploads_left -= 1;
            }
        }
        false
    }
}

/// The most tiles that a pane of this size can show at any scale, counting every level.
fn most_tiles_in_pane(layout: &Layout, size: ScreenSize) -> usize {
    let shorter_sides =
        layout.levels.iter().map(|level| level.chunk_size.width.min(level.chunk_size.height));
    let tile_side = f64::from(shorter_sides.min().unwrap_or(TILE_SIDE));
    // The two are the tiles that the pane's edges cut, one at each end.
    let tiles_along = |pixels: u32| f64::from(pixels) * MAX_TEXELS_A_PIXEL / tile_side + 2.0;
    (tiles_along(size.width) * tiles_along(size.height) * ALL_LEVELS_FACTOR) as usize
}
