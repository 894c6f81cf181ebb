//! Fully loaded frames, read back from the GPU.

use std::{
    io::Write,
    sync::{Arc, mpsc},
    thread,
};

use anyhow::{Result, ensure};
use image::{
    RgbaImage,
    codecs::png::{CompressionType, FilterType, PngEncoder},
};

use super::{Display, Gpu, Target, composition::Composition, painter::Painter};
use crate::tiles::{Pane, Tile, TileId, Tiles};

/// Larger pictures are drawn in pieces, which bounds the tiles held and suits any device.
const PIECE_SIDE: u32 = 1024;
const FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Rgba8Unorm;
const MAX_PIXELS: u64 = 1 << 30;

/// Takes pictures of one image, through the same shaders as the window. It waits for tiles.
pub struct Snapshotter {
    painter: Painter,
    texture: wgpu::Texture,
    buffer: wgpu::Buffer,
}

pub struct Snapshot {
    /// sRGB with straight alpha.
    pub picture: RgbaImage,
    /// Why part of the picture is marked as unreadable, naming the image.
    pub damage: Option<String>,
}

impl Snapshot {
    pub fn write_png(&self, out: impl Write) -> Result<()> {
        let encoder =
            PngEncoder::new_with_quality(out, CompressionType::Fast, FilterType::Adaptive);
        Ok(self.picture.write_with_encoder(encoder)?)
    }
}

/// A rectangle of the picture.
struct Piece {
    corner: [u32; 2],
    pane: Pane,
}

impl Snapshotter {
    pub fn new(gpu: &Gpu, tiles: Arc<Tiles>) -> Self {
        let usage = wgpu::TextureUsages::RENDER_ATTACHMENT | wgpu::TextureUsages::COPY_SRC;
        Self {
            painter: Painter::new(gpu, tiles, FORMAT),
            texture: gpu.texture([PIECE_SIDE, PIECE_SIDE, 1], FORMAT, usage),
            buffer: gpu.device.create_buffer(&wgpu::BufferDescriptor {
                label: None,
                size: u64::from(PIECE_SIDE).pow(2) * 4,
                usage: wgpu::BufferUsages::MAP_READ | wgpu::BufferUsages::COPY_DST,
                mapped_at_creation: false,
            }),
        }
    }

    /// One picture, with the device started while the first tiles load.
    pub fn take_one(tiles: &Arc<Tiles>, pane: &Pane, display: &Display) -> Result<Snapshot> {
        let first: Vec<TileId> =
            pieces(pane).take(4).flat_map(|piece| tiles.layout().tiles_of(&piece.pane)).collect();
        let loading = tiles.clone();
        // Not scoped, so that the lack of a device is reported without waiting for an import.
        let loader = thread::spawn(move || drop(loading.load(&first)));
        let mut snapshotter = Self::new(&Gpu::headless()?, tiles.clone());
        // Some drivers compile a shader only when it first draws.
        let target = snapshotter.texture.create_view(&Default::default());
        snapshotter.painter.paint(
            &Target::new(&target),
            &pane.part([0, 0], [1, 1]),
            display,
            &Composition::default(),
        );
        snapshotter.painter.gpu.finish()?;
        loader.join().ok();
        snapshotter.take(pane, display)
    }

    pub fn take(&mut self, pane: &Pane, display: &Display) -> Result<Snapshot> {
        let [width, height] = pane.size;
        ensure!(
            u64::from(width) * u64::from(height) <= MAX_PIXELS,
            "a picture of {width}x{height} is over the limit of {MAX_PIXELS} pixels"
        );
        let tiles = self.painter.tiles.clone();
        if display.has_automatic_range() {
            tiles.complete_histograms();
        }
        let mut snapshot = Snapshot { picture: RgbaImage::new(width, height), damage: None };
        thread::scope(|scope| {
            let (sender, loaded) = mpsc::sync_channel(0);
            scope.spawn(move || {
                pieces(pane).try_for_each(|piece| {
                    sender.send((tiles.load(&tiles.layout().tiles_of(&piece.pane)), piece))
                })
            });
            loaded
                .into_iter()
                .try_for_each(|(tiles, piece)| self.draw(&piece, &tiles, display, &mut snapshot))
        })?;
        Ok(snapshot)
    }

    fn draw(
        &mut self,
        piece: &Piece,
        loaded: &[(TileId, Arc<Tile>)],
        display: &Display,
        snapshot: &mut Snapshot,
    ) -> Result<()> {
        let Painter { atlas, tiles, .. } = &mut self.painter;
        atlas.next_frame();
        atlas.reserve(loaded.len());
        loaded.iter().for_each(|(id, _)| _ = atlas.touch(*id));
        for (id, tile) in loaded {
            if !atlas.holds(*id, tile) {
                atlas.upload(*id, tile, f64::NEG_INFINITY);
            }
        }
        let composition = Composition::new(tiles.layout(), &piece.pane, atlas, 0.0);
        if let Some((_, cause)) = composition.damage.first() {
            let name = &tiles.image().name;
            snapshot
                .damage
                .get_or_insert_with(|| format!("{name}: part of the view cannot be read: {cause}"));
        }
        let target = self.texture.create_view(&Default::default());
        self.painter.paint(&Target::new(&target), &piece.pane, display, &composition);
        self.read_back(piece, &mut snapshot.picture)
    }

    fn read_back(&self, piece: &Piece, picture: &mut RgbaImage) -> Result<()> {
        let (gpu, [width, height]) = (&self.painter.gpu, piece.pane.size);
        let layout = wgpu::TexelCopyBufferLayout {
            bytes_per_row: Some(PIECE_SIDE * 4),
            ..Default::default()
        };
        let mut encoder = gpu.device.create_command_encoder(&Default::default());
        encoder.copy_texture_to_buffer(
            self.texture.as_image_copy(),
            wgpu::TexelCopyBufferInfo { buffer: &self.buffer, layout },
            wgpu::Extent3d { width, height, depth_or_array_layers: 1 },
        );
        gpu.queue.submit([encoder.finish()]);
        let (sender, mapped) = mpsc::channel();
        self.buffer.map_async(wgpu::MapMode::Read, .., move |outcome| _ = sender.send(outcome));
        gpu.finish()?;
        mapped.recv()??;
        let drawn = self.buffer.get_mapped_range(..)?;
        let ([left, top], length) = (piece.corner.map(|at| at as usize), width as usize * 4);
        let stride = picture.width() as usize * 4;
        let rows = picture.chunks_exact_mut(stride).skip(top).take(height as usize);
        for (row, drawn) in rows.zip(drawn.chunks_exact(PIECE_SIDE as usize * 4)) {
            row[left * 4..][..length].copy_from_slice(&drawn[..length]);
        }
        drop(drawn);
        self.buffer.unmap();
        Ok(())
    }
}

/// Of even size, row by row.
fn pieces(pane: &Pane) -> impl Iterator<Item = Piece> {
    let [across, down] = pane.size.map(|side| side.div_ceil(side.div_ceil(PIECE_SIDE)));
    let starts = |axis: usize, step: u32| (0..pane.size[axis]).step_by(step as usize);
    starts(1, down).flat_map(move |top| {
        starts(0, across).map(move |left| {
            let size = [across.min(pane.size[0] - left), down.min(pane.size[1] - top)];
            Piece { corner: [left, top], pane: pane.part([left, top], size) }
        })
    })
}
