//! Islands, lakes and landmarks, pressed into the terrain.
//!
//! A feature becomes part of the terrain at the level where its outline is wide enough to be
//! sampled; finer levels inherit and erode it. At coarser levels it is young: shown, but not kept.

use std::f32::consts::TAU;

use super::{
    grid::{Window, length, mix, ramp},
    landmarks::PLACES,
    noise::{Dice, bumps},
    shapes::Shape,
    terrain::{PERSISTENCE, Terrain},
};

/// Cells across a plot, which holds the centre of at most one scattered feature of its level.
const PLOT: i64 = 48;
/// The radius of the largest scattered feature of a level, in its cells.
const LARGEST_RADIUS: f32 = 20.0;
/// An island that would be higher than this becomes a mountain on land, not a lake.
const MOUNTAIN_PEAK: f32 = 0.8;
/// How many levels show a scattered feature before it is grown.
const YOUNG_LEVELS: u32 = 2;
/// The coarsest level with scattered features.
const FIRST_SCATTERED_LEVEL: u32 = 31;

#[derive(Clone, Copy)]
pub struct Feature {
    pub shape: Shape,
    pub centre: [f64; 2],
    /// In image pixels. The feature has no effect beyond it.
    pub radius: f64,
    /// Clockwise, in radians.
    pub turn: f32,
    pub seed: u64,
    pub moisture: f32,
}

pub fn add_grown(terrain: &mut Terrain) {
    let level = terrain.window.level;
    for feature in landmarks().filter(|feature| feature.grown_level() == level) {
        feature.press(terrain);
    }
    scattered(terrain.window, level).for_each(|feature| feature.press(terrain));
}

pub fn add_young(terrain: &mut Terrain) {
    let window = terrain.window;
    for feature in landmarks().filter(|feature| feature.grown_level() < window.level) {
        feature.press(terrain);
    }
    for level in (window.level.saturating_sub(YOUNG_LEVELS)..window.level).rev() {
        scattered(window, level).for_each(|feature| feature.press(terrain));
    }
}

fn landmarks() -> impl Iterator<Item = &'static Feature> {
    PLACES.iter().map(|place| &place.feature)
}

/// The islands or lakes that are grown at `level` and may reach into a window.
fn scattered(window: Window, level: u32) -> impl Iterator<Item = Feature> {
    let plots = |axis: usize| {
        let [start, end] = [0, window.size[axis] as i64]
            .map(|cell| (window.origin[axis] + cell) << (window.level - level));
        (start - LARGEST_RADIUS as i64).div_euclid(PLOT)
            ..=(end + LARGEST_RADIUS as i64).div_euclid(PLOT)
    };
    let (columns, rows) = (plots(0), plots(1));
    let plots = rows.flat_map(move |row| columns.clone().map(move |column| [column, row]));
    let stones = landmarks().filter_map(move |landmark| stepping_stone(level, landmark));
    plots.filter_map(move |plot| in_plot(level, plot)).chain(stones).filter(move |feature| {
        level <= FIRST_SCATTERED_LEVEL && !landmarks().any(|landmark| feature.would_spoil(landmark))
    })
}

fn in_plot(level: u32, plot: [i64; 2]) -> Option<Feature> {
    let mut dice = Dice::new(level.into(), plot);
    // They gather around the places of larger ones, into archipelagos and lake districts.
    let crowding =
        |up: u32| Dice::new((level + up).into(), plot.map(|at| at >> up)).between(1.0, 0.0);
    let chance = 0.03 + 1.3 * (crowding(1) * crowding(2)).powi(4);
    (dice.between(0.0, 1.0) < chance).then(|| {
        let centre =
            plot.map(|at| (at as f64 + f64::from(dice.between(0.0, 1.0))) * (PLOT << level) as f64);
        island_or_lake(level, centre, &mut dice)
    })
}

/// A feature of every size lies beside each landmark, so that there is scenery all the way down.
fn stepping_stone(level: u32, landmark: &Feature) -> Option<Feature> {
    let mut dice = Dice::new(level.into(), landmark.centre.map(|at| at as i64));
    let mut stone = island_or_lake(level, landmark.centre, &mut dice);
    // Turning by the golden angle keeps each clear of the last few.
    let (sin, cos) = (f64::from(level) * 2.4 + landmark.radius.log2()).sin_cos();
    let distance = stone.radius + landmark.radius;
    stone.centre[0] += cos * distance;
    stone.centre[1] += sin * distance;
    (stone.radius > 2.0 * landmark.radius).then_some(stone)
}

fn island_or_lake(level: u32, centre: [f64; 2], dice: &mut Dice) -> Feature {
    Feature {
        centre,
        radius: f64::from(dice.between(0.5, 0.999) * LARGEST_RADIUS) * (1u64 << level) as f64,
        shape: Shape::IslandOrLake {
            stretch: dice.between(1.0, 1.9),
            peak: dice.between(0.4, 1.1),
        },
        turn: dice.between(0.0, TAU),
        seed: dice.bits(),
        moisture: dice.between(-0.5, 0.9),
    }
}

impl Feature {
    fn grown_level(&self) -> u32 {
        ((self.radius / self.shape.grown_radius()) as u64).max(1).ilog2()
    }

    fn would_spoil(&self, landmark: &Self) -> bool {
        let [x, y] = [0, 1].map(|axis| self.centre[axis] - landmark.centre[axis]);
        self.radius > landmark.radius * landmark.shape.largest_blemish()
            && x * x + y * y < (self.radius + 0.8 * landmark.radius).powi(2)
    }

    fn press(&self, terrain: &mut Terrain) {
        let window = terrain.window;
        let radius_in_cells = (self.radius / window.cell_size()) as f32;
        let opacity = ramp(1.2, 7.5, radius_in_cells);
        let [columns, rows] = window.cells_near(self.centre, self.radius);
        if opacity == 0.0 || columns.is_empty() || rows.is_empty() {
            return;
        }
        // One more cell all round gives the slopes.
        let patch = Window {
            origin: [window.origin[0] + columns.start as i64, window.origin[1] + rows.start as i64],
            size: [columns.len(), rows.len()],
            ..window
        }
        .grown();
        let samples = self.samples(patch, radius_in_cells);
        let youth = window.level.saturating_sub(self.grown_level());
        let dwindling = PERSISTENCE.powi(youth as i32);
        let steepness = self.shape.steepness() * radius_in_cells / 2.0;
        let roughness = self.shape.roughness() / radius_in_cells.max(4.0);
        for (y, row) in rows.enumerate() {
            for (x, column) in columns.clone().enumerate() {
                let (at, cell) = ((y + 1) * patch.size[0] + x + 1, row * window.size[0] + column);
                let [mut height, mut share] = samples[at];
                if share == 0.0 {
                    continue;
                }
                let ground = terrain.height[cell];
                let mut gain = 1.0;
                if let Shape::IslandOrLake { peak, .. } = self.shape {
                    // It keeps clear of coasts, where it would be half the one and half the other.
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
                for (slope, step) in terrain.slope.iter_mut().zip([1, patch.size[0]]) {
                    blend(
                        slope,
                        gain * steepness * (samples[at + step][0] - samples[at - step][0]),
                    );
                }
            }
        }
    }

    /// The feature's height at each cell, and its share there against the ground around it.
    fn samples(&self, patch: Window, radius_in_cells: f32) -> Vec<[f32; 2]> {
        let (sin, cos) = self.turn.sin_cos();
        let corner = patch.point([0, 0]);
        let corner = [0, 1].map(|axis| ((corner[axis] - self.centre[axis]) / self.radius) as f32);
        let step = 1.0 / radius_in_cells;
        let sample = |x: f32, y: f32| {
            let point = [x * cos + y * sin, y * cos - x * sin];
            let reach = length(point);
            if reach > 1.0 + step {
                return [0.0; 2];
            }
            let wobble = |frequency: f32| {
                let seed = self.seed.wrapping_add((frequency * 1999.0) as u64);
                bumps(seed, [point[0] * frequency, point[1] * frequency])
            };
            let (height, share) = self.shape.at(point, wobble);
            [height, share * ramp(1.0, 0.8, reach)]
        };
        let mut samples = Vec::with_capacity(patch.area());
        for row in 0..patch.size[1] as i32 {
            let y = corner[1] + row as f32 * step;
            samples.extend(
                (0..patch.size[0] as i32).map(|column| sample(corner[0] + column as f32 * step, y)),
            );
        }
        samples
    }
}
