//! From tiles to pixels on the GPU.

mod frames;
mod large_screens;
mod reduction;
mod resting;
pub mod screen;
