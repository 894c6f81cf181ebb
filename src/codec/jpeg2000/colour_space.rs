//! What a `colr` box says: T.800, I.5.3.3, and T.801, M.11.7.

use super::{main_header::ComponentFormat, parsing::big_endian};
use crate::raster::{lab_to_srgb, samples};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum ColourSpace {
    Grey,
    /// Zero is white.
    Ink,
    Rgb,
    YCbCr,
    Cmyk,
    /// With the range and offset of L*, a* and b*, unless they are the usual ones.
    Lab(Option<[[u32; 2]; 3]>),
}

#[derive(Default)]
pub(crate) struct ColourSpecification {
    /// What the channels are taken for. `None` leaves that to their number.
    pub(super) space: Option<ColourSpace>,
    pub(crate) icc_profile: Option<Vec<u8>>,
    /// The name of the file's colour space, if `space` is only a stand-in for it.
    pub(crate) unconverted: Option<String>,
}

impl ColourSpecification {
    pub(super) fn parse(content: &[u8]) -> Self {
        match content {
            [1, _, _, rest @ ..] if rest.len() >= 4 => {
                Self::numbered(big_endian(&rest[..4]), &rest[4..])
            }
            [2 | 3, _, _, profile @ ..] => Self::of_profile(profile),
            _ => Self::standing_in(None, "a vendor's own"),
        }
    }

    pub(super) fn is_understood(&self) -> bool {
        self.space.is_some() && self.unconverted.is_none()
    }

    fn numbered(number: u64, parameters: &[u8]) -> Self {
        let space = match number {
            0 => ColourSpace::Ink,
            3 | 18 => ColourSpace::YCbCr,
            12 => ColourSpace::Cmyk,
            14 => ColourSpace::Lab(parameters.first_chunk::<24>().map(|fields| {
                [0, 8, 16].map(|at| [at, at + 4].map(|at| big_endian(&fields[at..at + 4]) as u32))
            })),
            15 | 17 => ColourSpace::Grey,
            16 => ColourSpace::Rgb,
            1 | 4 | 22 | 23 => return Self::standing_in(Some(ColourSpace::YCbCr), "video YCbCr"),
            9 => return Self::standing_in(Some(ColourSpace::YCbCr), "PhotoYCC"),
            11 => return Self::standing_in(None, "CMY"),
            13 => return Self::standing_in(Some(ColourSpace::Cmyk), "YCCK"),
            19 => return Self::standing_in(None, "CIE Jab"),
            20 => return Self::standing_in(Some(ColourSpace::Rgb), "e-sRGB"),
            21 => return Self::standing_in(Some(ColourSpace::Rgb), "ROMM RGB"),
            24 => return Self::standing_in(Some(ColourSpace::YCbCr), "e-sYCC"),
            _ => return Self::standing_in(None, &format!("number {number}")),
        };
        Self { space: Some(space), ..Self::default() }
    }

    /// A profile's header names its colour space.
    fn of_profile(profile: &[u8]) -> Self {
        let space = match profile.get(16..20) {
            Some(b"GRAY") => ColourSpace::Grey,
            Some(b"RGB ") => ColourSpace::Rgb,
            Some(b"CMYK") => ColourSpace::Cmyk,
            _ => return Self::standing_in(None, "given by an unusual ICC profile"),
        };
        Self { space: Some(space), icc_profile: Some(profile.to_vec()), unconverted: None }
    }

    fn standing_in(space: Option<ColourSpace>, name: &str) -> Self {
        Self { space, icc_profile: None, unconverted: Some(name.to_owned()) }
    }
}

/// How samples code L*, a* and b*.
#[derive(Clone, Copy)]
pub(super) struct LabCoding {
    /// For each, the sample that means zero, and what one more is worth.
    zeros_and_units: [(f32, f32); 3],
}

impl LabCoding {
    pub(super) fn new(parameters: Option<[[u32; 2]; 3]>, formats: [ComponentFormat; 3]) -> Self {
        /// The usual range of each, and its offset as a share of all codes.
        const DEFAULTS: [(f32, f32); 3] = [(100.0, 0.0), (170.0, 0.5), (200.0, 0.375)];
        let zeros_and_units = [0, 1, 2].map(|axis| {
            let largest = samples::largest(formats[axis].bits);
            let (range, offset) = match parameters {
                Some(given) => (given[axis][0] as f32, given[axis][1] as f32),
                // Signed samples have their zero where it belongs.
                None if formats[axis].is_signed => (DEFAULTS[axis].0, 0.0),
                None => (DEFAULTS[axis].0, DEFAULTS[axis].1 * (largest + 1.0)),
            };
            (offset, range / largest)
        });
        Self { zeros_and_units }
    }

    /// From 0 to 1.
    pub(super) fn to_srgb(self, samples: [f32; 3]) -> [f32; 3] {
        lab_to_srgb([0, 1, 2].map(|axis| {
            let (zero, unit) = self.zeros_and_units[axis];
            (samples[axis] - zero) * unit
        }))
    }
}
