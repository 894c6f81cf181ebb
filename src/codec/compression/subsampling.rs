//! 8-bit YCbCr in which a unit of several pixels shares one pair of chroma samples.

use std::io::{self, Read};

use super::pieces::{PieceDecoder, PieceReader};
use crate::geometry::RasterSize;

/// Gives rows of `width` pixels, each with its own Y, Cb and Cr. In `input`, every unit is its luma
/// samples, row by row, then Cb and Cr.
pub(crate) fn upsampled(input: impl Read, unit: RasterSize, width: u32) -> impl Read {
    PieceReader::new(ChromaUnits { input, unit, width: width as usize })
}

struct ChromaUnits<R> {
    input: R,
    unit: RasterSize,
    width: usize,
}

impl<R: Read> PieceDecoder for ChromaUnits<R> {
    /// A piece is the rows of pixels in one row of units.
    fn next_piece(&mut self, rows: &mut Vec<u8>) -> io::Result<bool> {
        let unit = self.unit.to_usize();
        let (lumas, unit_bytes) = (unit.area(), unit.area() + 2);
        let mut units = vec![0; self.width.div_ceil(unit.width) * unit_bytes];
        self.input.read_exact(&mut units)?;
        for y in 0..unit.height {
            let pixels = units.chunks(unit_bytes).flat_map(|stored| {
                let (cb, cr) = (stored[lumas], stored[lumas + 1]);
                stored[y * unit.width..][..unit.width].iter().map(move |&luma| [luma, cb, cr])
            });
            rows.extend(pixels.take(self.width).flatten());
        }
        Ok(true)
    }
}
