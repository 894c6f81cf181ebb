//! The inverse wavelet transforms, by lifting, on any area of a resolution: T.800, annex F.

use std::ops::Range;

use euclid::vec2;

use super::{block::Orientation, grid::SampleRect, layout::in_subband};
use crate::base::simd::vectorised;

/// A rectangle of coefficients or samples, row by row.
#[derive(Clone)]
pub(super) struct Plane<T> {
    pub(super) area: SampleRect,
    pub(super) values: Vec<T>,
}

impl<T: Copy + Default> Plane<T> {
    pub(super) fn zeroed(area: SampleRect) -> Self {
        Self { area, values: vec![T::default(); area.area() as usize] }
    }

    #[inline(always)]
    pub(super) fn row(&self, y: u64, columns: Range<u64>) -> &[T] {
        &self.values[self.span(y, columns)]
    }

    #[inline(always)]
    pub(super) fn row_mut(&mut self, y: u64, columns: Range<u64>) -> &mut [T] {
        let span = self.span(y, columns);
        &mut self.values[span]
    }

    #[inline(always)]
    fn span(&self, y: u64, columns: Range<u64>) -> Range<usize> {
        let start = (y - self.area.min.y) * self.area.width() + columns.start - self.area.min.x;
        start as usize..(start + columns.end - columns.start) as usize
    }
}

/// `i32` for the reversible 5/3 wavelet, and `f32` for the irreversible 9/7 one.
pub(super) trait Coefficient: Copy + Default {
    /// The lifting steps. Even ones change the low-pass values, and odd ones the high-pass values.
    const STEPS: usize;

    /// From a code-block's doubled value, and its subband's quantisation step.
    fn dequantised(doubled: i32, step: f32) -> Self;
    /// The gain that comes before the lifting steps.
    fn scaled(self, is_high: bool) -> Self;
    fn lifted(self, step: usize, before: Self, after: Self) -> Self;
    fn halved(self) -> Self;
}

impl Coefficient for i32 {
    const STEPS: usize = 2;

    #[inline(always)]
    fn dequantised(doubled: i32, _: f32) -> Self {
        doubled / 2
    }

    #[inline(always)]
    fn scaled(self, _: bool) -> Self {
        self
    }

    #[inline(always)]
    fn lifted(self, step: usize, before: Self, after: Self) -> Self {
        let sum = before.wrapping_add(after);
        if step == 0 {
            self.wrapping_sub(sum.wrapping_add(2) >> 2)
        } else {
            self.wrapping_add(sum >> 1)
        }
    }

    #[inline(always)]
    fn halved(self) -> Self {
        self / 2
    }
}

impl Coefficient for f32 {
    const STEPS: usize = 4;

    #[inline(always)]
    fn dequantised(doubled: i32, step: f32) -> Self {
        doubled as f32 * (step / 2.0)
    }

    #[inline(always)]
    fn scaled(self, is_high: bool) -> Self {
        const GAIN: f32 = 1.230_174_1;
        self * if is_high { 1.0 / GAIN } else { GAIN }
    }

    #[inline(always)]
    fn lifted(self, step: usize, before: Self, after: Self) -> Self {
        const WEIGHTS: [f32; 4] = [0.443_506_87, 0.882_911_1, -0.052_980_118, -1.586_134_3];
        self - WEIGHTS[step] * (before + after)
    }

    #[inline(always)]
    fn halved(self) -> Self {
        self / 2.0
    }
}

/// The area to synthesise so that `wanted` is right. Each lifting step carries the error at a cut
/// edge one sample inwards.
pub(super) fn with_margin(
    wanted: SampleRect,
    whole: SampleRect,
    is_reversible: bool,
) -> SampleRect {
    if wanted.is_empty() {
        return SampleRect::new(whole.min, whole.min);
    }
    let margin = if is_reversible { i32::STEPS } else { f32::STEPS } as u64;
    let min = wanted.min.map(|at| at.saturating_sub(margin));
    SampleRect::new(min, wanted.max + vec2(margin, margin)).intersection_unchecked(&whole)
}

/// The four subbands of an area, arranged for [`synthesise`](Self::synthesise): the rows are in
/// their final order, and each has its low-pass values before its high-pass ones.
pub(super) struct Subbands<T>(Plane<T>);

impl<T: Coefficient> Subbands<T> {
    /// With the resolution below as the LL subband, and the others zero.
    pub(super) fn new(area: SampleRect, below: &Plane<T>) -> Self {
        let mut subbands = Self(Plane::zeroed(area));
        let low = in_subband(area, Orientation::LL);
        for y in low.y_range().filter(|_| !low.is_empty()) {
            subbands
                .row_mut(Orientation::LL, y, low.x_range())
                .copy_from_slice(below.row(y, low.x_range()));
        }
        subbands
    }

    /// Part of a row of a subband, in that subband's coordinates.
    #[inline(always)]
    pub(super) fn row_mut(
        &mut self,
        orientation: Orientation,
        y: u64,
        columns: Range<u64>,
    ) -> &mut [T] {
        let (area, [is_right, is_below]) = (self.0.area, orientation.is_high());
        let before = if is_right { in_subband(area, Orientation::LL).width() } else { 0 };
        let start = area.min.x + before + columns.start - in_subband(area, orientation).min.x;
        self.0.row_mut(2 * y + u64::from(is_below), start..start + columns.end - columns.start)
    }

    pub(super) fn synthesise(self) -> Plane<T> {
        let mut plane = self.0;
        if !plane.area.is_empty() {
            vectorised(
                #[inline(always)]
                || synthesise(&mut plane),
            );
        }
        plane
    }
}

/// Works down the plane once, so that the few rows in hand stay in the processor's cache.
#[inline(always)]
fn synthesise<T: Coefficient>(plane: &mut Plane<T>) {
    let (width, height) = plane.area.size().to_usize().to_tuple();
    let [starts_odd, top_is_odd] = plane.area.min.to_array().map(|at| at % 2 == 1);
    let is_high = |y: usize| (y % 2 == 1) != top_is_odd;
    let mut halves = vec![T::default(); width];
    for newest in 0..height + T::STEPS {
        if let Some(row) = plane.values.get_mut(newest * width..(newest + 1) * width) {
            synthesise_row(row, &mut halves, starts_odd);
            match (height, is_high(newest)) {
                (1, false) => {}
                (1, true) => row.iter_mut().for_each(|value| *value = value.halved()),
                (_, is_high) => row.iter_mut().for_each(|value| *value = value.scaled(is_high)),
            }
        }
        for step in 0..T::STEPS {
            // Each step follows one row behind the last, whose results it needs on both sides.
            let Some(y) = newest.checked_sub(step + 1) else { break };
            if y < height && height > 1 && is_high(y) == (step % 2 == 1) {
                let (above, rest) = plane.values.split_at_mut(y * width);
                let (row, below) = rest.split_at_mut(width);
                let (above, below) = (&above[above.len().saturating_sub(width)..], &*below);
                // At an edge, the missing neighbour is the mirror image of the other.
                let before = if above.is_empty() { below } else { above };
                lift(step, row, before, if below.is_empty() { above } else { below });
            }
        }
    }
}

/// From low-pass values followed by high-pass ones, to samples.
#[inline(always)]
fn synthesise_row<T: Coefficient>(row: &mut [T], halves: &mut [T], starts_odd: bool) {
    if let [only] = row {
        *only = if starts_odd { only.halved() } else { *only };
        return;
    }
    let low_count = (row.len() + usize::from(!starts_odd)) / 2;
    let (low, high) = halves.split_at_mut(low_count);
    low.iter_mut().zip(&*row).for_each(|(to, from)| *to = from.scaled(false));
    high.iter_mut().zip(&row[low_count..]).for_each(|(to, from)| *to = from.scaled(true));
    let (first, second) = if starts_odd { (high, low) } else { (low, high) };
    for step in 0..T::STEPS {
        let (targets, sources) = if (step % 2 == 1) == starts_odd {
            first[0] = first[0].lifted(step, second[0], second[0]);
            (&mut first[1..], &*second)
        } else {
            (&mut *second, &*first)
        };
        lift(step, targets, sources, &sources[1..]);
        let last = sources.len() - 1;
        if let Some(target) = targets.get_mut(last) {
            *target = target.lifted(step, sources[last], sources[last]);
        }
    }
    let (pairs, odd_one) = row.as_chunks_mut();
    for ((pair, first), second) in pairs.iter_mut().zip(&*first).zip(&*second) {
        *pair = [*first, *second];
    }
    odd_one.copy_from_slice(&first[second.len()..]);
}

#[inline(always)]
fn lift<T: Coefficient>(step: usize, targets: &mut [T], before: &[T], after: &[T]) {
    for ((target, before), after) in targets.iter_mut().zip(before).zip(after) {
        *target = target.lifted(step, *before, *after);
    }
}
