//! One stage's state, and the single steps that move it.

use crate::hyperbolic::{PrecisePoint, Tangent};
use crate::motion::speed_limit::{Regime, SpeedLimit};
use crate::motion::stage::Law;

#[derive(Clone, Copy, Debug)]
pub(super) struct StageState<const D: usize> {
    pub position: PrecisePoint<D>,
    /// A two-pole filter's, at `position`. Zero for a one-pole filter, which has no momentum.
    pub velocity: Tangent<D>,
}

impl<const D: usize> StageState<D> {
    pub fn at_rest(position: PrecisePoint<D>) -> Self {
        Self { position, velocity: Tangent::ZERO }
    }

    pub fn velocity_under(self, law: Law, input: PrecisePoint<D>) -> Tangent<D> {
        match law {
            Law::OnePole { alpha, limit } => {
                let way = self.position.chord(input).log();
                (way * alpha).clip(limit.at(way.magnitude()))
            }
            Law::TwoPole { .. } => self.velocity,
        }
    }

    /// The paper's step, which uses the rates at its start.
    pub fn explicit_step(self, law: Law, input: PrecisePoint<D>, h: f64) -> Self {
        match law {
            Law::OnePole { alpha, limit } => {
                self.travel(input, |distance| h * limit.at(distance).min(alpha * distance))
            }
            Law::TwoPole { omega, zeta, quadratic } => {
                let damping = 2.0 * zeta * omega + quadratic * self.velocity.magnitude();
                let pull = self.position.chord(input).log() * (h * omega * omega);
                self.coast(self.velocity * (1.0 - h * damping) + pull, h)
            }
        }
    }

    /// The same step with the rates at its end, which is stable however long it is.
    #[inline(always)]
    pub fn implicit_step(self, law: Law, input: PrecisePoint<D>, h: f64) -> Self {
        match law {
            Law::OnePole { alpha, limit } => {
                let share = h * alpha / (1.0 + h * alpha);
                self.travel(input, |distance| (h * limit.at(distance)).min(share * distance))
            }
            Law::TwoPole { omega, zeta, quadratic } => {
                let pull = self.position.chord(input).log() * (h * omega * omega);
                let push = self.velocity + pull;
                // Solves (linear + h q |velocity|) velocity = push.
                let linear = 1.0 + h * omega * (2.0 * zeta + h * omega);
                let root = (linear * linear + 4.0 * h * quadratic * push.magnitude()).sqrt();
                self.coast(push * (2.0 / (linear + root)), h)
            }
        }
    }

    /// Where a one-pole filter is after `time` if its input stands still: the closed form.
    pub fn approach(
        self,
        alpha: f64,
        limit: SpeedLimit,
        input: PrecisePoint<D>,
        time: f64,
    ) -> Self {
        self.travel(input, |distance| limit.length_flown(alpha, distance, time))
    }

    /// Which part of its speed limit holds the stage back, if any.
    pub fn regime(self, law: Law, input: PrecisePoint<D>) -> Regime {
        match law {
            Law::OnePole { alpha, limit } if limit != SpeedLimit::NONE => {
                limit.regime(alpha, self.position.chord(input).distance())
            }
            _ => Regime::Unclipped,
        }
    }

    /// This state, or `previous` brought to a stop if an unstable step has gone so far that the
    /// next could leave the range of `f64`.
    pub fn or_stopped_at(self, previous: Self) -> Self {
        let point = self.position.rounded();
        let in_range = (1e-70..1e70).contains(&point.altitude())
            && point.footprint().iter().all(|u| u.abs() < 1e70)
            && self.velocity.magnitude() < 1e70;
        if in_range { self } else { Self::at_rest(previous.position) }
    }

    #[inline(always)]
    fn travel(self, input: PrecisePoint<D>, length_for: impl FnOnce(f64) -> f64) -> Self {
        Self::at_rest(self.position.travel(input, length_for))
    }

    fn coast(self, velocity: Tangent<D>, h: f64) -> Self {
        let position = self.position.exp(velocity * h);
        Self { position, velocity: self.position.chord(position).transport(velocity) }
    }
}
