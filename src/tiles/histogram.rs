//! Histograms and automatic contrast, from a sample of an image.

use std::sync::Arc;

use super::pyramid::{Pyramid, ReadRegion};
use crate::{
    base::threads::parallel_map,
    geometry::{LevelRect, LevelSize, point2},
    raster::{ColourModel, PixelFormat, Region, Sample, SrgbConversion},
    source::Level,
};

const BINS: usize = 256;
/// The share of samples that automatic contrast lets go to black, and to white.
const CLIPPED_SHARE: f64 = 0.005;
const MAX_OVERVIEW_PIXELS: f64 = 512.0 * 512.0;
const PATCH_SIDE: u64 = 128;

/// The spread of one channel's values. NaN, no-data and what is transparent are left out.
#[derive(Clone, Debug, PartialEq)]
pub struct Histogram {
    /// The values that `counts` span evenly. Outliers are counted in the end bins.
    pub(crate) extent: [f64; 2],
    pub(crate) counts: Vec<u32>,
    /// The values to show as black and white.
    pub(crate) automatic: [f64; 2],
}

pub(super) struct Measurement {
    /// One for each channel.
    pub histograms: Arc<[Histogram]>,
    /// Whether the import had reached all the pixels that were sampled.
    pub is_complete: bool,
}

impl Measurement {
    /// For an image that cannot be measured.
    pub fn empty(format: PixelFormat) -> Self {
        let histograms = vec![Histogram::of(Vec::new(), format.sample); format.channels];
        Self { histograms: histograms.into(), is_complete: true }
    }

    pub fn has_samples(&self) -> bool {
        self.histograms.iter().flat_map(|histogram| &histogram.counts).any(|&count| count > 0)
    }
}

/// A histogram for each channel, waiting for the import where it must.
pub(crate) fn complete_histograms(
    pyramid: &Pyramid,
    conversion: &SrgbConversion,
) -> Arc<[Histogram]> {
    measure(pyramid, conversion, Pyramid::read).histograms
}

pub(super) fn measure(
    pyramid: &Pyramid,
    conversion: &SrgbConversion,
    read: ReadRegion,
) -> Measurement {
    let (source, format) = (&pyramid.image().source, conversion.format());
    let read_converted = |&(level, area): &(usize, LevelRect)| {
        let Region { raster, flaws } = read(pyramid, level, area);
        Region { raster: conversion.convert(&raster).unwrap_or(raster), flaws }
    };
    let regions =
        parallel_map(&sampled_areas(pyramid), source.access().reader_count(), read_converted);
    let of_channel = |channel: usize| {
        let values = regions.iter().flat_map(|region| valid_values(region, channel));
        Histogram::of(values.collect(), format.sample)
    };
    let mut histograms: Vec<Histogram> = (0..format.channels).map(of_channel).collect();
    // Stretching red, green and blue separately would change the colours.
    if source.info().model != ColourModel::Channels {
        let widest = |[low, high]: [f64; 2], next: &Histogram| {
            [low.min(next.automatic[0]), high.max(next.automatic[1])]
        };
        let shared = histograms.iter().fold(histograms[0].automatic, widest);
        for histogram in &mut histograms {
            histogram.automatic = shared;
        }
    }
    let is_complete = !regions.iter().any(Region::is_pending);
    Measurement { histograms: histograms.into(), is_complete }
}

/// An overview and, for measured data, nine patches at full resolution, each with its level. The
/// patches are there because shrinking averages away noise and small bright things.
fn sampled_areas(pyramid: &Pyramid) -> Vec<(usize, LevelRect)> {
    let levels = pyramid.levels();
    let is_small = |level: &Level| level.size.to_f64().area() <= MAX_OVERVIEW_PIXELS;
    let overview = levels.iter().position(is_small).unwrap_or(levels.len() - 1);
    let mut areas = vec![(overview, levels[overview].rect())];
    if overview > 0 && pyramid.image().source.info().range.is_none() {
        let patch = levels[0].size.min(LevelSize::splat(PATCH_SIDE));
        let room = levels[0].size - patch;
        // In the middle of each third, moved to a multiple of the side so as to touch few chunks.
        let starts =
            |room: u64| [1, 3, 5].map(|sixths| room * sixths / 6 / PATCH_SIDE * PATCH_SIDE);
        for y in starts(room.height) {
            for x in starts(room.width) {
                areas.push((0, LevelRect::from_origin_and_size(point2(x, y), patch)));
            }
        }
    }
    areas
}

fn valid_values(region: &Region, channel: usize) -> impl Iterator<Item = f32> {
    let (raster, format) = (&region.raster, region.raster.format);
    let pixels = (0..raster.height).flat_map(|y| (0..raster.width).map(move |x| point2(x, y)));
    pixels
        .filter(|&pixel| !region.flaws.iter().any(|flaw| flaw.area.contains(pixel)))
        .filter(move |at| !format.alpha || raster.sample(at.x, at.y, format.channels) > 0.0)
        .map(move |at| raster.sample(at.x, at.y, channel))
        .filter(|value| value.is_finite())
}

impl Histogram {
    fn of(mut values: Vec<f32>, sample: Sample) -> Self {
        values.sort_unstable_by(f32::total_cmp);
        let quantile = |share: f64| {
            let index = (share * values.len().saturating_sub(1) as f64).round() as usize;
            values.get(index).copied().map_or(0.0, f64::from)
        };
        let (least, most) = (quantile(0.0), quantile(1.0));
        // The first of these that is not empty: nearly all the values, all of them, or from zero
        // to the one value that there is.
        let clipped = [quantile(CLIPPED_SHARE), quantile(1.0 - CLIPPED_SHARE)];
        let choices = [clipped, [least, most], [least.min(0.0), most.max(0.0)]];
        let automatic = choices.into_iter().find(|[low, high]| low < high).unwrap_or([0.0, 1.0]);
        let [low, high] = automatic;
        let extent = match sample {
            Sample::U8 => [0.0, 255.0],
            // Outliers widen the extent by at most the automatic range's length on each side.
            _ => [least.clamp(2.0 * low - high, low), most.clamp(high, 2.0 * high - low)],
        };
        let mut counts = vec![0; BINS];
        for &value in &values {
            let bin = (f64::from(value) - extent[0]) / (extent[1] - extent[0]) * BINS as f64;
            counts[(bin as usize).min(BINS - 1)] += 1;
        }
        Self { extent, counts, automatic }
    }
}
