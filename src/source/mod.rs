//! Image formats behind one trait, with their bytes from disk or HTTP.

pub mod bytes;
pub mod colour;
mod contract;
pub mod demo;
mod error;
mod info;
pub mod jpeg;
pub mod limits;
mod open;
mod raster;
pub mod tile_set;

pub use contract::{Access, Chunk, ChunkId, Damage, Level, RowSink, Scan, Source};
pub use error::{Result, SourceError};
pub use info::{
    Channel, ColourModel, Info, Landmark, MAX_LOADED_CHANNELS, Orientation, PixelSize, Selection,
};
pub use open::{Image, open};
pub use raster::{PixelFormat, Raster, Sample};
