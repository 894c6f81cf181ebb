//! Tiles and a camera into any texture.
//!
//! A [`Scene`] draws what has arrived and never waits. A [`Snapshotter`] waits for everything.
//! Both upload tiles to the `atlas`, choose which of them show in a `composition` for the bilinear
//! filter or in `lanczos` for the better one, and give that to the `painter`.

mod adapter;
mod atlas;
mod colour_map;
mod commands;
mod composition;
mod damage;
mod debug_view;
mod display;
mod gpu;
mod lanczos;
mod painter;
mod pipelines;
mod rest;
mod room;
mod scene;
mod shaders;
mod snapshot;
mod still;
mod uniform;
mod uploads;
mod viewport;

pub use adapter::adapter_rank;
pub use colour_map::ColourMap;
pub use debug_view::TileStatus;
pub use display::{ChannelDisplay, Colour, Display};
pub use gpu::Gpu;
pub(crate) use gpu::whole_view;
pub use rest::on_whole_pixels;
pub use room::Refinement;
pub use scene::{Drawn, Scene};
pub use shaders::Shader;
pub use snapshot::{Snapshot, Snapshotter};
pub use viewport::Viewport;
