//! The error for a value out of range.

use std::fmt;
use std::ops::RangeInclusive;

/// A parameter or a view that is out of range, or not a number.
#[derive(Clone, Debug, PartialEq)]
pub struct Error {
    parameter: &'static str,
    value: f64,
    range: RangeInclusive<f64>,
}

impl Error {
    /// What was wrong, such as `"alpha"` or `"width"`.
    pub fn parameter(&self) -> &str {
        self.parameter
    }
}

/// `value`, if it is in `range`.
pub(super) fn within(
    parameter: &'static str,
    value: f64,
    range: RangeInclusive<f64>,
) -> Result<f64, Error> {
    if range.contains(&value) { Ok(value) } else { Err(Error { parameter, value, range }) }
}

/// `value`, if it is positive and far enough inside the range of `f64` for products of a few.
pub(super) fn positive(parameter: &'static str, value: f64) -> Result<f64, Error> {
    within(parameter, value, 1e-9..=1e9)
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [low, high, value] = [*self.range.start(), *self.range.end(), self.value].map(|x| {
            if x == 0.0 || (1e-3..1e6).contains(&x.abs()) {
                x.to_string()
            } else {
                format!("{x:e}")
            }
        });
        write!(f, "{} must be from {low} to {high}, not {value}", self.parameter)
    }
}

impl std::error::Error for Error {}
