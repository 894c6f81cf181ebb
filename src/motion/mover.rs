//! A technique in flight: its state, behind one set of operations.

use super::accuracy::Accuracy;
use super::eased::Eased;
use super::series::Series;
use super::technique::{Step, Technique, TechniqueKind};
use crate::hyperbolic::{PrecisePoint, Tangent};

#[derive(Clone, Debug)]
pub(super) enum Mover<const D: usize> {
    Series(Series<D>),
    ConstantSpeed { position: PrecisePoint<D>, speed: f64 },
    Eased(Eased<D>),
}

impl<const D: usize> Mover<D> {
    pub fn at_rest(technique: &Technique, position: PrecisePoint<D>) -> Self {
        match technique.0 {
            TechniqueKind::Series { ref stages, .. } => {
                Self::Series(Series::at_rest(stages, position))
            }
            TechniqueKind::ConstantSpeed { speed } => Self::ConstantSpeed { position, speed },
            TechniqueKind::Eased { seconds } => {
                Self::Eased(Eased { start: position, elapsed: 0.0, duration: seconds })
            }
        }
    }

    /// The same position under another technique, with as much of the flight as carries over.
    pub fn handed_to(&self, technique: &Technique, target: PrecisePoint<D>) -> Self {
        let mut next = Self::at_rest(technique, self.position(target));
        match (&mut next, self) {
            (Self::Series(new), Self::Series(old)) => new.take_over(old),
            (Self::Eased(new), Self::Eased(old)) => {
                (new.start, new.elapsed) = (old.start, old.elapsed / old.duration * new.duration);
            }
            _ => {}
        }
        next
    }

    pub fn position(&self, target: PrecisePoint<D>) -> PrecisePoint<D> {
        match self {
            Self::Series(series) => series.output(),
            Self::ConstantSpeed { position, .. } => *position,
            Self::Eased(eased) => eased.position(target),
        }
    }

    pub fn velocity(&self, target: PrecisePoint<D>) -> Tangent<D> {
        match self {
            Self::Series(series) => series.velocities(target).last().unwrap_or_default(),
            Self::ConstantSpeed { position, speed } => {
                let way = position.chord(target).log();
                if way == Tangent::ZERO { way } else { way / way.magnitude() * *speed }
            }
            Self::Eased(eased) => eased.velocity(target),
        }
    }

    /// Called when the target changes from `old`. Only an eased flight has to start again.
    pub fn interrupt(&mut self, old: PrecisePoint<D>) {
        if let Self::Eased(eased) = self {
            eased.restart(eased.position(old));
        }
    }

    /// Moves on by `seconds`, and returns whether the flight is over.
    pub fn advance(
        &mut self,
        target: PrecisePoint<D>,
        seconds: f64,
        step: Step,
        accuracy: Accuracy,
    ) -> bool {
        match self {
            Self::Series(series) => {
                match step {
                    Step::Exact => series.solve(target, seconds, accuracy),
                    Step::Paper => series.step_as_printed(target, seconds),
                }
                series.is_near(target, accuracy.rest)
            }
            Self::ConstantSpeed { position, speed } => {
                *position = position.travel(target, |distance| distance.min(*speed * seconds));
                position.chord(target).distance() == 0.0
            }
            Self::Eased(eased) => {
                eased.elapsed += seconds;
                eased.elapsed >= eased.duration
            }
        }
    }

    pub fn rest_at(&mut self, at: PrecisePoint<D>) {
        match self {
            Self::Series(series) => series.rest_at(at),
            Self::ConstantSpeed { position, .. } => *position = at,
            Self::Eased(eased) => eased.restart(at),
        }
    }

    /// Applies a change of coordinates to all of the state.
    pub fn map(
        &mut self,
        point: impl Fn(PrecisePoint<D>) -> PrecisePoint<D>,
        vector: impl Fn(Tangent<D>) -> Tangent<D>,
    ) {
        match self {
            Self::Series(series) => series.map(point, vector),
            Self::ConstantSpeed { position, .. } => *position = point(*position),
            Self::Eased(eased) => eased.start = point(eased.start),
        }
    }
}
