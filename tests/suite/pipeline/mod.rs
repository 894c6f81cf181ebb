//! From a source to pixels: pyramids, imports, loading and the GPU.

mod budgets;
mod drawing;
mod fake;
mod flight;
mod halving;
mod importing;
mod levels;
mod panics;
