//! An IFD read as an image, with all that decoding its segments needs.

use super::{
    coding::{self, Photometric, StreamCodec, TiffCompression},
    ifd::{Ifd, TiffFile},
    segment_table::SegmentTable,
    tag,
};
use crate::{
    base::{
        ReadError, Result,
        advice::{CONVERT_WITH_VIPS, unsupported},
        limits::{self, MAX_CHANNELS},
    },
    codec::compression::{
        predictor::Predictor,
        unpack::{RowPacking, SampleType},
    },
    geometry::{LevelSize, RasterSize, size2},
    raster::samples::{self, YCbCr},
};

pub(super) struct Page {
    pub(super) file: TiffFile,
    pub(super) segments: SegmentTable,
    /// Samples in a pixel, alpha included.
    pub(super) samples: usize,
    /// Each sample has segments of its own.
    pub(super) planar: bool,
    /// How the rows of one segment are packed.
    pub(super) packing: RowPacking,
    pub(super) photometric: Photometric,
    pub(super) compression: TiffCompression,
    /// The bits of every stored byte are reversed.
    pub(super) low_bit_first: bool,
    pub(super) jpeg_tables: Option<Vec<u8>>,
    /// How decoded samples become RGB, unless the codec has done that.
    pub(super) ycbcr: Option<YCbCr>,
    /// The pixels that share their chroma, unless the codec gives each its own.
    pub(super) chroma_unit: Option<RasterSize>,
}

impl Page {
    pub(super) fn read(ifd: &Ifd) -> Result<Self> {
        let size = ifd.size()?;
        limits::check_size(size, (u32::MAX.into(), u32::MAX.into()))?;
        let samples = ifd.integer(tag::SAMPLES_PER_PIXEL)?.unwrap_or(1).max(1);
        limits::check("samples in a pixel", samples, MAX_CHANNELS)?;
        let samples = samples as usize;
        let planar = samples > 1 && ifd.integer(tag::PLANAR_CONFIGURATION)? == Some(2);
        let (grid_count, channels) = if planar { (samples, 1) } else { (1, samples) };

        let compression = TiffCompression::read(ifd)?;
        let sample_type = coding::read_sample_type(ifd, samples)?;
        let photometric = Photometric::read(ifd, samples, compression)?;
        let predictor = coding::read_predictor(ifd, compression, sample_type)?;
        let is_compressed = compression != TiffCompression::Stream(StreamCodec::None);
        let segments = SegmentTable::read(ifd, size, grid_count, is_compressed)?;
        if compression.is_fax() && (sample_type.bits, channels) != (1, 1) {
            return Err(ReadError::damaged("it claims CCITT compression of more than one bit"));
        }
        let (width, big_endian) = (segments.segment_size().width, ifd.file.big_endian);
        let mut page = Self {
            file: ifd.file.clone(),
            segments,
            samples,
            planar,
            packing: RowPacking { width, channels, sample_type, big_endian, predictor },
            photometric,
            compression,
            low_bit_first: ifd.integer(tag::FILL_ORDER)? == Some(2),
            jpeg_tables: ifd.bytes(tag::JPEG_TABLES)?,
            ycbcr: None,
            chroma_unit: None,
        };
        let codec_gives_rgb = compression.is_picture() && !planar;
        if photometric == Photometric::YCbCr && !codec_gives_rgb {
            page.ycbcr = Some(read_ycbcr(ifd, sample_type)?);
            page.chroma_unit = page.read_chroma_unit(ifd)?;
        }
        Ok(page)
    }

    fn read_chroma_unit(&self, ifd: &Ifd) -> Result<Option<RasterSize>> {
        let default = if self.planar { [1.0; 2] } else { [2.0; 2] };
        let [across, down] = ifd.reals(tag::YCBCR_SUBSAMPLING)?.unwrap_or(default);
        let unit: RasterSize = size2(across as u32, down as u32);
        if unit == size2(1, 1) {
            return Ok(None);
        }
        let is_plain = self.packing.channels == 3
            && self.sample_type().bits == 8
            && self.packing.predictor == Predictor::None;
        if !is_plain || !matches!(unit.to_tuple(), (1 | 2 | 4, 1 | 2 | 4)) {
            return Err(unsupported("this kind of subsampled YCbCr TIFF", CONVERT_WITH_VIPS));
        }
        Ok(Some(unit))
    }

    pub(super) fn size(&self) -> LevelSize {
        self.segments.tiling.size
    }

    pub(super) fn sample_type(&self) -> SampleType {
        self.packing.sample_type
    }

    /// The most bytes that a row of a segment takes, at any stage of decoding.
    pub(super) fn segment_row_bytes(&self) -> u64 {
        let RowPacking { width, channels, sample_type, .. } = self.packing;
        let stored_bytes = u64::from(sample_type.bits.div_ceil(8));
        let sample_bytes = stored_bytes.max(sample_type.in_memory().bytes() as u64);
        u64::from(width) * channels as u64 * sample_bytes
    }

    pub(super) fn segment_bytes(&self) -> u64 {
        self.segment_row_bytes().saturating_mul(self.segments.segment_size().height.into())
    }

    /// Whether its samples mean the same as another's. Their coding may differ.
    pub(super) fn has_samples_like(&self, other: &Self) -> bool {
        let decoded = |page: &Self| match page.photometric {
            Photometric::YCbCr => (page.sample_type(), page.samples, Photometric::Rgb),
            photometric => (page.sample_type(), page.samples, photometric),
        };
        decoded(self) == decoded(other)
    }
}

fn read_ycbcr(ifd: &Ifd, sample_type: SampleType) -> Result<YCbCr> {
    let mut coding = YCbCr::full_range(samples::largest(sample_type.bits));
    if let Some(weights) = ifd.reals(tag::YCBCR_WEIGHTS)? {
        coding.weights = weights.map(|weight| weight as f32);
    }
    if let Some(codes) = ifd.reals::<6>(tag::REFERENCE_BLACK_WHITE)? {
        coding.codes = [0, 2, 4].map(|at| [codes[at] as f32, codes[at + 1] as f32]);
    }
    Ok(coding)
}
