//! Which graphics adapter to draw with.

use std::path::Path;

use wgpu::{AdapterInfo, Backend, DeviceType, PowerPreference};

/// Parts of the names of software renderers that OpenGL does not report as such.
const SOFTWARE_NAMES: [&str; 3] = ["softpipe", "basic render", "gdi generic"];
/// On Linux, a GPU is reached through one of these: the kernel's own drivers, NVIDIA's, WSL's, and
/// those of Tegra, Mali, Vivante and Adreno boards.
const LINUX_DEVICES: [&str; 7] = [
    "/dev/dri",
    "/dev/nvidiactl",
    "/dev/dxg",
    "/dev/nvmap",
    "/dev/mali0",
    "/dev/galcore",
    "/dev/kgsl-3d0",
];

pub(super) fn is_software(info: &AdapterInfo) -> bool {
    let name = info.name.to_lowercase();
    info.device_type == DeviceType::Cpu || SOFTWARE_NAMES.iter().any(|part| name.contains(part))
}

/// Sorts adapters, the best first. Hardware comes before software, whichever the back end. Direct3D
/// 12 comes before Vulkan, as every Windows driver is tested on it. Among equals the system's own
/// order stands, since that carries the user's choice of GPU.
pub fn adapter_rank(info: &AdapterInfo, preference: PowerPreference) -> impl Ord + use<> {
    let is_preferred = match preference {
        PowerPreference::None => true,
        PowerPreference::LowPower => info.device_type == DeviceType::IntegratedGpu,
        PowerPreference::HighPerformance => info.device_type == DeviceType::DiscreteGpu,
    };
    let backend = match info.backend {
        Backend::Dx12 | Backend::Metal => 0,
        Backend::Vulkan => 1,
        _ => 2,
    };
    (is_software(info), !is_preferred, backend)
}

/// False if the machine has no GPU for any back end to find.
pub(super) fn may_have_hardware() -> bool {
    !cfg!(target_os = "linux") || LINUX_DEVICES.iter().any(|device| Path::new(device).exists())
}

/// The adapters that can present to `surface`, if one is given, the best first.
pub(super) fn ranked(
    instance: &wgpu::Instance,
    surface: Option<&wgpu::Surface<'_>>,
) -> Vec<wgpu::Adapter> {
    let mut adapters = pollster::block_on(instance.enumerate_adapters(wgpu::Backends::all()));
    adapters.retain(|adapter| surface.is_none_or(|surface| adapter.is_surface_supported(surface)));
    let preference = PowerPreference::from_env().unwrap_or_default();
    adapters.sort_by_cached_key(|adapter| adapter_rank(&adapter.get_info(), preference));
    adapters
}
