//! Decoding any area of a stream, after one pass to index it.

use crate::{
    base::Result,
    geometry::LevelRect,
    raster::{Region, RowSink},
};

pub(crate) trait IndexedStream: Send + Sync {
    /// Makes the index in one pass over the file, which also gives `sink` the image at 1/8.
    fn build_index(&self, sink: &mut RowSink<'_>) -> Result<()>;

    fn save_index(&self) -> Vec<u8>;

    fn restore_index(&self, saved: &[u8]) -> Result<()>;

    /// Decodes an `area` of the image reduced by 1, 2 or 4. The result is
    /// [`Pending`](crate::base::ReadError::Pending) until the index reaches past it.
    fn read_area(&self, reduction: usize, area: LevelRect) -> Result<Region>;
}
