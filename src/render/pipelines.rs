//! The render pipelines. Each is compiled when it is first needed.

use std::collections::HashMap;

use super::{
    damage::DamageInstance, debug_view::OutlineInstance, display::Display, gpu::Gpu,
    lanczos::SCRATCH_FORMAT, shaders::Shader, uniform,
};
use crate::{raster::Sample, tiles::TexelKind};

const FRAGMENT: wgpu::ShaderStages = wgpu::ShaderStages::FRAGMENT;
/// Mixes what is drawn with what was there, by the pass's blend constant.
const FADE: wgpu::BlendComponent = wgpu::BlendComponent {
    src_factor: wgpu::BlendFactor::Constant,
    dst_factor: wgpu::BlendFactor::OneMinusConstant,
    operation: wgpu::BlendOperation::Add,
};

/// Where a stage `is_adjusted`, it applies the channels' ranges and colours, the stretch, gamma and
/// the colour map. Otherwise it shows 8-bit samples as they are.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Stage {
    Bilinear { is_adjusted: bool },
    LanczosRows,
    LanczosColumns { is_adjusted: bool, is_blended: bool },
    Still,
    Damage,
    DebugView,
}

pub(super) struct Pipelines {
    device: wgpu::Device,
    kind: TexelKind,
    pub format: wgpu::TextureFormat,
    /// Group 0 of the image shaders.
    pub pane_layout: wgpu::BindGroupLayout,
    /// Group 1 of the Lanczos filter's second pass.
    pub scratch_layout: wgpu::BindGroupLayout,
    modules: HashMap<Shader, wgpu::ShaderModule>,
    compiled: HashMap<Stage, wgpu::RenderPipeline>,
}

impl Pipelines {
    /// For tiles of `kind`, drawn into textures of `format`.
    pub fn new(gpu: &Gpu, kind: TexelKind, format: wgpu::TextureFormat) -> Self {
        let scratch = texture(wgpu::TextureViewDimension::D2, wgpu::TextureSampleType::Uint);
        Self {
            device: gpu.device.clone(),
            kind,
            format,
            pane_layout: pane_layout(&gpu.device, kind),
            scratch_layout: layout_of(&gpu.device, "scratch", FRAGMENT, &[scratch]),
            modules: HashMap::new(),
            compiled: HashMap::new(),
        }
    }

    pub fn is_adjusted(&self, display: &Display) -> bool {
        matches!(self.kind, TexelKind::Measured { .. }) || !display.is_plain()
    }

    pub fn get(&mut self, stage: Stage) -> wgpu::RenderPipeline {
        if !self.compiled.contains_key(&stage) {
            let pipeline = self.compile(stage);
            self.compiled.insert(stage, pipeline);
        }
        self.compiled[&stage].clone()
    }

    fn compile(&mut self, stage: Stage) -> wgpu::RenderPipeline {
        // These are the values of the shader's `override` declarations.
        let (bilinear, lanczos, mut overrides) = match self.kind {
            TexelKind::Picture { alpha } => {
                (Shader::Picture, Shader::LanczosPicture, vec![("HAS_ALPHA", alpha)])
            }
            // Labels never go through the Lanczos filter.
            TexelKind::Measured { sample: Sample::Label, .. } => {
                (Shader::Labels, Shader::Labels, vec![("HAS_ALPHA", false)])
            }
            TexelKind::Measured { sample, alpha, .. } => {
                let overrides = vec![("HAS_ALPHA", alpha), ("IS_FLOAT", sample == Sample::F32)];
                (Shader::Measured, Shader::LanczosMeasured, overrides)
            }
        };
        let mut target = wgpu::ColorTargetState::from(self.format);
        let (mut entry_point, mut groups, mut buffers) = (None, Vec::new(), Vec::new());
        let shader = match stage {
            Stage::Bilinear { is_adjusted } => {
                overrides.push(("IS_ADJUSTED", is_adjusted));
                groups.push(Some(&self.pane_layout));
                bilinear
            }
            Stage::LanczosRows => {
                overrides.extend([("IS_ADJUSTED", false), ("IS_BLENDED", false)]);
                groups.push(Some(&self.pane_layout));
                (entry_point, target.format) = (Some("filter_rows"), SCRATCH_FORMAT);
                lanczos
            }
            Stage::LanczosColumns { is_adjusted, is_blended } => {
                overrides.extend([("IS_ADJUSTED", is_adjusted), ("IS_BLENDED", is_blended)]);
                groups.extend([Some(&self.pane_layout), Some(&self.scratch_layout)]);
                entry_point = Some("filter_columns");
                target.blend = is_blended.then_some(wgpu::BlendState::ALPHA_BLENDING);
                lanczos
            }
            Stage::Still => {
                target.blend = Some(wgpu::BlendState { color: FADE, alpha: FADE });
                Shader::Still
            }
            Stage::Damage => {
                buffers.push(Some(DamageInstance::LAYOUT));
                Shader::Damage
            }
            Stage::DebugView => {
                buffers.push(Some(OutlineInstance::LAYOUT));
                Shader::DebugView
            }
        };
        log::debug!("compiling the {} shader for {stage:?}", shader.label());
        // The stages that read no tiles have no overrides.
        let constants: Vec<(&str, f64)> = overrides
            .into_iter()
            .filter(|_| !groups.is_empty())
            .map(|(name, on)| (name, on.into()))
            .collect();
        let module = &*self.modules.entry(shader).or_insert_with(|| shader.compile(&self.device));
        let recipe = PipelineRecipe {
            groups: &groups,
            buffers: &buffers,
            constants: &constants,
            fragment_entry: entry_point,
            ..PipelineRecipe::new(shader, module, target)
        };
        recipe.create(&self.device)
    }
}

/// What differs from one of the renderer's pipelines to another. All draw triangle strips.
pub(super) struct PipelineRecipe<'a> {
    pub shader: Shader,
    pub module: &'a wgpu::ShaderModule,
    pub target: wgpu::ColorTargetState,
    /// With none, the bindings are taken from the shader.
    pub groups: &'a [Option<&'a wgpu::BindGroupLayout>],
    pub buffers: &'a [Option<wgpu::VertexBufferLayout<'a>>],
    pub constants: &'a [(&'a str, f64)],
    /// `None` where the module has only one.
    pub vertex_entry: Option<&'a str>,
    pub fragment_entry: Option<&'a str>,
}

impl<'a> PipelineRecipe<'a> {
    pub fn new(
        shader: Shader,
        module: &'a wgpu::ShaderModule,
        target: wgpu::ColorTargetState,
    ) -> Self {
        Self {
            shader,
            module,
            target,
            groups: &[],
            buffers: &[],
            constants: &[],
            vertex_entry: None,
            fragment_entry: None,
        }
    }

    pub fn create(self, device: &wgpu::Device) -> wgpu::RenderPipeline {
        let Self { module, constants, groups: bind_group_layouts, .. } = self;
        let label = Some(self.shader.label());
        let layout = (!bind_group_layouts.is_empty()).then(|| {
            let descriptor =
                wgpu::PipelineLayoutDescriptor { label, bind_group_layouts, ..Default::default() };
            device.create_pipeline_layout(&descriptor)
        });
        let options = || wgpu::PipelineCompilationOptions { constants, ..Default::default() };
        device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
            label,
            layout: layout.as_ref(),
            vertex: wgpu::VertexState {
                module,
                entry_point: self.vertex_entry,
                compilation_options: options(),
                buffers: self.buffers,
            },
            fragment: Some(wgpu::FragmentState {
                module,
                entry_point: self.fragment_entry,
                compilation_options: options(),
                targets: &[Some(self.target)],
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

/// The bindings of pane.wgsl, in the order of their numbers there.
fn pane_layout(device: &wgpu::Device, kind: TexelKind) -> wgpu::BindGroupLayout {
    let pane = wgpu::BindingType::Buffer {
        ty: wgpu::BufferBindingType::Uniform,
        has_dynamic_offset: false,
        min_binding_size: wgpu::BufferSize::new(uniform::BYTES as u64),
    };
    let colours = wgpu::TextureSampleType::Float { filterable: true };
    let texels = match kind {
        TexelKind::Picture { .. } => colours,
        TexelKind::Measured { .. } => wgpu::TextureSampleType::Uint,
    };
    let atlas = texture(wgpu::TextureViewDimension::D2Array, texels);
    let colour_maps = texture(wgpu::TextureViewDimension::D2, colours);
    let bilinear = wgpu::BindingType::Sampler(wgpu::SamplerBindingType::Filtering);
    layout_of(device, "pane", FRAGMENT, &[pane, atlas, colour_maps, bilinear])
}

pub(super) fn texture(
    view_dimension: wgpu::TextureViewDimension,
    sample_type: wgpu::TextureSampleType,
) -> wgpu::BindingType {
    wgpu::BindingType::Texture { sample_type, view_dimension, multisampled: false }
}

pub(super) fn layout_of(
    device: &wgpu::Device,
    label: &str,
    visibility: wgpu::ShaderStages,
    bindings: &[wgpu::BindingType],
) -> wgpu::BindGroupLayout {
    let entry =
        |(binding, &ty)| wgpu::BindGroupLayoutEntry { binding, visibility, ty, count: None };
    let entries: Vec<_> = (0..).zip(bindings).map(entry).collect();
    device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor {
        label: Some(label),
        entries: &entries,
    })
}
