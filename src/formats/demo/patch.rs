//! Rectangles of one level's cells, and values over them.

use euclid::{Box2D, Point2D, Size2D};

use crate::geometry::{ImagePoint, ImageVector, LevelSpace, RasterSpace, size2, vec2};

/// A cell of a patch, counted from its corner.
pub(super) type PatchPoint = Point2D<usize, RasterSpace>;
pub(super) type PatchRect = Box2D<usize, RasterSpace>;

/// A rectangle of a level's pixels, which are called cells here to tell them from image pixels. It
/// may reach outside the image.
#[derive(Clone, Copy)]
pub(super) struct Patch {
    /// A cell is two to this power of image pixels across.
    pub(super) level: u32,
    pub(super) origin: Point2D<i64, LevelSpace>,
    pub(super) size: Size2D<usize, RasterSpace>,
}

impl Patch {
    pub(super) fn cell_size(self) -> f64 {
        (1u64 << self.level) as f64
    }

    pub(super) fn area(self) -> usize {
        self.size.area()
    }

    /// With one more cell on every side.
    pub(super) fn padded(self) -> Self {
        Self { origin: self.origin - vec2(1, 1), size: self.size + size2(2, 2), ..self }
    }

    pub(super) fn part(self, cells: PatchRect) -> Self {
        Self { origin: self.in_level(cells.min), size: cells.size(), ..self }
    }

    /// The cells of the next coarser level that [`enlarge`](Self::enlarge) reads.
    pub(super) fn parent(self) -> Self {
        // A cell is interpolated from four coarse cells along each axis, starting with this one.
        let first_tap = |cell: i64| ((cell + 1) >> 1) - 2;
        let last_cell = self.in_level(self.size.to_vector().to_point()) - vec2(1, 1);
        let origin = self.origin.map(first_tap);
        let end = last_cell.map(first_tap) + vec2(4, 4);
        Self {
            level: self.level + 1,
            origin,
            size: (end - origin).to_size().to_usize().cast_unit(),
        }
    }

    /// Where a cell lies in the whole level.
    pub(super) fn in_level(self, cell: PatchPoint) -> Point2D<i64, LevelSpace> {
        self.origin + cell.to_vector().to_i64().cast_unit()
    }

    /// The image point in the middle of a cell.
    pub(super) fn centre_of(self, cell: PatchPoint) -> ImagePoint {
        (self.in_level(cell).to_f64() + vec2(0.5, 0.5)).cast_unit() * self.cell_size()
    }

    /// The cells within `reach` image pixels of a point along each axis.
    pub(super) fn cells_near(self, centre: ImagePoint, reach: f64) -> PatchRect {
        let cell_at = |point: ImagePoint| {
            let cell = (point / self.cell_size()).cast_unit() - self.origin.to_f64().to_vector();
            // `as` turns what is negative into 0.
            cell.map(|at| at as usize).cast_unit().min(self.size.to_vector().to_point())
        };
        let reach = ImageVector::splat(reach);
        let one_cell = ImageVector::splat(self.cell_size());
        PatchRect::new(cell_at(centre - reach), cell_at(centre + reach + one_cell))
    }

    /// Interpolates values over the [`parent`](Self::parent), and multiplies them by `gain`.
    pub(super) fn enlarge(self, coarse: &[f32], taps: [f32; 4], gain: f32) -> Vec<f32> {
        let coarse_width = self.parent().size.width;
        // Cells are made in pairs, from the same four taps. The first of a pair may lie outside.
        let skipped = self.origin.map(|at| ((at + 1) & 1) as usize);
        let mirrored = [taps[3], taps[2], taps[1], taps[0]];
        let mut fine = Vec::with_capacity(self.area());
        let mut between_rows = vec![0.0; coarse_width];
        let mut pairs = vec![[0.0; 2]; coarse_width - 3];
        for row in skipped.y..skipped.y + self.size.height {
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
            fine.extend_from_slice(&pairs.as_flattened()[skipped.x..][..self.size.width]);
        }
        fine
    }
}

/// Catmull-Rom weights a quarter of the way from the second of four values to the third.
pub(super) const SHARP: [f32; 4] = [-9.0 / 128.0, 111.0 / 128.0, 29.0 / 128.0, -3.0 / 128.0];
/// The same place, with no overshoot, for what must stay positive.
pub(super) const SMOOTH: [f32; 4] = [0.0, 0.75, 0.25, 0.0];

#[inline(always)]
fn weighted(values: [f32; 4], weights: [f32; 4]) -> f32 {
    values[0] * weights[0]
        + values[1] * weights[1]
        + values[2] * weights[2]
        + values[3] * weights[3]
}
