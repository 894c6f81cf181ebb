//! The forms of features, as heights over a disc of radius 1.

use std::f32::consts::TAU;

use super::maths::{ShapeVector, length, mix, ramp};
use crate::geometry::vec2;

#[derive(Clone, Copy)]
pub(super) enum Shape {
    /// An island where it lies in water; upside down, a lake where it lies on land,
    /// unless it is high enough to be a mountain.
    IslandOrLake {
        stretch: f32,
        peak: f32,
    },
    Continents,
    Atoll,
    Volcano,
    Spiral,
    Name,
    Rings,
    Mandelbrot,
    Starfish,
    /// The low island that the lighthouse stands on.
    Cay,
}

impl Shape {
    /// The least radius, in cells, at which it becomes part of the terrain.
    pub(super) fn grown_radius(self) -> f64 {
        match self {
            Self::IslandOrLake { .. } => 10.0,
            Self::Continents | Self::Volcano | Self::Cay => 24.0,
            Self::Atoll | Self::Rings | Self::Starfish => 48.0,
            Self::Spiral | Self::Name => 96.0,
            Self::Mandelbrot => 256.0,
        }
    }

    /// The radius of the largest island or lake that may lie on it.
    pub(super) fn largest_blemish(self) -> f64 {
        match self {
            Self::Continents => f64::INFINITY,
            _ => 0.025,
        }
    }

    /// How deeply it is eroded.
    pub(super) fn roughness(self) -> f32 {
        match self {
            Self::IslandOrLake { .. } => 0.95,
            Self::Continents => 3.0,
            Self::Volcano => 1.0,
            Self::Cay => 0.3,
            Self::Spiral => 3.5,
            Self::Rings | Self::Name => 2.4,
            _ => 1.6,
        }
    }

    /// How strongly its own slopes are shaded.
    pub(super) fn steepness(self) -> f32 {
        match self {
            Self::IslandOrLake { .. } | Self::Volcano | Self::Cay => 0.4,
            Self::Continents | Self::Rings | Self::Atoll | Self::Starfish => 0.13,
            Self::Spiral | Self::Name | Self::Mandelbrot => 0.07,
        }
    }

    /// The height at a point, and its share against the ground around. `wobble` gives noise of a
    /// frequency there.
    #[inline(always)]
    pub(super) fn at(self, point: ShapeVector, wobble: impl Fn(f32) -> f32) -> (f32, f32) {
        let (x, y) = point.to_tuple();
        let reach = length(x, y);
        let rim = ramp(1.0, 0.6, reach);
        match self {
            Self::IslandOrLake { stretch, peak } => {
                let reach = length(x, y * stretch) + 0.2 * wobble(2.6) + 0.09 * wobble(5.3);
                (peak * (ramp(0.8, -0.15, reach) * 1.3 - 0.3), ramp(1.0, 0.45, reach))
            }
            Self::Continents => {
                let land = 0.6 * wobble(4.3) + 0.4 * wobble(7.9) + 0.2 * wobble(13.7) + 0.08;
                // Mountains rise faster than the plains.
                let land = land + 0.5 * (land - 0.25).clamp(0.0, 0.3);
                (mix(-0.8, land, ramp(1.05, 0.72, length(x * 1.1, y * 1.95))), 1.0)
            }
            Self::Atoll => {
                let reach = length(x, y * 1.35) + 0.09 * wobble(2.7) + 0.02 * wobble(7.0);
                let reef = bell((reach - 0.56) / 0.055) * (0.17 + 0.17 * wobble(9.0));
                let island = 0.85 * bell(length(x + 0.08, y) / 0.13) * (1.0 + 0.4 * wobble(11.0));
                (reef + island - 0.12 - 0.6 * ramp(0.6, 0.8, reach), rim)
            }
            Self::Volcano => {
                let reach = reach * (1.0 + 0.16 * wobble(3.5));
                let cone = 1.75 * (-reach * 3.0).exp() - 0.33;
                let crater = 0.85 * ramp(0.2, 0.07, reach) + 0.7 * ramp(0.16, 0.0, reach);
                (cone - crater, rim)
            }
            Self::Spiral => {
                let reach = length(x, y * 1.25);
                let arms = (2.0 * y.atan2(x) - 7.5 * (reach + 0.03).ln() + 0.5 * wobble(6.0)).cos();
                let arms = mix(0.9, arms, ramp(0.01, 0.09, reach));
                let land = arms * (0.42 + 0.2 * wobble(17.0)) + 0.1 * wobble(31.0);
                (mix(land, -0.5, ramp(0.35, 0.85, reach)), rim)
            }
            Self::Name => {
                let distance = distance_to_text("HYPERZOOM", point * 26.0);
                let land =
                    bell((distance + 0.2 * wobble(27.0)) / 0.5) * (0.75 + 0.25 * wobble(14.0));
                let shelf = length(x, y * 2.0) + 0.1 * wobble(5.0);
                (land - 0.16 - 0.4 * ramp(0.5, 4.0, distance), ramp(1.05, 0.8, shelf))
            }
            Self::Rings => {
                let reach = length(x, y * 1.2) * (1.0 + 0.2 * wobble(4.0)) + 0.015 * wobble(13.0);
                let rings = (TAU * 1.05 * (reach.min(0.9) + 0.035).ln() + 0.45).cos();
                (0.08 + rings * (0.25 + 0.3 * reach) * (1.0 + 0.4 * wobble(9.0)), 1.0)
            }
            Self::Mandelbrot => match mandelbrot(x * 2.0 - 0.65, y * 2.0) {
                Membership::Outside { distance } => {
                    (0.7 * distance.sqrt(), ramp(0.12, 0.002, distance).powi(2))
                }
                Membership::Inside { depth } => (-0.08 - 0.7 * depth, 1.0),
            },
            Self::Starfish => {
                let arm = (2.5 * (y.atan2(x) + 0.9 * reach + 0.12 * wobble(4.0))).cos().abs();
                let spine = 1.0 - reach * mix(4.6, 1.25, arm.powi(3));
                ((spine * (1.15 + 0.15 * wobble(9.0))).max(spine * 0.22), rim)
            }
            Self::Cay => {
                let reach = length(x, y * 1.6) + 0.1 * wobble(3.1);
                (0.3 * ramp(0.85, 0.1, reach) - 0.14, rim)
            }
        }
    }
}

fn bell(distance: f32) -> f32 {
    (-distance * distance).exp()
}

/// Where a point lies relative to the Mandelbrot set.
enum Membership {
    Outside {
        distance: f32,
    },
    /// `depth` runs from 0 at the edge to 1.
    Inside {
        depth: f32,
    },
}

fn mandelbrot(real: f32, imaginary: f32) -> Membership {
    const STEPS: usize = 48;
    const ESCAPE_RADIUS: f32 = 64.0;
    /// Depth is how strongly the orbit contracts, averaged over this many last steps.
    const LAST_STEPS: usize = 12;
    let complex_product =
        |a: ShapeVector, b: ShapeVector| vec2(a.x * b.x - a.y * b.y, a.x * b.y + a.y * b.x);
    let (mut z, mut derivative) = (ShapeVector::zero(), ShapeVector::zero());
    let mut contraction = 1.0;
    for step in 0..STEPS {
        derivative = complex_product(z, derivative) * 2.0 + vec2(1.0, 0.0);
        z = complex_product(z, z) + vec2(real, imaginary);
        let size = z.length();
        if size > ESCAPE_RADIUS {
            return Membership::Outside { distance: size * size.ln() / derivative.length() };
        } else if step >= STEPS - LAST_STEPS {
            contraction *= 2.0 * size;
        }
    }
    Membership::Inside { depth: 1.0 - f32::min(contraction, 1.0).powf(1.0 / LAST_STEPS as f32) }
}

/// From a point to the strokes of a line of capitals that is centred on the origin and 4 high.
pub(super) fn distance_to_text(text: &str, point: ShapeVector) -> f32 {
    const ADVANCE: f32 = 4.4;
    let from_line_start = point.x + text.len() as f32 * ADVANCE / 2.0;
    let mut nearest = f32::INFINITY;
    for (index, letter) in text.bytes().enumerate() {
        let in_letter = vec2(from_line_start - (index as f32 + 0.5) * ADVANCE, point.y);
        for ends in strokes(letter).iter().flat_map(|stroke| stroke.windows(2)) {
            let [from, to] = [ends[0], ends[1]].map(|[x, y]| vec2(x as f32 * 0.45, y as f32 * 0.5));
            nearest = nearest.min(distance_to_segment(in_letter, from, to));
        }
    }
    nearest
}

/// On a grid from -3 to 3 across and from -4 to 4 down.
#[rustfmt::skip]
fn strokes(letter: u8) -> &'static [&'static [[i8; 2]]] {
    match letter {
        b'E' => &[&[[3, -4], [-3, -4], [-3, 4], [3, 4]], &[[-3, 0], [2, 0]]],
        b'H' => &[&[[-3, -4], [-3, 4]], &[[3, -4], [3, 4]], &[[-3, 0], [3, 0]]],
        b'M' => &[&[[-3, 4], [-3, -4], [0, 1], [3, -4], [3, 4]]],
        b'N' => &[&[[-3, 4], [-3, -4], [3, 4], [3, -4]]],
        b'O' => &[&[[-1, -4], [1, -4], [3, -2], [3, 2], [1, 4], [-1, 4], [-3, 2], [-3, -2], [-1, -4]]],
        b'P' => &[&[[-3, 4], [-3, -4], [2, -4], [3, -3], [3, 0], [2, 1], [-3, 1]]],
        b'R' => &[&[[-3, 4], [-3, -4], [2, -4], [3, -3], [3, -1], [2, 0], [-3, 0]], &[[0, 0], [3, 4]]],
        b'Y' => &[&[[-3, -4], [0, 0], [3, -4]], &[[0, 0], [0, 4]]],
        b'Z' => &[&[[-3, -4], [3, -4], [-3, 4], [3, 4]]],
        _ => &[],
    }
}

pub(super) fn distance_to_segment(point: ShapeVector, from: ShapeVector, to: ShapeVector) -> f32 {
    let (offset, segment) = (point - from, to - from);
    let along = (offset.dot(segment) / segment.square_length()).clamp(0.0, 1.0);
    (offset - segment * along).length()
}
