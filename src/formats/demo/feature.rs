//! An island, a lake or a landmark, and how it is stamped onto the terrain.

use super::{
    maths::{ShapeVector, mix, ramp},
    noise::bumps,
    patch::{Patch, PatchPoint},
    shapes::Shape,
    terrain::{PERSISTENCE, Terrain},
};
use crate::geometry::{ImagePoint, vec2};

/// An island that would be higher than this becomes a mountain on land, not a lake.
const MOUNTAIN_PEAK: f32 = 0.8;

#[derive(Clone, Copy)]
pub(super) struct Feature {
    pub(super) shape: Shape,
    pub(super) centre: ImagePoint,
    /// In image pixels. The feature has no effect beyond it.
    pub(super) radius: f64,
    /// Clockwise, in radians.
    pub(super) turn: f32,
    pub(super) seed: u64,
    pub(super) moisture: f32,
}

impl Feature {
    /// The level at which it becomes part of the terrain.
    pub(super) fn grown_level(&self) -> u32 {
        ((self.radius / self.shape.grown_radius()) as u64).max(1).ilog2()
    }

    /// Whether it is both large enough and near enough to disfigure a landmark.
    pub(super) fn would_spoil(&self, landmark: &Self) -> bool {
        let clearance = self.radius + 0.8 * landmark.radius;
        self.radius > landmark.radius * landmark.shape.largest_blemish()
            && (self.centre - landmark.centre).square_length() < clearance.powi(2)
    }

    pub(super) fn stamp(&self, terrain: &mut Terrain) {
        let patch = terrain.patch;
        let radius_in_cells = (self.radius / patch.cell_size()) as f32;
        let opacity = ramp(1.2, 7.5, radius_in_cells);
        let cells = patch.cells_near(self.centre, self.radius);
        if opacity == 0.0 || cells.is_empty() {
            return;
        }
        // One more cell all round gives the slopes.
        let around = patch.part(cells).padded();
        let samples = self.samples(around, radius_in_cells);
        // The ground will be this much smoother by the level at which the feature is grown.
        let youth = patch.level.saturating_sub(self.grown_level());
        let dwindling = PERSISTENCE.powi(youth as i32);
        let steepness = self.shape.steepness() * radius_in_cells / 2.0;
        let roughness = self.shape.roughness() / radius_in_cells.max(4.0);
        for (y, row) in cells.y_range().enumerate() {
            for (x, column) in cells.x_range().enumerate() {
                let (at, cell) =
                    ((y + 1) * around.size.width + x + 1, row * patch.size.width + column);
                let [mut height, mut share] = samples[at];
                if share == 0.0 {
                    continue;
                }
                let ground = terrain.height[cell];
                let mut gain = 1.0;
                if let Shape::IslandOrLake { peak, .. } = self.shape {
                    // It fades out near coasts, where it would be half island and half lake.
                    share *= ramp(2.0, 14.0, ground.abs() / (terrain.roughness[cell] * dwindling));
                    if ground > 0.0 && peak > MOUNTAIN_PEAK {
                        height = 0.8 * height + 0.42;
                    } else if ground > 0.0 {
                        gain = -0.8;
                    }
                }
                share *= opacity;
                let blend = |values: &mut [f32], to| values[cell] = mix(values[cell], to, share);
                blend(&mut terrain.height, gain * height);
                blend(&mut terrain.roughness, roughness * gain.abs());
                blend(&mut terrain.moisture, self.moisture);
                for (slope, step) in terrain.slope.iter_mut().zip([1, around.size.width]) {
                    blend(
                        slope,
                        gain * steepness * (samples[at + step][0] - samples[at - step][0]),
                    );
                }
            }
        }
    }

    /// The feature's height at each cell, and its share there against the ground around it.
    fn samples(&self, patch: Patch, radius_in_cells: f32) -> Vec<[f32; 2]> {
        let (sin, cos) = self.turn.sin_cos();
        let corner = ((patch.centre_of(PatchPoint::zero()) - self.centre) / self.radius).to_f32();
        let step = 1.0 / radius_in_cells;
        let sample = |x: f32, y: f32| {
            let point: ShapeVector = vec2(x * cos + y * sin, y * cos - x * sin);
            let reach = point.length();
            if reach > 1.0 + step {
                return [0.0; 2];
            }
            let wobble = |frequency: f32| {
                // Each frequency gets a seed of its own.
                let seed = self.seed.wrapping_add((frequency * 1999.0) as u64);
                bumps(seed, point * frequency)
            };
            let (height, share) = self.shape.at(point, wobble);
            [height, share * ramp(1.0, 0.8, reach)]
        };
        let mut samples = Vec::with_capacity(patch.area());
        for row in 0..patch.size.height as i32 {
            let y = corner.y + row as f32 * step;
            samples.extend(
                (0..patch.size.width as i32)
                    .map(|column| sample(corner.x + column as f32 * step, y)),
            );
        }
        samples
    }
}
