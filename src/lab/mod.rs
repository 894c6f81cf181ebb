//! Scripts, traces, smoothness figures and diagrams.

pub mod diagram;
mod number;
pub mod pathlines;
mod plot;
pub(crate) mod polyline;
mod script;
pub mod smoothness;
mod table;
mod trace;

pub use plot::{PlotPoint, PlotSize, PlotSpace, WorldAxis};
pub use script::{Cue, Script, ScriptPlayer, frame_times};
pub use trace::{MeasuredColumns, Trace, TraceFrame, TraceWriter};

/// A number from 0 to 1 that looks random, and is the same for the same `index` on every run.
pub(crate) fn scatter(index: u64) -> f64 {
    let hash = xxhash_rust::xxh3::xxh3_64(&index.to_le_bytes());
    // The top 53 bits, which an `f64` holds exactly.
    (hash >> 11) as f64 / (1u64 << 53) as f64
}
