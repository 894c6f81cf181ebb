//! Encodes the drawing of one pane.

use std::sync::Arc;

use bytemuck::Pod;
use wgpu::BindingResource;

use super::{
    atlas::Atlas,
    colour_map::ColourMap,
    composition::{Composition, DamagedArea},
    damage::DamageInstance,
    debug_view::{OutlineInstance, TileOutline},
    display::Display,
    gpu::{Gpu, whole_view},
    lanczos::{LanczosLevels, Scratch, blocks, size_of_view},
    pipelines::{Pipelines, Stage},
    uniform::{self, Levels},
    viewport::Viewport,
};
use crate::{
    geometry::{Pane, ScreenSize},
    tiles::{TexelKind, Tiles, layout::Sampling},
};

/// The GPU objects that drawing one image takes. Its commands wait with the atlas's uploads until
/// they are [submitted](Self::submit).
pub(super) struct Painter {
    pub gpu: Gpu,
    pub tiles: Arc<Tiles>,
    pub atlas: Atlas,
    /// If false, only the first pixel of each pass is drawn.
    pub fills_pixels: bool,
    scratch: Scratch,
    pipelines: Pipelines,
    uniform: wgpu::Buffer,
    colour_maps: wgpu::TextureView,
    sampler: wgpu::Sampler,
    /// With the atlas's texture when it was made. An atlas that has grown has a new one.
    bind_group: Option<(wgpu::BindGroup, wgpu::Texture)>,
}

impl Painter {
    /// Its textures take no more than `budget` bytes, unless that is too little for a coarse picture.
    pub fn new(gpu: &Gpu, tiles: Arc<Tiles>, format: wgpu::TextureFormat, budget: u64) -> Self {
        let scratch = Scratch::new(gpu, budget);
        Self {
            gpu: gpu.clone(),
            atlas: Atlas::new(gpu, tiles.kind(), budget.saturating_sub(scratch.max_bytes())),
            scratch,
            pipelines: Pipelines::new(gpu, tiles.kind(), format),
            tiles,
            uniform: gpu.uniform_buffer("pane uniform", uniform::BYTES),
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

    pub fn format(&self) -> wgpu::TextureFormat {
        self.pipelines.format
    }

    /// How many strips of the scratch texture each level takes: one for a picture, and one for each
    /// visible channel of measured data.
    pub fn strips(&self, display: &Display) -> u32 {
        let visible = display.channels.iter().filter(|channel| channel.visible);
        match self.tiles.kind() {
            TexelKind::Picture { .. } => 1,
            TexelKind::Measured { .. } => visible.count().max(1) as u32,
        }
    }

    pub fn paint_bilinear(
        &mut self,
        viewport: &Viewport<'_>,
        pane: &Pane,
        display: &Display,
        composition: &Composition,
    ) {
        let tiles = self.bind(viewport, pane, display, Levels::Bilinear(&composition.tables));
        let stage = Stage::Bilinear { is_adjusted: self.pipelines.is_adjusted(display) };
        self.cover(stage, viewport, pane.size, &[&tiles]);
    }

    /// Draws over the bilinear picture, wherever the tiles are there. Returns false, having drawn
    /// nothing, if memory is refused.
    pub fn paint_lanczos(
        &mut self,
        viewport: &Viewport<'_>,
        pane: &Pane,
        display: &Display,
        sampling: Sampling,
        now: f64,
    ) -> bool {
        let (tiles, strips) = (self.tiles.clone(), self.strips(display));
        let layout = tiles.layout();
        let levels = LanczosLevels::new(layout, pane, sampling, &self.atlas, now);
        let needed = levels.scratch_size(layout, pane, strips);
        let Some(scratch) = self.scratch.reserve(&self.gpu, needed) else { return false };
        let room = size_of_view(&scratch);
        if !room.contains(needed) {
            return blocks(layout, pane, needed, room).all(|block| {
                let corner = viewport.corner + block.min.to_vector();
                let viewport = Viewport { corner, ..*viewport };
                self.paint_lanczos(&viewport, &pane.part(block), display, sampling, now)
            });
        }
        let tiles = self.bind(viewport, pane, display, Levels::Lanczos(&levels, strips));
        self.cover(Stage::LanczosRows, &Viewport::new(&scratch), needed, &[&tiles]);
        let rows = self.bind_texture(&self.pipelines.scratch_layout, &scratch);
        // Blending takes the place of alpha, so over a transparent background tiles cannot fade in.
        let is_blended = display.background.0[3] == u8::MAX;
        let is_adjusted = self.pipelines.is_adjusted(display);
        let stage = Stage::LanczosColumns { is_adjusted, is_blended };
        self.cover(stage, viewport, pane.size, &[&tiles, &rows]);
        true
    }

    /// Copies a picture of the pane over what is there.
    pub fn paint_still(
        &mut self,
        viewport: &Viewport<'_>,
        still: &wgpu::TextureView,
        opacity: f64,
    ) {
        let pipeline = self.pipelines.get(Stage::Still);
        let bind_group = self.bind_texture(&pipeline.get_bind_group_layout(0), still);
        let mut pass = self.begin_pass(viewport, size_of_view(still));
        pass.set_pipeline(&pipeline);
        pass.set_bind_group(0, &bind_group, &[]);
        pass.set_blend_constant(wgpu::Color { r: opacity, g: opacity, b: opacity, a: opacity });
        pass.draw(0..3, 0..1);
    }

    /// Draws any damage, and then any of the debug view's outlines, with one draw call each.
    pub fn paint_marks(
        &mut self,
        viewport: &Viewport<'_>,
        pane: &Pane,
        damage: &[DamagedArea],
        outlines: &[TileOutline],
    ) {
        if damage.is_empty() && outlines.is_empty() {
            return;
        }
        let mut pass = self.begin_pass(viewport, pane.size);
        if !damage.is_empty() {
            let layout = self.tiles.layout();
            let marks = damage.iter().map(|damage| DamageInstance::new(layout, pane, damage.area));
            pass.set_pipeline(&self.pipelines.get(Stage::Damage));
            draw_rects(&self.gpu, &mut pass, "damage marks", marks);
        }
        if !outlines.is_empty() {
            let outlines = outlines.iter().map(|tile| OutlineInstance::new(viewport, pane, tile));
            pass.set_pipeline(&self.pipelines.get(Stage::DebugView));
            draw_rects(&self.gpu, &mut pass, "tile outlines", outlines);
        }
    }

    pub fn submit(&mut self) {
        self.atlas.commands.submit();
    }

    /// A pass of one triangle, which runs a stage for every pixel of a rectangle.
    fn cover(
        &mut self,
        stage: Stage,
        viewport: &Viewport<'_>,
        size: ScreenSize,
        bind_groups: &[&wgpu::BindGroup],
    ) {
        let mut pass = self.begin_pass(viewport, size);
        pass.set_pipeline(&self.pipelines.get(stage));
        for (index, bind_group) in (0..).zip(bind_groups) {
            pass.set_bind_group(index, *bind_group, &[]);
        }
        pass.draw(0..3, 0..1);
    }

    /// The pass must be dropped before any other command is encoded.
    fn begin_pass(
        &mut self,
        viewport: &Viewport<'_>,
        size: ScreenSize,
    ) -> wgpu::RenderPass<'static> {
        let mut pass = self.atlas.commands.begin_pass(viewport, size, wgpu::LoadOp::Load);
        if !self.fills_pixels {
            pass.set_scissor_rect(viewport.corner.x, viewport.corner.y, 1, 1);
        }
        pass
    }

    /// Writes the pane's uniform, and returns the bindings of pane.wgsl.
    fn bind(
        &mut self,
        viewport: &Viewport<'_>,
        pane: &Pane,
        display: &Display,
        levels: Levels<'_>,
    ) -> wgpu::BindGroup {
        let uniform = uniform::encode(&self.tiles, viewport, pane, display, levels);
        self.atlas.commands.write_buffer(&self.uniform, &uniform);
        if let Some((bind_group, texture)) = &self.bind_group
            && texture == self.atlas.texture()
        {
            return bind_group.clone();
        }
        let atlas = whole_view("atlas", self.atlas.texture());
        let resources = [
            self.uniform.as_entire_binding(),
            BindingResource::TextureView(&atlas),
            BindingResource::TextureView(&self.colour_maps),
            BindingResource::Sampler(&self.sampler),
        ];
        let bind_group = self.gpu.bind_group("pane", &self.pipelines.pane_layout, resources);
        self.bind_group = Some((bind_group.clone(), self.atlas.texture().clone()));
        bind_group
    }

    fn bind_texture(
        &self,
        layout: &wgpu::BindGroupLayout,
        texture: &wgpu::TextureView,
    ) -> wgpu::BindGroup {
        self.gpu.bind_group("one texture", layout, [BindingResource::TextureView(texture)])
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
    pass.set_vertex_buffer(0, gpu.vertex_buffer(label, &instances).slice(..));
    pass.draw(0..4, 0..instances.len() as u32);
}
