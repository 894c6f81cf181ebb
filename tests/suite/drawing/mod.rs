//! From tiles to pixels on the GPU.

mod frames;
