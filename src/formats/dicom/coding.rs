//! How the frames of a DICOM file are coded, and decoding one.

use super::{parser::DataSet, tag};
use crate::{
    base::{ReadError, Result, advice::unsupported, limits},
    codec::{
        compression::{
            predictor::Predictor,
            unpack::{NumberKind, RowPacking, SampleType},
        },
        jpeg, jpeg_xl, jpeg2000,
    },
    geometry::{RasterSize, size2},
    raster::{PixelFormat, Raster, samples},
};

pub(super) const CONVERT_DICOM: &str =
    "convert it first, for example with `gdcmconv --raw IN OUT.dcm`";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Codec {
    Native,
    Jpeg,
    Jpeg2000,
    JpegXl,
}

#[derive(Clone, Copy)]
pub(super) struct Coding {
    codec: Codec,
    pub(super) frame_size: RasterSize,
    sample_type: SampleType,
    pub(super) bits_stored: u32,
    channels: usize,
    is_ycbcr: bool,
    /// Whether a native frame holds all of one colour, then all of the next.
    is_planar: bool,
}

impl Coding {
    pub(super) fn read(transfer_syntax: &str, header: &DataSet) -> Result<Self> {
        let refuse = |what: &str| Err(unsupported(&format!("DICOM with {what}"), CONVERT_DICOM));
        let codec =
            match transfer_syntax.strip_prefix("1.2.840.10008.1.2").unwrap_or(transfer_syntax) {
                "" | ".1" => Codec::Native,
                ".4.50" | ".4.51" => Codec::Jpeg,
                ".4.90" | ".4.91" | ".4.201" | ".4.202" | ".4.203" => Codec::Jpeg2000,
                ".4.110" | ".4.111" | ".4.112" => Codec::JpegXl,
                ".4.57" | ".4.70" => return refuse("lossless JPEG frames"),
                ".4.80" | ".4.81" => return refuse("JPEG-LS frames"),
                ".5" => return refuse("run-length coded frames"),
                _ => return refuse(&format!("the transfer syntax {transfer_syntax}")),
            };
        let number = |tag: tag::Tag| header.unsigned(tag).unwrap_or(0) as u32;
        let photometric = header.text(tag::PHOTOMETRIC).unwrap_or_default();
        let (channels, is_ycbcr) = match (photometric.as_str(), number(tag::SAMPLES_PER_PIXEL)) {
            ("MONOCHROME2", 1) => (1, false),
            ("RGB", 3) => (3, false),
            ("YBR_FULL", 3) => (3, true),
            ("YBR_FULL_422" | "YBR_ICT" | "YBR_RCT", 3) if codec != Codec::Native => (3, true),
            (_, samples) => {
                return Err(ReadError::unsupported(format!(
                    "DICOM with {samples} samples a pixel that are {photometric} is not supported"
                )));
            }
        };
        let bits = number(tag::BITS_ALLOCATED);
        if !matches!(bits, 8 | 16) {
            return Err(ReadError::unsupported(format!(
                "DICOM with {bits}-bit samples is not supported"
            )));
        }
        let kind = if number(tag::PIXEL_REPRESENTATION) == 1 {
            NumberKind::Signed
        } else {
            NumberKind::Unsigned
        };
        let coding = Self {
            codec,
            frame_size: size2(number(tag::COLUMNS), number(tag::ROWS)),
            sample_type: SampleType::new(bits, kind),
            bits_stored: Some(number(tag::BITS_STORED))
                .filter(|stored| (1..bits).contains(stored))
                .unwrap_or(bits),
            channels,
            is_ycbcr,
            is_planar: number(tag::PLANAR_CONFIGURATION) == 1 && channels > 1,
        };
        limits::check_size(coding.frame_size.to_u64(), (u16::MAX.into(), u16::MAX.into()))?;
        limits::check(
            "bytes in a frame",
            coding.frame_pixels() * coding.format().bytes() as u64,
            limits::MAX_CHUNK_BYTES,
        )?;
        Ok(coding)
    }

    pub(super) fn format(&self) -> PixelFormat {
        PixelFormat { sample: self.sample_type.in_memory(), channels: self.channels, alpha: false }
    }

    pub(super) fn name(&self) -> &'static str {
        match self.codec {
            Codec::Native => "none",
            Codec::Jpeg => "JPEG",
            Codec::Jpeg2000 => "JPEG 2000",
            Codec::JpegXl => "JPEG XL",
        }
    }

    /// The bytes in every frame, if they are not compressed.
    pub(super) fn native_length(&self) -> Option<u64> {
        let length =
            self.frame_pixels() * self.channels as u64 * u64::from(self.sample_type.bits / 8);
        (self.codec == Codec::Native).then_some(length)
    }

    fn frame_pixels(&self) -> u64 {
        self.frame_size.to_u64().area()
    }

    pub(super) fn decode(&self, frame: Vec<u8>) -> Result<Raster> {
        // Some writers pad a frame to whole blocks.
        let max_pixels = (self.frame_size.to_u64() + size2(16, 16)).area();
        match (self.codec, self.is_ycbcr) {
            (Codec::Native, _) => Ok(self.unpack(frame)),
            (Codec::Jpeg, true) => jpeg::decode(None, &frame, jpeg::Components::YCbCr, max_pixels),
            (Codec::Jpeg, false) => jpeg::decode(None, &frame, jpeg::Components::Raw, max_pixels),
            (Codec::Jpeg2000, true) => {
                jpeg2000::decode(frame, jpeg2000::Colours::YCbCr, self.format(), max_pixels)
            }
            (Codec::Jpeg2000, false) => {
                jpeg2000::decode(frame, jpeg2000::Colours::Rgb, self.format(), max_pixels)
            }
            (Codec::JpegXl, _) => jpeg_xl::decode(&frame, self.format(), max_pixels),
        }
    }

    fn unpack(&self, frame: Vec<u8>) -> Raster {
        let packing = RowPacking {
            width: self.frame_size.width,
            channels: if self.is_planar { 1 } else { self.channels },
            sample_type: self.sample_type,
            big_endian: false,
            predictor: Predictor::None,
        };
        let mut raster = if self.is_planar {
            let mut raster = Raster::zeroed(self.frame_size, self.format());
            for (channel, plane) in frame.chunks(frame.len() / self.channels).enumerate() {
                samples::copy_channels(&packing.unpack(plane.to_vec()), 0, &mut raster, channel, 1);
            }
            raster
        } else {
            packing.unpack(frame)
        };
        if self.is_ycbcr {
            let white = samples::largest(self.bits_stored);
            samples::YCbCr::full_range(white).to_rgb(&mut raster, white);
        }
        raster
    }
}
