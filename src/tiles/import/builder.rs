//! Turning the rows of the first imported level into the chunks of every level.

use std::sync::atomic::Ordering;

use super::{
    imported::{ImportedLevels, made_final},
    packing::Packer,
    writer::ChunkWriter,
};
use crate::{
    base::{ReadError, Result, limits},
    geometry::{point2, vec2},
    raster::{Flaw, Raster, Region, halve_rows},
};

pub(super) struct PyramidBuilder<'a, 'cache> {
    imported: &'a ImportedLevels,
    writer: &'a mut ChunkWriter<'cache>,
    packer: Packer,
    /// One for each level.
    buffers: Vec<HalvingBuffers>,
    /// Rows of the first level so far.
    rows: u64,
    /// Whether another pass might read what this one could not.
    met_transient_error: bool,
}

#[derive(Clone, Default)]
struct HalvingBuffers {
    /// The last even row, which waits for the one below it.
    upper_row: Vec<u8>,
    /// The row of the next level that the two make.
    halved_row: Vec<u8>,
}

impl<'a, 'cache> PyramidBuilder<'a, 'cache> {
    pub fn new(imported: &'a ImportedLevels, writer: &'a mut ChunkWriter<'cache>) -> Self {
        Self {
            imported,
            writer,
            packer: Packer::default(),
            buffers: vec![HalvingBuffers::default(); imported.levels.len()],
            rows: 0,
            met_transient_error: false,
        }
    }

    /// Takes the next rows of the first level.
    pub fn push(&mut self, band: Region) -> Result<()> {
        let (raster, size) = (&band.raster, self.imported.levels[0].size);
        let end = self.rows + u64::from(raster.height);
        let fits = u64::from(raster.width) == size.width && end <= size.height;
        if !fits || raster.format != self.imported.format {
            return Err(ReadError::damaged(
                "its rows are not of the size or kind that its header says",
            ));
        }
        // Flaws have 32-bit coordinates, and a level of a tiled file can be higher than that.
        limits::check("rows without a pyramid", end, u32::MAX.into())?;
        for Flaw { area, cause } in band.flaws {
            if cause == ReadError::Changed {
                return Err(cause);
            }
            self.met_transient_error |= !cause.is_final();
            let area = area.translate(vec2(0, self.rows as u32));
            Flaw { area, cause: made_final(cause) }.add_to(&mut self.imported.flaws.lock());
        }
        for y in 0..raster.height {
            self.push_row(0, raster.row(y));
        }
        self.rows = end;
        self.imported.rows_received.store(end, Ordering::Relaxed);
        Ok(())
    }

    /// Whether every row came, and another pass would give the same.
    pub fn is_worth_caching(&self) -> bool {
        self.rows == self.imported.levels[0].size.height && !self.met_transient_error
    }

    /// Adds a row to a level, and each pair of rows, halved, to the next.
    fn push_row(&mut self, level: usize, row: &[u8]) {
        let y = self.store_row(level, row);
        let Some(next) = self.imported.levels.get(level + 1) else { return };
        let format = self.imported.format;
        // Taken out of `self` for the recursive call.
        let mut buffers = std::mem::take(&mut self.buffers[level]);
        let is_upper = y.is_multiple_of(2);
        if is_upper {
            row.clone_into(&mut buffers.upper_row);
        }
        // A last row with no partner is paired with itself.
        if !is_upper || y + 1 == self.imported.levels[level].size.height {
            buffers.halved_row.resize(next.size.width as usize * format.bytes(), 0);
            halve_rows([&buffers.upper_row, row], &mut buffers.halved_row, format);
            self.push_row(level + 1, &buffers.halved_row);
        }
        self.buffers[level] = buffers;
    }

    /// Copies a row into a level's band of chunks, and packs them if it is their last. Returns the
    /// row's number.
    fn store_row(&mut self, level: usize, row: &[u8]) -> u64 {
        let (shape, format) = (&self.imported.levels[level], self.imported.format);
        let contents = &mut *self.imported.contents[level].lock();
        let y = contents.rows;
        let first_cell = shape.cell_at(point2(0, y));
        let band_height = shape.chunk_extent(first_cell).height;
        let y_in_band = (y - shape.chunk_origin(first_cell).y) as u32;
        // The same rasters serve for each band, except for a shorter last one.
        if contents.band.first().is_none_or(|chunk| chunk.height != band_height) {
            contents.band.clear();
            for column in 0..shape.grid().width {
                let size = shape.chunk_extent(point2(column, first_cell.y));
                contents.band.push(Raster::zeroed(size, format));
            }
        }
        let parts = row.chunks(shape.chunk_size.width as usize * format.bytes());
        for (chunk, part) in contents.band.iter_mut().zip(parts) {
            chunk.row_mut(y_in_band).copy_from_slice(part);
        }
        contents.rows += 1;
        if y_in_band + 1 == band_height {
            let level_bytes = self.imported.unpacked_bytes(level);
            for chunk in &contents.band {
                contents.chunks.push(self.writer.write(self.packer.pack(chunk), level_bytes));
            }
        }
        if contents.rows == shape.size.height {
            contents.band = Vec::new();
        }
        y
    }
}
