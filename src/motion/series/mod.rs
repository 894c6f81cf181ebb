//! Filters in series, and their state.

mod exact;
mod scratch;
mod state;

use scratch::Scratch;
use state::StageState;

use super::stage::{Law, Stage};
use crate::hyperbolic::{PrecisePoint, Tangent};

#[derive(Clone, Debug)]
pub(super) struct Series<const D: usize> {
    /// From the target to the output. Never empty.
    stages: Vec<RunningStage<D>>,
}

/// A [`Stage`] with its state.
#[derive(Clone, Debug)]
struct RunningStage<const D: usize> {
    law: Law,
    state: StageState<D>,
    /// Kept here so that stepping allocates nothing.
    scratch: Scratch<D>,
}

impl<const D: usize> Series<D> {
    pub fn at_rest(stages: &[Stage], at: PrecisePoint<D>) -> Self {
        let state = StageState::at_rest(at);
        let start =
            |stage: &Stage| RunningStage { law: stage.0, state, scratch: Scratch::new(state) };
        Self { stages: stages.iter().map(start).collect() }
    }

    /// Takes over the flight of `old`, stage by stage from the output back. If this series is
    /// longer, its extra stages start where the first stage of `old` is.
    pub fn take_over(&mut self, old: &Self) {
        for (back, stage) in self.stages.iter_mut().rev().enumerate() {
            let index = old.stages.len().saturating_sub(back + 1);
            stage.state.position = old.stages[index].state.position;
            if let Law::TwoPole { .. } = stage.law {
                stage.state.velocity = old.stages[index].state.velocity;
            }
        }
    }

    pub fn output(&self) -> PrecisePoint<D> {
        self.stages[self.stages.len() - 1].state.position
    }

    pub fn velocities(&self, target: PrecisePoint<D>) -> impl Iterator<Item = Tangent<D>> {
        self.stages.iter().scan(target, |input, stage| {
            let velocity = stage.state.velocity_under(stage.law, *input);
            *input = stage.state.position;
            Some(velocity)
        })
    }

    /// Whether every stage is within `tolerance` of the target, and too slow to leave it.
    pub fn is_near(&self, target: PrecisePoint<D>, tolerance: f64) -> bool {
        self.stages.iter().rev().all(|RunningStage { law, state, .. }| {
            let away = state.position.chord(target).bearing().magnitude();
            away < tolerance && away + state.velocity.magnitude() / law.rate() < tolerance
        })
    }

    pub fn rest_at(&mut self, position: PrecisePoint<D>) {
        for stage in &mut self.stages {
            stage.state = StageState::at_rest(position);
        }
    }

    pub fn map(
        &mut self,
        point: impl Fn(PrecisePoint<D>) -> PrecisePoint<D>,
        vector: impl Fn(Tangent<D>) -> Tangent<D>,
    ) {
        for RunningStage { state, .. } in &mut self.stages {
            *state =
                StageState { position: point(state.position), velocity: vector(state.velocity) };
        }
    }

    /// One step as the paper prints it.
    pub fn step_as_printed(&mut self, target: PrecisePoint<D>, seconds: f64) {
        let mut input = target;
        for RunningStage { law, state, .. } in &mut self.stages {
            *state = state.explicit_step(*law, input, seconds).or_stopped_at(*state);
            input = state.position;
        }
    }
}
