//! An IFD read as an image, with all that decoding its segments needs.

use super::{
    coding::{self, Photometric, PictureCodec, SAVE_AGAIN, StreamCodec, TiffCompression},
    ifd::{Ifd, TiffFile},
    lab::LabCoding,
    old_jpeg::OldJpeg,
    segment_table::SegmentTable,
    tag,
};
use crate::{
    base::{
        ReadError, Result,
        advice::unsupported,
        limits::{self, MAX_CHANNELS},
    },
    codec::{
        compression::{
            predictor::Predictor,
            unpack::{NumberKind, RowPacking, SampleType},
        },
        lerc,
    },
    geometry::{LevelSize, RasterSize, size2},
    raster::samples::{self, YCbCr},
    source::Values,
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
    pub(super) old_jpeg: Option<OldJpeg>,
    /// How decoded samples become sRGB, if they are L*a*b*.
    pub(super) lab: Option<LabCoding>,
    /// How decoded samples become RGB, unless the codec has done that.
    pub(super) ycbcr: Option<YCbCr>,
    /// The pixels that share their chroma, unless the codec gives each its own.
    pub(super) chroma_unit: Option<RasterSize>,
    /// What the page holds and cannot be shown as it was meant.
    pub(super) warning: Option<String>,
}

impl Page {
    pub(super) fn read(ifd: &Ifd) -> Result<Self> {
        let size = ifd.size()?;
        limits::check_size(size, (u32::MAX.into(), u32::MAX.into()))?;
        let compression = TiffCompression::read(ifd)?;
        // Old-style JPEG may leave its samples for the stream to describe.
        let is_grey = matches!(ifd.integer(tag::PHOTOMETRIC)?, Some(0 | 1));
        let usual_samples = if compression.is_old_jpeg() && !is_grey { 3 } else { 1 };
        let samples = ifd.integer(tag::SAMPLES_PER_PIXEL)?.unwrap_or(usual_samples).max(1);
        limits::check("samples in a pixel", samples, MAX_CHANNELS)?;
        let samples = samples as usize;
        let planar = samples > 1 && ifd.integer(tag::PLANAR_CONFIGURATION)? == Some(2);
        let (grid_count, channels) = if planar { (samples, 1) } else { (1, samples) };

        let mut sample_type = coding::read_sample_type(ifd, samples, compression)?;
        let lab = LabCoding::read(ifd, samples, sample_type)?;
        // The coding of L*a*b* says which of its samples are signed, whatever the sample format.
        if lab.is_some() && sample_type.kind == NumberKind::Signed {
            sample_type.kind = NumberKind::Unsigned;
        }
        let photometric = Photometric::read(ifd, samples, compression)?;
        let predictor = coding::read_predictor(ifd, compression, sample_type)?;
        let segments = SegmentTable::read(ifd, size, grid_count, compression)?;
        if compression.is_fax() && (sample_type.bits, channels) != (1, 1) {
            return Err(ReadError::damaged("it claims CCITT compression of more than one bit"));
        }
        let is_lerc = matches!(compression, TiffCompression::Picture(PictureCodec::Lerc(_)));
        if is_lerc && lerc::type_code(sample_type).is_none() {
            return Err(ReadError::damaged(
                "it claims LERC compression of samples that LERC lacks",
            ));
        }
        let old_jpeg =
            compression.is_old_jpeg().then(|| OldJpeg::read(ifd, &segments, samples, planar));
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
            old_jpeg: old_jpeg.transpose()?,
            lab,
            ycbcr: None,
            chroma_unit: None,
            warning: read_warning(ifd)?,
        };
        let codec_gives_rgb = compression.converts_ycbcr() && !planar;
        if photometric == Photometric::YCbCr && !codec_gives_rgb {
            page.ycbcr = Some(read_ycbcr(ifd, sample_type)?);
            if page.old_jpeg.is_none() {
                page.chroma_unit = page.read_chroma_unit(ifd)?;
            }
        }
        Ok(page)
    }

    /// Makes samples keep their stored values, as far as `values` asks for that.
    pub(super) fn read_for(mut self, values: Values) -> Self {
        let is_one_value =
            matches!(self.photometric, Photometric::Palette | Photometric::MinIsWhite);
        if values == Values::Labels && is_one_value {
            self.photometric = Photometric::MinIsBlack;
        }
        let stored = self.sample_type();
        // The other codecs of whole pictures unpack their samples themselves.
        let is_unpacked_here = matches!(
            self.compression,
            TiffCompression::Stream(_) | TiffCompression::Picture(PictureCodec::Lerc(_))
        );
        let is_exact = is_unpacked_here
            && self.photometric == Photometric::MinIsBlack
            && values.keeps_exact(stored.bits);
        self.packing.sample_type = stored.exact_if(is_exact);
        self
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
            return Err(unsupported("this kind of subsampled YCbCr TIFF", SAVE_AGAIN));
        }
        Ok(Some(unit))
    }

    pub(super) fn size(&self) -> LevelSize {
        self.segments.tiling.size
    }

    pub(super) fn sample_type(&self) -> SampleType {
        self.packing.sample_type
    }

    /// Whether any rectangle of it can be read without the pixels around it.
    pub(super) fn has_raw_strips(&self) -> bool {
        self.compression == TiffCompression::Stream(StreamCodec::None)
            && !self.segments.is_tiled
            && self.chroma_unit.is_none()
    }

    /// The most bytes that a row of a segment takes, at any stage of decoding.
    pub(super) fn segment_row_bytes(&self) -> u64 {
        u64::from(self.packing.width) * self.pixel_bytes()
    }

    /// The most bytes that a pixel of a segment takes, at any stage of decoding.
    pub(super) fn pixel_bytes(&self) -> u64 {
        let RowPacking { channels, sample_type, .. } = self.packing;
        let stored_bytes = u64::from(sample_type.bits.div_ceil(8));
        channels as u64 * stored_bytes.max(sample_type.in_memory().bytes() as u64)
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

fn read_warning(ifd: &Ifd) -> Result<Option<String>> {
    Ok(if let Some(depth @ 2..) = ifd.integer(tag::IMAGE_DEPTH)? {
        Some(format!("it is a volume of {depth} slices, of which only the first is shown"))
    } else if coding::has_other_inks(ifd)? {
        Some("its inks are not CMYK, so they are shown as channels and not in their colours".into())
    } else {
        None
    })
}

fn read_ycbcr(ifd: &Ifd, sample_type: SampleType) -> Result<YCbCr> {
    let mut coding = YCbCr::full_range(samples::largest(sample_type.bits));
    if let Some(weights) = ifd.reals(tag::YCBCR_WEIGHTS)? {
        coding.weights = weights.map(|weight| weight as f32);
    }
    // Some writers leave zeros here, or the codes of RGB, which would put no colour at zero.
    if let Some(codes) = ifd.reals::<6>(tag::REFERENCE_BLACK_WHITE)?
        && [0, 2, 4].iter().all(|&at| codes[at] < codes[at + 1])
        && codes[2] > 0.0
    {
        coding.codes = [0, 2, 4].map(|at| [codes[at] as f32, codes[at + 1] as f32]);
    }
    Ok(coding)
}
