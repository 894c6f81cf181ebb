//! What the Lanczos filter reads for a pane, and the scratch texture between its two passes.

use std::ops::Range;

use super::{
    atlas::Atlas,
    composition::{TileEntry, TileTable, Visible},
    gpu::{Gpu, whole_view},
};
use crate::{
    geometry::{Pane, ScreenArea, ScreenSize, size2},
    tiles::{
        Layout, TileId,
        layout::{Footprint, Sampling},
    },
};

/// Integer formats can be drawn into on every device, which those of floats cannot.
pub(super) const SCRATCH_FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Rg32Uint;
const SCRATCH_TEXEL_BYTES: u64 = 8;
/// The least holds the strips of one line of pixels, with every channel and the widest kernel.
const LEAST_SCRATCH: ScreenSize = size2(512, 1024);
const MOST_SCRATCH: ScreenSize = size2(2048, 4096);
/// The scratch texture's share of the GPU budget is one part in this many.
const BUDGET_PARTS: u64 = 14;

/// The one or two levels that the filter reads, from fine to coarse.
#[derive(Default)]
pub(super) struct LanczosLevels {
    pub tables: Vec<TileTable>,
    /// For each table, the level's rows that the kernel reaches.
    pub rows: Vec<Range<u64>>,
    /// The second level's share where both are there.
    pub coarse_share: f64,
    /// Whether they cover the pane, so that no bilinear picture is needed beneath.
    pub is_solid: bool,
    pub is_fading: bool,
}

impl LanczosLevels {
    pub fn new(layout: &Layout, pane: &Pane, sampling: Sampling, atlas: &Atlas, now: f64) -> Self {
        let Some(visible) = Visible::new(layout, pane, sampling) else {
            return Self { is_solid: true, ..Self::default() };
        };
        let blend = visible.blend;
        let mut levels = Self { coarse_share: blend.coarse_share, ..Self::default() };
        for cells in visible.levels().take(2) {
            // The next level stands in for missing tiles, unless it would have to be magnified.
            let is_reduced = layout.levels[cells.level].scale.x <= pane.mean_scale();
            if cells.level > blend.coarse() && (levels.is_solid || !is_reduced) {
                break;
            }
            // The kernel would smear a flaw, so a tile with any is left to the bilinear filter.
            let sound = |id| atlas.peek(id).filter(|tile| tile.flaws.is_empty());
            let entry = |cell: Option<TileId>| match cell.and_then(sound) {
                Some(tile) => {
                    levels.is_fading |= tile.is_fading(now);
                    TileEntry { slot: tile.slot, rows: tile.rows, opacity: tile.opacity(now) }
                }
                None => TileEntry::default(),
            };
            let table = TileTable { entries: cells.table().map(entry).collect(), cells };
            levels.is_solid |= table.tiles().all(|(_, entry)| entry.opacity == 1.0);
            if table.entries.iter().any(|entry| entry.opacity > 0.0) {
                levels.rows.push(visible.reached_pixels(table.cells.level).y_range());
                levels.tables.push(table);
            }
        }
        levels
    }

    /// The part of the scratch texture that a pane takes, with so many strips for each level.
    pub fn scratch_size(&self, layout: &Layout, pane: &Pane, strips: u32) -> ScreenSize {
        let rows: u64 = self.rows.iter().map(|rows| rows.end - rows.start).sum();
        size2(along_stored_axes(layout, pane, pane.size).width, (rows as u32 * strips).max(1))
    }
}

/// Holds the rows that the first pass has shortened. It is made when it is first needed.
pub(super) struct Scratch {
    largest: ScreenSize,
    texture: Option<wgpu::TextureView>,
}

impl Scratch {
    pub fn new(gpu: &Gpu, gpu_budget: u64) -> Self {
        let longest_side = gpu.device.limits().max_texture_dimension_2d;
        let mut largest = MOST_SCRATCH.min(ScreenSize::splat(longest_side));
        while bytes_of(largest) > gpu_budget / BUDGET_PARTS && largest != LEAST_SCRATCH {
            largest = (largest / 2).max(LEAST_SCRATCH);
        }
        Self { largest, texture: None }
    }

    /// The most that it will take.
    pub fn max_bytes(&self) -> u64 {
        bytes_of(self.largest)
    }

    /// A texture that is as near to `size` as is allowed, or larger. `None` if memory is refused
    /// even for the least.
    pub fn reserve(&mut self, gpu: &Gpu, size: ScreenSize) -> Option<wgpu::TextureView> {
        let held = self.texture.as_ref().map_or(ScreenSize::zero(), size_of_view);
        // Powers of two keep it from growing in every frame of a flight.
        let rounded = size2(size.width.next_power_of_two(), size.height.next_power_of_two());
        let size = rounded.max(LEAST_SCRATCH).max(held).min(self.largest);
        if size != held {
            self.texture = None;
            let usage =
                wgpu::TextureUsages::RENDER_ATTACHMENT | wgpu::TextureUsages::TEXTURE_BINDING;
            let texture = gpu.try_texture("scratch", size, 1, SCRATCH_FORMAT, usage);
            if texture.is_none() && size != LEAST_SCRATCH {
                self.largest = (size / 2).max(LEAST_SCRATCH);
                return self.reserve(gpu, size);
            }
            self.texture = texture.map(|texture| whole_view("scratch", &texture));
        }
        self.texture.clone()
    }
}

/// Cuts a pane that would take `needed` of a scratch texture into blocks that should each fit in it.
pub(super) fn blocks(
    layout: &Layout,
    pane: &Pane,
    needed: ScreenSize,
    scratch: ScreenSize,
) -> impl Iterator<Item = ScreenArea> + use<> {
    let counts =
        size2(needed.width.div_ceil(scratch.width), needed.height.div_ceil(scratch.height));
    // Both sides of a slanted pane add to the rows that it spans.
    let counts = if pane.pose.is_slanted() {
        ScreenSize::splat(counts.width.max(counts.height))
    } else {
        along_stored_axes(layout, pane, counts)
    };
    equal_parts(pane.size, counts)
}

/// Cuts a rectangle into `counts` parts across and down, or as many as it has pixels. They come row by row.
pub(super) fn equal_parts(
    size: ScreenSize,
    counts: ScreenSize,
) -> impl Iterator<Item = ScreenArea> + use<> {
    let part = size2(size.width.div_ceil(counts.width), size.height.div_ceil(counts.height));
    (0..size.height).step_by(part.height as usize).flat_map(move |top| {
        (0..size.width).step_by(part.width as usize).map(move |left| {
            let room = size2(size.width - left, size.height - top);
            ScreenArea::from_origin_and_size((left, top).into(), part.min(room))
        })
    })
}

pub(super) fn size_of_view(view: &wgpu::TextureView) -> ScreenSize {
    size2(view.texture().width(), view.texture().height())
}

fn along_stored_axes(layout: &Layout, pane: &Pane, size: ScreenSize) -> ScreenSize {
    if Footprint::new(layout, pane).is_transposed { size2(size.height, size.width) } else { size }
}

fn bytes_of(size: ScreenSize) -> u64 {
    size.to_u64().area() * SCRATCH_TEXEL_BYTES
}
