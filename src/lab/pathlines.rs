//! The paper's optical pathlines: fixed world points, as they cross the screen in time.

use std::collections::BTreeMap;

use super::Frame;
use super::trace::with_target_steps;
use crate::motion::View;

/// How far beyond the screen's edges lines are followed, so that steep ones reach the edge.
const OVERSHOOT: f64 = 0.1;

/// A plot with time across and the screen upwards, in the units in which it is drawn.
#[derive(Clone, Copy, Debug)]
pub struct Plot {
    /// The times at its left and right edges.
    pub times: [f64; 2],
    pub size: [f64; 2],
    /// The world axis that it shows.
    pub axis: usize,
    /// The screen's length along that axis, divided by its width.
    pub screen_share: f64,
    /// The paper's α: the least gap between lines.
    pub spacing: f64,
}

/// The line of one world point, for as long as there is room for it.
#[derive(Clone, Debug, PartialEq)]
pub struct Pathline {
    pub world: f64,
    /// From the plot's top left corner. They can run a little over its top and bottom.
    pub points: Vec<[f64; 2]>,
}

impl Plot {
    /// The lines of the world points p that ⌈⌈α‖∇φ‖⌉⌉ divides, where φ gives the world point at a
    /// place in the plot and ⌈⌈·⌉⌉ rounds up to a power of two.
    pub fn pathlines(&self, frames: &[Frame], samples: usize) -> Vec<Pathline> {
        let (Some(first), Some(last)) = (frames.first(), frames.last()) else { return Vec::new() };
        let [left, right] = [first.time, last.time].map(|t| self.x(t).clamp(0.0, self.size[0]));
        let dx = (right - left) / samples as f64;
        let x_of = |index: usize| left + index as f64 * dx;
        let cameras: Vec<_> = (0..=samples).map(|i| self.camera_at(frames, x_of(i))).collect();
        let reach = self.size[1] * (0.5 + OVERSHOOT);

        let mut finished = Vec::new();
        let mut growing: BTreeMap<u64, Pathline> = BTreeMap::new();
        for (index, &(u, v)) in cameras.iter().enumerate() {
            let (before, after) = (index.saturating_sub(1), (index + 1).min(samples));
            let run = (after - before) as f64 * dx;
            let du = (cameras[after].0 - cameras[before].0) / run;
            let dv = (cameras[after].1 - cameras[before].1) / run;
            let pitch = power_of_two_above(self.spacing * v);
            let lowest = ((u - v * reach) / pitch).ceil();
            let mut continued = BTreeMap::new();
            for count in 0..=(2.0 * v * reach / pitch) as usize {
                // Adding zero turns −0 into 0, which is the same line.
                let world = (lowest + count as f64) * pitch + 0.0;
                let r = (world - u) / v;
                let divisor = power_of_two_above(self.spacing * v.hypot(r * dv + du));
                if r.abs() <= reach && world % divisor == 0.0 {
                    let known = growing.remove(&world.to_bits());
                    let mut line = known.unwrap_or(Pathline { world, points: Vec::new() });
                    line.points.push([x_of(index), self.size[1] / 2.0 - r]);
                    continued.entry(world.to_bits()).or_insert(line);
                }
            }
            finished.extend(std::mem::replace(&mut growing, continued).into_values());
        }
        finished.extend(growing.into_values());
        finished.retain(|line| line.points.len() > 1);
        finished
    }

    /// The lines of the two edges of the target's span.
    pub fn target_edges(&self, frames: &[Frame]) -> [Vec<[f64; 2]>; 2] {
        [-0.5, 0.5].map(|side| {
            let place = |frame: &Frame, target: View| {
                let edge = target.centre[self.axis] + side * self.screen_share * target.width;
                let (u, v) = self.camera(frame);
                [self.x(frame.time), self.size[1] / 2.0 - (edge - u) / v]
            };
            with_target_steps(frames).map(|(frame, to)| place(frame, to)).collect()
        })
    }

    fn x(&self, time: f64) -> f64 {
        (time - self.times[0]) / (self.times[1] - self.times[0]) * self.size[0]
    }

    /// The world point in the middle of the plot, and the world length of one of its units.
    fn camera(&self, frame: &Frame) -> (f64, f64) {
        (frame.view.centre[self.axis], frame.view.width * self.screen_share / self.size[1])
    }

    fn camera_at(&self, frames: &[Frame], x: f64) -> (f64, f64) {
        let next = frames.partition_point(|frame| self.x(frame.time) < x).min(frames.len() - 1);
        let (from, to) = (&frames[next.saturating_sub(1)], &frames[next]);
        let ((u0, v0), (u1, v1)) = (self.camera(from), self.camera(to));
        let gap = self.x(to.time) - self.x(from.time);
        let share = if gap > 0.0 { ((x - self.x(from.time)) / gap).clamp(0.0, 1.0) } else { 0.0 };
        (u0 + (u1 - u0) * share, v0 * (1.0 - share) + v1 * share)
    }
}

fn power_of_two_above(value: f64) -> f64 {
    value.log2().ceil().exp2()
}
