//! Pixels in memory: their samples, colours and flaws, and halving.

mod colour;
mod halve;
mod pixels;
mod region;
pub(crate) mod samples;

pub use colour::{ColourModel, SrgbConversion};
pub use halve::halve;
pub(crate) use halve::halve_rows;
pub use pixels::{PixelFormat, Raster, Sample};
pub use region::{Flaw, Region, RowSink};
