//! A rectangle of the image on its way from blocks to pixels.

use std::ops::Range;

use super::{header::Frame, pixels, spectrum::Spectrum, vectorised};
use crate::source::Raster;

pub struct Window<'a> {
    frame: &'a Frame,
    /// The pixels to give, of the image at this window's scale.
    area: [Range<usize>; 2],
    /// The MCUs that they need, including those that smooth upsampling reaches into.
    pub mcus: [Range<usize>; 2],
    pub planes: Vec<Plane>,
}

/// One component's samples.
pub struct Plane {
    pub spectrum: Spectrum,
    pub axes: [Axis; 2],
    pub stride: usize,
    pub samples: Vec<u8>,
}

pub struct Axis {
    /// The blocks that are needed, counted over the whole image.
    pub blocks: Range<usize>,
    pub block_size: usize,
    /// Samples and pixels along an MCU.
    pub samples_in_mcu: usize,
    pub pixels_in_mcu: usize,
    /// Whether samples are interpolated, and not repeated.
    pub is_smooth: bool,
    /// The last sample that is part of the image.
    pub last_sample: usize,
}

impl Axis {
    /// The sample under a pixel.
    #[inline(always)]
    pub fn sample_at(&self, pixel: usize) -> usize {
        pixel * self.samples_in_mcu / self.pixels_in_mcu
    }

    /// Where a sample, or the nearest one in the image, lies in the plane.
    #[inline(always)]
    pub fn offset(&self, sample: usize) -> usize {
        sample.min(self.last_sample) - self.blocks.start * self.block_size
    }
}

impl Plane {
    /// Where a block's samples start, if it is needed.
    #[inline(always)]
    pub fn place(&self, [x, y]: [usize; 2]) -> Option<usize> {
        let [across, down] = &self.axes;
        (across.blocks.contains(&x) && down.blocks.contains(&y)).then(|| {
            (y - down.blocks.start) * down.block_size * self.stride
                + (x - across.blocks.start) * across.block_size
        })
    }

    /// Turns the spectrum into the block at `place`. Blocks of a row must come from left to right.
    #[inline(always)]
    pub fn finish_block(&mut self, place: usize) {
        self.spectrum.finish(&mut self.samples[place..], self.stride);
    }
}

impl<'a> Window<'a> {
    /// Of the image reduced by 1, 2, 4 or 8. At 8 every block is one sample, its DC term.
    pub fn new(frame: &'a Frame, reduction: usize, area: [Range<usize>; 2]) -> Self {
        let plane = |sampling: [usize; 2]| {
            let mut axes = [0, 1].map(|axis| {
                let pixels_in_mcu = frame.mcu_size()[axis] / reduction;
                // A subsampled component is reduced by less, which spares upsampling it.
                let sizes = [8, 4, 2].into_iter().filter(|_| reduction < 8);
                let fitting = sizes.into_iter().find(|size| size * sampling[axis] <= pixels_in_mcu);
                let block_size = fitting.unwrap_or(1);
                let samples_in_mcu = block_size * sampling[axis];
                let last_sample =
                    (frame.size[axis] * samples_in_mcu).div_ceil(frame.mcu_size()[axis]) - 1;
                Axis {
                    blocks: 0..0,
                    block_size,
                    samples_in_mcu,
                    pixels_in_mcu,
                    is_smooth: false,
                    last_sample,
                }
            });
            // As in libjpeg, only doubling is smooth, and only if the other axis needs no more.
            let is_within =
                |factor: usize, axis: &Axis| axis.samples_in_mcu * factor == axis.pixels_in_mcu;
            let is_simple = axes.iter().all(|axis| is_within(1, axis) || is_within(2, axis));
            for (axis, pixels) in axes.iter_mut().zip(&area) {
                axis.is_smooth = is_simple && is_within(2, axis);
                let reach = usize::from(axis.is_smooth);
                let first = axis.sample_at(pixels.start).saturating_sub(reach);
                let last = (axis.sample_at(pixels.end - 1) + reach).min(axis.last_sample);
                axis.blocks = first / axis.block_size..last / axis.block_size + 1;
            }
            let [width, height] = axes.each_ref().map(|axis| axis.blocks.len() * axis.block_size);
            // Room for the last block of a row to spill.
            let stride = width + 8;
            let spectrum = Spectrum::new(axes.each_ref().map(|axis| axis.block_size));
            Plane { spectrum, axes, stride, samples: vec![128; stride * height] }
        };
        let planes: Vec<Plane> =
            frame.components.iter().map(|component| plane(component.sampling)).collect();
        let mcus = [0, 1].map(|axis| {
            let spans = planes.iter().zip(&frame.components).map(|(plane, component)| {
                let (blocks, count) = (&plane.axes[axis].blocks, component.sampling[axis]);
                blocks.start / count..blocks.end.div_ceil(count)
            });
            spans.reduce(|a, b| a.start.min(b.start)..a.end.max(b.end)).unwrap_or_default()
        });
        Self { frame, area, mcus, planes }
    }

    pub fn into_raster(self) -> Raster {
        let [width, height] = self.area.each_ref().map(|span| span.len() as u32);
        let mut raster = Raster::zeroed(width, height, self.frame.format());
        vectorised(
            #[inline(always)]
            || pixels::fill(&mut raster, &self.planes, &self.area, self.frame.colours),
        );
        raster
    }
}
