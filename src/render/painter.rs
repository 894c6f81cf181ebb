//! Encodes the drawing of one pane.

use std::sync::Arc;

use bytemuck::Pod;
use wgpu::util::DeviceExt;

use super::{
    atlas::Atlas,
    colour_map::ColourMap,
    composition::Composition,
    damage::DamageInstance,
    debug_view::{OutlineInstance, TileOutline},
    display::Display,
    gpu::{Gpu, whole_view},
    pipelines::Pipelines,
    uniform,
    viewport::Viewport,
};
use crate::{
    geometry::{Pane, size2},
    tiles::Tiles,
};

/// The GPU objects that drawing one image takes.
pub(super) struct Painter {
    pub gpu: Gpu,
    pub tiles: Arc<Tiles>,
    pub atlas: Atlas,
    /// If false, only the first pixel of a pane is drawn.
    pub fills_pixels: bool,
    pipelines: Pipelines,
    uniform: wgpu::Buffer,
    colour_maps: wgpu::TextureView,
    sampler: wgpu::Sampler,
    /// With the atlas's capacity when it was made. An atlas that has grown has a new texture.
    bind_group: Option<(wgpu::BindGroup, usize)>,
}

impl Painter {
    pub fn new(gpu: &Gpu, tiles: Arc<Tiles>, format: wgpu::TextureFormat) -> Self {
        Self {
            gpu: gpu.clone(),
            atlas: Atlas::new(gpu, tiles.kind()),
            pipelines: Pipelines::new(gpu, tiles.kind(), format),
            tiles,
            uniform: gpu.device.create_buffer(&wgpu::BufferDescriptor {
                label: Some("pane uniform"),
                size: uniform::BYTES as u64,
                usage: wgpu::BufferUsages::UNIFORM | wgpu::BufferUsages::COPY_DST,
                mapped_at_creation: false,
            }),
            colour_maps: ColourMap::lookup_texture(gpu),
            sampler: gpu.device.create_sampler(&wgpu::SamplerDescriptor {
                label: Some("bilinear"),
                mag_filter: wgpu::FilterMode::Linear,
                min_filter: wgpu::FilterMode::Linear,
                ..Default::default()
            }),
            bind_group: None,
            fills_pixels: true,
        }
    }

    /// Draws the image, then any damage, then any of the debug view's `outlines`, with one draw
    /// call each. Submits them together with the uploads that are waiting.
    pub fn paint(
        &mut self,
        viewport: &Viewport<'_>,
        pane: &Pane,
        display: &Display,
        composition: &Composition,
        outlines: &[TileOutline],
    ) {
        let bind_group = self.bind_group();
        let uniform = uniform::encode(&self.tiles, viewport, pane, display, composition);
        let commands = &mut self.atlas.commands;
        commands.write_buffer(&self.uniform, &uniform);

        let mut pass = commands.encoder().begin_render_pass(&wgpu::RenderPassDescriptor {
            label: Some("pane"),
            color_attachments: &[Some(wgpu::RenderPassColorAttachment {
                view: viewport.texture,
                depth_slice: None,
                resolve_target: None,
                ops: wgpu::Operations { load: wgpu::LoadOp::Load, store: wgpu::StoreOp::Store },
            })],
            ..Default::default()
        });
        let (corner, size) = (viewport.corner.to_f32(), pane.size.to_f32());
        pass.set_viewport(corner.x, corner.y, size.width, size.height, 0.0, 1.0);
        let filled = if self.fills_pixels { pane.size } else { size2(1, 1) };
        pass.set_scissor_rect(viewport.corner.x, viewport.corner.y, filled.width, filled.height);
        pass.set_pipeline(self.pipelines.image(display));
        pass.set_bind_group(0, &bind_group, &[]);
        pass.draw(0..3, 0..1);

        if !composition.damage.is_empty() {
            let (layout, damage) = (self.tiles.layout(), composition.damage.iter());
            let marks = damage.map(|damage| DamageInstance::new(layout, pane, damage.area));
            pass.set_pipeline(self.pipelines.damage());
            draw_rects(&self.gpu, &mut pass, "damage marks", marks);
        }
        if !outlines.is_empty() {
            let outlines = outlines.iter().map(|tile| OutlineInstance::new(viewport, pane, tile));
            pass.set_pipeline(self.pipelines.debug_view());
            draw_rects(&self.gpu, &mut pass, "tile outlines", outlines);
        }
        drop(pass);
        commands.submit();
    }

    fn bind_group(&mut self) -> wgpu::BindGroup {
        if let Some((bind_group, capacity)) = &self.bind_group
            && *capacity == self.atlas.capacity()
        {
            return bind_group.clone();
        }
        let atlas = whole_view("atlas", self.atlas.texture());
        let entry = |binding, resource| wgpu::BindGroupEntry { binding, resource };
        let bind_group = self.gpu.device.create_bind_group(&wgpu::BindGroupDescriptor {
            label: Some("image"),
            layout: &self.pipelines.bind_group_layout,
            entries: &[
                entry(0, self.uniform.as_entire_binding()),
                entry(1, wgpu::BindingResource::TextureView(&atlas)),
                entry(2, wgpu::BindingResource::TextureView(&self.colour_maps)),
                entry(3, wgpu::BindingResource::Sampler(&self.sampler)),
            ],
        });
        self.bind_group = Some((bind_group.clone(), self.atlas.capacity()));
        bind_group
    }
}

/// Draws a rectangle for each instance, with the pass's current pipeline.
fn draw_rects(
    gpu: &Gpu,
    pass: &mut wgpu::RenderPass<'_>,
    label: &str,
    instances: impl Iterator<Item = impl Pod>,
) {
    let instances: Vec<_> = instances.collect();
    let buffer = gpu.device.create_buffer_init(&wgpu::util::BufferInitDescriptor {
        label: Some(label),
        contents: bytemuck::cast_slice(&instances),
        usage: wgpu::BufferUsages::VERTEX,
    });
    pass.set_vertex_buffer(0, buffer.slice(..));
    pass.draw(0..4, 0..instances.len() as u32);
}
