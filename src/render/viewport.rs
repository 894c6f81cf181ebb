//! Where in a texture a pane is drawn, and where rectangles of the image fall in it.

use euclid::Point2D;

use crate::{
    geometry::{Pane, ScreenRect, ScreenSpace, StoredRect},
    tiles::Layout,
};

/// Where a pane is drawn. The rest of the texture is left as it is.
#[derive(Clone, Copy)]
pub struct Viewport<'a> {
    /// Its format must not be one of the `Srgb` ones, as the shaders write sRGB values themselves.
    pub texture: &'a wgpu::TextureView,
    /// The pane's top left, in the texture's pixels.
    pub corner: Point2D<u32, ScreenSpace>,
    /// tan(θ/2) for the camera's horizontal angle of view.
    pub half_angle_tangent: f64,
}

impl<'a> Viewport<'a> {
    /// At the texture's top left, with a 90° angle of view.
    pub fn new(texture: &'a wgpu::TextureView) -> Self {
        Self { texture, corner: Point2D::zero(), half_angle_tangent: 1.0 }
    }
}

/// Where a stored rectangle lies in a pane, before the pane is slanted.
pub(super) fn screen_from_stored(layout: &Layout, pane: &Pane, area: StoredRect) -> ScreenRect {
    let on_screen = |corner| pane.unslanted().screen_from_image(layout.image_from_stored(corner));
    ScreenRect::from_points([on_screen(area.min), on_screen(area.max)])
}

/// The rectangle around all that a pane shows, before the pane is slanted.
pub(super) fn unslanted_bounds(pane: &Pane) -> ScreenRect {
    let ([cosine, sine], size) = (pane.pose.slant(), pane.size.to_f64().to_vector());
    let growth = (size * cosine + size.yx() * sine.abs() - size) / 2.0;
    pane.screen_rect().inflate(growth.x, growth.y)
}

/// A pane's size and the cosine and sine of its slant, as common.wgsl takes them.
pub(super) fn frame(pane: &Pane) -> [f32; 4] {
    let ([cosine, sine], size) = (pane.pose.slant(), pane.size.to_f64());
    [size.width, size.height, cosine, sine].map(|part| part as f32)
}

/// Left, top, right and bottom, as the shaders take a rectangle.
pub(super) fn edges(rect: ScreenRect) -> [f32; 4] {
    [rect.min.x, rect.min.y, rect.max.x, rect.max.y].map(|edge| edge as f32)
}
