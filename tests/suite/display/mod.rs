//! Frames on a display: their timing, and what the window measures of it.

mod pacer;
