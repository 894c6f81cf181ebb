//! TIFF's dialects.

pub mod structure;
