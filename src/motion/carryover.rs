//! What keeps the velocity continuous when a flight is changed from outside.

use std::array::from_fn;

use crate::hyperbolic::{Point, Tangent};

/// The time in which a carryover fades by a factor of e, in seconds.
const FADE_TIME: f64 = 0.1;

/// The most speed that is carried over, in hyperbolic lengths a second. Anything faster already
/// looks like a cut, and carrying it on would throw the camera far away.
const MAX_SPEED: f64 = 50.0;

/// An offset of the camera from its technique's output, which fades like a critically damped
/// spring. It carries on the velocity that a change of technique or lens would otherwise cut off.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Carryover<const D: usize> {
    pub offset: Tangent<D>,
    pub rate: Tangent<D>,
}

impl<const D: usize> Carryover<D> {
    /// Where a camera at `point` with `velocity` comes to rest, and the carryover that takes it there.
    pub fn to_a_halt(point: Point<D>, velocity: Tangent<D>) -> (Point<D>, Self) {
        let offset = velocity.clip(MAX_SPEED) * -FADE_TIME;
        let altitude = point.altitude / offset.zoom.exp();
        let footprint = from_fn(|i| point.footprint[i] - altitude * offset.pan[i]);
        let mut carryover = Self { offset, rate: Tangent::ZERO };
        carryover.match_velocity(Tangent::ZERO, velocity);
        (Point { footprint, altitude }, carryover)
    }

    pub fn is_over(&self) -> bool {
        *self == Self::default()
    }

    /// The camera's place when its technique's output is at `point`.
    pub fn position(&self, point: Point<D>) -> Point<D> {
        let footprint = point.world_from_screen(self.offset.pan);
        Point { footprint, altitude: point.altitude * self.offset.zoom.exp() }
    }

    /// The camera's velocity when its technique's output has the velocity `inner`.
    pub fn velocity(&self, inner: Tangent<D>) -> Tangent<D> {
        let sum = inner + self.rate;
        let shrink = (-self.offset.zoom).exp();
        Tangent { pan: from_fn(|i| (sum.pan[i] + inner.zoom * self.offset.pan[i]) * shrink), ..sum }
    }

    /// Sets the rate for which [`Self::velocity`] of `inner` is `wanted`.
    pub fn match_velocity(&mut self, inner: Tangent<D>, wanted: Tangent<D>) {
        let grow = self.offset.zoom.exp();
        let pan = from_fn(|i| wanted.pan[i] * grow - inner.zoom * self.offset.pan[i]);
        self.rate = (Tangent { pan, ..wanted } - inner).clip(MAX_SPEED);
    }

    /// Fades for `seconds`, and ends once it cannot move the camera by `tolerance`.
    pub fn advance(&mut self, seconds: f64, tolerance: f64) {
        if self.is_over() {
            return;
        }
        let fade = (-seconds / FADE_TIME).exp();
        let drift = self.rate + self.offset / FADE_TIME;
        self.offset = (self.offset + drift * seconds) * fade;
        self.rate = (self.rate - drift * (seconds / FADE_TIME)) * fade;
        if self.offset.magnitude() + self.rate.magnitude() * FADE_TIME < tolerance {
            *self = Self::default();
        }
    }
}
