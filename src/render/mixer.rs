//! Joining two pictures of one pane: on the GPU for the window, and in memory for snapshots.

use bytemuck::{Pod, Zeroable};
use image::RgbaImage;
use wgpu::BindingResource;

use super::{
    commands::CommandBatch,
    gpu::{Gpu, whole_view},
    lanczos::size_of_view,
    pipelines::PipelineRecipe,
    shaders::Shader,
    viewport::Viewport,
};
use crate::geometry::ScreenSize;

// The modes of mix.wgsl.
const BLEND: u32 = 0;
pub(super) const WIPE: u32 = 1;
pub(super) const DIFFERENCE: u32 = 2;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Mix {
    /// The upper picture shows from this column on.
    Wipe(u32),
    /// With the upper picture's share.
    Blend(f64),
    Difference,
    /// The lower picture shows through the upper one, which has this opacity.
    Over(f64),
}

impl Mix {
    /// Both pictures have straight alpha.
    pub fn apply(self, lower: &mut RgbaImage, upper: &RgbaImage) {
        for ((x, _, lower), upper) in lower.enumerate_pixels_mut().zip(upper.pixels()) {
            let (below, above) = (premultiplied(lower.0), premultiplied(upper.0));
            let sum = |lower_share: f32, upper_share: f32| {
                straight(std::array::from_fn(|at| {
                    lower_share * below[at] + upper_share * above[at]
                }))
            };
            lower.0 = match self {
                Self::Wipe(column) if x < column => lower.0,
                Self::Wipe(_) => upper.0,
                Self::Blend(share) => sum(1.0 - share as f32, share as f32),
                Self::Over(_) if upper[3] == 0 => lower.0,
                Self::Over(opacity) => sum(1.0 - opacity as f32 * above[3], opacity as f32),
                Self::Difference => {
                    let [red, green, blue] = [0, 1, 2].map(|at| (below[at] - above[at]).abs());
                    straight([red, green, blue, below[3].max(above[3])])
                }
            };
        }
    }
}

/// From 0 to 1.
fn premultiplied(colour: [u8; 4]) -> [f32; 4] {
    let [red, green, blue, alpha] = colour.map(|part| f32::from(part) / 255.0);
    [red * alpha, green * alpha, blue * alpha, alpha]
}

/// The inverse of [`premultiplied`].
pub(super) fn straight([red, green, blue, alpha]: [f32; 4]) -> [u8; 4] {
    // With no alpha these are NaN, which becomes 0.
    [red / alpha, green / alpha, blue / alpha, alpha].map(|part| (part * 255.0 + 0.5) as u8)
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct MixUniform {
    corner: [f32; 2],
    mode: u32,
    amount: f32,
}

/// Two textures of a pane's size to draw pictures in, and what joins them.
pub(super) struct Mixer {
    pub lower: wgpu::TextureView,
    pub upper: wgpu::TextureView,
    pipeline: wgpu::RenderPipeline,
    uniform: wgpu::Buffer,
    bind_group: wgpu::BindGroup,
    commands: CommandBatch,
}

impl Mixer {
    /// `other` is one of another size, whose pipeline is kept.
    pub fn new(
        gpu: &Gpu,
        format: wgpu::TextureFormat,
        size: ScreenSize,
        other: Option<Self>,
    ) -> Self {
        let pipeline = other.map(|other| other.pipeline).unwrap_or_else(|| {
            let blend = Some(wgpu::BlendState::ALPHA_BLENDING);
            let target = wgpu::ColorTargetState { blend, ..format.into() };
            PipelineRecipe::new(Shader::Mix, &Shader::Mix.compile(&gpu.device), target)
                .create(&gpu.device)
        });
        let usage = wgpu::TextureUsages::RENDER_ATTACHMENT | wgpu::TextureUsages::TEXTURE_BINDING;
        let [lower, upper] = ["lower picture", "upper picture"]
            .map(|label| whole_view(label, &gpu.texture(label, size, format, usage)));
        let uniform = gpu.uniform_buffer("mix", size_of::<MixUniform>());
        let resources = [
            uniform.as_entire_binding(),
            BindingResource::TextureView(&lower),
            BindingResource::TextureView(&upper),
        ];
        let bind_group = gpu.bind_group("mix", &pipeline.get_bind_group_layout(0), resources);
        Self { lower, upper, pipeline, uniform, bind_group, commands: CommandBatch::new(gpu) }
    }

    pub fn size(&self) -> ScreenSize {
        size_of_view(&self.upper)
    }

    /// Lays [`upper`](Self::upper) over what is in the viewport. A difference is with
    /// [`lower`](Self::lower) instead.
    pub fn draw(&mut self, viewport: &Viewport<'_>, mix: Mix) {
        let (mode, amount) = match mix {
            Mix::Wipe(column) => (WIPE, column as f32),
            Mix::Blend(opacity) | Mix::Over(opacity) => (BLEND, opacity as f32),
            Mix::Difference => (DIFFERENCE, 1.0),
        };
        let uniform = MixUniform { corner: viewport.corner.to_f32().into(), mode, amount };
        self.commands.write_buffer(&self.uniform, bytemuck::bytes_of(&uniform));
        let mut pass = self.commands.begin_pass(viewport, self.size(), wgpu::LoadOp::Load);
        pass.set_pipeline(&self.pipeline);
        pass.set_bind_group(0, &self.bind_group, &[]);
        pass.draw(0..3, 0..1);
        drop(pass);
        self.commands.submit();
    }
}
