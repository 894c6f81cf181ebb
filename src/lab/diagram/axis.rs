//! Scales, and round numbers along them.

use crate::base::text::grouped;

/// Allows for rounding where a value should fall exactly on a tick or a power of ten.
const ROUNDING: f64 = 1e-9;

/// A round value on an axis.
pub(super) struct Tick {
    pub value: f64,
    pub label: String,
}

#[derive(Clone, Copy)]
pub(super) struct PlotAxis {
    /// Logarithms, on a logarithmic axis.
    low: f64,
    high: f64,
    logarithmic: bool,
}

impl PlotAxis {
    /// A range too short for `f64` to tell ticks apart is widened. One that starts at zero still does.
    pub fn linear([low, high]: [f64; 2]) -> Self {
        let shortest = low.abs().max(high.abs()) * 1e-13;
        let widening = if high - low > shortest { 0.0 } else { (10.0 * shortest).max(1.0) };
        Self {
            low: if low == 0.0 { low } else { low - widening },
            high: high + widening,
            logarithmic: false,
        }
    }

    pub fn logarithmic(range: [f64; 2]) -> Self {
        Self { logarithmic: true, ..Self::linear(range.map(f64::log10)) }
    }

    /// With these shares of its length added below and above.
    pub fn padded(self, below: f64, above: f64) -> Self {
        let length = self.high - self.low;
        Self { low: self.low - below * length, high: self.high + above * length, ..self }
    }

    pub fn range(self) -> [f64; 2] {
        [self.low, self.high]
    }

    /// 0 at the low end, and 1 at the high one.
    pub fn share(self, value: f64) -> f64 {
        let value = if self.logarithmic { value.log10() } else { value };
        (value - self.low) / (self.high - self.low)
    }

    /// Up to about `most` ticks, in steps of 1, 2 or 5 times a power of ten.
    pub fn ticks(self, most: f64) -> Vec<Tick> {
        let rough = (self.high - self.low) / most;
        let decade = 10f64.powf(rough.log10().floor());
        let steps = [1.0, 2.0, 5.0].map(|digit| digit * decade);
        let step = steps.into_iter().find(|&step| step >= rough).unwrap_or(10.0 * decade);
        let step = if self.logarithmic { step.max(1.0) } else { step };
        let first = (self.low / step - ROUNDING).ceil();
        let places = (0..=most as usize + 1).map(|index| (first + index as f64) * step);
        let tick = |place: f64| {
            if self.logarithmic {
                let value = 10f64.powf(place);
                Tick { value, label: label(value, value) }
            } else {
                Tick { value: place, label: label(place, step) }
            }
        };
        places.filter(|&place| place <= self.high + ROUNDING * step).map(tick).collect()
    }
}

/// `value`, down to the last digit that `step` changes. Very large and small steps get an exponent.
fn label(value: f64, step: f64) -> String {
    let last_digit = (step.log10() + ROUNDING).floor();
    let text = if value == 0.0 {
        "0".to_owned()
    } else if (-5.0..7.0).contains(&last_digit) {
        let plain = format!("{value:.*}", (-last_digit).max(0.0) as usize);
        if value.abs() >= 1000.0 && last_digit >= 0.0 { grouped(&plain) } else { plain }
    } else {
        format!(
            "{value:.*e}",
            ((value.abs().log10() + ROUNDING).floor() - last_digit).max(0.0) as usize
        )
    };
    text.replace('-', "−")
}
