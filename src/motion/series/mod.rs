//! Filters in series, and their state.

mod exact;
mod state;

use state::State;

use super::stage::{Law, Stage};
use crate::hyperbolic::{PrecisePoint, Tangent};

#[derive(Clone, Debug)]
pub(super) struct Series<const D: usize> {
    /// From the target to the output. Never empty.
    filters: Vec<Filter<D>>,
}

#[derive(Clone, Debug)]
struct Filter<const D: usize> {
    law: Law,
    state: State<D>,
    /// Kept here so that stepping allocates nothing.
    work: exact::Work<D>,
}

impl<const D: usize> Series<D> {
    pub fn at_rest(stages: &[Stage], at: PrecisePoint<D>) -> Self {
        let state = State::at_rest(at);
        let filter = |stage: &Stage| Filter { law: stage.0, state, work: exact::Work::new(state) };
        Self { filters: stages.iter().map(filter).collect() }
    }

    /// Takes over the flight of `old`, stage by stage from the output back. Stages that it did not
    /// have start where its first one is.
    pub fn take_over(&mut self, old: &Self) {
        for (back, filter) in self.filters.iter_mut().rev().enumerate() {
            let index = old.filters.len().saturating_sub(back + 1);
            filter.state.position = old.filters[index].state.position;
            if let Law::TwoPole { .. } = filter.law {
                filter.state.velocity = old.filters[index].state.velocity;
            }
        }
    }

    pub fn output(&self) -> PrecisePoint<D> {
        self.filters[self.filters.len() - 1].state.position
    }

    pub fn velocities(&self, target: PrecisePoint<D>) -> impl Iterator<Item = Tangent<D>> {
        self.filters.iter().scan(target, |input, filter| {
            let velocity = filter.state.velocity_under(filter.law, *input);
            *input = filter.state.position;
            Some(velocity)
        })
    }

    /// Whether every stage is within `tolerance` of the target, and too slow to leave it.
    pub fn is_near(&self, target: PrecisePoint<D>, tolerance: f64) -> bool {
        self.filters.iter().rev().all(|Filter { law, state, .. }| {
            let away = state.position.chord(target).bearing().magnitude();
            away < tolerance && away + state.velocity.magnitude() / law.rate() < tolerance
        })
    }

    pub fn rest_at(&mut self, position: PrecisePoint<D>) {
        for filter in &mut self.filters {
            filter.state = State::at_rest(position);
        }
    }

    pub fn map(
        &mut self,
        point: impl Fn(PrecisePoint<D>) -> PrecisePoint<D>,
        vector: impl Fn(Tangent<D>) -> Tangent<D>,
    ) {
        for Filter { state, .. } in &mut self.filters {
            *state = State { position: point(state.position), velocity: vector(state.velocity) };
        }
    }

    /// One step as the paper prints it.
    pub fn step_as_printed(&mut self, target: PrecisePoint<D>, seconds: f64) {
        let mut input = target;
        for Filter { law, state, .. } in &mut self.filters {
            *state = state.explicit_step(*law, input, seconds).or_stopped_at(*state);
            input = state.position;
        }
    }
}
