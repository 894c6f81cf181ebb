//! Small pictures of the image for the panels: the minimap and the thumbnails.

use egui::TextureId;

use crate::{
    render::{Display, Gpu, Scene, Target},
    tiles::Pane,
};

/// How many are kept once they are out of sight.
const KEPT: usize = 64;

struct Miniature {
    pane: Pane,
    texture: wgpu::TextureView,
    id: TextureId,
    /// Whether a panel shows it in this frame.
    shown: bool,
    complete: bool,
}

/// Each is drawn frame by frame until its tiles have all arrived, and then left alone.
#[derive(Default)]
pub struct Miniatures {
    /// The one that was shown longest ago comes first.
    all: Vec<Miniature>,
    asked: Vec<Pane>,
    display: Option<Display>,
}

impl Miniatures {
    /// The picture of a pane. It is `None` for one frame when it is first asked for.
    pub fn get(&mut self, pane: Pane) -> Option<TextureId> {
        let found = self.all.iter_mut().find(|miniature| miniature.pane == pane);
        if found.is_none() && !self.asked.contains(&pane) {
            self.asked.push(pane);
        }
        found.map(|miniature| {
            miniature.shown = true;
            miniature.id
        })
    }

    /// Makes room for those that were asked for, and says whether there were any.
    pub fn provide(
        &mut self,
        gpu: &Gpu,
        format: wgpu::TextureFormat,
        painter: &mut egui_wgpu::Renderer,
    ) -> bool {
        self.all.sort_by_key(|miniature| miniature.shown);
        let hidden = self.all.iter().filter(|miniature| !miniature.shown).count();
        self.all.drain(..hidden.saturating_sub(KEPT)).for_each(|old| painter.free_texture(&old.id));
        let any = !self.asked.is_empty();
        for pane in self.asked.drain(..) {
            let usage =
                wgpu::TextureUsages::RENDER_ATTACHMENT | wgpu::TextureUsages::TEXTURE_BINDING;
            let texture = gpu
                .texture([pane.size[0], pane.size[1], 1], format, usage)
                .create_view(&Default::default());
            let id =
                painter.register_native_texture(&gpu.device, &texture, wgpu::FilterMode::Linear);
            self.all.push(Miniature { pane, texture, id, shown: true, complete: false });
        }
        any
    }

    /// Has them all drawn again.
    pub fn outdate(&mut self) {
        self.display = None;
    }

    /// Those in sight whose tiles are still needed.
    pub fn unfinished(&mut self, display: &Display) -> impl Iterator<Item = Pane> {
        if self.display.as_ref() != Some(display) {
            self.display = Some(display.clone());
            self.all.iter_mut().for_each(|miniature| miniature.complete = false);
        }
        self.all
            .iter()
            .filter(|miniature| miniature.shown && !miniature.complete)
            .map(|miniature| miniature.pane)
    }

    /// Says whether another frame is needed.
    pub fn draw(&mut self, scene: &mut Scene, display: &Display) -> bool {
        let mut needs_frame = false;
        for miniature in &mut self.all {
            if std::mem::take(&mut miniature.shown) && !miniature.complete {
                let drawn = scene.draw(&Target::new(&miniature.texture), &miniature.pane, display);
                miniature.complete = drawn.complete;
                needs_frame |= drawn.needs_frame;
            }
        }
        needs_frame
    }
}
