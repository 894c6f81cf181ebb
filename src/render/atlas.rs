//! The GPU's tile cache: one array texture, cut into square slots.
//!
//! Slots are numbered row by row within a layer of the texture, and then layer by layer. A tile of a
//! picture takes one slot. A tile of measured data takes a run of them, one for each channel.

use std::sync::{Arc, Weak};

use lru::LruCache;

use super::{commands::CommandBatch, gpu::Gpu};
use crate::{
    geometry::{RasterSize, size2},
    raster::{Flaw, Sample},
    tiles::{ByteCount, TILE_SIDE, TexelKind, Tile, TileId},
};

// Layers must not be square: wgpu's OpenGL back end takes six square layers for a cube map.
pub(super) const SLOTS_ACROSS: u32 = 8;
pub(super) const SLOTS_DOWN: u32 = 4;
const SLOTS_IN_LAYER: usize = (SLOTS_ACROSS * SLOTS_DOWN) as usize;
const LAYER_SIZE: RasterSize = size2(SLOTS_ACROSS * TILE_SIDE, SLOTS_DOWN * TILE_SIDE);
/// That back end also takes a texture of one layer for a plain texture and not an array.
const MIN_LAYERS: usize = 2;
/// However small the budget, it may hold this many tiles, which is enough to show a coarse picture.
const MIN_TILES: usize = 32;
const USAGE: wgpu::TextureUsages = wgpu::TextureUsages::TEXTURE_BINDING
    .union(wgpu::TextureUsages::COPY_DST)
    .union(wgpu::TextureUsages::COPY_SRC);
const FADE_SECONDS: f64 = 0.12;

/// The start of the fade of a tile that is to show at full strength at once.
pub(super) const NO_FADE: f64 = f64::NEG_INFINITY;

pub(super) struct Atlas {
    gpu: Gpu,
    kind: TexelKind,
    /// Uploads wait here, with whatever else is to be submitted with them.
    pub commands: CommandBatch,
    texture: wgpu::Texture,
    /// The most layers that the budget, the device and any refusal of memory allow.
    max_layers: usize,
    residents: LruCache<TileId, ResidentTile>,
    frame_number: u64,
}

/// A tile on the GPU.
pub(super) struct ResidentTile {
    /// The first of its slots.
    pub slot: u32,
    /// How many rows from the top can be shown.
    pub rows: u32,
    pub flaws: Vec<Flaw>,
    /// Whether loading it again would give the same.
    pub is_final: bool,
    /// When it began to fade in, in seconds.
    fade_start: f64,
    /// The tile that was uploaded. It tells a newer version from this one, and is weak so that the
    /// texels can be freed.
    version: Weak<Tile>,
    /// The last frame that used it.
    frame_number: u64,
}

impl ResidentTile {
    /// How far it has faded in, from 0 to 1. A tile with nothing to show stays at 0.
    pub fn opacity(&self, now: f64) -> f64 {
        if self.rows == 0 {
            return 0.0;
        }
        ((now - self.fade_start) / FADE_SECONDS).clamp(0.0, 1.0)
    }

    pub fn is_fading(&self, now: f64) -> bool {
        self.rows > 0 && self.opacity(now) < 1.0
    }

    /// Whether nothing coarser can show through it.
    pub fn is_solid(&self, now: f64) -> bool {
        self.is_final && self.opacity(now) == 1.0
    }
}

impl Atlas {
    /// It takes no more than `budget` bytes, unless that is too little for a coarse picture.
    pub fn new(gpu: &Gpu, kind: TexelKind, budget: u64) -> Self {
        let in_budget = (budget / layer_bytes(kind)) as usize;
        let least = (MIN_TILES * kind.layers()).div_ceil(SLOTS_IN_LAYER).max(MIN_LAYERS);
        let on_device = gpu.device.limits().max_texture_array_layers as usize;
        let atlas = Self {
            gpu: gpu.clone(),
            kind,
            commands: CommandBatch::new(gpu),
            texture: smallest_texture(gpu, kind),
            max_layers: in_budget.max(least).min(on_device),
            residents: LruCache::unbounded(),
            frame_number: 0,
        };
        atlas.log_size();
        atlas
    }

    pub fn texture(&self) -> &wgpu::Texture {
        &self.texture
    }

    pub fn slots_per_tile(&self) -> usize {
        self.kind.layers()
    }

    pub fn bytes(&self) -> u64 {
        self.layers() as u64 * layer_bytes(self.kind)
    }

    /// How many tiles it has room for now.
    pub fn capacity(&self) -> usize {
        self.tiles_in(self.layers())
    }

    /// How many tiles it may grow to. This falls when memory is refused.
    pub fn max_capacity(&self) -> usize {
        self.tiles_in(self.max_layers)
    }

    /// Grows to hold `tiles`, as far as it may and memory can be had.
    pub fn reserve(&mut self, tiles: usize) {
        let mut layers = self.layers_for(tiles).min(self.max_layers);
        if layers <= self.layers() {
            return;
        }
        // Keeping its tiles means holding both textures for a moment.
        if self.layers() > MIN_LAYERS && self.layers() + layers > self.max_layers {
            self.empty();
        }
        while layers > self.layers() {
            let format = texture_format(self.kind);
            match self.gpu.try_texture("atlas", LAYER_SIZE, layers as u32, format, USAGE) {
                Some(larger) => return self.move_to(larger),
                None => layers /= 2,
            }
            self.max_layers = layers.max(self.layers());
        }
    }

    /// Drops every tile, and gives the texture's memory back.
    fn empty(&mut self) {
        self.commands.submit();
        std::mem::replace(&mut self.texture, smallest_texture(&self.gpu, self.kind)).destroy();
        self.residents.clear();
        // The memory is freed once the frames that use it are done. A failure shows in `Gpu::check`.
        _ = self.gpu.finish();
    }

    fn move_to(&mut self, larger: wgpu::Texture) {
        let old = std::mem::replace(&mut self.texture, larger);
        self.log_size();
        // One layer at a time, because the OpenGL back end copies only the first of several.
        for z in 0..self.layers_for(self.residents.len()) as u32 {
            let origin = wgpu::Origin3d { x: 0, y: 0, z };
            self.commands.encoder().copy_texture_to_texture(
                texel_at(&old, origin),
                texel_at(&self.texture, origin),
                wgpu::Extent3d { depth_or_array_layers: 1, ..old.size() },
            );
        }
    }

    fn log_size(&self) {
        log::info!(
            "atlas: {} layers of {:?}, {}, with room for {} tiles",
            self.layers(),
            self.texture.format(),
            ByteCount(self.bytes()),
            self.capacity(),
        );
    }

    /// From here on, the tiles used so far may be replaced.
    pub fn next_frame(&mut self) {
        self.frame_number += 1;
    }

    /// Looks a tile up, without counting that as a use.
    pub fn peek(&self, id: TileId) -> Option<&ResidentTile> {
        self.residents.peek(&id)
    }

    /// Looks a tile up, and keeps it from being replaced for the rest of this frame.
    pub fn touch(&mut self, id: TileId) -> Option<&ResidentTile> {
        let resident = self.residents.get_mut(&id)?;
        resident.frame_number = self.frame_number;
        Some(resident)
    }

    /// Whether uploading `tile` would change nothing.
    pub fn is_up_to_date(&self, id: TileId, tile: &Arc<Tile>) -> bool {
        self.peek(id).is_some_and(|resident| {
            resident.is_final || resident.version.as_ptr() == Arc::as_ptr(tile)
        })
    }

    /// Returns false, having done nothing, if every slot is in use in this frame.
    pub fn upload(&mut self, id: TileId, tile: &Arc<Tile>, fade_start: f64) -> bool {
        let (slot, fade_start) = match self.peek(id) {
            // A newer version of a tile that already shows does not fade in again.
            Some(old) if old.rows > 0 => (old.slot, old.fade_start),
            Some(old) => (old.slot, fade_start),
            None => match self.free_slot() {
                Some(slot) => (slot, fade_start),
                None => return false,
            },
        };
        if tile.rows > 0 {
            for index in 0..self.slots_per_tile() {
                let to = texel_at(&self.texture, slot_corner(slot + index as u32));
                self.commands.write_texture(to, tile.layer(index, self.kind), tile.size);
            }
        }
        let resident = ResidentTile {
            slot,
            rows: tile.rows,
            flaws: tile.flaws.clone(),
            is_final: tile.is_final(),
            fade_start,
            version: Arc::downgrade(tile),
            frame_number: self.frame_number,
        };
        self.residents.put(id, resident);
        true
    }

    /// The first slot of a place for one more tile: an unused place, or else that of the least
    /// recently used tile, which is dropped.
    fn free_slot(&mut self) -> Option<u32> {
        // Tiles leave only to be replaced, so the places in use are always the first ones.
        if self.residents.len() < self.capacity() {
            return Some((self.residents.len() * self.slots_per_tile()) as u32);
        }
        let (_, oldest) = self.residents.peek_lru()?;
        if oldest.frame_number == self.frame_number {
            return None;
        }
        self.residents.pop_lru().map(|(_, oldest)| oldest.slot)
    }

    fn layers(&self) -> usize {
        self.texture.depth_or_array_layers() as usize
    }

    fn tiles_in(&self, layers: usize) -> usize {
        layers * SLOTS_IN_LAYER / self.slots_per_tile()
    }

    fn layers_for(&self, tiles: usize) -> usize {
        (tiles * self.slots_per_tile()).div_ceil(SLOTS_IN_LAYER)
    }
}

/// Measured data is held as unsigned integers, which every device reads exactly at every width.
fn texture_format(kind: TexelKind) -> wgpu::TextureFormat {
    match kind {
        TexelKind::Picture { .. } => wgpu::TextureFormat::Rgba8Unorm,
        TexelKind::Measured { sample: Sample::U8, .. } => wgpu::TextureFormat::R8Uint,
        TexelKind::Measured { sample: Sample::U16, .. } => wgpu::TextureFormat::R16Uint,
        TexelKind::Measured { sample: Sample::F32 | Sample::Label, .. } => {
            wgpu::TextureFormat::R32Uint
        }
    }
}

fn layer_bytes(kind: TexelKind) -> u64 {
    u64::from(LAYER_SIZE.area()) * kind.texel_bytes() as u64
}

fn smallest_texture(gpu: &Gpu, kind: TexelKind) -> wgpu::Texture {
    gpu.array_texture("atlas", LAYER_SIZE, MIN_LAYERS as u32, texture_format(kind), USAGE)
}

/// A slot's top left texel. pane.wgsl has the same function.
fn slot_corner(slot: u32) -> wgpu::Origin3d {
    let row = slot / SLOTS_ACROSS;
    wgpu::Origin3d {
        x: slot % SLOTS_ACROSS * TILE_SIDE,
        y: row % SLOTS_DOWN * TILE_SIDE,
        z: row / SLOTS_DOWN,
    }
}

fn texel_at(texture: &wgpu::Texture, origin: wgpu::Origin3d) -> wgpu::TexelCopyTextureInfo<'_> {
    wgpu::TexelCopyTextureInfo { origin, ..texture.as_image_copy() }
}
