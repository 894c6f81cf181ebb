//! The frame header and the scan header: T.81, sections B.2.2 and B.2.3.

use std::sync::Arc;

use euclid::{Size2D, size2};

use super::{
    fault::malformed,
    huffman::HuffmanTable,
    spaces::{DecodedSize, McuCount, SamplingFactors},
};
use crate::{
    base::{
        Result,
        advice::{CONVERT_WITH_GDAL, unsupported},
        limits,
    },
    geometry::StoredSpace,
    raster::PixelFormat,
};

/// The standard's limit.
pub(super) const MAX_BLOCKS_IN_MCU: usize = 10;

/// The step of each coefficient, in zigzag order.
pub(super) type QuantisationTable = [f32; 64];

#[derive(Clone)]
pub(crate) struct FrameHeader {
    pub(crate) size: Size2D<usize, StoredSpace>,
    pub(crate) components: Vec<FrameComponent>,
    pub(crate) is_progressive: bool,
    /// The largest factors of any component.
    pub(super) max_sampling: SamplingFactors,
}

#[derive(Clone)]
pub(crate) struct FrameComponent {
    pub(super) id: u8,
    pub(crate) sampling: SamplingFactors,
    pub(super) quantisation_table: usize,
}

/// How the components were made from the colours.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum ColourTransform {
    None,
    YCbCr,
    /// Adobe's CMYK, in which 255 is no ink.
    InvertedCmyk,
    /// The same, with the first three components then turned into YCbCr.
    Ycck,
}

pub(super) struct ScanHeader {
    pub(super) components: Vec<ScanComponent>,
    /// The first and last coefficient that it codes, in zigzag order: Ss and Se.
    pub(super) first_coefficient: usize,
    pub(super) last_coefficient: usize,
    /// Whether it adds one bit to coefficients that an earlier scan began: Ah is not zero.
    pub(super) is_refinement: bool,
    /// The lowest bit of each coefficient that it codes: Al.
    pub(super) low_bit: u32,
    /// MCUs between restart markers, or zero if there are none.
    pub(super) restart_interval: usize,
    /// The offset in the file of its entropy-coded data.
    pub(super) data_start: u64,
}

/// A component of a scan, with the tables that were in force when the scan began.
pub(super) struct ScanComponent {
    /// An index into [`FrameHeader::components`].
    pub(super) index: usize,
    /// One by one if it is alone in the scan, whatever the frame header says.
    pub(super) sampling: SamplingFactors,
    pub(super) dc: Arc<HuffmanTable>,
    pub(super) ac: Arc<HuffmanTable>,
    pub(super) quantisation: QuantisationTable,
}

impl FrameHeader {
    /// From the body of an SOF segment.
    pub(super) fn parse(body: &[u8], is_progressive: bool) -> Result<Self> {
        let Some((&[precision, y0, y1, x0, x1, count], list)) = body.split_first_chunk() else {
            return Err(malformed("frame header"));
        };
        if precision != 8 {
            return Err(unsupported(&format!("{precision}-bit JPEG"), CONVERT_WITH_GDAL));
        }
        let size = size2(u16::from_be_bytes([x0, x1]), u16::from_be_bytes([y0, y1])).to_usize();
        limits::check_size(size.to_u64(), (u16::MAX.into(), u16::MAX.into()))?;

        let component = |&[id, factors, table]: &[u8; 3]| {
            // A lone component is not interleaved, so its factors mean nothing.
            let (across, down) = if count == 1 { (1, 1) } else { (factors >> 4, factors & 15) };
            let sampling = size2(across.into(), down.into());
            FrameComponent { id, sampling, quantisation_table: table.into() }
        };
        let components: Vec<_> = list.as_chunks().0.iter().map(component).collect();
        if components.len() != usize::from(count)
            || !(1..=4).contains(&count)
            || !components.iter().all(FrameComponent::is_valid)
        {
            return Err(malformed("frame header"));
        }
        let factors = components.iter().map(|component| component.sampling);
        let max_sampling = factors.fold(size2(1, 1), Size2D::max);
        Ok(Self { size, components, is_progressive, max_sampling })
    }

    pub(crate) fn format(&self) -> PixelFormat {
        PixelFormat { channels: self.components.len(), ..PixelFormat::GREY8 }
    }

    /// The pixels of one MCU, in the image reduced by 1, 2, 4 or 8.
    pub(super) fn mcu_size(&self, reduction: usize) -> DecodedSize {
        (self.max_sampling * 8 / reduction).cast_unit()
    }

    /// MCUs across and down the image.
    pub(super) fn mcu_count(&self) -> McuCount {
        let mcu = self.mcu_size(1);
        size2(self.size.width.div_ceil(mcu.width), self.size.height.div_ceil(mcu.height))
    }
}

impl FrameComponent {
    fn is_valid(&self) -> bool {
        self.quantisation_table < 4
            && (1..=4).contains(&self.sampling.width)
            && (1..=4).contains(&self.sampling.height)
    }
}

impl ScanHeader {
    pub(super) fn blocks_in_mcu(&self) -> usize {
        self.components.iter().map(|component| component.sampling.area()).sum()
    }

    /// Whether it gives blocks their first DC terms, without which there is nothing to show.
    pub(super) fn is_first_dc_scan(&self) -> bool {
        self.has_dc_terms() && !self.is_refinement
    }

    #[inline(always)]
    pub(super) fn has_dc_terms(&self) -> bool {
        self.first_coefficient == 0
    }
}
