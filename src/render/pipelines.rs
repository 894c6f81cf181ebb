//! The render pipelines. Each is compiled when it is first needed.

use std::cell::OnceCell;

use super::{
    damage::DamageInstance, debug_view::OutlineInstance, display::Display, gpu::Gpu,
    shaders::Shader, uniform,
};
use crate::tiles::TexelKind;

pub(super) struct Pipelines {
    device: wgpu::Device,
    kind: TexelKind,
    format: wgpu::TextureFormat,
    /// The image shaders' bindings.
    pub bind_group_layout: wgpu::BindGroupLayout,
    /// Shows 8-bit samples as they are.
    plain_image: OnceCell<wgpu::RenderPipeline>,
    /// Applies the channels' ranges and colours, gamma and the colour map.
    adjusted_image: OnceCell<wgpu::RenderPipeline>,
    damage: OnceCell<wgpu::RenderPipeline>,
    debug_view: OnceCell<wgpu::RenderPipeline>,
}

impl Pipelines {
    /// For tiles of `kind`, drawn into textures of `format`.
    pub fn new(gpu: &Gpu, kind: TexelKind, format: wgpu::TextureFormat) -> Self {
        Self {
            device: gpu.device.clone(),
            kind,
            format,
            bind_group_layout: bind_group_layout(&gpu.device, kind),
            plain_image: OnceCell::new(),
            adjusted_image: OnceCell::new(),
            damage: OnceCell::new(),
            debug_view: OnceCell::new(),
        }
    }

    pub fn image(&self, display: &Display) -> &wgpu::RenderPipeline {
        let (shader, has_alpha, is_adjusted) = match self.kind {
            TexelKind::Picture { alpha } => (Shader::Picture, alpha, !display.is_plain()),
            TexelKind::Measured { alpha, .. } => (Shader::Measured, alpha, true),
        };
        let pipeline = if is_adjusted { &self.adjusted_image } else { &self.plain_image };
        pipeline.get_or_init(|| {
            let layout = self.device.create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
                label: Some(shader.label()),
                bind_group_layouts: &[Some(&self.bind_group_layout)],
                ..Default::default()
            });
            let overrides = [("HAS_ALPHA", has_alpha.into()), ("IS_ADJUSTED", is_adjusted.into())];
            self.compile(shader, Some(&layout), &overrides, &[])
        })
    }

    pub fn damage(&self) -> &wgpu::RenderPipeline {
        let buffers = [Some(DamageInstance::LAYOUT)];
        self.damage.get_or_init(|| self.compile(Shader::Damage, None, &[], &buffers))
    }

    pub fn debug_view(&self) -> &wgpu::RenderPipeline {
        let buffers = [Some(OutlineInstance::LAYOUT)];
        self.debug_view.get_or_init(|| self.compile(Shader::DebugView, None, &[], &buffers))
    }

    /// `overrides` are the values of the shader's `override` declarations.
    fn compile(
        &self,
        shader: Shader,
        layout: Option<&wgpu::PipelineLayout>,
        overrides: &[(&str, f64)],
        buffers: &[Option<wgpu::VertexBufferLayout<'_>>],
    ) -> wgpu::RenderPipeline {
        log::debug!("compiling the {} shader with {overrides:?}", shader.label());
        let label = Some(shader.label());
        let source = wgpu::ShaderSource::Wgsl(shader.source().into());
        let module =
            &self.device.create_shader_module(wgpu::ShaderModuleDescriptor { label, source });
        let options =
            || wgpu::PipelineCompilationOptions { constants: overrides, ..Default::default() };
        self.device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
            label,
            layout,
            vertex: wgpu::VertexState {
                module,
                entry_point: None,
                compilation_options: options(),
                buffers,
            },
            fragment: Some(wgpu::FragmentState {
                module,
                entry_point: None,
                compilation_options: options(),
                targets: &[Some(self.format.into())],
            }),
            primitive: wgpu::PrimitiveState {
                topology: wgpu::PrimitiveTopology::TriangleStrip,
                ..Default::default()
            },
            depth_stencil: None,
            multisample: Default::default(),
            multiview_mask: None,
            cache: None,
        })
    }
}

/// The bindings of image.wgsl, in the order of their numbers there.
fn bind_group_layout(device: &wgpu::Device, kind: TexelKind) -> wgpu::BindGroupLayout {
    let texture = |view_dimension, filterable| wgpu::BindingType::Texture {
        sample_type: wgpu::TextureSampleType::Float { filterable },
        view_dimension,
        multisampled: false,
    };
    let pane = wgpu::BindingType::Buffer {
        ty: wgpu::BufferBindingType::Uniform,
        has_dynamic_offset: false,
        min_binding_size: wgpu::BufferSize::new(uniform::BYTES as u64),
    };
    // Not every device can filter `f32` texels, so measured.wgsl interpolates them itself.
    let is_filterable = matches!(kind, TexelKind::Picture { .. });
    let atlas = texture(wgpu::TextureViewDimension::D2Array, is_filterable);
    let colour_maps = texture(wgpu::TextureViewDimension::D2, true);
    let bilinear = wgpu::BindingType::Sampler(wgpu::SamplerBindingType::Filtering);

    let visibility = wgpu::ShaderStages::FRAGMENT;
    let entry = |binding, ty| wgpu::BindGroupLayoutEntry { binding, visibility, ty, count: None };
    device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor {
        label: Some("image"),
        entries: &[entry(0, pane), entry(1, atlas), entry(2, colour_maps), entry(3, bilinear)],
    })
}
