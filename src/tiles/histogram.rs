//! The spread of a channel's values, and the ranges that show them well.

pub(crate) use super::statistics::complete_histograms;
use crate::{raster::Sample, source::Stretch};

const BINS: usize = 256;
/// The share of samples that linear automatic contrast lets go to black, and to white.
const CLIPPED_SHARE: f64 = 0.005;
/// The same for a sky. Black is then about two standard deviations of the noise below its level.
const SKY_CLIPPED_SHARES: [f64; 2] = [0.02, 0.0005];
/// How bright the sky itself should look, from 0 to 1.
const SKY_BRIGHTNESS: f64 = 0.12;
/// How many times further from black than the brightest value white may go to keep the sky dark.
const SKY_MAX_HEADROOM: f64 = 3.0;

/// The spread of one channel's values. NaN, no-data, fill and what is transparent are left out.
#[derive(Clone, Debug, PartialEq)]
pub struct Histogram {
    /// The values that `counts` span evenly. Outliers are counted in the end bins.
    pub(crate) extent: [f64; 2],
    pub(crate) counts: Vec<u32>,
    /// The least and the greatest value.
    pub(crate) limits: [f64; 2],
    /// The values to show as black and white, for each of [`Stretch::ALL`].
    automatic: [[f64; 2]; Stretch::ALL.len()],
    /// The range in which the image opens, if it was in [doubt](crate::source::Doubt) and turned
    /// out to be a picture.
    pub(super) picture_range: Option<[f64; 2]>,
    /// Values that seem to stand for no measurement, though the file does not say so.
    pub(crate) fills: Vec<f32>,
}

/// Finite values in rising order.
pub(super) struct Sorted(Vec<f32>);

impl Sorted {
    pub fn new(values: impl Iterator<Item = f32>) -> Self {
        let mut values: Vec<f32> = values.collect();
        values.sort_unstable_by(f32::total_cmp);
        Self(values)
    }

    pub fn values(&self) -> &[f32] {
        &self.0
    }

    /// The value that a `share` of them lie below; zero if there are none.
    pub fn quantile(&self, share: f64) -> f64 {
        let index = (share * self.0.len().saturating_sub(1) as f64).round() as usize;
        self.0.get(index).copied().map_or(0.0, f64::from)
    }

    /// The range without its outliers. It may be empty.
    pub fn clipped(&self) -> [f64; 2] {
        [self.quantile(CLIPPED_SHARE), self.quantile(1.0 - CLIPPED_SHARE)]
    }

    /// The first of these that is not empty: nearly all the values, all of them, or from zero to
    /// the one value that there is.
    fn linear_range(&self) -> [f64; 2] {
        let (least, most) = (self.quantile(0.0), self.quantile(1.0));
        let choices = [self.clipped(), [least, most], [least.min(0.0), most.max(0.0)]];
        choices.into_iter().find(|[low, high]| low < high).unwrap_or([0.0, 1.0])
    }

    /// For a curve that brightens faint things. The median is taken for the sky's level.
    fn sky_range(&self, stretch: Stretch) -> [f64; 2] {
        let (sky, black) = (self.quantile(0.5), self.quantile(SKY_CLIPPED_SHARES[0]));
        let sky_level = stretch.invert(SKY_BRIGHTNESS);
        let furthest = SKY_MAX_HEADROOM * (self.quantile(1.0) - black);
        let darkening = black + ((sky - black) / sky_level).min(furthest);
        let white = self.quantile(1.0 - SKY_CLIPPED_SHARES[1]).max(darkening);
        if black < white { [black, white] } else { self.linear_range() }
    }
}

impl Histogram {
    pub(super) fn of(values: &Sorted, sample: Sample) -> Self {
        let automatic = Stretch::ALL.map(|stretch| match stretch {
            Stretch::Linear => values.linear_range(),
            _ => values.sky_range(stretch),
        });
        let [low, high] = automatic[Stretch::Linear as usize];
        let (least, most) = (values.quantile(0.0), values.quantile(1.0));
        let extent = match sample {
            Sample::U8 => [0.0, 255.0],
            // Outliers widen the extent by at most the automatic range's length on each side.
            _ => [least.clamp(2.0 * low - high, low), most.clamp(high, 2.0 * high - low)],
        };
        let mut counts = vec![0; BINS];
        for &value in values.values() {
            let bin = (f64::from(value) - extent[0]) / (extent[1] - extent[0]) * BINS as f64;
            counts[(bin as usize).min(BINS - 1)] += 1;
        }
        Self {
            extent,
            counts,
            limits: [least, most],
            automatic,
            picture_range: None,
            fills: Vec::new(),
        }
    }

    /// The values that automatic contrast shows as black and white.
    pub(crate) fn automatic(&self, stretch: Stretch) -> [f64; 2] {
        self.automatic[stretch as usize]
    }

    /// The range in which a channel opens, if its headers give none.
    pub(crate) fn first_range(&self, stretch: Stretch) -> [f64; 2] {
        self.picture_range.unwrap_or(self.automatic(stretch))
    }

    pub(super) fn has_samples(&self) -> bool {
        self.counts.iter().any(|&count| count > 0)
    }

    /// Gives those at `positions` the automatic range that covers them all.
    pub(super) fn share_ranges(all: &mut [Self], positions: &[usize]) {
        for stretch in 0..Stretch::ALL.len() {
            let ranges = positions.iter().map(|&at| all[at].automatic[stretch]);
            if let Some(shared) = ranges.reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])]) {
                positions.iter().for_each(|&at| all[at].automatic[stretch] = shared);
            }
        }
    }
}
