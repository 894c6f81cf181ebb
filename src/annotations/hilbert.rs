//! The order of a Hilbert curve, in which neighbours in the list are neighbours in the image.

use crate::geometry::{ImagePoint, ImageRect};

/// A square of 2³² cells a side.
#[derive(Clone, Copy)]
pub(super) struct HilbertGrid {
    origin: ImagePoint,
    /// The side of a cell in image pixels, which is a power of two.
    pub cell: f64,
}

impl HilbertGrid {
    pub fn around(area: ImageRect) -> Self {
        let side = (area.width().max(area.height()) + 1.0).log2().ceil().exp2();
        Self { origin: area.min, cell: side / 2_f64.powi(32) }
    }

    /// How far along the curve a point is. Keys that agree but for their last `2n` bits lie in one
    /// square of `2ⁿ` cells a side.
    pub fn key(&self, point: ImagePoint) -> u64 {
        let [mut x, mut y] =
            ((point - self.origin) / self.cell).to_array().map(|cells| cells as u32);
        let mut key = 0;
        for bit in (0..32).rev() {
            let (right, down) = (x >> bit & 1, y >> bit & 1);
            key = key << 2 | u64::from((3 * right) ^ down);
            // The curve runs through the first and last quadrants mirrored about a diagonal. This
            // is done with masks, because a branch here could not be predicted.
            let (swaps, inverts) = ((down ^ 1).wrapping_neg(), (right & (down ^ 1)).wrapping_neg());
            let change = (x ^ y) & swaps ^ inverts;
            (x, y) = (x ^ change, y ^ change);
        }
        key
    }
}
