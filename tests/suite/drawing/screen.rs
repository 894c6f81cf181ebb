//! A scene that draws into a texture, on a virtual clock.

use std::sync::{Arc, mpsc};

use hyperzoom::{
    geometry::{Pane, ScreenSize},
    render::{Display, Drawn, Gpu, Scene, Viewport},
    tiles::Tiles,
};
use image::RgbaImage;

use crate::{
    pipeline::fake::show,
    support::{GPU, eventually},
};

pub const FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Rgba8Unorm;

pub struct Screen {
    pub tiles: Arc<Tiles>,
    pub scene: Scene,
    pub display: Display,
    pub hz: f64,
    /// The time of the last frame, in seconds.
    pub now: f64,
    texture: wgpu::Texture,
}

impl Screen {
    pub fn new(gpu: &Gpu, tiles: Arc<Tiles>, size: [u32; 2]) -> Self {
        let usage = wgpu::TextureUsages::RENDER_ATTACHMENT | wgpu::TextureUsages::COPY_SRC;
        Self {
            scene: Scene::new(gpu, tiles.clone(), FORMAT),
            display: Display::new(tiles.image().source.info()),
            tiles,
            hz: 60.0,
            now: 0.0,
            texture: gpu.texture("screen", ScreenSize::from(size), FORMAT, usage),
        }
    }

    pub fn frame(&mut self, pane: Pane) -> Drawn {
        self.now += self.hz.recip();
        self.scene.begin_frame(self.now);
        let view = self.texture.create_view(&Default::default());
        let drawn = self.scene.draw(&Viewport::new(&view), &pane, &self.display);
        self.scene.end_frame();
        GPU.finish().unwrap();
        drawn
    }

    /// Asks for a pane's tiles, and draws until the picture is final.
    pub fn finish(&mut self, pane: Pane) -> Drawn {
        show(&self.tiles, pane);
        eventually("a complete frame", || Some(self.frame(pane)).filter(|drawn| drawn.complete))
    }

    /// The top left of what was drawn.
    pub fn picture(&self, [width, height]: [u32; 2]) -> RgbaImage {
        read_texture(&self.texture, [width, height])
    }
}

/// The top left of a texture.
pub fn read_texture(texture: &wgpu::Texture, [width, height]: [u32; 2]) -> RgbaImage {
    let stride = (4 * width).next_multiple_of(wgpu::COPY_BYTES_PER_ROW_ALIGNMENT);
    let buffer = GPU.device.create_buffer(&wgpu::BufferDescriptor {
        label: Some("test"),
        size: (stride * height).into(),
        usage: wgpu::BufferUsages::MAP_READ | wgpu::BufferUsages::COPY_DST,
        mapped_at_creation: false,
    });
    let layout = wgpu::TexelCopyBufferLayout { bytes_per_row: Some(stride), ..Default::default() };
    let mut encoder = GPU.device.create_command_encoder(&Default::default());
    encoder.copy_texture_to_buffer(
        texture.as_image_copy(),
        wgpu::TexelCopyBufferInfo { buffer: &buffer, layout },
        wgpu::Extent3d { width, height, depth_or_array_layers: 1 },
    );
    GPU.queue.submit([encoder.finish()]);
    let (sender, mapped) = mpsc::channel();
    buffer.map_async(wgpu::MapMode::Read, .., move |outcome| sender.send(outcome).unwrap());
    GPU.finish().unwrap();
    mapped.recv().unwrap().unwrap();
    let bytes = buffer.get_mapped_range(..).unwrap();
    let rows = bytes.chunks_exact(stride as usize).flat_map(|row| &row[..4 * width as usize]);
    RgbaImage::from_vec(width, height, rows.copied().collect()).unwrap()
}

/// The greatest difference between two pictures' samples.
pub fn difference(a: &RgbaImage, b: &RgbaImage) -> u8 {
    assert_eq!(a.dimensions(), b.dimensions());
    a.iter().zip(b.iter()).map(|(a, b)| a.abs_diff(*b)).max().unwrap()
}
