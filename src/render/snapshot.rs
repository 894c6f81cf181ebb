//! Fully loaded pictures, read back from the GPU.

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

use super::{
    atlas::NO_FADE,
    composition::Composition,
    debug_view,
    display::Display,
    gpu::{Gpu, extent, whole_view},
    painter::Painter,
    viewport::Viewport,
};
use crate::{
    geometry::{Pane, ScreenArea, ScreenSize, point2, size2},
    tiles::{Tile, TileId, Tiles},
};

/// A larger picture is drawn in pieces, which bounds the tiles held and suits any device.
const PIECE_SIDE: u32 = 1024;
const FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Rgba8Unorm;
const PIXEL_BYTES: usize = 4;
/// From one row to the next in the buffer that pieces are read back through.
const READBACK_STRIDE: usize = PIECE_SIDE as usize * PIXEL_BYTES;
const MAX_PIXELS: u64 = 1 << 30;
/// The pieces whose tiles are loaded while the device starts. Four make a 1920×1080 picture.
const PRELOADED_PIECES: usize = 4;
/// Nothing fades in a snapshot, so any time will do.
const NOW: f64 = 0.0;

/// Takes pictures of one image, through the same shaders as the window. It waits for tiles.
pub struct Snapshotter {
    painter: Painter,
    /// Holds one piece.
    texture: wgpu::Texture,
    view: wgpu::TextureView,
    readback: wgpu::Buffer,
}

pub struct Snapshot {
    /// sRGB with straight alpha.
    pub picture: RgbaImage,
    /// Why part of the picture is marked as unreadable, naming the image.
    pub damage: Option<String>,
}

impl Snapshot {
    pub(crate) fn write_png(&self, out: impl Write) -> Result<()> {
        let encoder =
            PngEncoder::new_with_quality(out, CompressionType::Fast, FilterType::Adaptive);
        Ok(self.picture.write_with_encoder(encoder)?)
    }
}

impl Snapshotter {
    pub fn new(gpu: &Gpu, tiles: Arc<Tiles>) -> Self {
        let usage = wgpu::TextureUsages::RENDER_ATTACHMENT | wgpu::TextureUsages::COPY_SRC;
        let texture = gpu.texture("snapshot", ScreenSize::splat(PIECE_SIDE), FORMAT, usage);
        Self {
            painter: Painter::new(gpu, tiles, FORMAT),
            view: whole_view("snapshot", &texture),
            texture,
            readback: gpu.device.create_buffer(&wgpu::BufferDescriptor {
                label: Some("snapshot readback"),
                size: u64::from(PIECE_SIDE) * READBACK_STRIDE as u64,
                usage: wgpu::BufferUsages::MAP_READ | wgpu::BufferUsages::COPY_DST,
                mapped_at_creation: false,
            }),
        }
    }

    /// Takes one picture on a device of its own, which starts while the first tiles load.
    pub(crate) fn take_one(tiles: &Arc<Tiles>, pane: &Pane, display: &Display) -> Result<Snapshot> {
        let first_tiles: Vec<TileId> = pieces(pane.size)
            .take(PRELOADED_PIECES)
            .flat_map(|piece| tiles.layout().tiles_of(&pane.part(piece)))
            .collect();
        let loading = tiles.clone();
        // The thread is not scoped, so that a missing adapter is reported without waiting for what
        // may be a long import.
        let preloader = thread::spawn(move || drop(loading.load(&first_tiles)));
        let mut snapshotter = Self::new(&Gpu::headless()?, tiles.clone());
        snapshotter.warm_up(pane, display)?;
        // If it failed, `take` loads the same tiles again.
        _ = preloader.join();
        snapshotter.take(pane, display)
    }

    pub fn take(&mut self, pane: &Pane, display: &Display) -> Result<Snapshot> {
        let ScreenSize { width, height, .. } = pane.size;
        ensure!(
            pane.size.to_u64().area() <= MAX_PIXELS,
            "a picture of {width}x{height} is over the limit of {MAX_PIXELS} pixels"
        );
        let tiles = self.painter.tiles.clone();
        if display.has_automatic_range() {
            tiles.complete_histograms();
        }
        let mut snapshot = Snapshot { picture: RgbaImage::new(width, height), damage: None };
        thread::scope(|scope| {
            // Another thread loads the next piece's tiles while this one draws. The channel has no
            // buffer, so that thread gets no further ahead, and it stops if drawing fails.
            let (sender, receiver) = mpsc::sync_channel(0);
            scope.spawn(move || {
                for piece in pieces(pane.size) {
                    let loaded = tiles.load(&tiles.layout().tiles_of(&pane.part(piece)));
                    if sender.send((piece, loaded)).is_err() {
                        break;
                    }
                }
            });
            for (piece, loaded) in receiver {
                self.upload(&loaded);
                let damage = self.draw_piece(pane, piece, display);
                snapshot.damage = snapshot.damage.or(damage);
                self.read_back(piece, &mut snapshot.picture)?;
            }
            Ok(snapshot)
        })
    }

    /// Draws one empty pixel, because some drivers compile a shader only when it first draws.
    fn warm_up(&mut self, pane: &Pane, display: &Display) -> Result<()> {
        let pixel = pane.part(ScreenArea::from_size(size2(1, 1)));
        let nothing = Composition::default();
        self.painter.paint(&Viewport::new(&self.view), &pixel, display, &nothing, &[]);
        self.painter.gpu.finish()
    }

    fn upload(&mut self, loaded: &[(TileId, Arc<Tile>)]) {
        let atlas = &mut self.painter.atlas;
        atlas.next_frame();
        atlas.reserve(loaded.len());
        // Those that are there already are marked first, so that no upload replaces one of them.
        for (id, _) in loaded {
            atlas.touch(*id);
        }
        for (id, tile) in loaded {
            if !atlas.is_up_to_date(*id, tile) {
                atlas.upload(*id, tile, NO_FADE);
            }
        }
    }

    /// Draws a `piece` of the `whole` picture. Returns a message if any of it is unreadable.
    fn draw_piece(&mut self, whole: &Pane, piece: ScreenArea, display: &Display) -> Option<String> {
        let Painter { atlas, tiles, .. } = &self.painter;
        let pane = whole.part(piece);
        let composition = Composition::new(tiles.layout(), &pane, atlas, NOW);
        let outlines = if display.debug_tiles {
            let picture = whole.screen_rect().translate(-piece.min.to_f64().to_vector());
            debug_view::outlines(tiles, atlas, &pane, picture, &composition, NOW)
        } else {
            Vec::new()
        };
        self.painter.paint(&Viewport::new(&self.view), &pane, display, &composition, &outlines);
        let cause = &composition.damage.first()?.cause;
        let name = &self.painter.tiles.image().name;
        Some(format!("{name}: part of the view cannot be read: {cause}"))
    }

    /// Copies the piece that was just drawn to its place in `picture`.
    fn read_back(&self, piece: ScreenArea, picture: &mut RgbaImage) -> Result<()> {
        let gpu = &self.painter.gpu;
        let layout = wgpu::TexelCopyBufferLayout {
            bytes_per_row: Some(READBACK_STRIDE as u32),
            ..Default::default()
        };
        let descriptor = wgpu::CommandEncoderDescriptor { label: Some("snapshot readback") };
        let mut encoder = gpu.device.create_command_encoder(&descriptor);
        encoder.copy_texture_to_buffer(
            self.texture.as_image_copy(),
            wgpu::TexelCopyBufferInfo { buffer: &self.readback, layout },
            extent(piece.size()),
        );
        gpu.queue.submit([encoder.finish()]);
        let (sender, mapped) = mpsc::channel();
        self.readback.map_async(wgpu::MapMode::Read, .., move |outcome| _ = sender.send(outcome));
        gpu.finish()?;
        mapped.recv()??;

        let drawn = self.readback.get_mapped_range(..)?;
        let piece = piece.to_usize();
        let (start, length) = (piece.min.x * PIXEL_BYTES, piece.width() * PIXEL_BYTES);
        let stride = picture.width() as usize * PIXEL_BYTES;
        let rows = picture.chunks_exact_mut(stride).skip(piece.min.y).take(piece.height());
        for (row, drawn_row) in rows.zip(drawn.chunks_exact(READBACK_STRIDE)) {
            row[start..][..length].copy_from_slice(&drawn_row[..length]);
        }
        drop(drawn);
        self.readback.unmap();
        Ok(())
    }
}

/// Cuts a picture into as few pieces as will do, all of about the same size. They come row by row.
fn pieces(size: ScreenSize) -> impl Iterator<Item = ScreenArea> {
    let piece_side = |side: u32| side.div_ceil(side.div_ceil(PIECE_SIDE));
    let piece_size = size2(piece_side(size.width), piece_side(size.height));
    (0..size.height).step_by(piece_size.height as usize).flat_map(move |top| {
        (0..size.width).step_by(piece_size.width as usize).map(move |left| {
            let room = size2(size.width - left, size.height - top);
            ScreenArea::from_origin_and_size(point2(left, top), piece_size.min(room))
        })
    })
}
