//! Histograms and automatic contrast.

use super::{
    Pyramid, Region,
    pyramid::Read,
    threads::{parallel_map, reader_count},
};
use crate::source::{ColourModel, Level, Sample, colour::SrgbConversion};

const BINS: usize = 256;
/// The share of samples that automatic contrast lets go to black, and to white.
const CLIPPED_SHARE: f64 = 0.005;
const MAX_OVERVIEW_PIXELS: f64 = 512.0 * 512.0;
const PATCH_SIDE: u64 = 128;

/// The spread of one channel's values. NaN, no-data and what is transparent are left out.
#[derive(Clone, Debug, PartialEq)]
pub struct Histogram {
    /// The values that `counts` span evenly. Outliers are counted in the end bins.
    pub extent: [f64; 2],
    pub counts: Vec<u32>,
    /// The values to show as black and white.
    pub automatic: [f64; 2],
}

/// A histogram for each channel, waiting for the import where it must.
pub fn complete_histograms(pyramid: &Pyramid, conversion: &SrgbConversion) -> Vec<Histogram> {
    measure(pyramid, conversion, Pyramid::read).0
}

/// A histogram for each channel, and whether the import had reached all that they sample.
pub(super) fn measure(
    pyramid: &Pyramid,
    conversion: &SrgbConversion,
    read: Read,
) -> (Vec<Histogram>, bool) {
    let (source, levels, format) = (&pyramid.image().source, pyramid.levels(), conversion.format());
    let small = |level: &Level| level.size[0] as f64 * level.size[1] as f64 <= MAX_OVERVIEW_PIXELS;
    let overview = levels.iter().position(small).unwrap_or(levels.len() - 1);
    let mut areas = vec![(overview, [0, 0], levels[overview].size.map(|side| side as u32))];
    // Shrinking averages noise and small bright things away, so full resolution has a say too.
    if overview > 0 && source.info().range.is_none() {
        let (full, size) = (levels[0].size, levels[0].size.map(|side| side.min(PATCH_SIDE)));
        for sixths in [1, 3, 5].into_iter().flat_map(|y| [[1, y], [3, y], [5, y]]) {
            let origin = [0, 1]
                .map(|axis| (full[axis] - size[axis]) * sixths[axis] / 6 / PATCH_SIDE * PATCH_SIDE);
            areas.push((0, origin, size.map(|side| side as u32)));
        }
    }
    let read = |&(level, origin, size): &(usize, [u64; 2], [u32; 2])| {
        let Region { raster, flaws } = read(pyramid, level, origin, size);
        Region { raster: conversion.convert(&raster).unwrap_or(raster), flaws }
    };
    let regions = parallel_map(&areas, reader_count(source.access()), read);
    let of_channel = |channel: usize| {
        let values = regions.iter().flat_map(|region| valid_values(region, channel));
        histogram(values.collect(), format.sample)
    };
    let mut histograms: Vec<Histogram> = (0..format.channels).map(of_channel).collect();
    // Stretching red, green and blue apart would change the colours.
    if source.info().model != ColourModel::Channels {
        let widest = |[low, high]: [f64; 2], next: &Histogram| {
            [low.min(next.automatic[0]), high.max(next.automatic[1])]
        };
        let shared = histograms.iter().fold(histograms[0].automatic, widest);
        histograms.iter_mut().for_each(|histogram| histogram.automatic = shared);
    }
    (histograms, !regions.iter().any(Region::is_pending))
}

fn valid_values(region: &Region, channel: usize) -> impl Iterator<Item = f32> {
    let (raster, format) = (&region.raster, region.raster.format);
    let pixels = (0..raster.height).flat_map(|y| (0..raster.width).map(move |x| [x, y]));
    pixels
        .filter(|&pixel| !region.flaws.iter().any(|flaw| flaw.covers(pixel)))
        .filter(move |&[x, y]| !format.alpha || raster.sample(x, y, format.channels) > 0.0)
        .map(move |[x, y]| raster.sample(x, y, channel))
        .filter(|value| value.is_finite())
}

fn histogram(mut values: Vec<f32>, sample: Sample) -> Histogram {
    values.sort_unstable_by(f32::total_cmp);
    let quantile = |share: f64| {
        let index = (share * values.len().saturating_sub(1) as f64).round() as usize;
        values.get(index).copied().map_or(0.0, f64::from)
    };
    let [least, most] = [quantile(0.0), quantile(1.0)];
    let robust = [quantile(CLIPPED_SHARE), quantile(1.0 - CLIPPED_SHARE)];
    let choices = [robust, [least, most], [least.min(0.0), most.max(0.0)]];
    let automatic = choices.into_iter().find(|[low, high]| low < high).unwrap_or([0.0, 1.0]);
    let [low, high] = automatic;
    let extent = match sample {
        Sample::U8 => [0.0, 255.0],
        _ => [least.clamp(2.0 * low - high, low), most.clamp(high, 2.0 * high - low)],
    };
    let mut counts = vec![0; BINS];
    for &value in &values {
        let bin = (f64::from(value) - extent[0]) / (extent[1] - extent[0]) * BINS as f64;
        counts[(bin as usize).min(BINS - 1)] += 1;
    }
    Histogram { extent, counts, automatic }
}
