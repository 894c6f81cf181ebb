//! The decoded samples of one component, for one area of the image.

use std::ops::Range;

use euclid::point2;

use super::{
    header::FrameHeader,
    idct::Idct,
    spaces::{BlockPoint, DecodedRect, McuRect, SamplingFactors},
};

/// The sample of a block that is never decoded: mid-grey, or no chroma.
const NEUTRAL_SAMPLE: u8 = 128;

/// Holds whole blocks, including those beyond the area that upsampling reaches into.
pub(super) struct ComponentBuffer {
    pub(super) idct: Idct,
    pub(super) across: SampleAxis,
    pub(super) down: SampleAxis,
    pub(super) stride: usize,
    pub(super) samples: Vec<u8>,
}

/// How a component's samples relate to pixels along one axis.
pub(super) struct SampleAxis {
    /// The blocks that are held, counted over the whole image.
    blocks: Range<usize>,
    /// Samples along a decoded block: 1, 2, 4 or 8.
    block_size: usize,
    samples_in_mcu: usize,
    pixels_in_mcu: usize,
    /// Whether upsampling interpolates between samples, instead of repeating them.
    pub(super) is_interpolated: bool,
    /// The last sample that is part of the image.
    last_sample: usize,
}

impl SampleAxis {
    /// For a component with sampling `factor`, where the largest of any is `max_factor`, in an
    /// image that is `image_pixels` long before its `reduction`. It holds no blocks yet.
    fn new(image_pixels: usize, factor: usize, max_factor: usize, reduction: usize) -> Self {
        let pixels_in_mcu = 8 * max_factor / reduction;
        // A subsampled component is reduced by less than the image, which saves upsampling it. At
        // 1/8 that is not possible, because only the DC terms are known.
        let block_size = if reduction == 8 {
            1
        } else {
            [8, 4, 2].into_iter().find(|size| size * factor <= pixels_in_mcu).unwrap_or(1)
        };
        let samples_in_mcu = block_size * factor;
        Self {
            blocks: 0..0,
            block_size,
            samples_in_mcu,
            pixels_in_mcu,
            is_interpolated: false,
            last_sample: (image_pixels * samples_in_mcu).div_ceil(8 * max_factor) - 1,
        }
    }

    /// Chooses the blocks that `pixels` need.
    fn cover(&mut self, pixels: Range<usize>) {
        let reach = usize::from(self.is_interpolated);
        let first = self.sample_at(pixels.start).saturating_sub(reach);
        let last = (self.sample_at(pixels.end - 1) + reach).min(self.last_sample);
        self.blocks = first / self.block_size..last / self.block_size + 1;
    }

    fn samples_held(&self) -> usize {
        self.blocks.len() * self.block_size
    }

    /// Whether each sample spans exactly so many pixels.
    #[inline(always)]
    pub(super) fn is_upsampled_by(&self, factor: usize) -> bool {
        self.samples_in_mcu * factor == self.pixels_in_mcu
    }

    /// The sample under a pixel.
    #[inline(always)]
    pub(super) fn sample_at(&self, pixel: usize) -> usize {
        pixel * self.samples_in_mcu / self.pixels_in_mcu
    }

    /// Where a sample, or the nearest one in the image, lies in the buffer.
    #[inline(always)]
    pub(super) fn offset(&self, sample: usize) -> usize {
        sample.min(self.last_sample) - self.blocks.start * self.block_size
    }
}

impl ComponentBuffer {
    pub(super) fn new(
        frame: &FrameHeader,
        sampling: SamplingFactors,
        reduction: usize,
        area: DecodedRect,
    ) -> Self {
        let (image, max) = (frame.size, frame.max_sampling);
        let mut across = SampleAxis::new(image.width, sampling.width, max.width, reduction);
        let mut down = SampleAxis::new(image.height, sampling.height, max.height, reduction);
        // As in libjpeg, only doubling is interpolated, and only if neither axis needs more.
        let is_simple = |axis: &SampleAxis| axis.is_upsampled_by(1) || axis.is_upsampled_by(2);
        if is_simple(&across) && is_simple(&down) {
            across.is_interpolated = across.is_upsampled_by(2);
            down.is_interpolated = down.is_upsampled_by(2);
        }
        across.cover(area.x_range());
        down.cover(area.y_range());
        // The transform writes eight bytes of each row, however narrow the block is.
        let stride = across.samples_held() + 8;
        Self {
            idct: Idct::new(across.block_size, down.block_size),
            samples: vec![NEUTRAL_SAMPLE; stride * down.samples_held()],
            across,
            down,
            stride,
        }
    }

    /// The MCUs that its blocks lie in.
    pub(super) fn mcus(&self, sampling: SamplingFactors) -> McuRect {
        let (columns, rows) = (&self.across.blocks, &self.down.blocks);
        McuRect::new(
            point2(columns.start / sampling.width, rows.start / sampling.height),
            point2(columns.end.div_ceil(sampling.width), rows.end.div_ceil(sampling.height)),
        )
    }

    /// Where a block's samples start, if the block is held.
    #[inline(always)]
    pub(super) fn block_offset(&self, block: BlockPoint) -> Option<usize> {
        let (across, down) = (&self.across, &self.down);
        (across.blocks.contains(&block.x) && down.blocks.contains(&block.y)).then(|| {
            (block.y - down.blocks.start) * down.block_size * self.stride
                + (block.x - across.blocks.start) * across.block_size
        })
    }

    /// A DC term is eight times its block's mean, with 128 taken from each sample.
    #[inline(always)]
    pub(super) fn mean_of_block(dc_term: i16, quantisation_step: i32) -> u8 {
        (((i32::from(dc_term) * quantisation_step + 4) >> 3) + 128).clamp(0, 255) as u8
    }

    /// Writes the block whose coefficients `idct` has been given. The blocks of a row must come
    /// from left to right, because a reduced one overwrites samples to its right.
    #[inline(always)]
    pub(super) fn finish_block(&mut self, offset: usize) {
        self.idct.finish(&mut self.samples[offset..], self.stride);
    }
}
