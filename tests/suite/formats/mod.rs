//! File formats, through the `Source` interface.

mod colour;
mod compression;
mod info;
mod jpeg2000;
mod mutation;
mod others;
mod png;
mod reading;
mod tiff_faults;
mod tiff_pixels;
mod tiff_structure;
mod tiff_writer;
