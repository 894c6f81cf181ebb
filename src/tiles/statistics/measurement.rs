//! Histograms from a sample of an image.

use std::sync::Arc;

use super::{
    fill, picture_range,
    sampling::{Patch, Sampler},
};
use crate::{
    raster::{PixelFormat, SrgbConversion},
    source::{Doubt, Info, Stretch},
    tiles::{
        histogram::{Histogram, Sorted},
        pyramid::Pyramid,
    },
};

const MAX_OVERVIEW_PIXELS: f64 = 512.0 * 512.0;
/// Shrinking rounds a mask's small shapes away, so more of one is read.
const MAX_MASK_OVERVIEW_PIXELS: f64 = 2048.0 * 2048.0;
/// Patches along each side: beside an overview, and in place of one.
pub(super) const SPARSE_GRID: u64 = 3;
const DENSE_GRID: u64 = 7;
/// Patches stand for the image if two halves of them give spreads within this ratio.
const MAX_DISAGREEMENT: f64 = 2.0;
/// Fewer values than this make no histogram.
const MIN_VALUES: usize = 1000;

pub(super) struct Measurement {
    /// One for each channel.
    pub histograms: Arc<[Histogram]>,
    /// Whether the import had reached all the pixels that were sampled.
    pub is_complete: bool,
}

impl Measurement {
    /// For an image that cannot be measured.
    pub fn empty(info: &Info, format: PixelFormat) -> Self {
        let mut histogram = Histogram::of(&Sorted::new([].into_iter()), format.sample);
        histogram.picture_range = info.range;
        Self { histograms: vec![histogram; format.channels].into(), is_complete: true }
    }

    pub fn has_samples(&self) -> bool {
        self.histograms.iter().any(Histogram::has_samples)
    }
}

/// A histogram for each channel, waiting for the import where it must.
pub(crate) fn complete_histograms(
    pyramid: &Pyramid,
    conversion: &SrgbConversion,
) -> Arc<[Histogram]> {
    measure(&Sampler::whole(pyramid, conversion, Pyramid::read)).histograms
}

pub(super) fn measure(sampler: &Sampler<'_>) -> Measurement {
    let (info, format) = (sampler.pyramid.image().source.info(), sampler.conversion.format());
    let mut sample = ImageSample::read(sampler, info);
    let fills: Vec<_> = (0..format.channels).map(|channel| sample.fills(info, channel)).collect();
    if fills.iter().any(|fills| !fills.is_empty()) {
        sample.avoid_overview(sampler);
    }
    let picture_range = picture_range::decide(info, &sample.all().collect::<Vec<_>>());
    let of_channel = |(channel, fills): (usize, Vec<f32>)| {
        let mut histogram = Histogram::of(&sample.values(channel, &fills), format.sample);
        (histogram.picture_range, histogram.fills) = (picture_range, fills);
        histogram
    };
    let mut histograms: Vec<Histogram> = fills.into_iter().enumerate().map(of_channel).collect();
    Histogram::share_ranges(&mut histograms, &info.balanced_channels());
    let is_complete = !sample.all().any(|patch| patch.region.is_pending());
    Measurement { histograms: histograms.into(), is_complete }
}

/// The pixels that were read.
#[derive(Default)]
struct ImageSample {
    overview: Option<Patch>,
    /// At full resolution, because shrinking averages away noise and small bright things.
    grid: Vec<Patch>,
    /// Chosen for their values, so they count in no histogram.
    extremes: Vec<Patch>,
    /// Whether the grid is dense enough to do without the overview.
    is_dense: bool,
}

impl ImageSample {
    fn read(sampler: &Sampler<'_>, info: &Info) -> Self {
        let is_mask = info.doubt == Some(Doubt::Mask);
        let overview =
            sampler.overview(if is_mask { MAX_MASK_OVERVIEW_PIXELS } else { MAX_OVERVIEW_PIXELS });
        let is_settled_picture = info.range.is_some() && info.doubt.is_none();
        if overview.level == 0 || is_settled_picture {
            return Self { overview: Some(sampler.read_one(overview)), ..Self::default() };
        }
        // That a picture has no bright part takes an overview to prove.
        let pyramid = sampler.pyramid;
        let is_overview_slow = pyramid.needs_import(overview.level) && !pyramid.needs_import(0);
        if is_overview_slow && picture_range::ceiling(info).is_none() {
            let grid = sampler.read_all(&sampler.grid(DENSE_GRID));
            let patches = Self { grid, is_dense: true, ..Self::default() };
            if patches.halves_agree(info, sampler.conversion.format().channels) {
                return patches;
            }
        }
        let mut areas = vec![overview];
        areas.extend(sampler.grid(SPARSE_GRID));
        let mut grid = sampler.read_all(&areas);
        let overview = grid.remove(0);
        let extremes = sampler.read_all(&sampler.extremes(&overview));
        Self { overview: Some(overview), grid, extremes, is_dense: false }
    }

    fn all(&self) -> impl Iterator<Item = &Patch> {
        self.overview.iter().chain(&self.grid).chain(&self.extremes)
    }

    /// Whether alternate patches of the grid tell the same story. They do not if what matters in
    /// the image is small enough for patches to miss.
    fn halves_agree(&self, info: &Info, channels: usize) -> bool {
        let spreads: Vec<[f64; 2]> = (0..channels)
            .map(|channel| {
                let fills = self.fills(info, channel);
                [0, 1].map(|first| {
                    let half = self.grid.iter().skip(first).step_by(2);
                    let values = half.flat_map(|it| fill::values_without(it, channel, &fills));
                    let [low, high] = Sorted::new(values).clipped();
                    high - low
                })
            })
            .collect();
        spreads.iter().any(|&[a, _]| a > 0.0)
            && spreads.iter().all(|&[a, b]| a.max(b) <= MAX_DISAGREEMENT * a.min(b))
    }

    fn fills(&self, info: &Info, channel: usize) -> Vec<f32> {
        if info.range.is_some() {
            return Vec::new();
        }
        // Maps and skies are padded with zero.
        let zero_may_be_fill = info.is_map || info.stretch != Stretch::Linear;
        let exact = self.all().filter(|patch| patch.is_full_resolution());
        fill::find(&Sorted::new(exact.flat_map(|patch| patch.values(channel))), zero_may_be_fill)
    }

    /// Fill that is scattered among the data is averaged into every pixel of an overview.
    fn avoid_overview(&mut self, sampler: &Sampler<'_>) {
        if !self.is_dense && !self.grid.is_empty() {
            (self.grid, self.is_dense) = (sampler.read_all(&sampler.grid(DENSE_GRID)), true);
        }
    }

    fn values(&self, channel: usize, fills: &[f32]) -> Sorted {
        let values_of = |patch| fill::values_without(patch, channel, fills);
        let mut values: Vec<f32> = self.grid.iter().flat_map(values_of).collect();
        if !self.is_dense || values.len() < MIN_VALUES {
            values.extend(self.overview.iter().flat_map(values_of));
        }
        Sorted::new(values.into_iter())
    }
}
