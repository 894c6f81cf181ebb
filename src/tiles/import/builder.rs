//! Rows in, chunks of every level out.

use std::sync::atomic::Ordering;

use super::{packing::Packer, spool::Spool, store::Store};
use crate::{
    source::{Raster, Result, SourceError},
    tiles::{Flaw, Region, halve::halve_rows},
};

pub(super) struct Builder<'a, 'cache> {
    store: &'a Store,
    spool: &'a mut Spool<'cache>,
    packer: Packer,
    /// For each level, its last even row, and room for the half of a pair.
    scratch: Vec<[Vec<u8>; 2]>,
    rows: u64,
    /// Whether a second pass would give the same.
    repeatable: bool,
}

impl<'a, 'cache> Builder<'a, 'cache> {
    pub fn new(store: &'a Store, spool: &'a mut Spool<'cache>) -> Self {
        let scratch = vec![Default::default(); store.levels.len()];
        Self { store, spool, packer: Packer::default(), scratch, rows: 0, repeatable: true }
    }

    /// Takes the next rows of the first level.
    pub fn push(&mut self, band: Region) -> Result<()> {
        let (raster, [width, height]) = (&band.raster, self.store.levels[0].size);
        let fits =
            u64::from(raster.width) == width && self.rows + u64::from(raster.height) <= height;
        if !fits || raster.format != self.store.format {
            return Err(SourceError::unreadable(
                "its rows are not of the size or kind that its header says",
            ));
        }
        for flaw in &band.flaws {
            if flaw.cause == SourceError::Changed {
                return Err(SourceError::Changed);
            }
            self.repeatable &= flaw.is_final();
            let flaw = Flaw {
                cause: SourceError::unreadable(&flaw.cause),
                ..flaw.shifted([0, self.rows])
            };
            flaw.add_to(&mut self.store.flaws.lock());
        }
        for y in 0..raster.height {
            self.push_row(0, raster.row(y));
        }
        self.rows += u64::from(raster.height);
        self.store.rows_received.store(self.rows, Ordering::Relaxed);
        Ok(())
    }

    /// Ends the store, and says whether it is complete and worth caching.
    pub fn finish(self, outcome: Result<()>) -> bool {
        let complete = outcome.is_ok() && self.rows == self.store.levels[0].size[1];
        self.store.end(outcome.err());
        complete && self.repeatable
    }

    fn push_row(&mut self, level: usize, row: &[u8]) {
        let y = self.store_row(level, row);
        let Some(next) = self.store.levels.get(level + 1) else { return };
        let [mut upper, mut half] = std::mem::take(&mut self.scratch[level]);
        if y.is_multiple_of(2) {
            row.clone_into(&mut upper);
        }
        if y % 2 == 1 || y + 1 == self.store.levels[level].size[1] {
            half.resize(next.size[0] as usize * self.store.format.bytes(), 0);
            halve_rows([&upper, row], &mut half, self.store.format);
            self.push_row(level + 1, &half);
        }
        self.scratch[level] = [upper, half];
    }

    /// Returns the row's number.
    fn store_row(&mut self, level: usize, row: &[u8]) -> u64 {
        let (shape, format) = (&self.store.levels[level], self.store.format);
        let contents = &mut *self.store.contents[level].lock();
        let y = contents.rows;
        let (band_row, band_y) =
            (y / u64::from(shape.chunk_size[1]), (y % u64::from(shape.chunk_size[1])) as u32);
        let band_height = shape.chunk_extent([0, band_row])[1];
        if contents.band.first().is_none_or(|chunk| chunk.height != band_height) {
            contents.band.clear();
            let widths =
                (0..shape.grid()[0]).map(|column| shape.chunk_extent([column, band_row])[0]);
            contents.band.extend(widths.map(|width| Raster::zeroed(width, band_height, format)));
        }
        for (chunk, part) in
            contents.band.iter_mut().zip(row.chunks(shape.chunk_size[0] as usize * format.bytes()))
        {
            chunk.row_mut(band_y).copy_from_slice(part);
        }
        contents.rows += 1;
        if band_y + 1 == band_height {
            for chunk in &contents.band {
                let bytes = self.packer.pack(chunk);
                contents.blocks.push(self.spool.put(bytes, self.store.raw_bytes(level)));
            }
        }
        if contents.rows == shape.size[1] {
            contents.band = Vec::new();
        }
        y
    }
}
