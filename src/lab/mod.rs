//! Scripts, traces, smoothness figures and diagrams.

mod number;
mod script;
mod settings;
mod table;
mod trace;

pub use script::{Cue, Flight, Script, frame_times};
pub use settings::{Filter, MotionSettings, Parameter, Preset, StepName};
pub use trace::{Frame, Trace, TraceWriter};
