//! The ground over a patch, refined level by level from open ocean.

use super::{
    noise,
    patch::{Patch, SHARP, SMOOTH},
};

/// Each level's detail in height, as a share of the last one's. More gives more ragged coasts.
pub(super) const PERSISTENCE: f32 = 0.6;
/// How much of the coarser levels' slope is kept. With all of it, thirty levels of slopes would add
/// up to cliffs everywhere.
const SLOPE_KEPT: f32 = 0.93;
const MOISTURE_KEPT: f32 = 0.97;

/// Values for each cell of a patch, row by row.
pub(super) struct Terrain {
    pub(super) patch: Patch,
    /// About -1 in the deepest sea, 0 on the coast and 1 on the highest peaks.
    pub(super) height: Vec<f32>,
    /// The height of this level's detail. It shrinks at each level until a feature resets it.
    pub(super) roughness: Vec<f32>,
    /// The rise to the right and downwards, for shading. Unlike height, it is alike at all levels.
    pub(super) slope: [Vec<f32>; 2],
    /// From desert at -1 to forest at 1.
    pub(super) moisture: Vec<f32>,
}

impl Terrain {
    pub(super) fn ocean(patch: Patch) -> Self {
        let all = |value| vec![value; patch.area()];
        let slope = [all(0.0), all(0.0)];
        Self { patch, height: all(-0.8), roughness: all(0.1), slope, moisture: all(0.0) }
    }

    /// Enlarges the ground, and cuts gullies that run down its slopes. They branch, since the next
    /// level's gullies run down their sides.
    pub(super) fn refined(&self, patch: Patch) -> Self {
        let wide = patch.padded();
        let [width, wide_width] = [patch.size.width, wide.size.width];
        let slope = self.slope.each_ref().map(|slope| wide.enlarge(slope, SHARP, SLOPE_KEPT));
        let ridges = ridges(wide, &slope);
        let height = wide.enlarge(&self.height, SHARP, 1.0);
        let roughness = wide.enlarge(&self.roughness, SMOOTH, PERSISTENCE);
        let moisture = wide.enlarge(&self.moisture, SHARP, MOISTURE_KEPT);

        let empty = || Vec::with_capacity(patch.area());
        let mut fine = Self {
            patch,
            height: empty(),
            roughness: empty(),
            slope: [empty(), empty()],
            moisture: empty(),
        };
        for row in 0..patch.size.height {
            let start = (row + 1) * wide_width + 1;
            let [height, roughness, moisture, here] =
                [&height, &roughness, &moisture, &ridges].map(|all| &all[start..][..width]);
            let damp_spots = noise::stripes(patch, row, 1)[0];
            fine.height.extend((0..width).map(|x| height[x] + roughness[x] * here[x]));
            fine.roughness.extend_from_slice(roughness);
            fine.moisture.extend((0..width).map(|x| {
                moisture[x] + damp_spots[x] * (0.12 + 2.0 * roughness[x]) - 0.04 * here[x]
            }));
            for (axis, step) in [1, wide_width].into_iter().enumerate() {
                let coarse = &slope[axis][start..][..width];
                let [before, after] = [start - step, start + step].map(|at| &ridges[at..][..width]);
                fine.slope[axis]
                    .extend((0..width).map(|x| coarse[x] + 0.2 * (after[x] - before[x])));
            }
        }
        fine
    }
}

/// Noise with a mean of 0 and sharp crests that run along the slope.
fn ridges(patch: Patch, slope: &[Vec<f32>; 2]) -> Vec<f32> {
    let width = patch.size.width;
    let mut ridges = Vec::with_capacity(patch.area());
    for row in 0..patch.size.height {
        let [a, b, c, d, e] = noise::stripes(patch, row, 0);
        let [across, down] = slope.each_ref().map(|slope| &slope[row * width..][..width]);
        ridges.extend((0..width).map(|x| {
            let [_, wb, wc, wd, we] = noise::steering(across[x], down[x]);
            let stripe = a[x] + wb * b[x] + wc * c[x] + wd * d[x] + we * e[x];
            0.8 * stripe + 0.7 * (0.78 - stripe.abs())
        }));
    }
    ridges
}
