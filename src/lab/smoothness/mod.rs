//! How smooth a flight is, in figures.

mod figures;
mod pacing;
mod report;
mod scenarios;
mod study;

pub use figures::{Figures, Move, jolt, moves};
pub use pacing::Pacing;
pub use report::{study_table, trace_table};
pub use scenarios::built_in;
pub use study::{RATES, Row, Run, Study, TraceRow};
