//! A TIFF whose only strip is one large JPEG stream, which is read as a JPEG file would be.

use std::sync::Arc;

use super::{
    coding::{Photometric, PictureCodec, TiffCompression},
    ifd::if_usable,
    page::Page,
};
use crate::{
    base::Result,
    formats::jpeg,
    io::{Piece, Spliced},
    raster::Region,
    source::{Access, ChunkId, Info, Level, Scan, Source},
};

const START_OF_IMAGE: &[u8] = b"\xff\xd8";
const END_OF_IMAGE: &[u8] = b"\xff\xd9";
/// Adobe's APP14 marker segment, without its last byte, which is the colour transform.
const ADOBE_SEGMENT: &[u8] = b"\xff\xee\0\x0eAdobe\0\x64\0\0\0\0";
const NO_TRANSFORM: u8 = 0;
const YCBCR_TRANSFORM: u8 = 1;

/// The JPEG's pixels, with the TIFF's metadata.
struct SingleJpegTiff {
    info: Info,
    stream: Arc<dyn Source>,
}

/// `None` unless the page is of this kind, and the stream's pixels are just what `info` promises.
pub(super) fn open(page: &Page, info: &Info) -> Result<Option<Arc<dyn Source>>> {
    let is_jpeg = page.compression == TiffCompression::Picture(PictureCodec::Jpeg);
    if !is_jpeg || page.planar || page.segments.tiling.grid().area() != 1 {
        return Ok(None);
    }
    let transform = match page.photometric {
        Photometric::MinIsBlack | Photometric::Rgb => NO_TRANSFORM,
        Photometric::YCbCr => YCBCR_TRANSFORM,
        _ => return Ok(None),
    };
    let Some(strip) = if_usable(page.segments.byte_range(0))?.flatten() else { return Ok(None) };

    // Splice a JPEG file together: Adobe's segment says what the IFD says of the colours, and the
    // tables and the strip follow, without the markers that would start or end the image again.
    let tables = page.jpeg_tables.as_deref().unwrap_or_default();
    let tables = tables.get(START_OF_IMAGE.len()..).unwrap_or_default();
    let tables = tables.strip_suffix(END_OF_IMAGE).unwrap_or(tables);
    let head = [START_OF_IMAGE, ADOBE_SEGMENT, &[transform], tables].concat();
    let end = strip.end.min(page.file.bytes.size());
    let start = strip.start.saturating_add(START_OF_IMAGE.len() as u64).min(end);
    let pieces = vec![Piece::Literal(head), Piece::Stored(start..end)];
    let file = Arc::new(Spliced { container: page.file.bytes.clone(), pieces });

    let Some(stream) = if_usable(jpeg::open(file))? else { return Ok(None) };
    if (stream.info().stored_size, stream.info().pixels) != (info.stored_size, info.pixels) {
        return Ok(None);
    }
    Ok(Some(Arc::new(SingleJpegTiff { info: info.clone(), stream })))
}

impl Source for SingleJpegTiff {
    fn info(&self) -> &Info {
        &self.info
    }

    fn levels(&self) -> &[Level] {
        self.stream.levels()
    }

    fn read_chunk(&self, id: ChunkId) -> Result<Region> {
        self.stream.read_chunk(id)
    }

    fn access(&self) -> Access {
        self.stream.access()
    }

    fn scan(&self) -> Option<&dyn Scan> {
        self.stream.scan()
    }
}
