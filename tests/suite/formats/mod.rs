//! File formats, through the `Source` interface.

mod colour;
mod compression;
mod info;
pub mod mutation;
mod others;
pub mod png;
pub mod reading;
mod tiff_codecs;
mod tiff_faults;
mod tiff_fax;
mod tiff_overviews;
mod tiff_pixels;
pub mod tiff_writer;
