//! The shaders, compiled when first needed.

use std::cell::OnceCell;

use super::{Display, Gpu};
use crate::tiles::TexelKind;

const IMAGE: &str = include_str!("../../shaders/image.wgsl");
const PICTURE: &str = include_str!("../../shaders/picture.wgsl");
const MEASURED: &str = include_str!("../../shaders/measured.wgsl");
const DAMAGE: &str = include_str!("../../shaders/damage.wgsl");

pub(super) struct Pipelines {
    device: wgpu::Device,
    kind: TexelKind,
    format: wgpu::TextureFormat,
    pub bindings: wgpu::BindGroupLayout,
    /// Plain, then adjusted.
    image: [OnceCell<wgpu::RenderPipeline>; 2],
    damage: OnceCell<wgpu::RenderPipeline>,
}

/// What tells one pipeline from another.
#[derive(Default)]
struct Recipe<'a> {
    source: &'a str,
    layout: Option<&'a wgpu::PipelineLayout>,
    constants: &'a [(&'a str, f64)],
    buffers: &'a [Option<wgpu::VertexBufferLayout<'a>>],
}

impl Pipelines {
    pub fn new(gpu: &Gpu, kind: TexelKind, format: wgpu::TextureFormat) -> Self {
        let texture = |view_dimension, filterable| wgpu::BindingType::Texture {
            sample_type: wgpu::TextureSampleType::Float { filterable },
            view_dimension,
            multisampled: false,
        };
        let uniform = wgpu::BufferBindingType::Uniform;
        let types = [
            wgpu::BindingType::Buffer {
                ty: uniform,
                has_dynamic_offset: false,
                min_binding_size: None,
            },
            texture(wgpu::TextureViewDimension::D2Array, matches!(kind, TexelKind::Picture { .. })),
            texture(wgpu::TextureViewDimension::D2, true),
            wgpu::BindingType::Sampler(wgpu::SamplerBindingType::Filtering),
        ];
        let visibility = wgpu::ShaderStages::FRAGMENT;
        let entry =
            |(binding, ty)| wgpu::BindGroupLayoutEntry { binding, visibility, ty, count: None };
        let entries: Vec<_> = (0..).zip(types).map(entry).collect();
        let bindings = gpu.device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor {
            label: None,
            entries: &entries,
        });
        Self {
            device: gpu.device.clone(),
            kind,
            format,
            bindings,
            image: Default::default(),
            damage: OnceCell::new(),
        }
    }

    pub fn image(&self, display: &Display) -> &wgpu::RenderPipeline {
        let (samples, translucent, adjusted) = match self.kind {
            TexelKind::Picture { alpha } => (PICTURE, alpha, !display.is_plain()),
            TexelKind::Measured { alpha, .. } => (MEASURED, alpha, true),
        };
        self.image[usize::from(adjusted)].get_or_init(|| {
            let layout = self.device.create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
                bind_group_layouts: &[Some(&self.bindings)],
                ..Default::default()
            });
            self.compile(Recipe {
                source: &[IMAGE, samples].concat(),
                layout: Some(&layout),
                constants: &[("TRANSLUCENT", translucent.into()), ("ADJUSTED", adjusted.into())],
                ..Recipe::default()
            })
        })
    }

    pub fn damage(&self) -> &wgpu::RenderPipeline {
        self.damage.get_or_init(|| {
            let corners = wgpu::VertexBufferLayout {
                array_stride: size_of::<[f32; 4]>() as u64,
                step_mode: wgpu::VertexStepMode::Instance,
                attributes: &wgpu::vertex_attr_array![0 => Float32x4],
            };
            self.compile(Recipe { source: DAMAGE, buffers: &[Some(corners)], ..Recipe::default() })
        })
    }

    fn compile(
        &self,
        Recipe { source, layout, constants, buffers }: Recipe<'_>,
    ) -> wgpu::RenderPipeline {
        let source = wgpu::ShaderSource::Wgsl(source.into());
        let module =
            &self.device.create_shader_module(wgpu::ShaderModuleDescriptor { label: None, source });
        let options = || wgpu::PipelineCompilationOptions { constants, ..Default::default() };
        self.device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
            label: None,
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
