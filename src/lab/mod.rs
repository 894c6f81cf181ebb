//! Scripts, traces, smoothness figures and diagrams.

pub mod diagram;
mod number;
pub mod pathlines;
pub mod polyline;
mod script;
mod settings;
pub mod smoothness;
mod table;
mod trace;

pub use script::{Cue, Flight, Script, frame_times};
pub use settings::{Filter, MotionSettings, Parameter, Preset, StepName};
pub use trace::{Frame, Trace, TraceWriter};

/// A number from 0 to 1 that looks random, and is the same for the same `index` on every run.
pub fn scatter(index: u64) -> f64 {
    (xxhash_rust::xxh3::xxh3_64(&index.to_le_bytes()) >> 11) as f64 / (1u64 << 53) as f64
}
