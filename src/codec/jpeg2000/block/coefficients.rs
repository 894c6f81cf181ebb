//! A decoded code-block, in as little memory as holds it.

/// Row by row, each twice the middle of the range that its bits leave open.
pub(crate) enum Coefficients {
    /// Enough for nearly every code-block of an 8-bit picture.
    Narrow(Vec<i16>),
    Wide(Vec<i32>),
}

impl Coefficients {
    pub(super) fn new(values: Vec<i32>) -> Self {
        let all_bits = values.iter().fold(0, |bits, value| bits | value.unsigned_abs());
        if i16::try_from(all_bits).is_ok() {
            Self::Narrow(values.iter().map(|&value| value as i16).collect())
        } else {
            Self::Wide(values)
        }
    }

    pub(crate) fn bytes(&self) -> usize {
        match self {
            Self::Narrow(values) => size_of_val(&values[..]),
            Self::Wide(values) => size_of_val(&values[..]),
        }
    }

    /// Fills `row` with what `convert` makes of the coefficients from number `first` on.
    #[inline(always)]
    pub(crate) fn copy_to<T>(&self, first: usize, row: &mut [T], convert: impl Fn(i32) -> T) {
        match self {
            Self::Narrow(values) => {
                row.iter_mut()
                    .zip(&values[first..])
                    .for_each(|(to, &from)| *to = convert(from.into()));
            }
            Self::Wide(values) => {
                row.iter_mut().zip(&values[first..]).for_each(|(to, &from)| *to = convert(from));
            }
        }
    }
}
