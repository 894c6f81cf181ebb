//! Small pictures of the image for the panels: the minimap and those of the bookmarks.

use egui::TextureId;

use crate::{
    geometry::Pane,
    render::{Display, Gpu, Scene, Viewport},
};

/// How many are kept once they are out of sight.
const KEPT: usize = 64;

struct Thumbnail {
    pane: Pane,
    texture: wgpu::TextureView,
    id: TextureId,
    /// Whether a panel shows it in this frame.
    shown: bool,
    complete: bool,
}

/// Each is drawn frame by frame until its tiles have all arrived, and then left alone.
#[derive(Default)]
pub(super) struct Thumbnails {
    /// The one that was shown longest ago comes first.
    all: Vec<Thumbnail>,
    /// Those that a panel has asked for, and that have no texture yet.
    asked: Vec<Pane>,
    /// The settings that they were drawn with.
    display: Option<Display>,
}

impl Thumbnails {
    /// The picture of a pane. It is `None` for one frame when it is first asked for.
    pub fn get(&mut self, pane: Pane) -> Option<TextureId> {
        if let Some(thumbnail) = self.all.iter_mut().find(|thumbnail| thumbnail.pane == pane) {
            thumbnail.shown = true;
            return Some(thumbnail.id);
        }
        if !self.asked.contains(&pane) {
            self.asked.push(pane);
        }
        None
    }

    /// Frees the oldest hidden ones, and makes textures for those that were asked for. Says whether
    /// it made any.
    pub fn allocate(
        &mut self,
        gpu: &Gpu,
        format: wgpu::TextureFormat,
        painter: &mut egui_wgpu::Renderer,
    ) -> bool {
        self.all.sort_by_key(|thumbnail| thumbnail.shown);
        let hidden = self.all.iter().filter(|thumbnail| !thumbnail.shown).count();
        for old in self.all.drain(..hidden.saturating_sub(KEPT)) {
            painter.free_texture(&old.id);
        }
        let any = !self.asked.is_empty();
        for pane in self.asked.drain(..) {
            let usage =
                wgpu::TextureUsages::RENDER_ATTACHMENT | wgpu::TextureUsages::TEXTURE_BINDING;
            let texture =
                gpu.texture("thumbnail", pane.size, format, usage).create_view(&Default::default());
            let id =
                painter.register_native_texture(&gpu.device, &texture, wgpu::FilterMode::Linear);
            self.all.push(Thumbnail { pane, texture, id, shown: true, complete: false });
        }
        any
    }

    /// Has them all drawn again.
    pub fn invalidate(&mut self) {
        self.display = None;
    }

    /// Those in sight whose tiles are still needed.
    pub fn unfinished(&mut self, display: &Display) -> impl Iterator<Item = Pane> {
        if self.display.as_ref() != Some(display) {
            self.display = Some(display.clone());
            for thumbnail in &mut self.all {
                thumbnail.complete = false;
            }
        }
        self.all
            .iter()
            .filter(|thumbnail| thumbnail.shown && !thumbnail.complete)
            .map(|thumbnail| thumbnail.pane)
    }

    /// Draws those in sight that are unfinished, and says whether another frame is needed.
    pub fn draw(&mut self, scene: &mut Scene, display: &Display) -> bool {
        let mut needs_frame = false;
        for thumbnail in &mut self.all {
            if std::mem::take(&mut thumbnail.shown) && !thumbnail.complete {
                let drawn =
                    scene.draw(&Viewport::new(&thumbnail.texture), &thumbnail.pane, display);
                thumbnail.complete = drawn.complete;
                needs_frame |= drawn.needs_frame;
            }
        }
        needs_frame
    }
}
