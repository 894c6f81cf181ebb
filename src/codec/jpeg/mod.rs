//! JPEG with Huffman coding and 8-bit samples, as in ITU-T T.81.
//!
//! A stream is a frame header followed by scans. A scan codes MCUs (minimum coded units), each of
//! which is a few 8 x 8 blocks of every component in the scan. There are two ways to decode one:
//!
//! - [`decode`] gives all of a small stream, such as a tile.
//! - [`indexed()`] gives any area of a large one, after one pass to index it.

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
mod multi_scan;
mod one_scan;
mod pixels;
mod segments;
mod sequential;
mod spaces;

use std::{ops::ControlFlow, sync::Arc};

pub use self::{encoder::Encoder, segments::Components};
pub(crate) use self::{index::CHECKPOINT_SPACING, indexed::IndexedStream, segments::JpegHeaders};
use crate::{
    base::{Result, limits},
    io::Bytes,
    raster::Raster,
};

/// A stream whose index is still empty.
pub(crate) fn indexed(bytes: Arc<dyn Bytes>, headers: JpegHeaders) -> Box<dyn IndexedStream> {
    if headers.is_one_scan() {
        Box::new(one_scan::OneScanStream::new(bytes, headers))
    } else {
        Box::new(multi_scan::MultiScanStream::new(bytes, headers))
    }
}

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
