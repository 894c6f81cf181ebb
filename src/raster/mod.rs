//! Pixels in memory: their samples, colours and flaws, and halving.

mod colour;
mod halve;
mod lab;
mod pixels;
mod region;
pub(crate) mod samples;
mod shrink;

pub use colour::{ColourModel, SrgbConversion};
pub use halve::halve;
pub(crate) use halve::halve_rows;
pub(crate) use lab::lab_to_srgb;
pub use pixels::{PixelFormat, Raster, Sample};
pub use region::{Flaw, Region, RowSink};
pub(crate) use shrink::shrink;
