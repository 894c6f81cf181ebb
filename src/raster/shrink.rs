//! Shrinking by any whole factor.

use super::{Raster, samples};
use crate::geometry::size2;

/// Averages each `factor` by `factor` pixels of a raster without alpha, or as many as its edges leave.
pub(crate) fn shrink(raster: &Raster, factor: u32) -> Raster {
    let format = raster.format;
    let mut small = Raster::zeroed(
        size2(raster.width.div_ceil(factor), raster.height.div_ceil(factor)),
        format,
    );
    let covered = |at: u32, side: u32| at * factor..(at * factor).saturating_add(factor).min(side);
    for y in 0..small.height {
        let (rows, mut sums) =
            (covered(y, raster.height), vec![0.0; small.width as usize * format.samples()]);
        for row in rows.clone() {
            let groups = raster.row(row).chunks(factor as usize * format.bytes());
            for (sums, group) in sums.chunks_exact_mut(format.samples()).zip(groups) {
                for (index, bytes) in group.chunks_exact(format.sample.bytes()).enumerate() {
                    sums[index % format.samples()] += f64::from(format.sample.value(bytes));
                }
            }
        }
        let outputs = small.row_mut(y).chunks_exact_mut(format.sample.bytes());
        for (index, (bytes, sum)) in outputs.zip(sums).enumerate() {
            let count = rows.len() * covered((index / format.samples()) as u32, raster.width).len();
            samples::store(format.sample, bytes, (sum / count as f64) as f32);
        }
    }
    small
}
