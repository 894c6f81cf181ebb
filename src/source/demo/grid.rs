//! Rectangles of one level's cells, and values over them.

use std::ops::Range;

/// A rectangle of a level's cells. It may reach outside the image.
#[derive(Clone, Copy)]
pub struct Window {
    /// A cell is two to this power of image pixels across.
    pub level: u32,
    pub origin: [i64; 2],
    pub size: [usize; 2],
}

impl Window {
    pub fn cell_size(self) -> f64 {
        (1u64 << self.level) as f64
    }

    pub fn area(self) -> usize {
        self.size[0] * self.size[1]
    }

    /// With one more cell on every side.
    pub fn grown(self) -> Self {
        Self { origin: self.origin.map(|at| at - 1), size: self.size.map(|side| side + 2), ..self }
    }

    /// The cells of the next coarser level that [`enlarge`](Self::enlarge) reads.
    pub fn parent(self) -> Self {
        let first_tap = |cell: i64| ((cell + 1) >> 1) - 2;
        let origin = self.origin.map(first_tap);
        let size = [0, 1].map(|axis| {
            (first_tap(self.origin[axis] + self.size[axis] as i64 - 1) + 4 - origin[axis]) as usize
        });
        Self { level: self.level + 1, origin, size }
    }

    /// The image point in the middle of a cell, which is counted from the window's corner.
    pub fn point(self, cell: [usize; 2]) -> [f64; 2] {
        [0, 1].map(|axis| ((self.origin[axis] + cell[axis] as i64) as f64 + 0.5) * self.cell_size())
    }

    /// The columns and rows within `reach` image pixels of a point, along each axis.
    pub fn cells_near(self, centre: [f64; 2], reach: f64) -> [Range<usize>; 2] {
        [0, 1].map(|axis| {
            let cell = |at: f64| {
                ((at / self.cell_size() - self.origin[axis] as f64) as usize).min(self.size[axis])
            };
            cell(centre[axis] - reach)..cell(centre[axis] + reach + self.cell_size())
        })
    }

    /// Interpolates values over the [`parent`](Self::parent), and multiplies them by `gain`.
    pub fn enlarge(self, coarse: &[f32], taps: [f32; 4], gain: f32) -> Vec<f32> {
        let [coarse_width, _] = self.parent().size;
        let [skipped_columns, skipped_rows] = self.origin.map(|at| ((at + 1) & 1) as usize);
        let mirrored = [taps[3], taps[2], taps[1], taps[0]];
        let mut fine = Vec::with_capacity(self.area());
        let mut between_rows = vec![0.0; coarse_width];
        let mut pairs = vec![[0.0; 2]; coarse_width - 3];
        for row in skipped_rows..skipped_rows + self.size[1] {
            let weights = if row % 2 == 0 { taps } else { mirrored }.map(|tap| tap * gain);
            let rows = [0, 1, 2, 3].map(|tap| &coarse[(row / 2 + tap) * coarse_width..]);
            let [a, b, c, d] = rows.map(|row| &row[..coarse_width]);
            for (x, value) in between_rows.iter_mut().enumerate() {
                *value = weighted([a[x], b[x], c[x], d[x]], weights);
            }
            let [a, b, c, d] = [0, 1, 2, 3].map(|tap| &between_rows[tap..][..pairs.len()]);
            for (x, pair) in pairs.iter_mut().enumerate() {
                let values = [a[x], b[x], c[x], d[x]];
                *pair = [weighted(values, taps), weighted(values, mirrored)];
            }
            fine.extend_from_slice(&pairs.as_flattened()[skipped_columns..][..self.size[0]]);
        }
        fine
    }
}

/// Catmull-Rom weights a quarter of the way from the second of four values to the third.
pub const SHARP: [f32; 4] = [-9.0 / 128.0, 111.0 / 128.0, 29.0 / 128.0, -3.0 / 128.0];
/// The same place, with no overshoot, for what must stay positive.
pub const SMOOTH: [f32; 4] = [0.0, 0.75, 0.25, 0.0];

#[inline(always)]
fn weighted(values: [f32; 4], weights: [f32; 4]) -> f32 {
    values[0] * weights[0]
        + values[1] * weights[1]
        + values[2] * weights[2]
        + values[3] * weights[3]
}

#[inline(always)]
pub fn mix(from: f32, to: f32, share: f32) -> f32 {
    from + (to - from) * share
}

/// Rises smoothly from 0 at `start` to 1 at `end`, which may be the lower of the two.
#[inline(always)]
pub fn ramp(start: f32, end: f32, value: f32) -> f32 {
    let way = ((value - start) * (1.0 / (end - start))).clamp(0.0, 1.0);
    way * way * (3.0 - 2.0 * way)
}

#[inline(always)]
pub fn length([x, y]: [f32; 2]) -> f32 {
    (x * x + y * y).sqrt()
}
