//! Scales, and round numbers along them.

/// The least and the greatest of `values`.
pub(super) fn extent(values: impl Iterator<Item = f64>) -> [f64; 2] {
    values.fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], it| [low.min(it), high.max(it)])
}

#[derive(Clone, Copy)]
pub(super) struct Axis {
    /// Logarithms, on a logarithmic axis.
    low: f64,
    high: f64,
    logarithmic: bool,
}

impl Axis {
    /// A range of no length is widened.
    pub fn linear([low, high]: [f64; 2]) -> Self {
        let least = low.abs().max(high.abs()) * 1e-13;
        let widening = if high - low > least { 0.0 } else { (10.0 * least).max(1.0) };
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

    /// At most about `most` round values, each with its label.
    pub fn ticks(self, most: f64) -> Vec<(f64, String)> {
        let rough = (self.high - self.low) / most;
        let decade = 10f64.powf(rough.log10().floor());
        let steps = [1.0, 2.0, 5.0].map(|digit| digit * decade);
        let step = steps.into_iter().find(|&step| step >= rough).unwrap_or(10.0 * decade);
        let step = if self.logarithmic { step.max(1.0) } else { step };
        let first = (self.low / step - 1e-9).ceil();
        let places = (0..=most as usize + 1).map(|index| (first + index as f64) * step + 0.0);
        let tick = |place: f64| match self.logarithmic {
            true => (10f64.powf(place), label(10f64.powf(place), 10f64.powf(place))),
            false => (place, label(place, step)),
        };
        places.filter(|&place| place <= self.high + 1e-9 * step).map(tick).collect()
    }
}

/// `value`, to the digit that `step` changes.
fn label(value: f64, step: f64) -> String {
    let last_digit = (step.log10() + 1e-9).floor();
    let text = if value == 0.0 {
        "0".to_owned()
    } else if (-5.0..7.0).contains(&last_digit) {
        let plain = format!("{value:.*}", (-last_digit).max(0.0) as usize);
        if value.abs() >= 1000.0 && last_digit >= 0.0 { grouped(&plain) } else { plain }
    } else {
        format!(
            "{value:.*e}",
            ((value.abs().log10() + 1e-9).floor() - last_digit).max(0.0) as usize
        )
    };
    text.replace('-', "−")
}

fn grouped(whole_number: &str) -> String {
    let mut text = whole_number.to_owned();
    let first_digit = usize::from(text.starts_with('-'));
    for place in (first_digit + 1..text.len() - 2).rev().step_by(3) {
        text.insert(place, ',');
    }
    text
}
