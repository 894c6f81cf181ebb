//! Commands that are waiting to be submitted, and the memory that their uploads pass through.

use wgpu::util::StagingBelt;

use super::Gpu;

/// Room for four tiles and a uniform.
const STAGING_BYTES: u64 = (1 << 20) + (32 << 10);

/// The queue's own uploads take fresh memory each time, and clearing that costs more than the copy.
pub(super) struct Commands {
    gpu: Gpu,
    staging: StagingBelt,
    encoder: Option<wgpu::CommandEncoder>,
}

impl Commands {
    pub fn new(gpu: &Gpu) -> Self {
        Self {
            gpu: gpu.clone(),
            staging: StagingBelt::new(gpu.device.clone(), STAGING_BYTES),
            encoder: None,
        }
    }

    pub fn encoder(&mut self) -> &mut wgpu::CommandEncoder {
        self.encoder
            .get_or_insert_with(|| self.gpu.device.create_command_encoder(&Default::default()))
    }

    pub fn write_buffer(&mut self, buffer: &wgpu::Buffer, bytes: &[u8]) {
        if let Some((staged, offset)) = self.stage(bytes, bytes.len(), bytes.len()) {
            self.encoder().copy_buffer_to_buffer(&staged, offset, buffer, 0, bytes.len() as u64);
        }
    }

    pub fn write_texture(
        &mut self,
        to: wgpu::TexelCopyTextureInfo<'_>,
        texels: &[u8],
        [width, height]: [u32; 2],
    ) {
        let row_bytes = texels.len() / height as usize;
        let pitch = row_bytes.next_multiple_of(wgpu::COPY_BYTES_PER_ROW_ALIGNMENT as usize);
        if let Some((buffer, offset)) = self.stage(texels, row_bytes, pitch) {
            let layout = wgpu::TexelCopyBufferLayout {
                offset,
                bytes_per_row: Some(pitch as u32),
                rows_per_image: None,
            };
            let size = wgpu::Extent3d { width, height, depth_or_array_layers: 1 };
            self.encoder().copy_buffer_to_texture(
                wgpu::TexelCopyBufferInfo { buffer: &buffer, layout },
                to,
                size,
            );
        }
    }

    pub fn submit(&mut self) {
        if let Some(encoder) = self.encoder.take().filter(|_| self.gpu.failure().is_none()) {
            self.staging.finish_and_recall_on_submit(&encoder);
            self.gpu.queue.submit([encoder.finish()]);
        }
    }

    /// Copies rows to `pitch` bytes apart, and says where. `None` if the device is lost.
    fn stage(
        &mut self,
        bytes: &[u8],
        row_bytes: usize,
        pitch: usize,
    ) -> Option<(wgpu::Buffer, u64)> {
        // Direct3D's, which is the strictest.
        const ALIGNMENT: wgpu::BufferSize = wgpu::BufferSize::new(512).unwrap();
        let size = wgpu::BufferSize::new((bytes.len() / row_bytes * pitch) as u64)?;
        let place = self.staging.allocate(size, ALIGNMENT);
        let mut mapped = place.get_mapped_range_mut().ok()?;
        if pitch == row_bytes {
            mapped.copy_from_slice(bytes);
        } else {
            for (row, start) in bytes.chunks_exact(row_bytes).zip((0..).step_by(pitch)) {
                mapped.slice(start..start + row_bytes).copy_from_slice(row);
            }
        }
        Some((place.buffer().clone(), place.offset()))
    }
}
