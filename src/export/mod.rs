//! Tiled pyramids that other tools read.
