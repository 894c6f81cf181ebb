//! From a source to pixels: pyramids, imports, loading and the GPU.

mod budgets;
pub mod fake;
mod flight;
mod halving;
mod importing;
mod levels;
mod panics;
mod schedule;
