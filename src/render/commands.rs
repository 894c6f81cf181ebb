//! Commands that are waiting to be submitted, and the memory that their uploads pass through.

use wgpu::util::StagingBelt;

use super::{
    gpu::{Gpu, extent},
    viewport::Viewport,
};
use crate::geometry::{RasterSize, ScreenSize};

/// The size of each staging buffer: 1 MiB for four tiles, and 32 KiB for a pane's uniform.
const STAGING_BYTES: u64 = (1 << 20) + (32 << 10);
/// Direct3D's alignment for the source of a copy to a texture, which is the strictest.
const STAGING_ALIGNMENT: wgpu::BufferSize = wgpu::BufferSize::new(512).unwrap();

/// Uploads go through staging buffers that are used again. The queue's own `write_texture` takes
/// fresh memory each time, and clearing that memory costs more than the copy does.
pub(super) struct CommandBatch {
    gpu: Gpu,
    staging: StagingBelt,
    /// `None` while there is nothing to submit.
    encoder: Option<wgpu::CommandEncoder>,
}

impl CommandBatch {
    pub fn new(gpu: &Gpu) -> Self {
        Self {
            gpu: gpu.clone(),
            staging: StagingBelt::new(gpu.device.clone(), STAGING_BYTES),
            encoder: None,
        }
    }

    pub fn encoder(&mut self) -> &mut wgpu::CommandEncoder {
        let descriptor = wgpu::CommandEncoderDescriptor { label: Some("uploads and pane") };
        self.encoder.get_or_insert_with(|| self.gpu.device.create_command_encoder(&descriptor))
    }

    /// A pass that draws in a rectangle of a texture. It must be dropped before any other command
    /// is encoded.
    pub fn begin_pass(
        &mut self,
        viewport: &Viewport<'_>,
        size: ScreenSize,
        load: wgpu::LoadOp<wgpu::Color>,
    ) -> wgpu::RenderPass<'static> {
        let mut pass = self.encoder().begin_render_pass(&wgpu::RenderPassDescriptor {
            label: Some("pane"),
            color_attachments: &[Some(wgpu::RenderPassColorAttachment {
                view: viewport.texture,
                depth_slice: None,
                resolve_target: None,
                ops: wgpu::Operations { load, store: wgpu::StoreOp::Store },
            })],
            ..Default::default()
        });
        let (corner, extent) = (viewport.corner.to_f32(), size.to_f32());
        pass.set_viewport(corner.x, corner.y, extent.width, extent.height, 0.0, 1.0);
        pass.set_scissor_rect(viewport.corner.x, viewport.corner.y, size.width, size.height);
        pass.forget_lifetime()
    }

    pub fn write_buffer(&mut self, buffer: &wgpu::Buffer, bytes: &[u8]) {
        let Some((staged, offset)) = self.stage(bytes, bytes.len(), bytes.len()) else { return };
        self.encoder().copy_buffer_to_buffer(&staged, offset, buffer, 0, bytes.len() as u64);
    }

    pub fn write_texture(
        &mut self,
        to: wgpu::TexelCopyTextureInfo<'_>,
        texels: &[u8],
        size: RasterSize,
    ) {
        let row_bytes = texels.len() / size.height as usize;
        let stride = row_bytes.next_multiple_of(wgpu::COPY_BYTES_PER_ROW_ALIGNMENT as usize);
        let Some((staged, offset)) = self.stage(texels, row_bytes, stride) else { return };
        let layout = wgpu::TexelCopyBufferLayout {
            offset,
            bytes_per_row: Some(stride as u32),
            rows_per_image: None,
        };
        let from = wgpu::TexelCopyBufferInfo { buffer: &staged, layout };
        self.encoder().copy_buffer_to_texture(from, to, extent(size));
    }

    /// Submits the commands so far, or drops them if the device has failed.
    pub fn submit(&mut self) {
        let Some(encoder) = self.encoder.take() else { return };
        if self.gpu.check().is_ok() {
            self.staging.finish_and_recall_on_submit(&encoder);
            self.gpu.queue.submit([encoder.finish()]);
        }
    }

    /// Copies rows of `row_bytes` each into staging memory, `stride` bytes apart. Returns the
    /// buffer and the offset of the first row, or `None` if the device is lost.
    fn stage(
        &mut self,
        bytes: &[u8],
        row_bytes: usize,
        stride: usize,
    ) -> Option<(wgpu::Buffer, u64)> {
        let size = wgpu::BufferSize::new((bytes.len() / row_bytes * stride) as u64)?;
        let slice = self.staging.allocate(size, STAGING_ALIGNMENT);
        let mut mapped = slice.get_mapped_range_mut().ok()?;
        if stride == row_bytes {
            mapped.copy_from_slice(bytes);
        } else {
            for (index, row) in bytes.chunks_exact(row_bytes).enumerate() {
                let start = index * stride;
                mapped.slice(start..start + row_bytes).copy_from_slice(row);
            }
        }
        Some((slice.buffer().clone(), slice.offset()))
    }
}
