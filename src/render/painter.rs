//! Encodes the drawing of one pane.

use std::{ops::Range, sync::Arc};

use wgpu::util::DeviceExt;

use super::{
    ColourMap, Display, Gpu, atlas::Atlas, composition::Composition, pipelines::Pipelines, uniform,
};
use crate::tiles::{Pane, Tiles};

/// Damage smaller than this on screen is drawn this large, so that it is never missed.
const MIN_MARK_PIXELS: f64 = 8.0;

/// Where a pane is drawn. The rest of the texture is left as it is.
#[derive(Clone, Copy)]
pub struct Target<'a> {
    /// Of a format without `Srgb` in its name: the shaders write sRGB values themselves.
    pub texture: &'a wgpu::TextureView,
    /// The pane's top left.
    pub corner: [u32; 2],
    /// tan(θ/2) for the camera's horizontal angle of view.
    pub half_angle_tangent: f64,
}

impl<'a> Target<'a> {
    /// From the texture's top left, through a 90° lens.
    pub fn new(texture: &'a wgpu::TextureView) -> Self {
        Self { texture, corner: [0, 0], half_angle_tangent: 1.0 }
    }
}

pub(super) struct Painter {
    pub gpu: Gpu,
    pub tiles: Arc<Tiles>,
    pub atlas: Atlas,
    /// If not, only the first pixel of a pane is drawn.
    pub fills_pixels: bool,
    pipelines: Pipelines,
    uniform: wgpu::Buffer,
    colour_maps: wgpu::TextureView,
    sampler: wgpu::Sampler,
    /// With the atlas's capacity when it was made.
    bind_group: Option<(usize, wgpu::BindGroup)>,
}

impl Painter {
    pub fn new(gpu: &Gpu, tiles: Arc<Tiles>, format: wgpu::TextureFormat) -> Self {
        Self {
            gpu: gpu.clone(),
            atlas: Atlas::new(gpu, tiles.kind()),
            pipelines: Pipelines::new(gpu, tiles.kind(), format),
            tiles,
            uniform: gpu.device.create_buffer(&wgpu::BufferDescriptor {
                label: None,
                size: uniform::BYTES as u64,
                usage: wgpu::BufferUsages::UNIFORM | wgpu::BufferUsages::COPY_DST,
                mapped_at_creation: false,
            }),
            colour_maps: ColourMap::table(gpu),
            sampler: gpu.device.create_sampler(&wgpu::SamplerDescriptor {
                mag_filter: wgpu::FilterMode::Linear,
                min_filter: wgpu::FilterMode::Linear,
                ..Default::default()
            }),
            bind_group: None,
            fills_pixels: true,
        }
    }

    /// One draw call, and another if there is damage, submitted at once.
    pub fn paint(
        &mut self,
        target: &Target<'_>,
        pane: &Pane,
        display: &Display,
        composition: &Composition,
    ) {
        let bind_group = self.bind_group();
        let uniform = uniform::encode(&self.tiles, target, pane, display, composition);
        let marks: Vec<_> =
            composition.damage.iter().map(|(area, _)| self.mark(pane, area)).collect();
        let commands = &mut self.atlas.commands;
        commands.write_buffer(&self.uniform, &uniform);
        let mut pass = commands.encoder().begin_render_pass(&wgpu::RenderPassDescriptor {
            color_attachments: &[Some(wgpu::RenderPassColorAttachment {
                view: target.texture,
                depth_slice: None,
                resolve_target: None,
                ops: wgpu::Operations { load: wgpu::LoadOp::Load, store: wgpu::StoreOp::Store },
            })],
            ..Default::default()
        });
        let ([left, top], [width, height]) = (target.corner, pane.size);
        pass.set_viewport(left as f32, top as f32, width as f32, height as f32, 0.0, 1.0);
        let [width, height] = if self.fills_pixels { pane.size } else { [1, 1] };
        pass.set_scissor_rect(left, top, width, height);
        pass.set_pipeline(self.pipelines.image(display));
        pass.set_bind_group(0, &bind_group, &[]);
        pass.draw(0..3, 0..1);
        if !marks.is_empty() {
            let buffer = self.gpu.device.create_buffer_init(&wgpu::util::BufferInitDescriptor {
                label: None,
                contents: bytemuck::cast_slice(&marks),
                usage: wgpu::BufferUsages::VERTEX,
            });
            pass.set_pipeline(self.pipelines.damage());
            pass.set_vertex_buffer(0, buffer.slice(..));
            pass.draw(0..4, 0..marks.len() as u32);
        }
        drop(pass);
        commands.submit();
    }

    /// The corners of a stored rectangle, from 0 to 1 across the pane.
    fn mark(&self, pane: &Pane, [columns, rows]: &[Range<f64>; 2]) -> [f32; 4] {
        let layout = self.tiles.layout();
        let [a, b] = [[columns.start, rows.start], [columns.end, rows.end]].map(|corner| {
            pane.screen_from_image(layout.orientation.shown_from_stored(corner, layout.stored_size))
        });
        let [[left, right], [top, bottom]] = [0, 1].map(|axis| {
            let half = (a[axis] - b[axis]).abs().max(MIN_MARK_PIXELS) / 2.0;
            [-half, half].map(|offset| {
                ((a[axis].midpoint(b[axis]) + offset) / f64::from(pane.size[axis])) as f32
            })
        });
        [left, top, right, bottom]
    }

    fn bind_group(&mut self) -> wgpu::BindGroup {
        let capacity = self.atlas.capacity();
        self.bind_group.take_if(|(made_for, _)| *made_for != capacity);
        let make = || {
            let atlas = self.atlas.texture().create_view(&Default::default());
            let resources = [
                self.uniform.as_entire_binding(),
                wgpu::BindingResource::TextureView(&atlas),
                wgpu::BindingResource::TextureView(&self.colour_maps),
                wgpu::BindingResource::Sampler(&self.sampler),
            ];
            let entry = |(binding, resource)| wgpu::BindGroupEntry { binding, resource };
            let entries: Vec<_> = (0..).zip(resources).map(entry).collect();
            let descriptor = wgpu::BindGroupDescriptor {
                label: None,
                layout: &self.pipelines.bindings,
                entries: &entries,
            };
            (capacity, self.gpu.device.create_bind_group(&descriptor))
        };
        self.bind_group.get_or_insert_with(make).1.clone()
    }
}
