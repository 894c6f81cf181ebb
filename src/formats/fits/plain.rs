//! An image whose samples are stored as they are, in a plain file or a gzipped one.

use std::sync::Arc;

use super::{gzip::Gunzipped, values::Scaling};
use crate::{
    base::{ReadError, Result},
    formats::shared::rows::{AreaReader, RawRows, read_rows},
    geometry::{LevelRect, raster_size},
    io::Bytes,
    raster::{PixelFormat, Raster, Region},
};

pub(super) struct PlainImage {
    pub(super) bytes: Arc<dyn Bytes>,
    pub(super) rows: RawRows,
    pub(super) scaling: Scaling,
    pub(super) format: PixelFormat,
}

impl PlainImage {
    fn read_row(
        &self,
        area: LevelRect,
        y: u64,
        stored: &mut Vec<u8>,
        row: &mut [u8],
    ) -> Result<()> {
        let span = self.rows.span(area, y);
        if span.end > self.bytes.size() {
            return Err(ReadError::cut_short());
        }
        stored.resize((span.end - span.start) as usize, 0);
        self.bytes.fill(span.start, stored)?;
        self.scaling.convert(stored, row);
        Ok(())
    }
}

impl AreaReader for PlainImage {
    fn read(&self, area: LevelRect) -> Result<Region> {
        let mut stored = Vec::new();
        read_rows(area, self.format, |y, row| self.read_row(area, y, &mut stored, row))
    }

    fn fetch_ahead(&self, areas: &[LevelRect]) {
        self.bytes.fetch_ahead(&self.rows.spans(areas));
    }
}

pub(super) struct GzippedImage {
    /// Its bytes are `stream`.
    pub(super) image: PlainImage,
    pub(super) stream: Arc<Gunzipped>,
    pub(super) height: u64,
}

impl AreaReader for GzippedImage {
    /// Nothing after a fault can be decoded, so the first one ends the pass.
    fn read(&self, area: LevelRect) -> Result<Region> {
        let (mut raster, mut stored) =
            (Raster::zeroed(raster_size(area), self.image.format), Vec::new());
        for (row, y) in (0..).zip(area.y_range()) {
            self.image.read_row(area, y, &mut stored, raster.row_mut(row))?;
        }
        if area.max.y == self.height {
            self.stream.verify()?;
        }
        Ok(raster.into())
    }
}
