//! How large the atlas should be for a frame's panes, and how much detail they can have within it.

use super::{atlas::Atlas, composition::MAX_ENTRIES};
use crate::{
    geometry::{Pane, ScreenSize},
    tiles::{
        Layout, SOLE_MAGNIFICATION, TILE_SIDE, Tiles,
        layout::{DetailLimit, Filter, Sampling},
    },
};

/// A pane's tiles at all levels, as a multiple of those at the finest. Each level has a quarter of
/// the last one's tiles, which sums to 4/3. The rest is for the tiles that the pane's edges cut.
const ALL_LEVELS_FACTOR: f64 = 1.4;
/// The atlas's size as a multiple of what makes the screen sharp, which leaves room for tiles due next.
const HEADROOM: f64 = 1.6;
/// A software adapter's atlas is in main memory, where those tiles are already.
const HEADROOM_IN_SOFTWARE: f64 = 1.15;
/// At a lower density than this, some scales can only be drawn from a level that looks blurred.
const SHARP_DENSITY: f64 = 1.5 / SOLE_MAGNIFICATION;
/// The tiles that only the Lanczos filter reads may take this multiple of the memory budget. It is
/// less on a software adapter, whose atlas is in the same memory.
const FINER_MEMORY_ON_HARDWARE: f64 = 2.0;
const FINER_MEMORY_IN_SOFTWARE: f64 = 1.0;

/// When a scene uses the Lanczos filter.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Refinement {
    /// A hardware adapter's way.
    EveryFrame,
    /// A software adapter's way.
    AtRest,
    Never,
}

/// The panes of the frame that is being drawn.
#[derive(Default)]
pub(super) struct Room {
    /// The first pane's. Any that are of another size are thumbnails, which the headroom holds.
    main_size: ScreenSize,
    is_slanted: bool,
    main_panes: usize,
    main_panes_last_frame: usize,
    /// The most tiles that the panes so far could need, for each filter.
    most_bilinear: f64,
    most_lanczos: f64,
    /// The tiles that they do need.
    in_use: usize,
}

impl Room {
    pub fn begin_frame(&mut self) {
        *self = Self { main_panes_last_frame: self.main_panes, ..Self::default() };
    }

    /// Sizes the atlas for one more pane at its most demanding scale, so that it seldom has to grow
    /// in flight.
    pub fn add_pane(
        &mut self,
        pane: &Pane,
        layout: &Layout,
        atlas: &mut Atlas,
        refinement: Refinement,
    ) {
        let size = pane.size;
        if self.main_panes == 0 {
            (self.main_size, self.is_slanted) = (size, pane.pose.is_slanted());
        }
        self.main_panes += usize::from(size == self.main_size);
        let most_for = |filter: Filter| most_tiles(layout, size, filter.greatest_density());
        self.most_bilinear += most_for(Filter::Bilinear);
        if refinement == Refinement::EveryFrame {
            self.most_lanczos += most_for(Filter::Lanczos);
        }
        // The atlas grows only once about half of its headroom is gone, and then regains all of it.
        // Otherwise it would grow on every frame while the window is being enlarged.
        let headroom =
            if refinement == Refinement::EveryFrame { HEADROOM } else { HEADROOM_IN_SOFTWARE };
        let half_headroom = headroom.sqrt();
        let wanted = (self.most_bilinear * headroom).max(self.most_lanczos);
        let in_image = tiles_in_image(layout);
        if (wanted / half_headroom).min(in_image) > atlas.capacity() as f64 {
            atlas.reserve(wanted.min(in_image) as usize);
        }
    }

    /// Grows the atlas if the latest pane needs more `tiles` than were foreseen.
    pub fn use_tiles(&mut self, tiles: usize, layout: &Layout, atlas: &mut Atlas) {
        self.in_use += tiles;
        if self.in_use > atlas.capacity() {
            let wanted = self.in_use as f64 * HEADROOM.sqrt();
            atlas.reserve(wanted.min(tiles_in_image(layout)) as usize);
        }
    }

    /// The detail that the budgets allow, which is the same at every scale, so that levels still blend.
    pub fn limit(&self, tiles: &Tiles, atlas: &Atlas, refinement: Refinement) -> DetailLimit {
        let layout = tiles.layout();
        let panes = self.main_panes.max(self.main_panes_last_frame) as f64;
        let density_within = |room: f64| {
            if tiles_in_image(layout) <= room.min(MAX_ENTRIES as f64) {
                return f64::INFINITY;
            }
            greatest_density(layout, self.main_size, (room / panes).min(self.most_in_tables()))
        };
        let on_gpu = density_within(atlas.max_capacity() as f64);
        let memory_share = match refinement {
            Refinement::EveryFrame => FINER_MEMORY_ON_HARDWARE,
            Refinement::AtRest | Refinement::Never => FINER_MEMORY_IN_SOFTWARE,
        };
        let memory = tiles.budgets().memory as f64 * memory_share;
        let in_memory = density_within(memory / tiles.kind().tile_bytes() as f64);
        let finer = on_gpu.min(in_memory.max(Filter::Bilinear.greatest_density()));
        DetailLimit {
            bilinear: Sampling { filter: Filter::Bilinear, max_density: on_gpu },
            lanczos: (refinement != Refinement::Never)
                .then_some(Sampling { filter: Filter::Lanczos, max_density: finer }),
            has_lanczos_in_flight: refinement == Refinement::EveryFrame,
        }
    }

    /// How many tiles on screen a pane's tables can list. They cover the rectangle around a slanted
    /// pane, which is largest at 45 degrees.
    fn most_in_tables(&self) -> f64 {
        let size = self.main_size.to_f64();
        let around = (size.width + size.height).powi(2) / 2.0;
        MAX_ENTRIES as f64 * if self.is_slanted { size.area() / around } else { 1.0 }
    }
}

/// Whether every scale can be drawn sharp.
pub(super) fn allows_sharpness(limit: &DetailLimit) -> bool {
    limit.bilinear.max_density >= SHARP_DENSITY
}

fn tiles_in_image(layout: &Layout) -> f64 {
    layout.levels.iter().map(|level| level.grid().to_f64().area()).sum()
}

/// The tiles that a pane's sides span at a density of 1.
fn tiles_along_sides(layout: &Layout, size: ScreenSize) -> [f64; 2] {
    let shorter_sides =
        layout.levels.iter().map(|level| level.chunk_size.width.min(level.chunk_size.height));
    let tile_side = f64::from(shorter_sides.min().unwrap_or(TILE_SIDE));
    (size.to_f64() / tile_side).to_array()
}

/// The most tiles that a pane can show, counting every level, when the finest has this density.
fn most_tiles(layout: &Layout, size: ScreenSize, density: f64) -> f64 {
    let [across, down] = tiles_along_sides(layout, size);
    // The two are the tiles that the pane's edges cut, one at each end.
    (across * density + 2.0) * (down * density + 2.0) * ALL_LEVELS_FACTOR
}

/// The inverse of [`most_tiles`], which is a quadratic in the density.
fn greatest_density(layout: &Layout, size: ScreenSize, tiles: f64) -> f64 {
    let [across, down] = tiles_along_sides(layout, size);
    let finest = (tiles / ALL_LEVELS_FACTOR).max(4.0);
    let (area, sides) = (across * down, across + down);
    ((sides * sides + area * (finest - 4.0)).sqrt() - sides) / area
}
