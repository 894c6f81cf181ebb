//! How the window starts.

use std::path::PathBuf;

use crate::{geometry::ScreenSize, render::Overlays, settings::Settings, viewer::FirstImage};

pub(crate) struct Launch {
    pub first: FirstImage,
    pub overlays: Overlays,
    pub size: Option<ScreenSize>,
    pub full_screen: bool,
    pub trace: Option<PathBuf>,
    pub settings: Settings,
    /// To be shown in the window.
    pub warnings: Vec<String>,
    /// Repeats on the terminal a problem that the window shows.
    pub warn: fn(&str),
}
