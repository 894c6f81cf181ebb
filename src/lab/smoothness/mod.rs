//! How smooth a flight is, in figures.

mod figures;
mod pacing;
mod scenarios;
mod study;
mod tables;
mod trace_report;

pub use figures::{Figures, Move, jolt, moves};
pub(crate) use pacing::{FrameTimes, Pacing};
pub(crate) use scenarios::built_in;
pub(crate) use study::{RATES, Study};
pub(crate) use tables::{study_table, trace_table};
pub use trace_report::TraceReport;
