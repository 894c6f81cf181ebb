//! Curves from a sample's place in its range to its brightness.

/// Each curve takes 0 to 0 and 1 to 1.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Stretch {
    #[default]
    Linear,
    /// `asinh(k x) / asinh(k)`: straight through the noise, and logarithmic for bright things.
    Asinh,
    /// `ln(1 + k x) / ln(1 + k)`.
    Log,
}

impl Stretch {
    pub(crate) const ALL: [Self; 3] = [Self::Linear, Self::Asinh, Self::Log];
    /// The `k` of each curve.
    pub(crate) const ASINH_STRENGTH: f64 = 30.0;
    pub(crate) const LOG_STRENGTH: f64 = 1000.0;

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Linear => "linear",
            Self::Asinh => "asinh",
            Self::Log => "log",
        }
    }

    /// The level that has this brightness.
    pub(crate) fn invert(self, brightness: f64) -> f64 {
        let (asinh, log) = (Self::ASINH_STRENGTH, Self::LOG_STRENGTH);
        match self {
            Self::Linear => brightness,
            Self::Asinh => (brightness * asinh.asinh()).sinh() / asinh,
            Self::Log => (brightness * log.ln_1p()).exp_m1() / log,
        }
    }

    pub fn apply(self, level: f64) -> f64 {
        match self {
            Self::Linear => level,
            Self::Asinh => (Self::ASINH_STRENGTH * level).asinh() / Self::ASINH_STRENGTH.asinh(),
            Self::Log => (Self::LOG_STRENGTH * level).ln_1p() / Self::LOG_STRENGTH.ln_1p(),
        }
    }
}
