//! What input does, with no window: navigation, bookmarks, tours and settings.
//!
//! A [`Viewer`] takes [`Event`]s and says what to show. Time is always an argument.

mod action;
mod bindings;
mod bookmarks;
mod frame;
mod gestures;
mod history;
mod input;
mod library;
pub mod live_lab;
mod navigator;
mod settings;
mod state;
mod storage;
mod toml_file;
mod tour;

pub use action::{Action, COMMANDS, Command, Direction, Panel, Topic};
pub use bindings::{Bindings, Chord, Key, Modifiers};
pub use bookmarks::{Bookmark, Bookmarks};
pub use frame::{Frame, parse_place, view_text};
pub use input::{Button, Event, TouchPhase};
pub use library::{Recent, neighbour, parse_address};
pub use settings::Settings;
pub use state::{Notice, Viewer};
pub use storage::write_new;
pub use tour::{Tour, TourSettings, TourStyle};
