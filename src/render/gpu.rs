//! Choosing a graphics adapter, and noticing when its device fails.

use std::sync::{Arc, OnceLock};

use anyhow::{Context, Result, bail};
use euclid::Size2D;

use crate::base::panics;

const NO_ADAPTER: &str = if cfg!(target_os = "linux") {
    "no graphics adapter was found. Install a Vulkan or OpenGL driver; on Debian and Ubuntu, \
     `sudo apt-get install mesa-vulkan-drivers libvulkan1` gives one that works even without a GPU"
} else {
    "no graphics adapter was found. Install or update the graphics driver"
};

/// A graphics device. Clones share it.
#[derive(Clone)]
pub struct Gpu {
    pub(crate) adapter: wgpu::Adapter,
    pub device: wgpu::Device,
    pub queue: wgpu::Queue,
    /// The first error or loss that the device reported.
    failure: Arc<OnceLock<String>>,
}

impl Gpu {
    /// A device for drawing without a display.
    pub fn headless() -> Result<Self> {
        Self::with_first_backend(|backends| {
            let descriptor = wgpu::InstanceDescriptor::new_without_display_handle_from_env();
            let instance = wgpu::Instance::new(wgpu::InstanceDescriptor { backends, ..descriptor });
            Self::new(&instance, None)
        })
    }

    /// Calls `open` with the platform's modern back ends, and with OpenGL only if that fails,
    /// because merely loading OpenGL takes time. `WGPU_BACKEND` overrides both.
    pub(crate) fn with_first_backend<T>(
        mut open: impl FnMut(wgpu::Backends) -> Result<T>,
    ) -> Result<T> {
        if let Some(chosen) = wgpu::Backends::from_env() {
            log::info!("WGPU_BACKEND chooses {chosen:?}");
            return open(chosen);
        }
        open(wgpu::Backends::PRIMARY).or_else(|first_error| {
            log::info!("trying OpenGL, as the other back ends failed: {first_error:#}");
            open(wgpu::Backends::GL).map_err(|error| {
                log::info!("OpenGL failed too: {error:#}");
                first_error
            })
        })
    }

    /// A device that can present to `surface`, if one is given. Only WebGL2's limits are asked for,
    /// apart from the size of a texture, which has to match the screen.
    pub(crate) fn new(
        instance: &wgpu::Instance,
        surface: Option<&wgpu::Surface<'_>>,
    ) -> Result<Self> {
        let adapter = choose_adapter(instance, surface)?;
        let descriptor = wgpu::DeviceDescriptor {
            label: Some("hyperzoom"),
            required_limits: wgpu::Limits::downlevel_webgl2_defaults()
                .using_resolution(adapter.limits()),
            memory_hints: wgpu::MemoryHints::MemoryUsage,
            ..Default::default()
        };
        log_limits("the adapter's limits", &adapter.limits());
        log_limits("limits in use", &descriptor.required_limits);
        let (device, queue) = pollster::block_on(adapter.request_device(&descriptor))
            .with_context(|| {
                format!("the graphics adapter {} cannot be used", adapter.get_info().name)
            })?;

        let failure = Arc::new(OnceLock::new());
        let (on_loss, on_error) = (failure.clone(), failure.clone());
        device.set_device_lost_callback(move |_, why| {
            on_loss.get_or_init(|| format!("the graphics device was lost: {why}"));
        });
        device.on_uncaptured_error(Arc::new(move |error| {
            log::debug!("graphics error: {error}");
            on_error.get_or_init(|| format!("the graphics device failed: {error}"));
        }));
        Ok(Self { adapter, device, queue, failure })
    }

    /// Fails once the device can no longer be trusted. The remedy is a new `Gpu`, and new scenes
    /// on it.
    pub(crate) fn check(&self) -> Result<()> {
        match self.failure.get() {
            Some(failure) => bail!("{failure}"),
            None => Ok(()),
        }
    }

    pub(crate) fn is_software(&self) -> bool {
        self.adapter.get_info().device_type == wgpu::DeviceType::Cpu
    }

    /// The adapter's name and back end, and whether it is software.
    pub(crate) fn description(&self) -> String {
        let info = self.adapter.get_info();
        let software = if self.is_software() { ", software" } else { "" };
        format!("{} ({:?}{software})", info.name, info.backend)
    }

    /// A two-dimensional texture with no mipmaps.
    pub fn texture<Space>(
        &self,
        label: &str,
        size: Size2D<u32, Space>,
        format: wgpu::TextureFormat,
        usage: wgpu::TextureUsages,
    ) -> wgpu::Texture {
        self.array_texture(label, size, 1, format, usage)
    }

    pub(super) fn array_texture<Space>(
        &self,
        label: &str,
        size: Size2D<u32, Space>,
        layers: u32,
        format: wgpu::TextureFormat,
        usage: wgpu::TextureUsages,
    ) -> wgpu::Texture {
        self.device.create_texture(&wgpu::TextureDescriptor {
            label: Some(label),
            size: wgpu::Extent3d { depth_or_array_layers: layers, ..extent(size) },
            mip_level_count: 1,
            sample_count: 1,
            dimension: wgpu::TextureDimension::D2,
            format,
            usage,
            view_formats: &[],
        })
    }

    /// Waits for all that was submitted.
    pub fn finish(&self) -> Result<()> {
        let waited = self.device.poll(wgpu::PollType::wait_indefinitely());
        // The device's own report says more than the error from polling it.
        self.check()?;
        waited?;
        Ok(())
    }
}

/// A view of the whole of a texture.
pub(crate) fn whole_view(label: &str, texture: &wgpu::Texture) -> wgpu::TextureView {
    texture.create_view(&wgpu::TextureViewDescriptor { label: Some(label), ..Default::default() })
}

/// The extent of one layer.
pub(super) fn extent<Space>(size: Size2D<u32, Space>) -> wgpu::Extent3d {
    wgpu::Extent3d { width: size.width, height: size.height, depth_or_array_layers: 1 }
}

fn choose_adapter(
    instance: &wgpu::Instance,
    surface: Option<&wgpu::Surface<'_>>,
) -> Result<wgpu::Adapter> {
    let options = wgpu::RequestAdapterOptions {
        power_preference: wgpu::PowerPreference::from_env().unwrap_or_default(),
        compatible_surface: surface,
        ..Default::default()
    };
    let adapter = match pollster::block_on(instance.request_adapter(&options)) {
        Ok(adapter) => adapter,
        Err(error) => {
            log::info!("no adapter: {error}");
            bail!(NO_ADAPTER);
        }
    };
    let wgpu::AdapterInfo { name, backend, device_type, driver, driver_info, .. } =
        adapter.get_info();
    let driver = format!("{driver} {driver_info}");
    let description =
        format!("{name} ({device_type:?}), back end {backend:?}, driver {}", driver.trim());
    log::info!("adapter: {description}");
    panics::set_adapter(description);
    Ok(adapter)
}

/// Logs the limits that bound the size of a window, of the atlas and of a pane's uniform.
fn log_limits(heading: &str, limits: &wgpu::Limits) {
    log::info!(
        "{heading}: textures of {} pixels a side and {} layers, uniforms of {} bytes, buffers of \
         {} bytes",
        limits.max_texture_dimension_2d,
        limits.max_texture_array_layers,
        limits.max_uniform_buffer_binding_size,
        limits.max_buffer_size,
    );
}
