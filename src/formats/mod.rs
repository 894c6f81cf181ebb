//! A module for each format, and one table of them.
//!
//! To add a format, write a module that opens an [`Input`] as a [`Source`](crate::source::Source),
//! and give it a row in [`FORMATS`]. If a row of `refusals.rs` names the format, delete that row.

mod czi;
pub mod demo;
mod dicom;
mod exr;
mod fits;
mod format;
mod input;
mod jpeg;
mod jpeg2000;
mod jpeg_xl;
mod labels;
mod mrxs;
mod open;
mod pfm;
mod png;
mod psd;
mod read_whole;
mod refusals;
mod search;
mod shared;
mod table;
mod tiff;
mod tile_set;
mod whole;
mod zarr;

pub use format::{EntryFile, Format, Mark, Opened};
pub use input::{Input, Surroundings};
pub use open::{decode_whole, open, open_bytes, open_with};
pub use table::{FORMATS, extensions, has_known_extension};
