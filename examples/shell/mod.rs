//! A bare egui window for the examples. Nothing here is about the camera.

use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use winit::application::ApplicationHandler;
use winit::dpi::LogicalSize;
use winit::event::WindowEvent;
use winit::event_loop::{ActiveEventLoop, EventLoop};
use winit::window::{Window, WindowId};

pub trait Example {
    /// Draws a frame. `elapsed` is the time since the last one, or zero if nothing was moving then.
    fn show(&mut self, ui: &mut egui::Ui, elapsed: Duration) -> Result<()>;

    /// Prints what the camera does for a scripted user.
    fn rehearse(&mut self) -> Result<()>;
}

/// Shows `example` in a window, or rehearses it where there is no display.
pub fn run(title: &str, mut example: impl Example) -> Result<()> {
    let Ok(events) = EventLoop::new() else {
        eprintln!("There is no display, so here is a scripted run instead.");
        return example.rehearse();
    };
    let mut shell = Shell { title, example, screen: None, last_frame: None, outcome: Ok(()) };
    events.run_app(&mut shell)?;
    shell.outcome
}

struct Shell<'a, E> {
    title: &'a str,
    example: E,
    screen: Option<Screen>,
    /// `None` while nothing moves.
    last_frame: Option<Instant>,
    outcome: Result<()>,
}

impl<E: Example> ApplicationHandler for Shell<'_, E> {
    fn resumed(&mut self, events: &ActiveEventLoop) {
        self.outcome = Screen::new(events, self.title).map(|screen| self.screen = Some(screen));
    }

    fn window_event(&mut self, events: &ActiveEventLoop, _: WindowId, event: WindowEvent) {
        let Some(screen) = &mut self.screen else { return };
        match event {
            WindowEvent::CloseRequested => events.exit(),
            WindowEvent::RedrawRequested => {
                let now = Instant::now();
                let elapsed = self.last_frame.map_or(Duration::ZERO, |last| now - last);
                let moving = screen.draw(|ui| self.outcome = self.example.show(ui, elapsed));
                self.last_frame = moving.then_some(now);
                if moving {
                    screen.window.request_redraw();
                }
            }
            _ if screen.egui.on_window_event(&screen.window, &event).repaint => {
                screen.window.request_redraw()
            }
            _ => {}
        }
    }

    fn about_to_wait(&mut self, events: &ActiveEventLoop) {
        if self.outcome.is_err() {
            events.exit();
        }
    }

    fn exiting(&mut self, _: &ActiveEventLoop) {
        self.screen = None;
    }
}

struct Screen {
    window: Arc<Window>,
    surface: wgpu::Surface<'static>,
    config: wgpu::SurfaceConfiguration,
    device: wgpu::Device,
    queue: wgpu::Queue,
    egui: egui_winit::State,
    painter: egui_wgpu::Renderer,
}

impl Screen {
    fn new(events: &ActiveEventLoop, title: &str) -> Result<Self> {
        let attributes = Window::default_attributes().with_title(title);
        let window =
            Arc::new(events.create_window(attributes.with_inner_size(LogicalSize::new(900, 560)))?);
        let display = Box::new(events.owned_display_handle());
        let instance = wgpu::Instance::new(
            wgpu::InstanceDescriptor::new_with_display_handle_from_env(display),
        );
        let surface = instance.create_surface(window.clone())?;
        let options = wgpu::RequestAdapterOptions {
            compatible_surface: Some(&surface),
            ..Default::default()
        };
        let adapter = pollster::block_on(instance.request_adapter(&options))?;
        let descriptor = wgpu::DeviceDescriptor {
            label: Some("example"),
            required_limits: adapter.limits(),
            ..Default::default()
        };
        let (device, queue) = pollster::block_on(adapter.request_device(&descriptor))?;
        let mut config =
            surface.get_default_config(&adapter, 0, 0).context("cannot draw in the window")?;
        config.format =
            egui_wgpu::preferred_framebuffer_format(&surface.get_capabilities(&adapter).formats)?;
        config.present_mode = wgpu::PresentMode::Fifo;

        let (context, mut fonts) = (egui::Context::default(), egui::FontDefinitions::empty());
        let font = egui::FontData::from_static(epaint_default_fonts::UBUNTU_LIGHT);
        fonts.font_data.insert("text".into(), font.into());
        fonts.families.values_mut().for_each(|family| family.push("text".into()));
        context.set_fonts(fonts);
        context.set_theme(egui::Theme::Light);
        let egui =
            egui_winit::State::new(context, egui::ViewportId::ROOT, &window, None, None, None);
        let painter = egui_wgpu::Renderer::new(&device, config.format, Default::default());
        Ok(Self { window, surface, config, device, queue, egui, painter })
    }

    /// Returns whether another frame is wanted.
    fn draw(&mut self, show: impl FnMut(&mut egui::Ui)) -> bool {
        let Self { window, surface, config, device, queue, egui, painter } = self;
        let size = <[u32; 2]>::from(window.inner_size()).map(|side| side.max(1));
        if size != [config.width, config.height] {
            [config.width, config.height] = size;
            surface.configure(device, config);
        }
        use wgpu::CurrentSurfaceTexture::{Suboptimal, Success};
        let (Success(frame) | Suboptimal(frame)) = surface.get_current_texture() else {
            // A size that cannot match makes the next frame configure the surface again.
            config.width = 0;
            return true;
        };

        let context = egui.egui_ctx().clone();
        let mut output = context.run_ui(egui.take_egui_input(window), show);
        egui.handle_platform_output(window, output.platform_output);
        for (id, changes) in output.textures_delta.set.drain() {
            changes.iter().for_each(|change| painter.update_texture(device, queue, id, change));
        }
        let meshes = context.tessellate(output.shapes, output.pixels_per_point);
        let screen = egui_wgpu::ScreenDescriptor {
            size_in_pixels: size,
            pixels_per_point: output.pixels_per_point,
        };
        let mut encoder = device.create_command_encoder(&Default::default());
        let uploads = painter.update_buffers(device, queue, &mut encoder, &meshes, &screen);
        let attachment = wgpu::RenderPassColorAttachment {
            view: &frame.texture.create_view(&Default::default()),
            depth_slice: None,
            resolve_target: None,
            ops: Default::default(),
        };
        let pass = wgpu::RenderPassDescriptor {
            label: Some("egui"),
            color_attachments: &[Some(attachment)],
            ..Default::default()
        };
        painter.render(&mut encoder.begin_render_pass(&pass).forget_lifetime(), &meshes, &screen);
        queue.submit(uploads.into_iter().chain([encoder.finish()]));
        queue.present(frame);
        output.textures_delta.free.drain().for_each(|id| painter.free_texture(&id));
        output.viewport_output.values().any(|viewport| viewport.repaint_delay.is_zero())
    }
}
