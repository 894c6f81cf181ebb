//! winit's loop and the egui panels.

mod app;
mod desk;
mod input;
mod jobs;
mod miniatures;
mod pacer;
pub mod panels;
mod screen;
mod trace;

use std::{ffi::OsString, path::PathBuf, sync::Arc};

use anyhow::{Result, anyhow};
use winit::event_loop::EventLoop;

use crate::{
    motion::View,
    render::Display,
    source::{Image, Selection},
    viewer::{Action, Settings},
};
pub use pacer::Pacer;

/// How the window starts.
pub struct Launch {
    pub address: OsString,
    pub selection: Selection,
    /// How the first image is shown. Later ones open with their own defaults.
    pub display: ChooseDisplay,
    pub view: Option<View>,
    /// In physical pixels.
    pub size: Option<[u32; 2]>,
    pub full_screen: bool,
    /// The file for the first image's bookmarks.
    pub bookmarks: Option<PathBuf>,
    pub trace: Option<PathBuf>,
    pub settings: Settings,
    /// To be shown in the window.
    pub warnings: Vec<String>,
    /// Repeats on the terminal a problem that the window shows.
    pub warn: fn(&str),
}

pub type ChooseDisplay = Arc<dyn Fn(&Image) -> Result<Display> + Send + Sync>;

/// What a panel asks for, beyond what it can do to the viewer itself.
#[derive(Clone, Debug, PartialEq)]
pub enum Request {
    Do(Action),
    Open(OsString),
    /// Another plane, or other channels, of the open image.
    Select(Selection),
    /// Saves a new file among the user's documents, and says where.
    SaveText {
        name: String,
        text: String,
    },
}

/// Shows the window until it is closed.
pub fn run(launch: Launch) -> Result<()> {
    let events = EventLoop::new().map_err(|error| {
        // winit's message starts with a place in its own source code.
        let cause = error.to_string();
        anyhow!(
            "no window can be opened: {}\nRun it on a desktop, or use `hyperzoom render SOURCE -o view.png`, which needs no display",
            cause.split_once(".rs:").and_then(|(_, rest)| rest.split_once(": ")).map_or(&*cause, |(_, cause)| cause)
        )
    })?;
    let proxy = events.create_proxy();
    let mut app = app::App::new(launch, move || _ = proxy.send_event(()))?;
    events.run_app(&mut app)?;
    app.finish()
}
