//! Opening a graphics device, and noticing when it fails or runs out of memory.

use std::sync::{
    Arc, OnceLock,
    atomic::{AtomicU32, Ordering},
};

use anyhow::{Context, Result, anyhow, bail};
use bytemuck::Pod;
use euclid::Size2D;
use wgpu::util::DeviceExt;

use super::adapter;
use crate::base::panics;

const NO_ADAPTER: &str = if cfg!(target_os = "linux") {
    "no graphics adapter was found. Install a Vulkan or OpenGL driver; on Debian and Ubuntu, \
     `sudo apt-get install mesa-vulkan-drivers libvulkan1` gives one that works even without a GPU"
} else {
    "no graphics adapter was found. Install or update the graphics driver"
};

/// How many devices have failed for lack of memory. It outlives them, so that the next asks for less.
static MEMORY_FAILURES: AtomicU32 = AtomicU32::new(0);

/// What comes of trying some back ends.
pub(crate) trait Opened {
    fn gpu(&self) -> &Gpu;
}

impl Opened for Gpu {
    fn gpu(&self) -> &Gpu {
        self
    }
}

impl Opened for (Gpu, wgpu::Surface<'_>) {
    fn gpu(&self) -> &Gpu {
        &self.0
    }
}

/// A graphics device. Clones share it.
#[derive(Clone)]
pub struct Gpu {
    pub(crate) adapter: wgpu::Adapter,
    pub device: wgpu::Device,
    pub queue: wgpu::Queue,
    /// The first error or loss that the device reported.
    failure: Arc<OnceLock<String>>,
    /// Larger textures are refused without asking the driver.
    max_texture_bytes: u64,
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

    /// Calls `open` with the platform's modern back ends. Merely loading OpenGL takes time, so it is
    /// tried only if they find no hardware. `WGPU_BACKEND` overrides both.
    pub(crate) fn with_first_backend<T: Opened>(
        mut open: impl FnMut(wgpu::Backends) -> Result<T>,
    ) -> Result<T> {
        let opened = if let Some(chosen) = wgpu::Backends::from_env() {
            log::info!("WGPU_BACKEND chooses {chosen:?}");
            open(chosen)?
        } else {
            match open(wgpu::Backends::PRIMARY) {
                Ok(first) if first.gpu().is_software() && adapter::may_have_hardware() => {
                    log::info!("trying OpenGL, as the other back ends found only software");
                    let second = open(wgpu::Backends::GL).ok();
                    second.filter(|second| !second.gpu().is_software()).unwrap_or(first)
                }
                Ok(first) => first,
                Err(first_error) => {
                    log::info!("trying OpenGL, as the other back ends failed: {first_error:#}");
                    open(wgpu::Backends::GL).map_err(|error| {
                        log::info!("OpenGL failed too: {error:#}");
                        first_error
                    })?
                }
            }
        };
        panics::set_adapter(full_description(&opened.gpu().adapter));
        Ok(opened)
    }

    /// A device on the best adapter that works, and that can present to `surface` if one is given.
    pub(crate) fn new(
        instance: &wgpu::Instance,
        surface: Option<&wgpu::Surface<'_>>,
    ) -> Result<Self> {
        let mut first_error = None;
        for adapter in adapter::ranked(instance, surface) {
            match Self::on_adapter(adapter) {
                Ok(gpu) => return Ok(gpu),
                Err(error) => {
                    log::info!("{error:#}");
                    first_error.get_or_insert(error);
                }
            }
        }
        Err(first_error.unwrap_or_else(|| anyhow!(NO_ADAPTER)))
    }

    /// Only WebGL2's limits are asked for, apart from the size of a texture, which has to match the
    /// screen.
    fn on_adapter(adapter: wgpu::Adapter) -> Result<Self> {
        let description = full_description(&adapter);
        log::info!("adapter: {description}");
        panics::set_adapter(description);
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
            // wgpu loses the device when memory runs out anywhere but in making a resource.
            on_loss.get_or_init(|| {
                count_memory_failure(why.to_lowercase().contains("out of memory"));
                format!("the graphics device was lost: {why}")
            });
        });
        device.on_uncaptured_error(Arc::new(move |error| {
            log::debug!("graphics error: {error}");
            on_error.get_or_init(|| {
                count_memory_failure(matches!(error, wgpu::Error::OutOfMemory { .. }));
                format!("the graphics device failed: {error}")
            });
        }));
        Ok(Self { adapter, device, queue, failure, max_texture_bytes: u64::MAX })
    }

    /// The same device, as if its driver refused any optional texture of more than `bytes`.
    pub fn refusing_over(&self, bytes: u64) -> Self {
        Self { max_texture_bytes: bytes, ..self.clone() }
    }

    /// How much of `wanted` bytes to ask for: half as many for each device that ran out of memory.
    pub(super) fn prudent_share(wanted: u64) -> u64 {
        wanted >> MEMORY_FAILURES.load(Ordering::Relaxed).min(u64::BITS - 1)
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
        adapter::is_software(&self.adapter.get_info())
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

    /// `None` if memory is refused, which leaves the device usable.
    pub(super) fn try_texture<Space>(
        &self,
        label: &str,
        size: Size2D<u32, Space>,
        layers: u32,
        format: wgpu::TextureFormat,
        usage: wgpu::TextureUsages,
    ) -> Option<wgpu::Texture> {
        let texel_bytes = format.block_copy_size(None).unwrap_or_default();
        let bytes = size.to_u64().area() * u64::from(layers * texel_bytes);
        if bytes <= self.max_texture_bytes {
            let scope = self.device.push_error_scope(wgpu::ErrorFilter::OutOfMemory);
            let texture = self.array_texture(label, size, layers, format, usage);
            if pollster::block_on(scope.pop()).is_none() {
                return Some(texture);
            }
        }
        log::info!("the graphics driver refused {bytes} bytes for the {label}");
        None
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

    /// `resources` are in the order of their binding numbers, from 0.
    pub(super) fn bind_group<const N: usize>(
        &self,
        label: &str,
        layout: &wgpu::BindGroupLayout,
        resources: [wgpu::BindingResource<'_>; N],
    ) -> wgpu::BindGroup {
        let entry = |(binding, resource)| wgpu::BindGroupEntry { binding, resource };
        let entries: Vec<_> = (0..).zip(resources).map(entry).collect();
        let descriptor =
            wgpu::BindGroupDescriptor { label: Some(label), layout, entries: &entries };
        self.device.create_bind_group(&descriptor)
    }

    pub(super) fn uniform_buffer(&self, label: &str, bytes: usize) -> wgpu::Buffer {
        self.device.create_buffer(&wgpu::BufferDescriptor {
            label: Some(label),
            size: bytes as u64,
            usage: wgpu::BufferUsages::UNIFORM | wgpu::BufferUsages::COPY_DST,
            mapped_at_creation: false,
        })
    }

    pub(super) fn vertex_buffer(&self, label: &str, vertices: &[impl Pod]) -> wgpu::Buffer {
        self.device.create_buffer_init(&wgpu::util::BufferInitDescriptor {
            label: Some(label),
            contents: bytemuck::cast_slice(vertices),
            usage: wgpu::BufferUsages::VERTEX,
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

fn count_memory_failure(is_out_of_memory: bool) {
    MEMORY_FAILURES.fetch_add(is_out_of_memory.into(), Ordering::Relaxed);
}

fn full_description(adapter: &wgpu::Adapter) -> String {
    let wgpu::AdapterInfo { name, backend, device_type, driver, driver_info, .. } =
        adapter.get_info();
    let driver = format!("{driver} {driver_info}");
    format!("{name} ({device_type:?}), back end {backend:?}, driver {}", driver.trim())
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
