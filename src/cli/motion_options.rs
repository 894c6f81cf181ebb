//! Options that say how the camera moves.
