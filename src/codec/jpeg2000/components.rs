//! From the wavelet's output to a component's samples: T.800, annex G.

use super::{grid::SampleRect, main_header::ComponentFormat, parsing::damaged, wavelet::Plane};
use crate::base::{ReadError, Result, simd::vectorised};

/// An area of one component, centred on zero.
pub(super) enum Synthesised {
    Reversible(Plane<i32>),
    Irreversible(Plane<f32>),
}

/// Turns luma and two colour differences into red, green and blue.
pub(super) fn undo_colour_transform(components: [&mut Synthesised; 3]) -> Result<()> {
    use Synthesised::{Irreversible, Reversible};
    match components {
        [Reversible(luma), Reversible(cb), Reversible(cr)] => {
            transform([luma, cb, cr], |[luma, cb, cr]| {
                let green = luma.wrapping_sub(cb.wrapping_add(cr) >> 2);
                [cr.wrapping_add(green), green, cb.wrapping_add(green)]
            })
        }
        [Irreversible(luma), Irreversible(cb), Irreversible(cr)] => {
            transform([luma, cb, cr], |[luma, cb, cr]| {
                [luma + 1.402 * cr, luma - 0.34413 * cb - 0.71414 * cr, luma + 1.772 * cb]
            })
        }
        _ => Err(unlike_components()),
    }
}

#[inline(always)]
fn transform<T: Copy>(
    planes: [&mut Plane<T>; 3],
    convert: impl Fn([T; 3]) -> [T; 3],
) -> Result<()> {
    let [first, second, third] = planes;
    if first.area != second.area || first.area != third.area {
        return Err(unlike_components());
    }
    vectorised(
        #[inline(always)]
        || {
            for ((a, b), c) in
                first.values.iter_mut().zip(&mut second.values).zip(&mut third.values)
            {
                [*a, *b, *c] = convert([*a, *b, *c]);
            }
        },
    );
    Ok(())
}

fn unlike_components() -> ReadError {
    damaged("its colour transform joins components that are coded differently")
}

impl Synthesised {
    /// Whole numbers within the component's range.
    pub(super) fn into_samples(self, format: ComponentFormat) -> Plane<i32> {
        let half = 1 << (format.bits - 1);
        let offset = if format.is_signed { 0 } else { half };
        let sample = move |centred: i32| centred.max(-half).min(half - 1) + offset;
        match self {
            Self::Reversible(Plane { area, values }) => mapped(area, values, sample),
            // Adding this leaves the nearest whole number in the low bits. Unlike a cast, which has
            // to saturate, that takes one vector instruction.
            Self::Irreversible(Plane { area, values }) if format.bits < 22 => {
                const ROUNDER: f32 = (3 << 22) as f32;
                mapped(area, values, |value| {
                    let bits = (value.clamp(-half as f32, half as f32) + ROUNDER).to_bits();
                    sample(bits.wrapping_sub(ROUNDER.to_bits()) as i32)
                })
            }
            Self::Irreversible(Plane { area, values }) => {
                mapped(area, values, |value| sample(value.round_ties_even() as i32))
            }
        }
    }
}

#[inline(always)]
fn mapped<T: bytemuck::Pod>(
    area: SampleRect,
    values: Vec<T>,
    map: impl Fn(T) -> i32,
) -> Plane<i32> {
    let mut values: Vec<i32> = bytemuck::cast_vec(values);
    vectorised(
        #[inline(always)]
        || values.iter_mut().for_each(|value| *value = map(bytemuck::cast(*value))),
    );
    Plane { area, values }
}
