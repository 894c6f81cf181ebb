//! From terrain to colour.

use std::sync::LazyLock;

use super::{
    grid::{Window, length, mix, ramp},
    lighthouse,
    terrain::Terrain,
};

/// Red, green and blue, from 0 to 255.
pub type Colour = [f32; 3];

const WATER: &[(f32, u32)] = &[
    (0.0, 0x7fd6cc),
    (0.05, 0x4fbfc4),
    (0.15, 0x2d9bb8),
    (0.32, 0x1d6ea0),
    (0.6, 0x154a7e),
    (1.0, 0x0e2c58),
];
const WET_LAND: &[(f32, u32)] = &[
    (0.0, 0x7fac5c),
    (0.1, 0x55924c),
    (0.3, 0x3a7444),
    (0.48, 0x6c8350),
    (0.64, 0x8c8068),
    (1.0, 0x8a8486),
];
const DRY_LAND: &[(f32, u32)] = &[
    (0.0, 0xe8d8a4),
    (0.1, 0xcfc582),
    (0.3, 0xc9a868),
    (0.48, 0xb8804f),
    (0.64, 0x94684e),
    (1.0, 0x8c7c78),
];
const SAND: Colour = [240.0, 228.0, 186.0];
const SNOW: Colour = [246.0, 248.0, 252.0];
const SURF: Colour = [190.0, 238.0, 226.0];

const STEPS: usize = 512;

/// Colours from sea level to a height or depth of 1.
struct Gradient([Colour; STEPS]);

impl Gradient {
    fn new(stops: &[(f32, u32)]) -> Self {
        let colour = |code: u32| [16, 8, 0].map(|shift| f32::from((code >> shift) as u8));
        Self(std::array::from_fn(|step| {
            let at = step as f32 / STEPS as f32;
            let next = stops.partition_point(|stop| stop.0 <= at);
            let [(start, from), (end, to)] = [stops[next - 1], stops[next]];
            blend(colour(from), colour(to), (at - start) / (end - start))
        }))
    }

    #[inline(always)]
    fn at(&self, height: f32) -> Colour {
        self.0[((height * STEPS as f32) as u32 as usize).min(STEPS - 1)]
    }
}

static GRADIENTS: LazyLock<[Gradient; 3]> =
    LazyLock::new(|| [WATER, WET_LAND, DRY_LAND].map(Gradient::new));

#[inline(always)]
pub fn blend(from: Colour, to: Colour, share: f32) -> Colour {
    [mix(from[0], to[0], share), mix(from[1], to[1], share), mix(from[2], to[2], share)]
}

/// A window's RGB bytes.
pub fn picture(window: Window) -> Vec<u8> {
    let terrain = Terrain::shown(window.grown());
    let ([width, height], stride) = (window.size, terrain.window.size[0]);
    let gradients = &*GRADIENTS;
    let mut pixels = Vec::with_capacity(window.area());
    let mut cells = vec![Cell::default(); width];
    for row in 1..=height {
        let start = row * stride + 1;
        let [here, left, right, above, below] =
            [start, start - 1, start + 1, start - stride, start + stride]
                .map(|at| &terrain.height[at..][..width]);
        let [roughness, moisture, across, down] =
            [&terrain.roughness, &terrain.moisture, &terrain.slope[0], &terrain.slope[1]]
                .map(|values| &values[start..][..width]);
        // This loop has no branch or look-up, so that it compiles to vector instructions.
        for (x, cell) in cells.iter_mut().enumerate() {
            let rise = length([right[x] - left[x], below[x] - above[x]]) / 2.0;
            *cell = Cell::new(here[x], rise, roughness[x], moisture[x], [across[x], down[x]]);
        }
        pixels.extend(cells.iter().map(|cell| cell.colour(gradients)));
    }
    lighthouse::draw(window, &mut pixels);
    pixels.into_flattened()
}

/// What decides a pixel's colour. All but the first three are shares.
#[derive(Clone, Copy, Default)]
struct Cell {
    altitude: f32,
    depth: f32,
    /// From -1 in deep shade to 1 facing the sun.
    light: f32,
    land: f32,
    shore: f32,
    green: f32,
    snow: f32,
}

impl Cell {
    #[inline(always)]
    fn new(
        height: f32,
        rise: f32,
        roughness: f32,
        moisture: f32,
        [across, down]: [f32; 2],
    ) -> Self {
        let towards_sun = 0.75 * across + 0.66 * down;
        let steepness = across * across + down * down;
        Self {
            altitude: height + 0.05 * moisture.abs() + 0.02 * steepness,
            depth: -height * (1.0 + 0.1 * moisture) + 0.04 * moisture.abs(),
            light: towards_sun / (1.0 + steepness).sqrt(),
            land: (0.5 + height / (rise + f32::MIN_POSITIVE)).clamp(0.0, 1.0),
            shore: 1.0 / (1.0 + (height / (2.0 * roughness + rise + f32::MIN_POSITIVE)).powi(2)),
            green: ramp(-0.7, 0.45, moisture),
            snow: ramp(0.68, 0.78, height.min(0.95) + 0.12 * moisture - 0.09 * steepness),
        }
    }

    #[inline(always)]
    fn colour(&self, [water, wet, dry]: &[Gradient; 3]) -> [u8; 3] {
        let sea = || lit(blend(water.at(self.depth), SURF, 0.4 * self.shore), 0.14 * self.light);
        let ground = || {
            let soil = blend(dry.at(self.altitude), wet.at(self.altitude), self.green);
            let cover = blend(blend(soil, SAND, 0.45 * self.shore), SNOW, self.snow);
            lit(cover, self.light * (0.42 + 0.7 * self.altitude).min(0.8))
        };
        let [red, green, blue] = match self.land {
            0.0 => sea(),
            1.0 => ground(),
            share => blend(sea(), ground(), share),
        };
        [(red + 0.5) as u8, (green + 0.5) as u8, (blue + 0.5) as u8]
    }
}

/// Sunlight is warm, so what it leaves in shade is blue.
#[inline(always)]
fn lit([red, green, blue]: Colour, light: f32) -> Colour {
    let gain = if light > 0.0 { 0.75 * light } else { light };
    [red * (1.0 + gain), green * (1.0 + 0.86 * gain), blue * (1.0 + 0.6 * gain)]
}
