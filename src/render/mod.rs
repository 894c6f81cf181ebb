//! Tiles and a camera into any texture.
