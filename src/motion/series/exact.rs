//! Solves a series' differential equations to a tolerance.
//!
//! An interval is crossed in 1, 2, 3, … implicit steps, and the results are extrapolated to steps
//! of no length (Aitken–Neville) until two orders agree. Implicit steps stay stable for any rate,
//! so the work depends on how much the motion changes and not on α or ω₀. They also follow
//! geodesics, so a flight along one never drifts off it.

use super::scratch::{MAX_ORDER, Scratch};
use super::state::StageState;
use super::{RunningStage, Series};
use crate::hyperbolic::{PrecisePoint, Tangent};
use crate::motion::accuracy::Accuracy;
use crate::motion::stage::Law;

/// The work allowed for one advance, in steps of single stages: a fraction of a second. Only a
/// spring that rings thousands of times within the advance uses it up.
const BUDGET: usize = 1_000_000;

/// Past the budget, the time left is crossed in this many plain steps, which damp the ringing.
const STEPS_PAST_BUDGET: usize = 256;

impl<const D: usize> Series<D> {
    /// Advances by `seconds`, or until the series is near enough to its target to rest.
    pub fn solve(&mut self, target: PrecisePoint<D>, seconds: f64, accuracy: Accuracy) {
        let laws = || self.stages.iter().map(|stage| stage.law);
        let tolerance =
            accuracy.step * laws().enumerate().map(share_of_tolerance).fold(1.0, f64::min);
        // The first interval is short, or a whole swing of a fast spring could fall between steps.
        let mut interval = 2.0 / laws().map(Law::rate).fold(0.0, f64::max);
        let (mut left, mut spent) = (seconds, 0);
        while left > 0.0 {
            if spent > BUDGET {
                return self.cross_roughly(target, left);
            }
            interval = interval.min(left);
            let (order, converged) = self.try_interval(target, interval, tolerance);
            spent += self.stages.len() * order * (order + 1) / 2;
            if !converged {
                interval /= 4.0;
                continue;
            }
            left -= interval;
            if left > 0.0 && self.is_near(target, accuracy.rest) {
                return;
            }
            // The lower the order that was enough, the longer the next interval can be.
            interval *= match MAX_ORDER - order {
                0 => 0.8,
                1 => 1.2,
                2 => 2.0,
                _ => 4.0,
            };
        }
    }

    /// Advances by `seconds` if some order meets the tolerance. Returns the last order tried, and
    /// whether it did.
    fn try_interval(
        &mut self,
        target: PrecisePoint<D>,
        seconds: f64,
        tolerance: f64,
    ) -> (usize, bool) {
        for order in 1..=MAX_ORDER {
            self.cross(target, seconds, order);
            let error: f64 = self.stages.iter_mut().map(|stage| stage.extrapolate(order)).sum();
            // Crossings that end this far apart cannot be extrapolated, as bearings only add up
            // like vectors over short distances.
            if error.is_nan()
                || error > 0.1
                || order == 1 && self.straddles_a_kink(target, seconds, tolerance)
            {
                return (order, false);
            }
            // The two coarsest crossings can agree by chance.
            if order >= 3 && error < tolerance {
                self.stages.iter_mut().for_each(|stage| stage.accept(order));
                return (order, true);
            }
        }
        (MAX_ORDER, false)
    }

    /// Sets each stage's trial to where `count` steps take it in `seconds`.
    fn cross(&mut self, target: PrecisePoint<D>, seconds: f64, count: usize) {
        let h = seconds / count as f64;
        for stage in &mut self.stages {
            stage.scratch.trial = stage.state;
        }
        let Some((first, rest)) = self.stages.split_first_mut() else { return };
        for step in 1..=count {
            first.scratch.trial = match first.law {
                Law::TwoPole { .. } => first.scratch.trial.implicit_step(first.law, target, h),
                // The closed form ends at the same place however many steps there are, so the end of
                // the first crossing is reused.
                Law::OnePole { .. } if step == count && (2..=MAX_ORDER).contains(&count) => {
                    StageState::at_rest(first.scratch.origin)
                }
                Law::OnePole { alpha, limit } => {
                    first.state.approach(alpha, limit, target, h * step as f64)
                }
            };
            let mut input = first.scratch.trial.position;
            for RunningStage { law, scratch: Scratch { trial, .. }, .. } in rest.iter_mut() {
                *trial = trial.implicit_step(*law, input, h);
                input = trial.position;
            }
        }
    }

    /// Whether a stage reaches or leaves its speed limit somewhere in the latest crossing, which
    /// took `seconds`, and that matters at this `tolerance`. Extrapolation assumes a smooth path: at
    /// such a kink all orders can agree and still be wrong, so the interval must be shortened.
    fn straddles_a_kink(&self, target: PrecisePoint<D>, seconds: f64, tolerance: f64) -> bool {
        let mut inputs = [target; 2];
        self.stages.iter().enumerate().any(|(index, RunningStage { law, state, scratch })| {
            let [before, after] =
                std::mem::replace(&mut inputs, [state.position, scratch.trial.position]);
            // The first stage's own kink is in its closed form; only a long interval can hide it.
            (index > 0 || seconds * law.rate() > 0.25)
                && state.regime(*law, before) != scratch.trial.regime(*law, after)
                && state.position.chord(scratch.trial.position).distance() > 100.0 * tolerance
        })
    }

    fn cross_roughly(&mut self, target: PrecisePoint<D>, seconds: f64) {
        self.cross(target, seconds, STEPS_PAST_BUDGET);
        for stage in &mut self.stages {
            stage.state = stage.scratch.trial.or_stopped_at(stage.state);
        }
    }
}

impl<const D: usize> RunningStage<D> {
    /// Adds the crossing in `count` steps to the extrapolation. Returns the gap between its two
    /// highest orders, which estimates the error.
    fn extrapolate(&mut self, count: usize) -> f64 {
        let Scratch { trial, origin, estimates } = &mut self.scratch;
        if count == 1 {
            *origin = trial.position;
            estimates[0] = [Tangent::ZERO, trial.velocity];
            return 0.0;
        }
        let velocity = match self.law {
            Law::OnePole { .. } => Tangent::ZERO,
            Law::TwoPole { .. } => trial.position.chord(*origin).transport(trial.velocity),
        };
        let mut estimate = [origin.chord(trial.position).bearing(), velocity];
        let mut change = [Tangent::ZERO; 2];
        for order in 1..count {
            let coarser = std::mem::replace(&mut estimates[order - 1], estimate);
            let weight = (count - order) as f64 / order as f64;
            change = [(estimate[0] - coarser[0]) * weight, (estimate[1] - coarser[1]) * weight];
            estimate = [estimate[0] + change[0], estimate[1] + change[1]];
        }
        estimates[count - 1] = estimate;
        // An error of velocity counts as the distance that it would carry the stage.
        let coasting = change[1] * self.law.rate().recip();
        (change[0].dot(change[0]) + coasting.dot(coasting)).sqrt()
    }

    fn accept(&mut self, order: usize) {
        let (origin, [bearing, velocity]) =
            (self.scratch.origin, self.scratch.estimates[order - 1]);
        self.state.position = origin.at_bearing(bearing);
        if let Law::TwoPole { .. } = self.law {
            self.state.velocity = origin.chord(self.state.position).transport(velocity);
        }
    }
}

/// The share of the tolerance that suits the stage at `index`. A one-pole filter's errors die away,
/// so it can use all of it. At its speed limit they persist, except in the first stage, which is
/// solved in closed form. A spring's persist through all of its swings, and longer if it is lightly
/// damped.
fn share_of_tolerance((index, law): (usize, Law)) -> f64 {
    match law {
        Law::OnePole { limit, .. } if index > 0 && limit.near.is_finite() => 0.01,
        Law::OnePole { .. } => 1.0,
        Law::TwoPole { zeta, .. } => 0.01 * zeta.clamp(0.01, 1.0),
    }
}
