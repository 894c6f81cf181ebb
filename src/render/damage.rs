//! The marks over what could not be read, which damage.wgsl hatches.

use bytemuck::{Pod, Zeroable};

use super::viewport::{edges, frame, screen_from_stored};
use crate::{
    geometry::{Pane, ScreenRect, StoredRect, size2},
    tiles::Layout,
};

/// Damage smaller than this on screen is drawn this large, so that it is never missed.
const MIN_MARK_PIXELS: f64 = 8.0;

/// One mark, as the shader takes it.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct DamageInstance {
    /// Left, top, right and bottom, in the pane's pixels before it is slanted.
    rect: [f32; 4],
    frame: [f32; 4],
}

impl DamageInstance {
    pub const LAYOUT: wgpu::VertexBufferLayout<'static> = wgpu::VertexBufferLayout {
        array_stride: size_of::<Self>() as u64,
        step_mode: wgpu::VertexStepMode::Instance,
        attributes: &wgpu::vertex_attr_array![0 => Float32x4, 1 => Float32x4],
    };

    pub fn new(layout: &Layout, pane: &Pane, area: StoredRect) -> Self {
        let area = screen_from_stored(layout, pane, area);
        let half = area.size().max(size2(MIN_MARK_PIXELS, MIN_MARK_PIXELS)).to_vector() / 2.0;
        let mark = ScreenRect::new(area.center() - half, area.center() + half);
        Self { rect: edges(mark), frame: frame(pane) }
    }
}
