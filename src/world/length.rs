//! Lengths and areas, written in a unit that suits them.

use std::fmt;

use crate::base::text::grouped;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unit {
    Pixel,
    Metre,
    Degree,
}

impl Unit {
    /// The largest multiple that is no longer than `length`: its size, and what follows a number.
    pub(crate) fn multiple_for(self, length: f64) -> (f64, &'static str) {
        let multiples: &[(f64, &str)] = match self {
            Self::Pixel => &[(1.0, " px")],
            Self::Metre => &[
                (1e-9, " nm"),
                (1e-6, " µm"),
                (1e-3, " mm"),
                (1e-2, " cm"),
                (1.0, " m"),
                (1e3, " km"),
            ],
            Self::Degree => &[(1.0 / 3600.0, "″"), (1.0 / 60.0, "′"), (1.0, "°")],
        };
        *multiples.iter().rfind(|(size, _)| *size <= length).unwrap_or(&multiples[0])
    }

    /// An area in squares of this unit.
    pub fn area_text(self, area: f64) -> String {
        let (size, name) = self.multiple_for(area.sqrt());
        let name = match name {
            "″" => " arcsec",
            "′" => " arcmin",
            "°" => " deg",
            other => other,
        };
        format!("{}{name}²", grouped(five_figures(area / (size * size))))
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Length {
    pub value: f64,
    pub unit: Unit,
}

impl fmt::Display for Length {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (size, name) = self.unit.multiple_for(self.value);
        write!(out, "{}{name}", grouped(five_figures(self.value / size)))
    }
}

/// With no zeros at the end of the decimals.
fn five_figures(number: f64) -> f64 {
    let scale = 10_f64.powf((4.0 - number.log10().floor()).clamp(0.0, 6.0));
    (number * scale).round() / scale
}
