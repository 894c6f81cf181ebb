//! Tiles and a camera into any texture.
//!
//! A [`Scene`] draws what has arrived and never waits. A [`Snapshotter`] waits for everything.
//! Both upload tiles to the `atlas`, choose which of them show in a `composition` for the bilinear
//! filter or in `lanczos` for the better one, and give that to the `painter`.
//!
//! Each of those draws one image. A [`Compositor`] and a [`ContentsSnapshotter`] use them to draw
//! [`Contents`], which may add a second image, labels and annotations.

mod adapter;
mod annotations;
mod atlas;
mod colour_map;
mod commands;
mod composition;
mod compositor;
mod contents;
mod contents_snapshot;
mod damage;
mod debug_view;
mod display;
mod gpu;
mod lanczos;
mod mixer;
mod painter;
mod pipelines;
mod readback;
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
pub use colour_map::{ColourMap, label_colour};
pub use compositor::{Compositor, Side};
pub use contents::{CompareMode, Contents, Overlays, ShownImage};
pub use contents_snapshot::ContentsSnapshotter;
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
