use std::sync::{Arc, OnceLock};

use anyhow::{Context, Result, anyhow};

const NO_ADAPTER: &str = if cfg!(target_os = "linux") {
    "no graphics adapter was found. Install a Vulkan or OpenGL driver; on Debian and Ubuntu, \
     `sudo apt-get install mesa-vulkan-drivers libvulkan1` gives one that works even without a GPU"
} else {
    "no graphics adapter was found. Install or update the graphics driver"
};

/// A graphics device. Clones share it.
#[derive(Clone)]
pub struct Gpu {
    pub adapter: wgpu::Adapter,
    pub device: wgpu::Device,
    pub queue: wgpu::Queue,
    failure: Arc<OnceLock<String>>,
}

impl Gpu {
    /// A device for drawing without a display.
    pub fn headless() -> Result<Self> {
        Self::with_first_backend(|backends| {
            let descriptor = wgpu::InstanceDescriptor::new_without_display_handle_from_env();
            Self::new(
                &wgpu::Instance::new(wgpu::InstanceDescriptor { backends, ..descriptor }),
                None,
            )
        })
    }

    /// Tries the platform's modern back ends, and OpenGL only if they fail, as merely loading it
    /// takes time. `WGPU_BACKEND` overrides both.
    pub fn with_first_backend<T>(mut open: impl FnMut(wgpu::Backends) -> Result<T>) -> Result<T> {
        match wgpu::Backends::from_env() {
            Some(chosen) => open(chosen),
            None => open(wgpu::Backends::PRIMARY)
                .or_else(|first| open(wgpu::Backends::GL).or(Err(first))),
        }
    }

    /// A device that can present to `surface`, if one is given. Only WebGL2's limits are asked for,
    /// apart from the size of a texture, which has to match the screen.
    pub fn new(instance: &wgpu::Instance, surface: Option<&wgpu::Surface<'_>>) -> Result<Self> {
        let options = wgpu::RequestAdapterOptions {
            power_preference: wgpu::PowerPreference::from_env().unwrap_or_default(),
            compatible_surface: surface,
            ..Default::default()
        };
        let adapter = pollster::block_on(instance.request_adapter(&options))
            .map_err(|_| anyhow!(NO_ADAPTER))?;
        let descriptor = wgpu::DeviceDescriptor {
            required_limits: wgpu::Limits::downlevel_webgl2_defaults()
                .using_resolution(adapter.limits()),
            memory_hints: wgpu::MemoryHints::MemoryUsage,
            ..Default::default()
        };
        let (device, queue) = pollster::block_on(adapter.request_device(&descriptor))
            .with_context(|| {
                format!("the graphics adapter {} cannot be used", adapter.get_info().name)
            })?;
        let failure = Arc::new(OnceLock::new());
        let (on_loss, on_error) = (failure.clone(), failure.clone());
        device.set_device_lost_callback(move |_, why| {
            _ = on_loss.set(format!("the graphics device was lost: {why}"))
        });
        device.on_uncaptured_error(Arc::new(move |error| {
            on_error.get_or_init(|| format!("the graphics device failed: {error}"));
        }));
        Ok(Self { adapter, device, queue, failure })
    }

    /// Why the device can no longer be trusted. The remedy is a new `Gpu`, and new scenes on it.
    pub fn failure(&self) -> Option<&str> {
        self.failure.get().map(String::as_str)
    }

    pub fn is_software(&self) -> bool {
        self.adapter.get_info().device_type == wgpu::DeviceType::Cpu
    }

    /// The adapter's name and back end, and whether it is software.
    pub fn description(&self) -> String {
        let info = self.adapter.get_info();
        let software = if self.is_software() { ", software" } else { "" };
        format!("{} ({:?}{software})", info.name, info.backend)
    }

    /// A flat texture with no mipmaps.
    pub fn texture(
        &self,
        size: [u32; 3],
        format: wgpu::TextureFormat,
        usage: wgpu::TextureUsages,
    ) -> wgpu::Texture {
        self.device.create_texture(&wgpu::TextureDescriptor {
            label: None,
            size: wgpu::Extent3d {
                width: size[0],
                height: size[1],
                depth_or_array_layers: size[2],
            },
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
        self.failure().map_or(Ok(()), |failure| Err(anyhow!("{failure}")))?;
        Ok(waited.map(drop)?)
    }
}
