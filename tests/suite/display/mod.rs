//! Frames on a display: their timing, and what the window measures of it.

#[cfg(target_os = "linux")]
mod compositor;
mod pacer;
mod presented;
