//! The terrain with its landmarks, and with islands and lakes scattered at every level.
//!
//! A feature is *grown* at the level where its outline is wide enough to be sampled. There it
//! becomes part of the terrain, and finer levels inherit and erode it. At coarser levels it is
//! *young*: it is drawn, but finer levels do not inherit it.

use std::f32::consts::TAU;

use euclid::Point2D;

use super::{
    feature::Feature, landmarks::PLACES, noise::Dice, patch::Patch, shapes::Shape, terrain::Terrain,
};
use crate::geometry::{ImagePoint, point2, vec2};

/// A square of a level that holds the centre of at most one scattered feature.
type Plot = Point2D<i64, PlotGrid>;
enum PlotGrid {}

/// The level at which there is nothing but ocean.
const OCEAN_LEVEL: u32 = 35;
/// Cells across a [`Plot`].
const PLOT_SIDE: i64 = 48;
/// The radius of the largest scattered feature of a level, in its cells.
const LARGEST_RADIUS: f32 = 20.0;
/// How many levels show a scattered feature before it is grown.
const YOUNG_LEVELS: u32 = 2;
/// The coarsest level with scattered features.
const FIRST_SCATTERED_LEVEL: u32 = 31;
/// In radians. Turning by it again and again never comes back near the last few directions.
const GOLDEN_ANGLE: f64 = 2.4;

/// The ground as it is shown, with the young features.
pub(super) fn visible_terrain(patch: Patch) -> Terrain {
    let mut terrain = grown_terrain(patch);
    for feature in landmarks().filter(|feature| feature.grown_level() < patch.level) {
        feature.stamp(&mut terrain);
    }
    for level in (patch.level.saturating_sub(YOUNG_LEVELS)..patch.level).rev() {
        scattered(patch, level).for_each(|feature| feature.stamp(&mut terrain));
    }
    terrain
}

/// The ground that the next finer level inherits.
fn grown_terrain(patch: Patch) -> Terrain {
    if patch.level >= OCEAN_LEVEL {
        return Terrain::ocean(patch);
    }
    let mut terrain = grown_terrain(patch.padded().parent()).refined(patch);
    for feature in landmarks().filter(|feature| feature.grown_level() == patch.level) {
        feature.stamp(&mut terrain);
    }
    scattered(patch, patch.level).for_each(|feature| feature.stamp(&mut terrain));
    terrain
}

fn landmarks() -> impl Iterator<Item = &'static Feature> {
    PLACES.iter().map(|place| &place.feature)
}

/// The islands or lakes that are grown at `level` and may reach into a patch.
fn scattered(patch: Patch, level: u32) -> impl Iterator<Item = Feature> {
    let plot_at = |corner, margin: i64| {
        let cell = patch.in_level(corner).map(|at| at << (patch.level - level));
        cell.map(|at| (at + margin).div_euclid(PLOT_SIDE))
    };
    let first = plot_at(point2(0, 0), -LARGEST_RADIUS as i64);
    let last = plot_at(patch.size.to_vector().to_point(), LARGEST_RADIUS as i64);
    let plots = (first.y..=last.y).flat_map(move |y| (first.x..=last.x).map(move |x| point2(x, y)));
    let stones = landmarks().filter_map(move |landmark| stepping_stone(level, landmark));
    plots.filter_map(move |plot| in_plot(level, plot)).chain(stones).filter(move |feature| {
        level <= FIRST_SCATTERED_LEVEL && !landmarks().any(|landmark| feature.would_spoil(landmark))
    })
}

fn in_plot(level: u32, plot: Plot) -> Option<Feature> {
    let mut dice = Dice::new(level.into(), plot);
    // A plot is likelier to have a feature if the larger plots around it have, so features gather
    // into archipelagos and lake districts.
    let crowding =
        |up: u32| Dice::new((level + up).into(), plot.map(|at| at >> up)).between(1.0, 0.0);
    let chance = 0.03 + 1.3 * (crowding(1) * crowding(2)).powi(4);
    (dice.between(0.0, 1.0) < chance).then(|| {
        let centre = plot.map(|at| {
            (at as f64 + f64::from(dice.between(0.0, 1.0))) * (PLOT_SIDE << level) as f64
        });
        island_or_lake(level, centre.cast_unit(), &mut dice)
    })
}

/// A feature of every size lies beside each landmark, so that there is scenery all the way down.
fn stepping_stone(level: u32, landmark: &Feature) -> Option<Feature> {
    let mut dice = Dice::new(level.into(), landmark.centre.map(|at| at as i64));
    let mut stone = island_or_lake(level, landmark.centre, &mut dice);
    let (sin, cos) = (f64::from(level) * GOLDEN_ANGLE + landmark.radius.log2()).sin_cos();
    let distance = stone.radius + landmark.radius;
    stone.centre += vec2(cos, sin) * distance;
    (stone.radius > 2.0 * landmark.radius).then_some(stone)
}

fn island_or_lake(level: u32, centre: ImagePoint, dice: &mut Dice) -> Feature {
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
