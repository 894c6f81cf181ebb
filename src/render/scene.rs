//! Drawing frames from whatever has arrived.

use std::{collections::HashSet, sync::Arc};

use super::{
    atlas::NO_FADE,
    composition::{Composition, Visible},
    debug_view::{self, TileOutline},
    display::Display,
    gpu::Gpu,
    lanczos::LanczosLevels,
    painter::Painter,
    rest::{Rest, Rests},
    room::{Refinement, Room, allows_sharpness},
    still::Still,
    uploads::{UploadBudget, Urgency},
    viewport::Viewport,
};
use crate::{
    geometry::Pane,
    tiles::{
        Budgets, TileId, Tiles,
        layout::{DetailLimit, Sampling},
    },
};

/// How many tiles that are due are looked up for each that can be uploaded.
const LOOK_AHEAD: usize = 16;
/// The most of the atlas that is kept for planned tiles. The rest is left free to be replaced.
const PLANNED_PERCENT: usize = 75;
const LOW_MEMORY: &str = "there is too little graphics memory to show full detail in a window of \
                          this size. Raise --gpu-budget, show fewer channels or shrink the window";

/// One image on the GPU. For each frame, call [`begin_frame`](Self::begin_frame), then
/// [`draw`](Self::draw) for each pane, the most important first, then [`end_frame`](Self::end_frame).
pub struct Scene {
    painter: Painter,
    budgets: Budgets,
    refinement: Refinement,
    /// When this frame will be shown, in seconds.
    now: f64,
    uploads: UploadBudget,
    room: Room,
    rests: Rests,
    /// Tiles that were on screen before they were in memory. Only such a tile fades in.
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

impl Drawn {
    /// For this picture with another over it.
    pub(super) fn under(self, above: Self) -> Self {
        let needs_frame = self.needs_frame || above.needs_frame;
        Self { needs_frame, complete: self.complete && above.complete, ..self }
    }
}

/// How far some part of a pane's picture has come.
#[derive(Clone, Copy)]
struct Progress {
    needs_frame: bool,
    is_complete: bool,
}

impl Progress {
    const COMPLETE: Self = Self { needs_frame: false, is_complete: true };
    const CHANGING: Self = Self { needs_frame: true, is_complete: false };

    fn and(self, other: Self) -> Self {
        Self {
            needs_frame: self.needs_frame || other.needs_frame,
            is_complete: self.is_complete && other.is_complete,
        }
    }

    fn changing_if(is_changing: bool) -> Self {
        if is_changing { Self::CHANGING } else { Self::COMPLETE }
    }
}

/// One pane, with the tiles that the bilinear filter would draw it from.
struct Job<'a> {
    viewport: &'a Viewport<'a>,
    pane: Pane,
    display: &'a Display,
    bilinear: Composition,
}

impl Scene {
    /// For drawing into textures of `format`.
    pub fn new(gpu: &Gpu, tiles: Arc<Tiles>, format: wgpu::TextureFormat) -> Self {
        let budget = Gpu::prudent_share(tiles.budgets().gpu);
        Self {
            refinement: if gpu.is_software() { Refinement::AtRest } else { Refinement::EveryFrame },
            budgets: tiles.budgets(),
            now: f64::NEG_INFINITY,
            uploads: UploadBudget::new(tiles.kind()),
            room: Room::default(),
            rests: Rests::default(),
            painter: Painter::new(gpu, tiles, format, budget),
            missed_last_frame: HashSet::new(),
            missed_this_frame: HashSet::new(),
        }
    }

    /// Overrides the choice that was made for the adapter.
    pub fn set_refinement(&mut self, refinement: Refinement) {
        self.refinement = refinement;
    }

    /// With this off, a frame does all its work but fills in only one pixel. That lets a software
    /// adapter keep up with a fast display, so that the rest can be measured. It then makes no stills.
    pub fn set_fills_pixels(&mut self, fills_pixels: bool) {
        self.painter.fills_pixels = fills_pixels;
        if !fills_pixels && self.refinement == Refinement::AtRest {
            self.refinement = Refinement::Never;
        }
    }

    /// Whether it draws these tiles, within the budgets that they have now.
    pub(super) fn is_for(&self, tiles: &Arc<Tiles>) -> bool {
        Arc::ptr_eq(&self.painter.tiles, tiles) && self.budgets == tiles.budgets()
    }

    /// The GPU memory that holds tiles.
    pub fn atlas_bytes(&self) -> u64 {
        self.painter.atlas.bytes()
    }

    /// `now` is when the frame will be shown, in seconds on any steady clock.
    pub fn begin_frame(&mut self, now: f64) {
        self.uploads.begin_frame(now - self.now);
        self.now = now;
        self.room.begin_frame();
        self.rests.begin_frame();
        std::mem::swap(&mut self.missed_last_frame, &mut self.missed_this_frame);
        self.missed_this_frame.clear();
        self.painter.atlas.next_frame();
        self.painter.tiles.forget_awaited();
    }

    /// Draws a pane and submits it. This loads nothing: ask for tiles with [`Tiles::want`].
    pub fn draw(&mut self, viewport: &Viewport<'_>, pane: &Pane, display: &Display) -> Drawn {
        let (tiles, now) = (self.painter.tiles.clone(), self.now);
        let display = &display.resolved(&tiles);
        let mut rest = self.rests.take(pane, now);
        let pane = rest.shown_pane(now);
        self.uploads.add_pane(pane.size.to_f64().area());
        if self.refinement == Refinement::AtRest {
            rest.set_display(display, now);
        }
        let refines_now = self.refinement == Refinement::EveryFrame
            || (rest.is_settled(now) && !self.rests.is_any_moving(now));
        let limit = self.make_room(&pane, refines_now);

        let has_contrast = !display.has_automatic_range();
        let sharp_tiles = self.fetch(&pane, limit.bilinear, Urgency::Needed);
        let lanczos = limit.lanczos_for(tiles.layout(), &pane);
        let finer_tiles = match lanczos {
            Some(_) if rest.still.as_ref().is_some_and(Still::is_drawn) => Progress::COMPLETE,
            Some(sampling) if refines_now => self.fetch(&pane, sampling, Urgency::Spare),
            _ => Progress::changing_if(lanczos.is_some()),
        };
        let atlas = &self.painter.atlas;
        let bilinear = Composition::new(tiles.layout(), &pane, limit.bilinear, atlas, now);
        let mut progress = sharp_tiles
            .and(finer_tiles)
            .and(Progress::changing_if(bilinear.is_fading || rest.has_yet_to_slide(now)));
        progress.is_complete &= has_contrast;

        let job = Job { viewport, pane, display, bilinear };
        let painted = match lanczos.filter(|_| has_contrast) {
            Some(sampling) if self.refinement == Refinement::EveryFrame => {
                self.paint_refined(&job, sampling)
            }
            Some(sampling) => self.paint_resting(&job, sampling, &mut rest, progress.is_complete),
            None => {
                self.painter.paint_bilinear(viewport, &pane, display, &job.bilinear);
                Progress::COMPLETE
            }
        };
        progress = progress.and(painted);
        let in_use = lanczos.filter(|_| refines_now).unwrap_or(limit.bilinear);
        progress.needs_frame |= self.paint_marks(&job, in_use);
        self.painter.submit();
        self.rests.keep(rest);
        Drawn {
            sharp: if has_contrast { job.bilinear.sharp } else { 0.0 },
            has_pixels: has_contrast && !job.bilinear.tables.is_empty(),
            needs_frame: progress.needs_frame,
            complete: progress.is_complete,
        }
    }

    /// Spends what is left of the frame's uploads on the tiles that are due next.
    pub fn end_frame(&mut self) {
        let uploads_left = self.uploads.tiles_left(Urgency::Spare);
        if uploads_left == 0 {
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
            if absent.len() == LOOK_AHEAD * uploads_left {
                break;
            }
        }
        let loaded = tiles.loaded(absent.into_iter());
        for (id, tile) in loaded.iter().filter(|(_, tile)| tile.is_final()).take(uploads_left) {
            let fade_start = if self.missed_this_frame.contains(id) { self.now } else { NO_FADE };
            atlas.upload(*id, tile, fade_start);
            self.uploads.count_tile();
        }
        self.painter.submit();
    }

    /// Grows the atlas for one more pane, and tells the planner how much detail it can hold.
    fn make_room(&mut self, pane: &Pane, refines_now: bool) -> DetailLimit {
        let Painter { atlas, tiles, .. } = &mut self.painter;
        let layout = tiles.layout();
        self.room.add_pane(pane, layout, atlas, self.refinement);
        let limit = self.room.limit(tiles, atlas, self.refinement);
        let finest =
            limit.lanczos_for(layout, pane).filter(|_| refines_now).unwrap_or(limit.bilinear);
        if let Some(visible) = Visible::new(layout, pane, finest) {
            self.room.use_tiles(visible.levels().map(|cells| cells.count()).sum(), layout, atlas);
        }
        // Memory may just have been refused.
        let limit = self.room.limit(tiles, atlas, self.refinement);
        let was_sharp = allows_sharpness(&layout.detail_limit());
        if layout.set_detail_limit(limit) {
            tiles.replan();
            if was_sharp && !allows_sharpness(&limit) {
                tiles.report(LOW_MEMORY.to_owned());
            }
        }
        limit
    }

    /// Keeps the tiles that a filter reads from being replaced in this frame, and uploads those that
    /// are in memory, the coarsest first, since they cover the most.
    fn fetch(&mut self, pane: &Pane, sampling: Sampling, urgency: Urgency) -> Progress {
        let Painter { atlas, tiles, .. } = &mut self.painter;
        let Some(visible) = Visible::new(tiles.layout(), pane, sampling) else {
            return Progress::COMPLETE;
        };
        // Those that are not on the GPU, or are there in a form that may still change.
        let mut unfinished = Vec::new();
        for cells in visible.levels() {
            let mut is_solid = true;
            for id in cells.ids() {
                let resident = atlas.touch(id);
                is_solid &= resident.is_some_and(|tile| tile.is_solid(self.now));
                if resident.is_none_or(|tile| !tile.is_final) {
                    unfinished.push(id);
                }
            }
            // Coarser levels only stand in, and the finer tiles have the sharp ones for that.
            if cells.level >= visible.blend.coarse() && (is_solid || urgency == Urgency::Spare) {
                break;
            }
        }

        let mut needs_frame = false;
        let mut were_ready = HashSet::new();
        for (id, tile) in tiles.loaded_or_awaited(unfinished.iter().rev().copied()) {
            let was_missed = self.missed_last_frame.contains(&id);
            if !was_missed && tile.rows > 0 {
                were_ready.insert(id);
            }
            if atlas.is_up_to_date(id, &tile) {
                continue;
            }
            // Starting the fade a frame ago lets a tile show in the very frame that it arrives.
            let fade_start = if was_missed { self.now - self.uploads.interval() } else { NO_FADE };
            if self.uploads.tiles_left(urgency) == 0 {
                needs_frame = true;
            } else if atlas.upload(id, &tile, fade_start) {
                self.uploads.count_tile();
            }
        }
        let is_missed = |id: &&TileId| {
            !were_ready.contains(id) && atlas.peek(**id).is_none_or(|tile| tile.rows == 0)
        };
        self.missed_this_frame.extend(unfinished.iter().filter(is_missed));
        let mut needed = unfinished.iter().filter(|id| id.level <= visible.blend.coarse());
        let is_complete = needed.all(|&id| atlas.peek(id).is_some_and(|tile| tile.is_final));
        Progress { needs_frame, is_complete }
    }

    /// Draws with the Lanczos filter where its tiles are there, and with the bilinear one elsewhere.
    fn paint_refined(&mut self, job: &Job<'_>, sampling: Sampling) -> Progress {
        let Job { viewport, pane, display, bilinear } = job;
        let painter = &mut self.painter;
        let levels =
            LanczosLevels::new(painter.tiles.layout(), pane, sampling, &painter.atlas, self.now);
        if !levels.is_solid {
            painter.paint_bilinear(viewport, pane, display, bilinear);
        }
        let has_any = levels.is_solid || !levels.tables.is_empty();
        if has_any && !painter.paint_lanczos(viewport, pane, display, sampling, self.now) {
            painter.paint_bilinear(viewport, pane, display, bilinear);
            self.refinement = Refinement::Never;
        }
        Progress::changing_if(levels.is_fading)
    }

    /// Draws with the bilinear filter, under as much of the pane's still as has faded in. The still
    /// is worked on once the pane `has_all_tiles`.
    fn paint_resting(
        &mut self,
        job: &Job<'_>,
        sampling: Sampling,
        rest: &mut Rest,
        has_all_tiles: bool,
    ) -> Progress {
        let Job { viewport, pane, display, bilinear } = job;
        let painter = &mut self.painter;
        if has_all_tiles && !rest.still.as_ref().is_some_and(Still::is_drawn) {
            rest.still = (rest.still.take())
                .or_else(|| Still::new(painter, pane, display, sampling, bilinear));
            rest.still
                .take_if(|still| !still.draw_band(painter, pane, display, sampling, self.now));
            if rest.still.is_none() {
                self.refinement = Refinement::Never;
            }
        }
        let opacity = rest.still.as_ref().map_or(0.0, |still| still.opacity(self.now));
        if opacity < 1.0 {
            painter.paint_bilinear(viewport, pane, display, bilinear);
        }
        if let Some(still) = rest.still.as_ref().filter(|_| opacity > 0.0) {
            painter.paint_still(viewport, &still.texture, opacity);
        }
        let is_fading = rest.still.as_ref().is_some_and(Still::is_drawn) && opacity < 1.0;
        Progress::changing_if(is_fading || (has_all_tiles && opacity < 1.0))
    }

    /// Draws any damage and the debug view. Returns whether the debug view needs another frame.
    fn paint_marks(&mut self, job: &Job<'_>, sampling: Sampling) -> bool {
        let Job { viewport, pane, display, bilinear } = job;
        let Painter { atlas, tiles, .. } = &self.painter;
        let outlines = if display.debug_tiles {
            debug_view::outlines(tiles, atlas, pane, pane, sampling, bilinear, self.now)
        } else {
            Vec::new()
        };
        // The loader wakes the viewer when a tile arrives, but not when it queues or starts one.
        let may_change = outlines.iter().any(TileOutline::awaits_loader) && !tiles.is_idle();
        self.painter.paint_marks(viewport, pane, &bilinear.damage, &outlines);
        may_change
    }
}
