//! The GPU's tile cache: one array texture, cut into slots.

use std::sync::{Arc, Weak};

use lru::LruCache;

use super::{Gpu, commands::Commands};
use crate::tiles::{Flaw, TILE_SIDE, TexelKind, Tile, TileId};

/// As in image.wgsl. Layers are not square, or OpenGL would take six of them for a cube.
const SLOTS_ACROSS: u32 = 8;
const SLOTS_DOWN: u32 = 4;
const SLOTS_IN_LAYER: usize = (SLOTS_ACROSS * SLOTS_DOWN) as usize;
/// OpenGL would not take a single layer for an array.
const MIN_LAYERS: usize = 2;

pub(super) struct Atlas {
    gpu: Gpu,
    kind: TexelKind,
    /// Uploads wait here, with whatever else is to be submitted with them.
    pub commands: Commands,
    texture: wgpu::Texture,
    residents: LruCache<TileId, Resident>,
    frame: u64,
}

/// A tile on the GPU.
pub(super) struct Resident {
    /// The first of its planes' slots.
    pub slot: u32,
    pub rows: u32,
    pub flaws: Vec<Flaw>,
    /// When it began to fade in, in seconds.
    pub arrived: f64,
    /// Tells a newer version from this one, without holding its texels in memory.
    version: Weak<Tile>,
    last_frame: u64,
}

impl Resident {
    pub fn is_final(&self) -> bool {
        self.flaws.iter().all(Flaw::is_final)
    }
}

impl Atlas {
    pub fn new(gpu: &Gpu, kind: TexelKind) -> Self {
        let texture = allocate(gpu, kind, MIN_LAYERS);
        Self {
            gpu: gpu.clone(),
            kind,
            commands: Commands::new(gpu),
            texture,
            residents: LruCache::unbounded(),
            frame: 0,
        }
    }

    pub fn texture(&self) -> &wgpu::Texture {
        &self.texture
    }

    pub fn tile_bytes(&self) -> u64 {
        u64::from(TILE_SIDE.pow(2)) * (TexelKind::BYTES * self.kind.planes()) as u64
    }

    /// In tiles.
    pub fn capacity(&self) -> usize {
        self.tiles_in(self.texture.depth_or_array_layers())
    }

    pub fn max_capacity(&self) -> usize {
        self.tiles_in(self.gpu.device.limits().max_texture_array_layers)
    }

    /// Grows to hold `tiles`, as far as the device allows, and keeps what it holds.
    pub fn reserve(&mut self, tiles: usize) {
        let tiles = tiles.min(self.max_capacity());
        if tiles <= self.capacity() {
            return;
        }
        let layers = (tiles * self.kind.planes()).div_ceil(SLOTS_IN_LAYER);
        let old = std::mem::replace(&mut self.texture, allocate(&self.gpu, self.kind, layers));
        let used_layers = (self.residents.len() * self.kind.planes()).div_ceil(SLOTS_IN_LAYER);

        // A layer at a time: OpenGL copies no more than that.
        for z in 0..used_layers as u32 {
            let size = wgpu::Extent3d { depth_or_array_layers: 1, ..old.size() };
            self.commands.encoder().copy_texture_to_texture(
                texel_at(&old, [0, 0, z]),
                texel_at(&self.texture, [0, 0, z]),
                size,
            );
        }
    }

    /// From here on, the tiles used so far may be replaced.
    pub fn next_frame(&mut self) {
        self.frame += 1;
    }

    pub fn peek(&self, id: TileId) -> Option<&Resident> {
        self.residents.peek(&id)
    }

    /// Keeps a tile for the rest of this frame.
    pub fn touch(&mut self, id: TileId) -> Option<&Resident> {
        let resident = self.residents.get_mut(&id)?;
        resident.last_frame = self.frame;
        Some(resident)
    }

    pub fn holds(&self, id: TileId, tile: &Arc<Tile>) -> bool {
        self.peek(id)
            .is_some_and(|held| held.is_final() || held.version.as_ptr() == Arc::as_ptr(tile))
    }

    /// False if every slot is in use in this frame.
    pub fn upload(&mut self, id: TileId, tile: &Arc<Tile>, arrived: f64) -> bool {
        let (slot, arrived) = match self.peek(id) {
            Some(old) => (Some(old.slot), if old.rows > 0 { old.arrived } else { arrived }),
            None => (self.vacate(), arrived),
        };
        let Some(slot) = slot else { return false };
        for plane in (0..self.kind.planes()).filter(|_| tile.rows > 0) {
            let slot = slot + plane as u32;
            let row = slot / SLOTS_ACROSS;
            let corner =
                [slot % SLOTS_ACROSS * TILE_SIDE, row % SLOTS_DOWN * TILE_SIDE, row / SLOTS_DOWN];
            self.commands.write_texture(
                texel_at(&self.texture, corner),
                tile.plane(plane),
                tile.size,
            );
        }
        let (rows, flaws, version) = (tile.rows, tile.flaws.clone(), Arc::downgrade(tile));
        self.residents
            .put(id, Resident { slot, rows, flaws, arrived, version, last_frame: self.frame });
        true
    }

    fn vacate(&mut self) -> Option<u32> {
        if self.residents.len() < self.capacity() {
            return Some((self.residents.len() * self.kind.planes()) as u32);
        }
        self.residents.peek_lru().filter(|(_, oldest)| oldest.last_frame < self.frame)?;
        self.residents.pop_lru().map(|(_, oldest)| oldest.slot)
    }

    fn tiles_in(&self, layers: u32) -> usize {
        layers as usize * SLOTS_IN_LAYER / self.kind.planes()
    }
}

fn allocate(gpu: &Gpu, kind: TexelKind, layers: usize) -> wgpu::Texture {
    let format = match kind {
        TexelKind::Picture { .. } => wgpu::TextureFormat::Rgba8Unorm,
        TexelKind::Measured { .. } => wgpu::TextureFormat::R32Float,
    };
    let usage = wgpu::TextureUsages::TEXTURE_BINDING
        | wgpu::TextureUsages::COPY_DST
        | wgpu::TextureUsages::COPY_SRC;
    gpu.texture([SLOTS_ACROSS * TILE_SIDE, SLOTS_DOWN * TILE_SIDE, layers as u32], format, usage)
}

fn texel_at(texture: &wgpu::Texture, [x, y, z]: [u32; 3]) -> wgpu::TexelCopyTextureInfo<'_> {
    wgpu::TexelCopyTextureInfo { origin: wgpu::Origin3d { x, y, z }, ..texture.as_image_copy() }
}
