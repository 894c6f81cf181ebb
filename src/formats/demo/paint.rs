//! From terrain to colour.

use std::sync::LazyLock;

use super::{
    lighthouse,
    maths::{Tint, blend, length, ramp},
    patch::Patch,
    world,
};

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
const SAND: Tint = [240.0, 228.0, 186.0];
const SNOW: Tint = [246.0, 248.0, 252.0];
const SURF: Tint = [190.0, 238.0, 226.0];

const STEPS: usize = 512;

/// Colours from sea level to a height or depth of 1, as `0xRRGGBB`.
struct Gradient([u32; STEPS]);

impl Gradient {
    fn new(stops: &[(f32, u32)]) -> Self {
        Self(std::array::from_fn(|step| {
            let at = step as f32 / STEPS as f32;
            let next = stops.partition_point(|stop| stop.0 <= at);
            let [(start, from), (end, to)] = [stops[next - 1], stops[next]];
            packed(blend(unpacked(from), unpacked(to), (at - start) / (end - start)))
        }))
    }
}

static GRADIENTS: LazyLock<[Gradient; 3]> =
    LazyLock::new(|| [WATER, WET_LAND, DRY_LAND].map(Gradient::new));

/// The nearest whole number from 0 to `most`. Unlike `as`, this compiles to vector instructions.
#[inline(always)]
fn rounded(value: f32, most: f32) -> u32 {
    // From 2²³ up an `f32` has no fraction, so adding that rounds, and leaves the number in the
    // low bits.
    const FIRST_WITHOUT_FRACTION: f32 = (1 << 23) as f32;
    (value.clamp(0.0, most) + FIRST_WITHOUT_FRACTION).to_bits() & 0xffff
}

#[inline(always)]
fn packed([red, green, blue]: Tint) -> u32 {
    rounded(red, 255.0) << 16 | rounded(green, 255.0) << 8 | rounded(blue, 255.0)
}

#[inline(always)]
fn unpacked(code: u32) -> Tint {
    let part = |shift: u32| (code >> shift & 0xff) as i32 as f32;
    [part(16), part(8), part(0)]
}

/// A patch's RGB bytes. The table look-ups have a loop of their own, so that the others compile to
/// vector instructions.
pub(super) fn picture(patch: Patch) -> Vec<u8> {
    let terrain = world::visible_terrain(patch.padded());
    let (width, stride) = (patch.size.width, terrain.patch.size.width);
    let [water, wet, dry] = &*GRADIENTS;
    let mut pixels = Vec::with_capacity(patch.area());
    let mut rows = [(); 4].map(|()| vec![0; width]);
    let [depths, wet_lands, dry_lands, colours] = rows.each_mut().map(|row| &mut row[..width]);
    for row in 1..=patch.size.height {
        let start = row * stride + 1;
        let here = &terrain.height[start..][..width];
        let (left, right) =
            (&terrain.height[start - 1..][..width], &terrain.height[start + 1..][..width]);
        let above = &terrain.height[start - stride..][..width];
        let below = &terrain.height[start + stride..][..width];
        let roughness = &terrain.roughness[start..][..width];
        let moisture = &terrain.moisture[start..][..width];
        let (across, down) =
            (&terrain.slope[0][start..][..width], &terrain.slope[1][start..][..width]);
        let cell = |x: usize| Ground {
            height: here[x],
            roughness: roughness[x],
            moisture: moisture[x],
            slope: [across[x], down[x]],
        };
        let step = |share: f32| rounded(share * STEPS as f32, (STEPS - 1) as f32);
        // `depths` and `wet_lands` first hold steps along the gradients, and then the colours there.
        for x in 0..width {
            (depths[x], wet_lands[x]) = (step(cell(x).depth()), step(cell(x).altitude()));
        }
        for x in 0..width {
            let (depth, altitude) = (depths[x] as usize % STEPS, wet_lands[x] as usize % STEPS);
            (depths[x], wet_lands[x], dry_lands[x]) =
                (water.0[depth], wet.0[altitude], dry.0[altitude]);
        }
        for x in 0..width {
            let rise = length(right[x] - left[x], below[x] - above[x]) / 2.0 + f32::MIN_POSITIVE;
            colours[x] = cell(x).colour(rise, [depths[x], wet_lands[x], dry_lands[x]]);
        }
        pixels.extend(
            colours.iter().map(|code| [(code >> 16) as u8, (code >> 8) as u8, *code as u8]),
        );
    }
    lighthouse::draw(patch, &mut pixels);
    pixels.into_flattened()
}

#[derive(Clone, Copy)]
struct Ground {
    height: f32,
    roughness: f32,
    moisture: f32,
    slope: [f32; 2],
}

impl Ground {
    #[inline(always)]
    fn steepness(self) -> f32 {
        self.slope[0] * self.slope[0] + self.slope[1] * self.slope[1]
    }

    /// Zoomed far into a feature, height hardly varies, so moisture and slope vary the tint too.
    #[inline(always)]
    fn altitude(self) -> f32 {
        self.height + 0.05 * self.moisture.abs() + 0.02 * self.steepness()
    }

    #[inline(always)]
    fn depth(self) -> f32 {
        -self.height * (1.0 + 0.1 * self.moisture) + 0.04 * self.moisture.abs()
    }

    /// `rise` is the change in height across the cell.
    #[inline(always)]
    fn colour(self, rise: f32, [water, wet, dry]: [u32; 3]) -> u32 {
        let Self { height, roughness, moisture, slope } = self;
        let light = (0.75 * slope[0] + 0.66 * slope[1]) / (1.0 + self.steepness()).sqrt();
        let from_shore = height / (2.0 * roughness + rise);
        let shore = 1.0 / (1.0 + from_shore * from_shore);
        let sea = lit(blend(unpacked(water), SURF, 0.4 * shore), 0.14 * light);

        let soil = blend(unpacked(dry), unpacked(wet), ramp(-0.7, 0.45, moisture));
        let cold = height.clamp(0.0, 0.95) + 0.12 * moisture - 0.09 * self.steepness();
        let cover = blend(blend(soil, SAND, 0.45 * shore), SNOW, ramp(0.68, 0.78, cold));
        let land = lit(cover, light * (0.42 + 0.7 * self.altitude()).clamp(0.0, 0.8));
        packed(blend(sea, land, (0.5 + height / rise).clamp(0.0, 1.0)))
    }
}

/// Sunlight is warm, so what it leaves in shade is blue.
#[inline(always)]
fn lit([red, green, blue]: Tint, light: f32) -> Tint {
    let gain = if light > 0.0 { 0.75 * light } else { light };
    [red * (1.0 + gain), green * (1.0 + 0.86 * gain), blue * (1.0 + 0.6 * gain)]
}
