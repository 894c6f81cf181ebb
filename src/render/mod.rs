//! Tiles and a camera into any texture.
//!
//! A [`Scene`] draws what has arrived and never waits. A [`Snapshotter`] waits for everything.

mod atlas;
mod colour_map;
mod commands;
mod composition;
mod display;
mod gpu;
mod painter;
mod pipelines;
mod scene;
mod snapshot;
mod uniform;

pub use colour_map::ColourMap;
pub use display::{ChannelDisplay, Colour, Display};
pub use gpu::Gpu;
pub use painter::Target;
pub use scene::{Drawn, Scene};
pub use snapshot::{Snapshot, Snapshotter};
