//! The tags that say how samples are coded: their compression, type, predictor and colour space.

use super::{ifd::Ifd, tag};
use crate::{
    base::{
        ReadError, Result,
        advice::{CONVERT_WITH_VIPS, DEVELOP_RAW, unsupported},
    },
    codec::{
        compression::{
            Compressor,
            predictor::Predictor,
            unpack::{NumberKind, SampleType},
        },
        fax::FaxCoding,
        jpeg2000::Colours,
    },
};

/// The photometric interpretation of a camera's colour filter array.
pub(super) const PHOTOMETRIC_CFA: u64 = 32803;
const PHOTOMETRIC_LINEAR_RAW: u64 = 34892;

/// For what libtiff cannot decode, and so neither libvips nor GDAL.
pub(super) const CONVERT_WITH_TIFFFILE: &str = "convert it first, for example with Python's tifffile and imagecodecs: `python3 -c \"import tifffile as t; t.imwrite('OUT.tif', t.imread('IN'))\"`";
/// For what no common tool converts.
pub(super) const SAVE_AGAIN: &str = "save it in another way from the program that made it";
const CONVERT_TO_SRGB: &str =
    "convert it first, for example with `vips colourspace IN OUT.tif srgb`";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum TiffCompression {
    Stream(StreamCodec),
    Picture(PictureCodec),
}

/// A codec that gives packed rows, as far as they are wanted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum StreamCodec {
    None,
    Compressed(Compressor),
    Fax(FaxCoding),
}

/// A codec that gives the pixels of a whole segment at once.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum PictureCodec {
    Jpeg,
    /// JPEG as TIFF 6 first defined it.
    OldJpeg,
    Jpeg2000(Colours),
    JpegXl,
    JpegXr,
    /// With the compression that it lies inside, if any.
    Lerc(Option<Compressor>),
    Png,
    WebP,
}

impl TiffCompression {
    pub(super) fn read(ifd: &Ifd) -> Result<Self> {
        let refuse =
            |name: &str, advice| Err(unsupported(&format!("TIFF with {name} compression"), advice));
        let compressed = |compressor| Self::Stream(StreamCodec::Compressed(compressor));
        let fax = |coding| Self::Stream(StreamCodec::Fax(coding));
        Ok(match ifd.integer(tag::COMPRESSION)?.unwrap_or(1) {
            0 | 1 => Self::Stream(StreamCodec::None),
            2 => fax(FaxCoding::ModifiedHuffman),
            3 => {
                let two_dimensional = ifd.integer(tag::T4_OPTIONS)?.unwrap_or(0) & 1 == 1;
                fax(FaxCoding::Group3 { two_dimensional })
            }
            4 => fax(FaxCoding::Group4),
            5 => compressed(Compressor::Lzw),
            8 | 32946 => compressed(Compressor::Deflate),
            32773 => compressed(Compressor::PackBits),
            34926 | 50000 => compressed(Compressor::Zstd),
            7 => Self::Picture(PictureCodec::Jpeg),
            33003 => Self::Picture(PictureCodec::Jpeg2000(Colours::YCbCr)),
            33004 => Self::Picture(PictureCodec::Jpeg2000(Colours::ByEncoder)),
            33005 | 34712 => Self::Picture(PictureCodec::Jpeg2000(Colours::Rgb)),
            34933 => Self::Picture(PictureCodec::Png),
            34927 | 50001 => Self::Picture(PictureCodec::WebP),
            6 => Self::Picture(PictureCodec::OldJpeg),
            34887 => Self::Picture(PictureCodec::Lerc(read_lerc_wrapper(ifd)?)),
            34925 => compressed(Compressor::Xz),
            50002 | 52546 => Self::Picture(PictureCodec::JpegXl),
            22610 | 34934 => Self::Picture(PictureCodec::JpegXr),
            32766 => return refuse("NeXT", CONVERT_WITH_VIPS),
            32771 => return refuse("word-aligned CCITT", CONVERT_WITH_VIPS),
            32809 => return refuse("ThunderScan", CONVERT_WITH_VIPS),
            32909 => return refuse("PixarLog", CONVERT_WITH_VIPS),
            34661 => return refuse("JBIG", CONVERT_WITH_VIPS),
            34676 | 34677 if ifd.integer(tag::SAMPLES_PER_PIXEL)?.unwrap_or(1) == 1 => {
                return refuse("LogL", CONVERT_WITH_VIPS);
            }
            34676 | 34677 => return refuse("LogLuv", CONVERT_TO_SRGB),
            other => return refuse(&format!("type {other}"), SAVE_AGAIN),
        })
    }

    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Stream(StreamCodec::None) => "none",
            Self::Stream(StreamCodec::Compressed(Compressor::Lzw)) => "LZW",
            Self::Stream(StreamCodec::Compressed(Compressor::Deflate | Compressor::Gzip)) => {
                "deflate"
            }
            Self::Stream(StreamCodec::Compressed(Compressor::PackBits)) => "PackBits",
            Self::Stream(StreamCodec::Compressed(Compressor::Zstd)) => "zstd",
            Self::Stream(StreamCodec::Compressed(Compressor::Xz)) => "LZMA",
            Self::Stream(StreamCodec::Fax(_)) => "CCITT",
            Self::Picture(PictureCodec::OldJpeg) => "old-style JPEG",
            Self::Picture(PictureCodec::JpegXl) => "JPEG XL",
            Self::Picture(PictureCodec::JpegXr) => "JPEG XR",
            Self::Picture(PictureCodec::Lerc(None)) => "LERC",
            Self::Picture(PictureCodec::Lerc(Some(Compressor::Zstd))) => "LERC and zstd",
            Self::Picture(PictureCodec::Lerc(Some(_))) => "LERC and deflate",
            Self::Picture(PictureCodec::Jpeg) => "JPEG",
            Self::Picture(PictureCodec::Jpeg2000(_)) => "JPEG 2000",
            Self::Picture(PictureCodec::Png) => "PNG",
            Self::Picture(PictureCodec::WebP) => "WebP",
        }
    }

    pub(super) fn is_fax(self) -> bool {
        matches!(self, Self::Stream(StreamCodec::Fax(_)))
    }

    pub(super) fn is_picture(self) -> bool {
        matches!(self, Self::Picture(_))
    }

    pub(super) fn is_old_jpeg(self) -> bool {
        self == Self::Picture(PictureCodec::OldJpeg)
    }

    /// Whether its decoder turns interleaved YCbCr into RGB.
    pub(super) fn converts_ycbcr(self) -> bool {
        self.is_picture()
            && !matches!(self, Self::Picture(PictureCodec::OldJpeg | PictureCodec::Lerc(_)))
    }

    pub(super) fn has_checksum(self) -> bool {
        matches!(self, Self::Stream(StreamCodec::Compressed(with)) if with.has_checksum())
    }

    /// With any other compression, the predictor tag is ignored.
    fn takes_predictor(self) -> bool {
        matches!(self, Self::Stream(StreamCodec::Compressed(with)) if with != Compressor::PackBits)
    }
}

/// The tag holds LERC's version, then this.
fn read_lerc_wrapper(ifd: &Ifd) -> Result<Option<Compressor>> {
    match ifd.integers(tag::LERC_PARAMETERS, 2)?.get(1) {
        None | Some(0) => Ok(None),
        Some(1) => Ok(Some(Compressor::Deflate)),
        Some(2) => Ok(Some(Compressor::Zstd)),
        Some(other) => Err(unsupported(&format!("LERC inside compression {other}"), SAVE_AGAIN)),
    }
}

/// L*a*b* counts as the RGB or grey that it is converted to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Photometric {
    MinIsWhite,
    MinIsBlack,
    Rgb,
    Palette,
    Cmyk,
    YCbCr,
}

impl Photometric {
    /// Where the tag is absent or contradicts the other tags, the number of `samples` decides.
    pub(super) fn read(ifd: &Ifd, samples: usize, compression: TiffCompression) -> Result<Self> {
        let refuse = |name: &str, advice| Err(unsupported(&format!("TIFF in {name}"), advice));
        Ok(match ifd.integer(tag::PHOTOMETRIC)? {
            None if compression.is_fax() => Self::MinIsWhite,
            // Writers of old-style JPEG often say RGB of what is YCbCr.
            None | Some(2) if compression.is_old_jpeg() && samples == 3 => Self::YCbCr,
            Some(0) => Self::MinIsWhite,
            Some(3) if ifd.has(tag::COLOUR_MAP) => Self::Palette,
            None | Some(2 | 3 | 8..=10) if samples >= 3 => Self::Rgb,
            Some(5) if samples >= 4 && !has_other_inks(ifd)? => Self::Cmyk,
            Some(6) if samples >= 3 => Self::YCbCr,
            None | Some(1..=6 | 8..=10) => Self::MinIsBlack,
            Some(PHOTOMETRIC_CFA | PHOTOMETRIC_LINEAR_RAW) => {
                return Err(unsupported("camera raw", DEVELOP_RAW));
            }
            Some(other) => {
                return refuse(&format!("photometric interpretation {other}"), CONVERT_WITH_VIPS);
            }
        })
    }
}

/// Whether its samples are inks other than cyan, magenta, yellow and black.
pub(super) fn has_other_inks(ifd: &Ifd) -> Result<bool> {
    Ok(ifd.integer(tag::PHOTOMETRIC)? == Some(5) && ifd.integer(tag::INK_SET)? == Some(2))
}

pub(super) fn read_sample_type(
    ifd: &Ifd,
    samples: usize,
    compression: TiffCompression,
) -> Result<SampleType> {
    const UNSIGNED: u64 = 1;
    const SIGNED: u64 = 2;
    const FLOAT: u64 = 3;
    const UNDEFINED: u64 = 4;
    const COMPLEX_INTEGER: u64 = 5;
    const COMPLEX_FLOAT: u64 = 6;
    let all_bits = ifd.integers(tag::BITS_PER_SAMPLE, samples as u64)?;
    let bits = all_bits.first().copied().unwrap_or(if compression.is_old_jpeg() { 8 } else { 1 });
    if all_bits.iter().any(|&other| other != bits) {
        return Err(unsupported("TIFF with samples of different depths", CONVERT_WITH_TIFFFILE));
    }
    let kind = match (ifd.integer(tag::SAMPLE_FORMAT)?.unwrap_or(UNSIGNED), bits) {
        (UNSIGNED | UNDEFINED, 1..=64) | (SIGNED, 1) => NumberKind::Unsigned,
        (SIGNED, 2..=64) => NumberKind::Signed,
        (FLOAT, 16 | 24 | 32 | 64) => NumberKind::Float,
        (COMPLEX_INTEGER | COMPLEX_FLOAT, _) => {
            let advice = "take their amplitude first, for example with `gdal_translate DERIVED_SUBDATASET:AMPLITUDE:IN OUT.tif`";
            return Err(unsupported("TIFF of complex numbers", advice));
        }
        (format, _) => {
            let cause = format!("it claims samples of {bits} bits in format {format}");
            return Err(ReadError::Unsupported(cause));
        }
    };
    Ok(SampleType::new(bits as u32, kind))
}

pub(super) fn read_predictor(
    ifd: &Ifd,
    compression: TiffCompression,
    sample_type: SampleType,
) -> Result<Predictor> {
    if !compression.takes_predictor() {
        return Ok(Predictor::None);
    }
    match (ifd.integer(tag::PREDICTOR)?.unwrap_or(1), sample_type.bits) {
        (0 | 1, _) => Ok(Predictor::None),
        (2, 8 | 16 | 32 | 64) => Ok(Predictor::Horizontal),
        (3, 16 | 24 | 32 | 64) => Ok(Predictor::FloatingPoint),
        (predictor, bits) => {
            let what = format!("TIFF with predictor {predictor} on {bits}-bit samples");
            let is_of_dng = (34892..=34895).contains(&predictor);
            Err(unsupported(&what, if is_of_dng { CONVERT_WITH_TIFFFILE } else { SAVE_AGAIN }))
        }
    }
}
