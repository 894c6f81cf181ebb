//! Compressed bytes to pixels and back. A codec knows no container, so it serves any of them.

pub mod compression;
pub mod fax;
pub mod jpeg;
pub mod jpeg2000;
pub(crate) mod jpeg_xl;
pub(crate) mod jpeg_xr;
pub(crate) mod lerc;
