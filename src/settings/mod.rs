//! All settings, whether they come from a flag, the settings file or a panel.

mod action;
mod bindings;
mod commands;
mod file;
mod keys;
pub(crate) mod launcher;
mod motion;
mod names;
pub(crate) mod toml_file;
mod tour;
pub(crate) mod user_files;

pub use action::{Action, Direction, Panel, ViewerAction, WindowAction};
pub use bindings::Bindings;
pub use commands::{COMMANDS, Command, Topic};
pub use file::Settings;
pub use keys::{Key, KeyChord, Keystroke, Modifiers};
pub use motion::{Filter, MotionSettings, Parameter, Preset, StepName};
pub use names::Named;
pub(crate) use names::named_enum;
pub use tour::{TourSettings, TourStyle};
