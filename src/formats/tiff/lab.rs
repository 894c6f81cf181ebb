//! TIFF's three codings of L*a*b*, which are converted to sRGB as they are read.

use super::{coding::SAVE_AGAIN, ifd::Ifd, tag};
use crate::{
    base::{Result, advice::unsupported},
    codec::compression::unpack::{NumberKind, SampleType},
    raster::{Raster, lab_to_srgb, samples},
};

// The photometric interpretations.
const CIE_LAB: u64 = 8;
const ICC_LAB: u64 = 9;
const ITU_LAB: u64 = 10;

/// How samples stand for L*, a* and b*.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct LabCoding {
    /// The value of each component whose sample is zero.
    origins: [f32; 3],
    /// What each step of the sample adds to that.
    steps: [f32; 3],
    /// If a* and b* are in two's complement, the number of values that a sample has.
    modulus: Option<f32>,
    /// Only L* is stored.
    is_grey: bool,
}

impl LabCoding {
    /// `None` if the page is not in L*a*b*.
    pub(super) fn read(ifd: &Ifd, samples: usize, sample_type: SampleType) -> Result<Option<Self>> {
        let Some(kind @ CIE_LAB..=ITU_LAB) = ifd.integer(tag::PHOTOMETRIC)? else {
            return Ok(None);
        };
        let mut coding =
            Self { origins: [0.0; 3], steps: [1.0; 3], modulus: None, is_grey: samples < 3 };
        if sample_type.kind == NumberKind::Float {
            return Ok(Some(coding));
        }
        if !matches!(sample_type.bits, 8 | 16) {
            let what = format!("TIFF in L*a*b* of {} bits", sample_type.bits);
            return Err(unsupported(&what, SAVE_AGAIN));
        }
        let largest = samples::largest(sample_type.bits);
        // The second byte of a 16-bit sample is a fraction.
        let step = 256.0 / (largest + 1.0);
        match kind {
            CIE_LAB => {
                coding.steps = [100.0 / largest, step, step];
                coding.modulus = Some(largest + 1.0);
            }
            ICC_LAB => {
                coding.steps = [100.0 / 255.0 * step, step, step];
                coding.origins = [0.0, -128.0, -128.0];
            }
            _ => {
                // T.42's ranges, in which zero is half way along a*, and three eighths along b*.
                coding.steps = [100.0, 170.0, 200.0].map(|range| range / largest);
                coding.origins = [0.0, -85.0, -75.0].map(|least| least * (largest + 1.0) / largest);
                if let Some(ends) = ifd.reals::<6>(tag::DECODE)? {
                    coding.origins = [0, 2, 4].map(|at| ends[at] as f32);
                    coding.steps = [0, 2, 4].map(|at| (ends[at + 1] - ends[at]) as f32 / largest);
                }
            }
        }
        Ok(Some(coding))
    }

    /// Turns the first three samples of each pixel into sRGB, or the first into grey.
    pub(super) fn to_srgb(self, raster: &mut Raster) {
        let (sample, components) = (raster.format.sample, if self.is_grey { 1 } else { 3 });
        for pixel in raster.bytes.chunks_exact_mut(raster.format.bytes()) {
            let mut lab = [0.0; 3];
            for (at, bytes) in pixel.chunks_exact(sample.bytes()).take(components).enumerate() {
                let code = sample.value(bytes);
                let wrap = self.modulus.filter(|modulus| at > 0 && code >= modulus / 2.0);
                lab[at] = self.origins[at] + (code - wrap.unwrap_or(0.0)) * self.steps[at];
            }
            let places = pixel.chunks_exact_mut(sample.bytes()).take(components);
            for (bytes, value) in places.zip(lab_to_srgb(lab)) {
                samples::store(sample, bytes, value * sample.opaque());
            }
        }
    }
}
