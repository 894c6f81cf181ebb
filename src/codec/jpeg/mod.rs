//! JPEG with Huffman coding and 8-bit samples, as in ITU-T T.81.
//!
//! A stream is a frame header followed by scans. A scan codes MCUs (minimum coded units), each of
//! which is a few 8 x 8 blocks of every component in the scan. There are three ways to decode one:
//!
//! - [`decode`] gives all of a small stream, such as a tile.
//! - [`IndexedStream`] gives any area of a stream that has one scan, after one pass to index it.
//! - [`multi_scan::decode`] gives a stream of several scans in bands, from top to bottom.

mod area_buffer;
mod component_buffer;
mod encoder;
mod entropy;
mod fault;
mod header;
mod huffman;
mod idct;
mod index;
mod indexed;
mod indexer;
mod marker;
pub(crate) mod multi_scan;
mod pixels;
mod progressive;
mod scan_reader;
mod segments;
mod sequential;
mod spaces;

use std::ops::ControlFlow;

pub use self::{encoder::Encoder, segments::Components};
pub(crate) use self::{index::CHECKPOINT_SPACING, indexed::IndexedStream, segments::JpegHeaders};
use crate::{
    base::{Result, limits},
    raster::Raster,
};

/// Decodes a whole stream, such as a tile, after the `tables` that TIFF shares between tiles.
/// A stream that is damaged, cut short or of more than `max_pixels` is an error.
pub fn decode(
    tables: Option<&[u8]>,
    stream: &[u8],
    components: Components,
    max_pixels: u64,
) -> Result<Raster> {
    let bytes = stream.to_vec();
    let headers = JpegHeaders::read(tables, &bytes, components)?;
    let size = headers.frame.size;
    limits::check("pixels", size.to_u64().area(), max_pixels)?;
    if headers.is_one_scan() {
        return sequential::decode_whole(&headers, stream);
    }
    // The pixels grow band by band, so that a false size costs no memory.
    let (mut pixels, mut first_flaw) = (Vec::new(), None);
    multi_scan::decode(&headers, &bytes, &mut |band| {
        pixels.extend(band.raster.bytes);
        first_flaw = band.flaws.into_iter().next();
        if first_flaw.is_some() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    })?;
    match first_flaw {
        Some(flaw) => Err(flaw.cause),
        None => Ok(Raster::from_bytes(size.to_u32().cast_unit(), headers.frame.format(), pixels)),
    }
}
