//! Everything that goes with a graphics device, and is made anew when one is lost.

use std::{sync::Arc, time::Duration};

use anyhow::{Context, Result, bail};
use winit::{
    event_loop::OwnedDisplayHandle,
    raw_window_handle::{HasDisplayHandle, RawDisplayHandle},
    window::Window,
};

use super::{panels, thumbnails::Thumbnails, timing::Feedback};
use crate::{
    geometry::{ScreenSize, point2, size2},
    render::{Colour, Compositor, Contents, Display, Drawn, Gpu, Viewport},
    viewer::{PlacedPane, Viewer},
};

pub(super) struct Screen {
    pub gpu: Gpu,
    pub egui: egui_winit::State,
    pub thumbnails: Thumbnails,
    /// Where the display can say when it showed a frame.
    pub feedback: Option<Feedback>,
    pub is_wayland: bool,
    surface: wgpu::Surface<'static>,
    config: wgpu::SurfaceConfiguration,
    /// Whether the surface has to be configured before its next frame.
    outdated: bool,
    painter: egui_wgpu::Renderer,
    compositor: Compositor,
}

pub(super) enum Acquired {
    Texture(wgpu::SurfaceTexture),
    NotYet,
    /// An event will say when the window can be seen again.
    Hidden,
}

/// What came of drawing the image.
#[derive(Clone, Copy)]
pub(super) struct Painted {
    /// The share of the first pane that is drawn at full sharpness.
    pub sharp: f64,
    pub has_pixels: bool,
    pub needs_frame: bool,
}

impl Screen {
    pub fn new(
        window: &Arc<Window>,
        display: OwnedDisplayHandle,
        interface_scale: f64,
    ) -> Result<Self> {
        let (gpu, surface) = Gpu::with_first_backend(|backends| {
            let descriptor = wgpu::InstanceDescriptor::new_with_display_handle_from_env(Box::new(
                display.clone(),
            ));
            let instance = wgpu::Instance::new(wgpu::InstanceDescriptor { backends, ..descriptor });
            match instance.create_surface(window.clone()) {
                Ok(surface) => Ok((Gpu::new(&instance, Some(&surface))?, surface)),
                // The usual cause is that there is no driver, and that has the more helpful message.
                Err(error) => Gpu::new(&instance, None)
                    .and(Err(error).context("the window cannot be drawn in")),
            }
        })?;
        let mut config = surface
            .get_default_config(&gpu.adapter, 1, 1)
            .context("the window cannot be drawn in")?;
        let abilities = surface.get_capabilities(&gpu.adapter);
        // The shaders write sRGB values themselves.
        let plain = [
            wgpu::TextureFormat::Bgra8Unorm,
            wgpu::TextureFormat::Rgba8Unorm,
            wgpu::TextureFormat::Rgb10a2Unorm,
        ];
        let format = plain.into_iter().find(|format| abilities.formats.contains(format));
        config.format =
            format.context("the window offers no plain 8-bit or 10-bit pixel format")?;
        config.present_mode = wgpu::PresentMode::Fifo;
        // No frame waits in a queue, which keeps a drag close to the pointer. The pacer counts on it.
        config.desired_maximum_frame_latency = 1;
        log::info!("surface format {:?}, of {:?}", config.format, abilities.formats);
        log::info!("present mode {:?}, of {:?}", config.present_mode, abilities.present_modes);

        let context = panels::egui_context(interface_scale);
        let longest_side = gpu.device.limits().max_texture_dimension_2d as usize;
        let scale_factor = Some(window.scale_factor() as f32);
        let egui = egui_winit::State::new(
            context,
            egui::ViewportId::ROOT,
            window,
            scale_factor,
            None,
            Some(longest_side),
        );
        let options = egui_wgpu::RendererOptions { dithering: false, ..Default::default() };
        let painter = egui_wgpu::Renderer::new(&gpu.device, config.format, options);
        let is_wayland = window
            .display_handle()
            .is_ok_and(|handle| matches!(handle.as_raw(), RawDisplayHandle::Wayland(_)));
        Ok(Self {
            compositor: Compositor::new(&gpu, config.format),
            feedback: Feedback::new(window),
            is_wayland,
            gpu,
            egui,
            thumbnails: Thumbnails::default(),
            surface,
            config,
            outdated: true,
            painter,
        })
    }

    pub fn size(&self) -> ScreenSize {
        size2(self.config.width, self.config.height)
    }

    /// Waits for the display to take another frame. An error means that this screen is of no more use.
    pub fn acquire(&mut self, size: ScreenSize) -> Result<Acquired> {
        use wgpu::CurrentSurfaceTexture as Current;
        let longest_side = self.gpu.device.limits().max_texture_dimension_2d;
        let size = size.clamp(ScreenSize::splat(1), ScreenSize::splat(longest_side));
        // A device reports its loss only when it is polled.
        _ = self.gpu.device.poll(wgpu::PollType::Poll);
        self.gpu.check()?;
        if std::mem::take(&mut self.outdated) || size != self.size() {
            (self.config.width, self.config.height) = size.to_tuple();
            log::debug!("surface configured at {} x {}", size.width, size.height);
            self.surface.configure(&self.gpu.device, &self.config);
            self.gpu.check()?;
        }
        match self.surface.get_current_texture() {
            Current::Success(frame) => return Ok(Acquired::Texture(frame)),
            Current::Suboptimal(frame) => {
                self.outdated = true;
                return Ok(Acquired::Texture(frame));
            }
            Current::Outdated => self.outdated = true,
            Current::Timeout => {}
            Current::Occluded => return Ok(Acquired::Hidden),
            Current::Lost | Current::Validation => {
                self.gpu.check()?;
                bail!("the window's surface was lost");
            }
        }
        Ok(Acquired::NotYet)
    }

    /// Asks for the tiles that the viewer needs, and draws those that are there.
    pub fn draw_image(
        &mut self,
        target: &wgpu::TextureView,
        time: Duration,
        viewer: &Viewer,
        mut contents: Contents,
    ) -> Painted {
        let mut needs_frame =
            self.thumbnails.allocate(&self.gpu, self.config.format, &mut self.painter);
        if self.compositor.begin_frame(&contents, time.as_secs_f64()) {
            self.thumbnails.invalidate();
        }
        let first = &mut contents.first;
        first.display = first.display.resolved(&first.tiles).opaque();
        let thumbnail_display = Display { debug_tiles: false, ..first.display.clone() };
        let mut demand = viewer.demand();
        contents.want_overlaid(&demand);
        demand.now.extend(self.thumbnails.unfinished(&thumbnail_display));
        contents.first.tiles.want(demand);

        let half_angle_tangent = viewer.camera().lens().half_tangents()[0];
        let scale_factor = self.egui.egui_ctx().pixels_per_point().into();
        let drawn: Vec<Drawn> = (viewer.panes().into_iter())
            .map(|PlacedPane { pane, side, left }| {
                let viewport =
                    Viewport { texture: target, corner: point2(left, 0), half_angle_tangent };
                self.compositor.draw(&contents, &viewport, (&pane, side), scale_factor)
            })
            .collect();
        if let Some(scene) = self.compositor.first_scene() {
            needs_frame |= self.thumbnails.draw(scene, &thumbnail_display);
        }
        Painted {
            sharp: drawn[0].sharp,
            has_pixels: drawn.iter().any(|pane| pane.has_pixels),
            needs_frame: needs_frame || drawn.iter().any(|pane| pane.needs_frame),
        }
    }

    /// Draws over the image, or over a plain background if there is none.
    pub fn draw_interface(
        &mut self,
        target: &wgpu::TextureView,
        output: &mut egui::FullOutput,
        over_image: bool,
    ) {
        let Gpu { device, queue, .. } = &self.gpu;
        let meshes = self
            .egui
            .egui_ctx()
            .tessellate(std::mem::take(&mut output.shapes), output.pixels_per_point);
        for (id, changes) in output.textures_delta.set.drain() {
            for change in &changes {
                self.painter.update_texture(device, queue, id, change);
            }
        }
        let screen = egui_wgpu::ScreenDescriptor {
            size_in_pixels: self.size().into(),
            pixels_per_point: output.pixels_per_point,
        };
        let mut encoder = device
            .create_command_encoder(&wgpu::CommandEncoderDescriptor { label: Some("interface") });
        let uploads = self.painter.update_buffers(device, queue, &mut encoder, &meshes, &screen);
        let [r, g, b, a] = Colour::BACKGROUND.0.map(|part| f64::from(part) / 255.0);
        let load = if over_image {
            wgpu::LoadOp::Load
        } else {
            wgpu::LoadOp::Clear(wgpu::Color { r, g, b, a })
        };
        let attachment = wgpu::RenderPassColorAttachment {
            view: target,
            depth_slice: None,
            resolve_target: None,
            ops: wgpu::Operations { load, store: wgpu::StoreOp::Store },
        };
        let pass = encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
            label: Some("interface"),
            color_attachments: &[Some(attachment)],
            ..Default::default()
        });
        self.painter.render(&mut pass.forget_lifetime(), &meshes, &screen);
        queue.submit(uploads.into_iter().chain([encoder.finish()]));
        for id in output.textures_delta.free.drain() {
            self.painter.free_texture(&id);
        }
    }

    pub fn present(&mut self, texture: wgpu::SurfaceTexture) {
        self.gpu.queue.present(texture);
        self.compositor.end_frame();
    }
}
