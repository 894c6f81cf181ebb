//! Tiles and a camera into any texture.
//!
//! A [`Scene`] draws what has arrived and never waits. A [`Snapshotter`] waits for everything.
//! Both upload tiles to the `atlas`, choose which of them show in a `composition`, and give that to
//! the `painter`.

mod atlas;
mod colour_map;
mod commands;
mod composition;
mod damage;
mod debug_view;
mod display;
mod gpu;
mod painter;
mod pipelines;
mod scene;
mod shaders;
mod snapshot;
mod uniform;
mod viewport;

pub use colour_map::ColourMap;
pub use debug_view::TileStatus;
pub use display::{ChannelDisplay, Colour, Display};
pub use gpu::Gpu;
pub(crate) use gpu::whole_view;
pub use scene::{Drawn, Scene};
pub use shaders::Shader;
pub use snapshot::{Snapshot, Snapshotter};
pub use viewport::Viewport;
