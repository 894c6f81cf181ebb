//! Solves a series' differential equations to a tolerance.
//!
//! An interval is crossed in 1, 2, 3, … implicit steps, and the results are extrapolated to steps
//! of no length (Aitken–Neville) until two orders agree. Implicit steps stay stable for any rate,
//! so the work depends on how much the motion changes and not on α or ω₀. They also follow
//! geodesics, so a flight along one never drifts off it.

use super::state::State;
use super::{Filter, Series};
use crate::hyperbolic::{PrecisePoint, Tangent};
use crate::motion::mover::Accuracy;
use crate::motion::stage::Law;

const MAX_ORDER: usize = 7;

/// The work allowed for one advance, in steps of single stages: a fraction of a second. Only a
/// spring that rings thousands of times within the advance uses it up.
const BUDGET: usize = 1_000_000;

/// Past the budget, the time left is crossed in this many plain steps, which damp the ringing.
const STEPS_PAST_BUDGET: usize = 256;

/// A stage's results for one interval.
#[derive(Clone, Debug)]
pub(super) struct Work<const D: usize> {
    /// The end of the latest crossing.
    trial: State<D>,
    /// The end of the first crossing. Results are compared and combined as seen from here.
    origin: PrecisePoint<D>,
    /// Bearings and velocities extrapolated from the crossings so far, by rising order.
    estimates: [[Tangent<D>; 2]; MAX_ORDER],
}

impl<const D: usize> Work<D> {
    pub fn new(trial: State<D>) -> Self {
        Self { trial, origin: trial.position, estimates: [[Tangent::ZERO; 2]; MAX_ORDER] }
    }
}

impl<const D: usize> Series<D> {
    /// Advances by `seconds`, or until the series is near enough to its target to rest.
    pub fn solve(&mut self, target: PrecisePoint<D>, seconds: f64, accuracy: Accuracy) {
        let laws = || self.filters.iter().map(|filter| filter.law);
        let tolerance =
            accuracy.step * laws().enumerate().map(share_of_tolerance).fold(1.0, f64::min);
        // Starting short keeps a fast swing from passing unseen inside one interval.
        let mut interval = 2.0 / laws().map(Law::rate).fold(0.0, f64::max);
        let (mut left, mut spent) = (seconds, 0);
        while left > 0.0 {
            if spent > BUDGET {
                return self.cross_roughly(target, left);
            }
            interval = interval.min(left);
            let (order, converged) = self.try_interval(target, interval, tolerance);
            spent += self.filters.len() * order * (order + 1) / 2;
            if !converged {
                interval /= 4.0;
                continue;
            }
            left -= interval;
            if left > 0.0 && self.is_near(target, accuracy.rest) {
                return;
            }
            interval *= match MAX_ORDER - order {
                0 => 0.8,
                1 => 1.2,
                2 => 2.0,
                _ => 4.0,
            };
        }
    }

    /// Advances by `seconds` if some order meets the tolerance. Gives the last order tried.
    fn try_interval(
        &mut self,
        target: PrecisePoint<D>,
        seconds: f64,
        tolerance: f64,
    ) -> (usize, bool) {
        for order in 1..=MAX_ORDER {
            self.cross(target, seconds, order);
            let error: f64 = self.filters.iter_mut().map(|filter| filter.extrapolate(order)).sum();
            // Far apart, the crossings are not yet converging and their bearings are distorted.
            if error.is_nan()
                || error > 0.1
                || order == 1 && self.straddles_a_kink(target, seconds, tolerance)
            {
                return (order, false);
            }
            // The two coarsest crossings can agree by chance.
            if order >= 3 && error < tolerance {
                self.filters.iter_mut().for_each(|filter| filter.accept(order));
                return (order, true);
            }
        }
        (MAX_ORDER, false)
    }

    /// Sets each stage's trial to where `count` steps take it in `seconds`.
    fn cross(&mut self, target: PrecisePoint<D>, seconds: f64, count: usize) {
        let h = seconds / count as f64;
        for filter in &mut self.filters {
            filter.work.trial = filter.state;
        }
        let Some((first, rest)) = self.filters.split_first_mut() else { return };
        for step in 1..=count {
            first.work.trial = match first.law {
                Law::TwoPole { .. } => first.work.trial.implicit_step(first.law, target, h),
                // Being exact, it ends every crossing where it ended the first.
                Law::OnePole { .. } if step == count && (2..=MAX_ORDER).contains(&count) => {
                    State::at_rest(first.work.origin)
                }
                Law::OnePole { alpha, max_speed } => {
                    first.state.approach(alpha, max_speed, target, h * step as f64)
                }
            };
            let mut input = first.work.trial.position;
            for Filter { law, work: Work { trial, .. }, .. } in rest.iter_mut() {
                *trial = trial.implicit_step(*law, input, h);
                input = trial.position;
            }
        }
    }

    /// Whether a stage reaches or leaves its speed limit somewhere in the latest crossing, which
    /// took `seconds`, and that matters at this `tolerance`. The crossings can agree about such a
    /// kink and all be wrong, so it has to be closed in on.
    fn straddles_a_kink(&self, target: PrecisePoint<D>, seconds: f64, tolerance: f64) -> bool {
        let mut inputs = [target; 2];
        self.filters.iter().enumerate().any(|(index, Filter { law, state, work })| {
            let [before, after] =
                std::mem::replace(&mut inputs, [state.position, work.trial.position]);
            // The first stage's own kink is in its closed form; only a long interval can hide it.
            (index > 0 || seconds * law.rate() > 0.25)
                && state.is_clipped(*law, before) != work.trial.is_clipped(*law, after)
                && state.position.chord(work.trial.position).distance() > 100.0 * tolerance
        })
    }

    fn cross_roughly(&mut self, target: PrecisePoint<D>, seconds: f64) {
        self.cross(target, seconds, STEPS_PAST_BUDGET);
        for filter in &mut self.filters {
            filter.state = filter.work.trial.or_stopped_at(filter.state);
        }
    }
}

impl<const D: usize> Filter<D> {
    /// Takes in the crossing in `count` steps. Gives the gap between the two highest orders.
    fn extrapolate(&mut self, count: usize) -> f64 {
        let Work { trial, origin, estimates } = &mut self.work;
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
        let coasting = change[1] * self.law.rate().recip();
        (change[0].dot(change[0]) + coasting.dot(coasting)).sqrt()
    }

    fn accept(&mut self, order: usize) {
        let (origin, [bearing, velocity]) = (self.work.origin, self.work.estimates[order - 1]);
        self.state.position = origin.at_bearing(bearing);
        if let Law::TwoPole { .. } = self.law {
            self.state.velocity = origin.chord(self.state.position).transport(velocity);
        }
    }
}

/// A one-pole filter forgets its errors. One at its speed limit does not, which matters where it has
/// no closed form; a spring carries them through all of its swings.
fn share_of_tolerance((index, law): (usize, Law)) -> f64 {
    match law {
        Law::OnePole { max_speed, .. } if index > 0 && max_speed.is_finite() => 0.01,
        Law::OnePole { .. } => 1.0,
        Law::TwoPole { zeta, .. } => 0.01 * zeta.clamp(0.01, 1.0),
    }
}
