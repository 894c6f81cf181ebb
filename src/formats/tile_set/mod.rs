//! Pyramids with a file for each tile: Deep Zoom, IIIF and Zoomify.
//!
//! Each has a descriptor in XML or JSON. Its module turns that into a `TileScheme`, which says how
//! the tiles are cut and named, and `source` reads them. A IIIF `manifest` lists many such images.

pub(super) mod deep_zoom;
mod descriptor;
mod enlarge;
mod fit;
mod folders;
pub(super) mod iiif;
pub(super) mod manifest;
mod presentation;
mod renewal;
mod scheme;
mod source;
mod tile_files;
pub(super) mod zoomify;
