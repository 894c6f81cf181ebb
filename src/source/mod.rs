//! Image formats behind one trait, with their bytes from disk or HTTP.

pub mod bytes;
pub mod colour;
mod contract;
pub mod demo;
mod error;
mod info;
pub mod jpeg;
mod jpeg2000;
pub mod limits;
mod open;
mod png;
mod raster;
mod recognise;
mod samples;
mod spliced;
mod tiff;
pub mod tile_set;
mod whole;

pub use contract::{Access, Chunk, ChunkId, Damage, Level, RowSink, Scan, Source};
pub use error::{Result, SourceError};
pub use info::{
    Channel, ColourModel, Info, Landmark, MAX_LOADED_CHANNELS, Orientation, PixelSize, Selection,
    printable,
};
pub use open::{Image, decode_whole, open, open_bytes};
pub use raster::{PixelFormat, Raster, Sample};
