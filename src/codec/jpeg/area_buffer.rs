//! An area of the image while it is decoded: blocks go in, and pixels come out.

use super::{
    component_buffer::ComponentBuffer,
    header::ColourTransform,
    pixels,
    segments::JpegHeaders,
    spaces::{DecodedRect, McuRect},
};
use crate::{
    base::simd::vectorised,
    raster::{PixelFormat, Raster},
};

pub(super) struct AreaBuffer {
    area: DecodedRect,
    format: PixelFormat,
    transform: ColourTransform,
    /// The MCUs that the area needs, including those that upsampling reaches into.
    pub(super) mcus: McuRect,
    /// In the order of the frame header.
    pub(super) components: Vec<ComponentBuffer>,
}

impl AreaBuffer {
    /// For an `area` of the image reduced by 1, 2, 4 or 8. At 8 every block is one sample.
    pub(super) fn new(headers: &JpegHeaders, reduction: usize, area: DecodedRect) -> Self {
        let frame = &headers.frame;
        let (mut components, mut mcus) = (Vec::new(), McuRect::zero());
        for component in &frame.components {
            let buffer = ComponentBuffer::new(frame, component.sampling, reduction, area);
            mcus = mcus.union(&buffer.mcus(component.sampling));
            components.push(buffer);
        }
        Self { area, format: frame.format(), transform: headers.transform, mcus, components }
    }

    pub(super) fn into_raster(self) -> Raster {
        let mut raster = Raster::zeroed(self.area.size().to_u32().cast_unit(), self.format);
        vectorised(
            #[inline(always)]
            || pixels::fill(&mut raster, &self.components, self.area, self.transform),
        );
        raster
    }
}
