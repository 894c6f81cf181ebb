//! A resting pane's picture through the Lanczos filter, for an adapter too slow to make one in a frame.
//!
//! It is made a band at a time, so that input is never kept waiting long. Then it fades in, and later
//! frames only copy it.

use super::{
    composition::Composition, display::Display, gpu::whole_view, lanczos::LanczosLevels,
    painter::Painter, viewport::Viewport,
};
use crate::{
    geometry::{Pane, ScreenArea, point2, size2},
    tiles::layout::Sampling,
};

/// The pixels that one frame adds, for each of the image's strips.
const BAND_PIXELS: u32 = 1 << 18;
const FADE_SECONDS: f64 = 0.2;
/// The time that it is drawn for, when every tile has faded in.
const AFTER_FADES: f64 = f64::INFINITY;

pub(super) struct Still {
    pub texture: wgpu::TextureView,
    /// How many of its rows are drawn.
    rows: u32,
    /// When the last of them was, in seconds.
    finished_at: Option<f64>,
}

impl Still {
    /// `bilinear` fills in for flawed tiles. Returns `None` if memory is refused.
    pub fn new(
        painter: &mut Painter,
        pane: &Pane,
        display: &Display,
        sampling: Sampling,
        bilinear: &Composition,
    ) -> Option<Self> {
        let usage = wgpu::TextureUsages::RENDER_ATTACHMENT | wgpu::TextureUsages::TEXTURE_BINDING;
        let texture = painter.gpu.try_texture("still", pane.size, 1, painter.format(), usage)?;
        let texture = whole_view("still", &texture);
        let layout = painter.tiles.layout();
        if !LanczosLevels::new(layout, pane, sampling, &painter.atlas, AFTER_FADES).is_solid {
            painter.paint_bilinear(&Viewport::new(&texture), pane, display, bilinear);
        }
        Some(Self { texture, rows: 0, finished_at: None })
    }

    pub fn is_drawn(&self) -> bool {
        self.finished_at.is_some()
    }

    /// Returns false if memory is refused.
    pub fn draw_band(
        &mut self,
        painter: &mut Painter,
        pane: &Pane,
        display: &Display,
        sampling: Sampling,
        now: f64,
    ) -> bool {
        let rows = (BAND_PIXELS / painter.strips(display) / pane.size.width)
            .clamp(1, pane.size.height - self.rows);
        let corner = point2(0, self.rows);
        let band = ScreenArea::from_origin_and_size(corner, size2(pane.size.width, rows));
        let viewport = Viewport { corner, ..Viewport::new(&self.texture) };
        self.rows += rows;
        if self.rows == pane.size.height {
            self.finished_at = Some(now);
        }
        painter.paint_lanczos(&viewport, &pane.part(band), display, sampling, AFTER_FADES)
    }

    /// How far it has faded in, from 0 to 1.
    pub fn opacity(&self, now: f64) -> f64 {
        self.finished_at.map_or(0.0, |start| ((now - start) / FADE_SECONDS).clamp(0.0, 1.0))
    }
}
