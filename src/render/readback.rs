//! A texture in which a picture is drawn piece by piece, and reading each piece back.

use std::sync::mpsc;

use anyhow::Result;
use image::RgbaImage;

use super::{
    gpu::{Gpu, extent, whole_view},
    lanczos::equal_parts,
};
use crate::geometry::{ScreenArea, ScreenSize, size2};

/// A larger picture is drawn in pieces, which bounds the tiles held and suits any device.
pub(super) const PIECE_SIDE: u32 = 1024;
pub(super) const FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Rgba8Unorm;
const PIXEL_BYTES: usize = 4;
/// From one row to the next in the buffer that pieces are read back through.
const READBACK_STRIDE: usize = PIECE_SIDE as usize * PIXEL_BYTES;

pub(super) struct PieceTarget {
    pub view: wgpu::TextureView,
    texture: wgpu::Texture,
    readback: wgpu::Buffer,
}

impl PieceTarget {
    pub fn new(gpu: &Gpu) -> Self {
        let usage = wgpu::TextureUsages::RENDER_ATTACHMENT | wgpu::TextureUsages::COPY_SRC;
        let texture = gpu.texture("snapshot", ScreenSize::splat(PIECE_SIDE), FORMAT, usage);
        Self {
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

    /// Copies the piece that was just drawn to its place in `picture`.
    pub fn read_back(&self, gpu: &Gpu, piece: ScreenArea, picture: &mut RgbaImage) -> Result<()> {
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
pub(super) fn pieces(size: ScreenSize, side: u32) -> impl Iterator<Item = ScreenArea> {
    equal_parts(size, size2(size.width.div_ceil(side), size.height.div_ceil(side)))
}
