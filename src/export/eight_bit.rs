//! Any samples as the 8-bit sRGB in which the viewer first shows them.

use std::cell::LazyCell;

use crate::{
    raster::{ColourModel, PixelFormat, Raster, Sample, SrgbConversion},
    source::Stretch,
    tiles::{Pyramid, complete_histograms},
};

pub(super) struct EightBit {
    srgb: SrgbConversion,
    /// The index, range and colour of each visible channel; empty if the samples need no mapping.
    channels: Vec<(usize, [f64; 2], [u8; 3])>,
    stretch: Stretch,
}

impl EightBit {
    pub fn new(pyramid: &Pyramid) -> Self {
        let info = pyramid.image().source.info();
        let srgb = info.srgb_conversion();
        let is_picture = srgb.format().sample == Sample::U8 && info.model != ColourModel::Channels;
        // A mask is written with its own values.
        if is_picture && info.range == Some([0.0, 255.0]) {
            return Self { srgb, channels: Vec::new(), stretch: Stretch::Linear };
        }
        let histograms = LazyCell::new(|| complete_histograms(pyramid, &srgb));
        let visible = info.shown_channels().into_iter().enumerate().filter(|(_, it)| it.visible);
        let channels = visible
            .map(|(index, channel)| {
                let measured = || histograms[index].first_range(info.stretch);
                (index, info.settled_range(&channel).unwrap_or_else(measured), channel.colour)
            })
            .collect();
        drop(histograms);
        Self { srgb, channels, stretch: info.stretch }
    }

    pub fn maps_samples(&self) -> bool {
        !self.channels.is_empty()
    }

    pub fn channels(&self) -> usize {
        if self.maps_samples() { 3 } else { self.srgb.format().channels }
    }

    /// Floating-point samples always get alpha, since NaN is written as transparent.
    pub fn has_alpha(&self) -> bool {
        self.srgb.format().alpha || self.srgb.format().sample == Sample::F32
    }

    pub fn convert(&self, raster: Raster) -> Raster {
        let raster = self.srgb.convert(&raster).unwrap_or(raster);
        if !self.maps_samples() {
            return raster;
        }
        let format = PixelFormat { alpha: self.has_alpha(), ..PixelFormat::RGB8 };
        let mut mapped = Raster::zeroed(raster.size(), format);
        let pixels = raster.bytes.chunks_exact(raster.format.bytes());
        for (out, pixel) in mapped.bytes.chunks_exact_mut(format.bytes()).zip(pixels) {
            out.copy_from_slice(&self.rgba(pixel, raster.format)[..format.bytes()]);
        }
        mapped
    }

    /// Adds up the channels, each in its own colour. A pixel with no finite channel is transparent.
    fn rgba(&self, pixel: &[u8], format: PixelFormat) -> [u8; 4] {
        let value =
            |index: usize| f64::from(format.sample.value(&pixel[index * format.sample.bytes()..]));
        let mut sum = [0.0; 4];
        for &(index, [low, high], colour) in &self.channels {
            if value(index).is_finite() {
                let level = ((value(index) - low) / (high - low)).clamp(0.0, 1.0);
                let brightness = self.stretch.apply(level);
                for (sum, primary) in sum.iter_mut().zip(colour) {
                    *sum += brightness * f64::from(primary);
                }
                sum[3] = 255.0;
            }
        }
        if format.alpha {
            sum[3] *= value(format.channels) / f64::from(format.sample.opaque());
        }
        sum.map(|part| part.round() as u8)
    }
}
