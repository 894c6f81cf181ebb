//! The paper's optical pathlines: fixed world points, as they cross the screen in time.

use std::collections::BTreeMap;

use euclid::point2;

use super::{PlotPoint, PlotSize, TraceFrame, WorldAxis, trace::with_target_steps};
use crate::motion::View;

/// Lines are followed this share of the plot's height past its top and bottom, so that steep ones
/// reach the edge.
const OVERSHOOT: f64 = 0.1;

/// A plot with time across and the screen upwards, in the units in which it is drawn.
#[derive(Clone, Copy, Debug)]
pub struct PathlinePlot {
    /// The times at its left and right edges.
    pub times: [f64; 2],
    pub size: PlotSize,
    pub axis: WorldAxis,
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
    pub points: Vec<PlotPoint>,
}

impl PathlinePlot {
    /// The lines of the world points p that ⌈⌈α‖∇φ‖⌉⌉ divides, where φ gives the world point at a
    /// place in the plot and ⌈⌈·⌉⌉ rounds up to a power of two. So lines are about α apart, and
    /// thin out where the picture moves fast. The rule is applied at `samples` + 1 even times.
    ///
    /// In the paper's letters, φ = u + rv: u is the world point in the middle of the plot, v the
    /// world length of one unit of the plot, and r the height above the middle.
    pub fn pathlines(&self, frames: &[TraceFrame], samples: usize) -> Vec<Pathline> {
        let (Some(first), Some(last)) = (frames.first(), frames.last()) else { return Vec::new() };
        let [left, right] = [first.time, last.time].map(|t| self.x(t).clamp(0.0, self.size.width));
        let dx = (right - left) / samples as f64;
        let x_of = |index: usize| left + index as f64 * dx;
        let cameras: Vec<_> = (0..=samples).map(|i| self.camera_at(frames, x_of(i))).collect();
        let reach = self.size.height * (0.5 + OVERSHOOT);

        let mut finished = Vec::new();
        // The lines that reached the previous sample, by the bits of their world point.
        let mut growing: BTreeMap<u64, Pathline> = BTreeMap::new();
        for (index, &(u, v)) in cameras.iter().enumerate() {
            let (before, after) = (index.saturating_sub(1), (index + 1).min(samples));
            let run = (after - before) as f64 * dx;
            let du = (cameras[after].0 - cameras[before].0) / run;
            let dv = (cameras[after].1 - cameras[before].1) / run;
            // ‖∇φ‖ is at least v, so only multiples of this can qualify.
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
                    line.points.push(point2(x_of(index), self.size.height / 2.0 - r));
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
    pub(crate) fn target_edges(&self, frames: &[TraceFrame]) -> [Vec<PlotPoint>; 2] {
        [-0.5, 0.5].map(|side| {
            let place = |frame: &TraceFrame, target: View| {
                let edge = self.axis.centre_of(target) + side * self.screen_share * target.width;
                let (u, v) = self.camera(frame);
                point2(self.x(frame.time), self.size.height / 2.0 - (edge - u) / v)
            };
            with_target_steps(frames).into_iter().map(|(frame, to)| place(frame, to)).collect()
        })
    }

    fn x(&self, time: f64) -> f64 {
        (time - self.times[0]) / (self.times[1] - self.times[0]) * self.size.width
    }

    /// u and v at a frame.
    fn camera(&self, frame: &TraceFrame) -> (f64, f64) {
        (self.axis.centre_of(frame.view), frame.view.width * self.screen_share / self.size.height)
    }

    /// u and v at `x` across the plot, interpolated between frames.
    fn camera_at(&self, frames: &[TraceFrame], x: f64) -> (f64, f64) {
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
