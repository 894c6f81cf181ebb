//! Repeatable randomness.

use std::{f32::consts::PI, sync::LazyLock};

use euclid::{Point2D, default::Point2D as AnyPoint};

use super::{
    maths::{ShapeVector, length, mix},
    patch::Patch,
};
use crate::geometry::vec2;

/// A stream of numbers that depends only on its seed and a place.
pub(super) struct Dice(u64);

impl Dice {
    pub(super) fn new<Space>(seed: u64, place: Point2D<i64, Space>) -> Self {
        Self(
            seed.wrapping_mul(0xd6e8_feb8_6659_fd93)
                ^ (place.x as u64).wrapping_mul(0xa076_1d64_78bd_642f)
                ^ (place.y as u64).wrapping_mul(0xe703_7ed1_a0b4_28db),
        )
    }

    /// The stream for no place in particular.
    fn fixed() -> Self {
        Self(0)
    }

    /// One step of SplitMix64.
    pub(super) fn bits(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let bits = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        bits ^ (bits >> 31)
    }

    pub(super) fn between(&mut self, low: f32, high: f32) -> f32 {
        mix(low, high, (self.bits() >> 40) as f32 / (1 << 24) as f32)
    }
}

const LATTICE_SIDE: usize = 64;

/// Values from -1 to 1 at whole points.
static LATTICE: LazyLock<[[f32; LATTICE_SIDE]; LATTICE_SIDE]> = LazyLock::new(|| {
    let mut dice = Dice::fixed();
    std::array::from_fn(|_| std::array::from_fn(|_| dice.between(-1.0, 1.0)))
});

/// Smooth noise from -1 to 1, with about one bump in a unit square, for points near the origin.
#[inline(always)]
pub(super) fn bumps(seed: u64, point: ShapeVector) -> f32 {
    let along = |at: f32, shift: u64| {
        // Truncating is quicker than `floor`, and the same once the point is positive.
        let at = at + 256.0;
        let way = at - at as i32 as f32;
        (at as i32 as usize + usize::from(shift as u8), way * way * (3.0 - 2.0 * way))
    };
    let ((x, across), (y, down)) = (along(point.x, seed), along(point.y, seed >> 8));
    let lattice = &*LATTICE;
    let row = |y: usize| {
        let row = &lattice[y % LATTICE_SIDE];
        mix(row[x % LATTICE_SIDE], row[(x + 1) % LATTICE_SIDE], across)
    };
    mix(row(y), row(y + 1), down)
}

/// Cells after which the textures repeat. No patch is wider.
const PERIOD: usize = 293;
/// Cells from one stripe to the next.
const WAVELENGTH: f32 = 7.5;
const KERNEL_REACH: usize = 8;
const KERNEL_SIDE: usize = 2 * KERNEL_REACH + 1;

/// Gabor noise, split into angular harmonics so that its stripes can be turned any way at each
/// cell. Each row is there twice, so that any run of cells is one slice.
static HARMONICS: LazyLock<[Vec<f32>; 5]> =
    LazyLock::new(|| [0, 1, 2, 3, 4].map(|harmonic| scattered(&kernel(harmonic))));

/// The weights of the harmonics for stripes that run along a direction: 1, and the cosines and
/// sines of twice and four times its angle. A short vector gives noise with no direction.
#[inline(always)]
pub(super) fn steering(x: f32, y: f32) -> [f32; 5] {
    let scale = 1.0 / (x * x + y * y + 0.01);
    let [cos, sin] = [(x * x - y * y) * scale, 2.0 * x * y * scale];
    [1.0, cos, sin, cos * cos - sin * sin, 2.0 * cos * sin]
}

/// The harmonics along one row of a patch. Each `variant` is unrelated to the others.
pub(super) fn stripes(patch: Patch, row: usize, variant: u64) -> [&'static [f32]; 5] {
    let mut dice = Dice::new(variant, AnyPoint::new(patch.level.into(), 0));
    let start = (patch.origin + vec2(0, row as i64))
        .map(|at| (at + (dice.bits() >> 48) as i64).rem_euclid(PERIOD as i64) as usize);
    HARMONICS
        .each_ref()
        .map(|texture| &texture[start.y * 2 * PERIOD + start.x..][..patch.size.width])
}

fn kernel(harmonic: usize) -> Vec<f32> {
    const DIRECTIONS: usize = 8;
    let share = if harmonic == 0 { 1.0 } else { 2.0 } / DIRECTIONS as f32;
    let value = |index: usize| {
        let [x, y] =
            [index % KERNEL_SIDE, index / KERNEL_SIDE].map(|at| at as f32 - KERNEL_REACH as f32);
        let waves = (0..DIRECTIONS).map(|step| {
            let (sin, cos) = (PI * step as f32 / DIRECTIONS as f32).sin_cos();
            (2.0 * PI / WAVELENGTH * (y * cos - x * sin)).cos() * steering(cos, sin)[harmonic]
        });
        let envelope = (-3.5 * (length(x, y) / KERNEL_REACH as f32).powi(2)).exp();
        waves.sum::<f32>() * share * envelope
    };
    (0..KERNEL_SIDE * KERNEL_SIDE).map(value).collect()
}

/// Copies of a kernel at random places, which are the same for every kernel.
fn scattered(kernel: &[f32]) -> Vec<f32> {
    /// Gives steered noise a variance of about 1.
    const STRENGTH: f32 = 1.5;
    let mut texture = vec![0.0; 2 * PERIOD * PERIOD];
    let mut dice = Dice::fixed();
    for _ in 0..PERIOD * PERIOD / 32 {
        let [x, y] = [dice.bits(), dice.bits()].map(|bits| (bits % PERIOD as u64) as usize);
        let weight = if dice.bits().is_multiple_of(2) { STRENGTH } else { -STRENGTH };
        for (row, values) in kernel.chunks_exact(KERNEL_SIDE).enumerate() {
            let cells = &mut texture[(y + row) % PERIOD * 2 * PERIOD + x..];
            cells.iter_mut().zip(values).for_each(|(cell, value)| *cell += weight * value);
        }
    }
    // Wraps what spilled past the period back to the start, and then repeats each row.
    for row in texture.chunks_exact_mut(2 * PERIOD) {
        let (first, second) = row.split_at_mut(PERIOD);
        for (first, second) in first.iter_mut().zip(second) {
            *first += *second;
            *second = *first;
        }
    }
    texture
}
