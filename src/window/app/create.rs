//! Creating the window.

use anyhow::{Context, Result};
use winit::{
    dpi::{LogicalSize, PhysicalSize, Size},
    event_loop::ActiveEventLoop,
    window::{Fullscreen, Icon, Window},
};

use crate::geometry::ScreenSize;

/// Unless the monitor is too small for it.
pub(super) const USUAL_SIZE: LogicalSize<f64> = LogicalSize::new(1280.0, 800.0);
/// The most of the monitor's width and height that the usual size takes.
const MAX_MONITOR_SHARE: f64 = 0.85;
const ICON_SIDE: u32 = 128;

pub(super) fn create_window(
    events: &ActiveEventLoop,
    size: Option<ScreenSize>,
    full_screen: bool,
) -> Result<Window> {
    let size: Size = match size {
        Some(size) => PhysicalSize::new(size.width, size.height).into(),
        None => usual_size(events).into(),
    };
    let attributes = Window::default_attributes()
        .with_title("Hyperzoom")
        .with_inner_size(size)
        .with_window_icon(icon())
        .with_fullscreen(full_screen.then_some(Fullscreen::Borderless(None)));
    // The name ties the window to the desktop entry, under Wayland and X11 alike.
    #[cfg(all(unix, not(target_vendor = "apple"), not(target_os = "android")))]
    let attributes = winit::platform::wayland::WindowAttributesExtWayland::with_name(
        attributes,
        "hyperzoom",
        "hyperzoom",
    );
    events.create_window(attributes).context("no window can be opened")
}

/// winit reports no dropped files under Wayland.
pub(super) fn takes_dropped_files(events: &ActiveEventLoop) -> bool {
    #[cfg(all(unix, not(target_vendor = "apple"), not(target_os = "android")))]
    if winit::platform::wayland::ActiveEventLoopExtWayland::is_wayland(events) {
        return false;
    }
    _ = events;
    true
}

fn usual_size(events: &ActiveEventLoop) -> LogicalSize<f64> {
    let Some(monitor) = events.primary_monitor().or_else(|| events.available_monitors().next())
    else {
        return USUAL_SIZE;
    };
    let room = monitor.size().to_logical::<f64>(monitor.scale_factor());
    if room.width == 0.0 || room.height == 0.0 {
        return USUAL_SIZE;
    }
    LogicalSize::new(
        USUAL_SIZE.width.min(MAX_MONITOR_SHARE * room.width),
        USUAL_SIZE.height.min(MAX_MONITOR_SHARE * room.height),
    )
}

fn icon() -> Option<Icon> {
    use resvg::{tiny_skia, usvg};
    let tree = usvg::Tree::from_str(
        include_str!("../../../assets/hyperzoom.svg"),
        &usvg::Options::default(),
        &usvg::Resolvers::default(),
    )
    .ok()?;
    let (mut picture, scale) =
        (tiny_skia::Pixmap::new(ICON_SIDE, ICON_SIDE)?, ICON_SIDE as f32 / tree.size().width());
    resvg::render(&tree, tiny_skia::Transform::from_scale(scale, scale), &mut picture.as_mut());
    Icon::from_rgba(picture.take_demultiplied(), ICON_SIDE, ICON_SIDE).ok()
}
