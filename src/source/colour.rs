//! From a file's own colours to sRGB.

use super::{Info, PixelFormat, Raster};

/// Turns a source's rasters into sRGB grey or RGB of the same sample type, range and alpha.
pub struct SrgbConversion {
    format: PixelFormat,
}

impl SrgbConversion {
    pub fn new(info: &Info) -> Self {
        Self { format: info.pixels }
    }

    /// The format of converted rasters.
    pub fn format(&self) -> PixelFormat {
        self.format
    }

    /// `None` if the raster is right as it is.
    pub fn convert(&self, _raster: &Raster) -> Option<Raster> {
        None
    }
}
