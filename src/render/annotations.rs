//! Drawing annotations. Their vertices stay on the GPU, so a frame only chooses batches.

use std::{collections::BTreeSet, sync::Arc};

use bytemuck::{Pod, Zeroable};
use wgpu::BindingResource;

use super::{
    commands::CommandBatch,
    gpu::{Gpu, whole_view},
    pipelines::{PipelineRecipe, layout_of, texture},
    shaders::Shader,
    viewport::Viewport,
};
use crate::{
    annotations::{Annotations, Batch, ClassId, MAX_STYLES, Mark, Vertex},
    geometry::{Pane, RasterSize, vec2},
};

pub(super) const PALETTE_SIDE: u32 = MAX_STYLES.isqrt() as u32;
/// From one batch's uniform to the next, as devices require.
const UNIFORM_STRIDE: usize = 256;
/// How many batches a frame uploads before they are seen.
const UPLOADS_AHEAD: usize = 4;

/// annotations.wgsl explains the fields.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct BatchUniform {
    steps: [[f32; 2]; 2],
    anchor: [i32; 2],
    anchor_in_pane: [f32; 2],
    pane_size: [f32; 2],
    least_radius: f32,
    full_radius: f32,
    opacity: f32,
    padding: [f32; 3],
}

pub(super) struct AnnotationPainter {
    gpu: Gpu,
    annotations: Arc<Annotations>,
    commands: CommandBatch,
    segments: wgpu::RenderPipeline,
    dots: wgpu::RenderPipeline,
    /// One for each batch, once it is uploaded.
    buffers: Vec<Option<wgpu::Buffer>>,
    /// All batches before this one are uploaded.
    next_upload: usize,
    /// Has room for every batch.
    uniforms: wgpu::Buffer,
    palette: wgpu::Texture,
    /// The classes that the palette hides. `None` until it is written.
    hidden: Option<BTreeSet<ClassId>>,
    bind_group: wgpu::BindGroup,
}

impl AnnotationPainter {
    pub fn new(gpu: &Gpu, annotations: Arc<Annotations>, format: wgpu::TextureFormat) -> Self {
        let size = wgpu::BufferSize::new(size_of::<BatchUniform>() as u64);
        let uniform = wgpu::BindingType::Buffer {
            ty: wgpu::BufferBindingType::Uniform,
            has_dynamic_offset: true,
            min_binding_size: size,
        };
        let colours = wgpu::TextureSampleType::Float { filterable: false };
        let bindings = [uniform, texture(wgpu::TextureViewDimension::D2, colours)];
        let layout = layout_of(&gpu.device, "annotations", wgpu::ShaderStages::VERTEX, &bindings);

        let each_instance = |attributes| {
            let (array_stride, step_mode) =
                (size_of::<Vertex>() as u64, wgpu::VertexStepMode::Instance);
            Some(wgpu::VertexBufferLayout { array_stride, step_mode, attributes })
        };
        const START: &[wgpu::VertexAttribute] =
            &wgpu::vertex_attr_array![0 => Sint32x2, 1 => Uint16x2];
        const END: &[wgpu::VertexAttribute] = &wgpu::vertex_attr_array![2 => Sint32x2];
        let buffers = [each_instance(START), each_instance(END)];
        let module = Shader::Annotations.compile(&gpu.device);
        let pipeline = |entry: &str, buffer_count: usize| {
            let blend = Some(wgpu::BlendState::PREMULTIPLIED_ALPHA_BLENDING);
            let target = wgpu::ColorTargetState { blend, ..format.into() };
            let recipe = PipelineRecipe {
                groups: &[Some(&layout)],
                buffers: &buffers[..buffer_count],
                vertex_entry: Some(entry),
                ..PipelineRecipe::new(Shader::Annotations, &module, target)
            };
            recipe.create(&gpu.device)
        };

        let batch_count = annotations.shapes().batches.len();
        let uniforms = gpu.uniform_buffer("annotations", batch_count.max(1) * UNIFORM_STRIDE);
        let usage = wgpu::TextureUsages::TEXTURE_BINDING | wgpu::TextureUsages::COPY_DST;
        let side = RasterSize::splat(PALETTE_SIDE);
        let palette = gpu.texture("palette", side, wgpu::TextureFormat::Rgba8Unorm, usage);
        let palette_view = whole_view("palette", &palette);
        let resources = [
            BindingResource::Buffer(wgpu::BufferBinding { buffer: &uniforms, offset: 0, size }),
            BindingResource::TextureView(&palette_view),
        ];
        Self {
            gpu: gpu.clone(),
            annotations,
            commands: CommandBatch::new(gpu),
            segments: pipeline("place_segment", 2),
            dots: pipeline("place_dot", 1),
            buffers: vec![None; batch_count],
            next_upload: 0,
            bind_group: gpu.bind_group("annotations", &layout, resources),
            uniforms,
            palette,
            hidden: None,
        }
    }

    pub fn is_for(&self, annotations: &Arc<Annotations>) -> bool {
        Arc::ptr_eq(&self.annotations, annotations)
    }

    /// Draws a pane and submits it. `scale_factor` is the screen's.
    pub fn draw(
        &mut self,
        viewport: &Viewport<'_>,
        pane: &Pane,
        hidden: &BTreeSet<ClassId>,
        scale_factor: f64,
        load: wgpu::LoadOp<wgpu::Color>,
    ) {
        if self.hidden.as_ref() != Some(hidden) {
            self.write_palette(hidden);
        }
        let annotations = self.annotations.clone();
        let shapes = annotations.shapes();
        let shown = shapes.shown_in(pane, scale_factor);
        let mut uniforms = vec![0; shown.len() * UNIFORM_STRIDE];
        for (&(index, mark), bytes) in shown.iter().zip(uniforms.chunks_exact_mut(UNIFORM_STRIDE)) {
            let uniform = BatchUniform::new(&shapes.batches[index], mark, pane);
            bytes[..size_of::<BatchUniform>()].copy_from_slice(bytemuck::bytes_of(&uniform));
        }
        if !uniforms.is_empty() {
            self.commands.write_buffer(&self.uniforms, &uniforms);
        }
        let mut pass = self.commands.begin_pass(viewport, pane.size, load);
        for (&(index, mark), offset) in shown.iter().zip((0..).step_by(UNIFORM_STRIDE)) {
            let (buffer, count) = (self.upload(index), shapes.batches[index].vertices.len() as u32);
            pass.set_pipeline(if mark.is_outline { &self.segments } else { &self.dots });
            pass.set_bind_group(0, &self.bind_group, &[offset]);
            pass.set_vertex_buffer(0, buffer.slice(..));
            if mark.is_outline {
                pass.set_vertex_buffer(1, buffer.slice(size_of::<Vertex>() as u64..));
            }
            pass.draw(0..4, 0..count - u32::from(mark.is_outline));
        }
        drop(pass);
        self.commands.submit();
    }

    /// Uploads a few more batches, so that no frame of a flight has to upload many.
    pub fn upload_ahead(&mut self) {
        let end = (self.next_upload + UPLOADS_AHEAD).min(self.buffers.len());
        for index in std::mem::replace(&mut self.next_upload, end)..end {
            self.upload(index);
        }
    }

    pub fn is_uploaded(&self) -> bool {
        self.next_upload == self.buffers.len()
    }

    fn upload(&mut self, index: usize) -> wgpu::Buffer {
        let vertices = &self.annotations.shapes().batches[index].vertices;
        self.buffers[index]
            .get_or_insert_with(|| self.gpu.vertex_buffer("annotations", vertices))
            .clone()
    }

    fn write_palette(&mut self, hidden: &BTreeSet<ClassId>) {
        let mut texels = vec![[0; 4]; MAX_STYLES];
        for (texel, style) in texels.iter_mut().zip(self.annotations.styles()) {
            let [red, green, blue] = style.colour;
            *texel = [red, green, blue, if hidden.contains(&style.class) { 0 } else { 255 }];
        }
        let size = RasterSize::splat(PALETTE_SIDE);
        self.commands.write_texture(self.palette.as_image_copy(), texels.as_flattened(), size);
        self.hidden = Some(hidden.clone());
    }
}

impl BatchUniform {
    fn new(batch: &Batch, mark: Mark, pane: &Pane) -> Self {
        let anchor = batch.units_of(pane.centre().clamp(batch.bounds.min, batch.bounds.max));
        let steps = [vec2(batch.unit, 0.0), vec2(0.0, batch.unit)];
        Self {
            steps: steps.map(|step| pane.screen_vector(step).to_f32().into()),
            anchor,
            anchor_in_pane: pane.screen_from_image(batch.point_at(anchor)).to_f32().into(),
            pane_size: pane.size.to_f32().into(),
            least_radius: mark.least_radius as f32,
            full_radius: mark.full_radius as f32,
            opacity: mark.opacity as f32,
            padding: [0.0; 3],
        }
    }
}
