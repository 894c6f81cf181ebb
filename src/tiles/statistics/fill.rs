//! Finds values that stand for no measurement in files that do not declare them.

use super::sampling::Patch;
use crate::{geometry::RasterPoint, tiles::histogram::Sorted};

/// How far a customary fill must lie from all other values, as a share of their spread.
const CUSTOMARY_GAP: f64 = 0.25;
/// The same for any other negative value.
const OTHER_GAP: f64 = 2.0;
/// A rarer value is left to be clipped as an outlier.
const MIN_COUNT: usize = 8;

/// The fills among full-resolution `values`. Zero is a true value in a mask or a dye, so it counts
/// only if `zero_may_be_fill`.
pub(super) fn find(values: &Sorted, zero_may_be_fill: bool) -> Vec<f32> {
    let is_customary = |value: f32| is_customary(value) || zero_may_be_fill && value == 0.0;
    let runs = || values.values().chunk_by(|a, b| a == b);
    let lowest = values.values().first().copied();
    let is_suspect = |run: &&[f32]| {
        let is_lowest_negative = Some(run[0]) == lowest && run[0] < 0.0;
        run.len() >= MIN_COUNT && (is_customary(run[0]) || is_lowest_negative)
    };
    let suspects: Vec<f32> = runs().filter(is_suspect).map(|run| run[0]).collect();
    if suspects.is_empty() {
        return suspects;
    }
    let rest = Sorted::new(runs().filter(|run| !is_suspect(run)).flatten().copied());
    let (least, most) = (rest.quantile(0.0), rest.quantile(1.0));
    let [low, high] = rest.clipped();
    let spread = if low < high { high - low } else { most - least };
    let is_apart = |&value: &f32| {
        let gap = (least - f64::from(value)).max(f64::from(value) - most);
        gap > spread * if is_customary(value) { CUSTOMARY_GAP } else { OTHER_GAP }
    };
    // If all the rest are equal, the suspects are all that gives the picture a shape.
    suspects.into_iter().filter(|_| spread > 0.0).filter(is_apart).collect()
}

/// The limits of integer types, rows of nines, and numbers too large to be measurements.
fn is_customary(value: f32) -> bool {
    const SIZES: [f32; 12] = [
        999.0,
        999.9,
        9_999.0,
        9_999.9,
        99_999.0,
        999_999.0,
        9_999_999.0,
        32_767.0,
        32_768.0,
        65_535.0,
        2_147_483_648.0,
        4_294_967_296.0,
    ];
    SIZES.contains(&value.abs()) || value.abs() >= 1e20
}

/// A patch's values without its `fills`. In a reduced patch their neighbours are left out too,
/// since those are means of fill and data.
pub(super) fn values_without<'a>(
    patch: &'a Patch,
    channel: usize,
    fills: &'a [f32],
) -> impl Iterator<Item = f32> {
    let raster = &patch.region.raster;
    let reach = u32::from(!patch.is_full_resolution());
    let around = move |at: u32, end: u32| at.saturating_sub(reach)..end.min(at + reach + 1);
    let touches_fill = move |at: RasterPoint| {
        around(at.y, raster.height).any(|y| {
            around(at.x, raster.width).any(|x| fills.contains(&raster.sample(x, y, channel)))
        })
    };
    let kept = patch.samples(channel).filter(move |&(at, _)| fills.is_empty() || !touches_fill(at));
    kept.map(|(_, value)| value)
}
