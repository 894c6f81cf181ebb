//! Which tiles a view needs, and getting them ready.
//!
//! A [`Pyramid`] gives any source every level, and blocks. [`Tiles`] loads from one in the
//! background, in the order that the camera will need.

mod budgets;
mod chunk_cache;
mod direct;
mod disk_cache;
mod halve;
mod import;
mod layout;
mod loader;
mod plan;
mod problems;
mod pyramid;
mod region;
mod shelf;
mod statistics;
mod threads;
mod tile;

pub use budgets::{Budgets, ByteCount};
pub use disk_cache::{CacheEntry, DiskCache};
pub use halve::halve;
pub use layout::{Blend, Bounds, Cells, Layout, Pane, TILE_SIDE, TileId};
pub use loader::{Probe, Tiles, Wake};
pub use plan::Demand;
pub use pyramid::Pyramid;
pub use region::{Flaw, Region};
pub use statistics::{Histogram, complete_histograms};
pub use threads::{core_count, parallel_map, reader_count};
pub use tile::{TexelKind, Tile, shown_channels};
