//! Streams of several scans, as progressive ones are.
//!
//! Every scan has a reader of its own, and all advance together by one row of MCUs, so only a few
//! rows of blocks are ever in memory. Such a pass either decodes the whole stream, or indexes it so
//! that any area can be decoded later.

mod block;
mod index;
mod indexed;
mod pass;
mod progressive;
mod scan_list;
mod scan_reader;

pub(super) use self::indexed::MultiScanStream;
use self::{block::Coefficients, scan_list::ScanList};
use super::segments::JpegHeaders;
use crate::{base::Result, io::Bytes, raster::RowSink};

/// Gives `sink` the image in bands. If damage costs only detail, every band is still given, and a
/// flaw on the last pixel reports the loss.
pub(super) fn decode(
    headers: &JpegHeaders,
    bytes: &dyn Bytes,
    sink: &mut RowSink<'_>,
) -> Result<()> {
    pass::run::<Coefficients>(headers, &ScanList::find(headers, bytes)?, bytes, None, sink)
}
