//! A TIFF whose only strip is one large JPEG stream, which is read as a JPEG file would be.

use std::sync::Arc;

use super::{
    directory::if_sound,
    page::{Compression, Page, Photometric, PictureCodec},
};
use crate::source::{
    Access, Chunk, ChunkId, Info, Level, Result, Scan, Source, jpeg,
    spliced::{Piece, Spliced},
};

struct OneJpeg {
    info: Info,
    stream: Arc<dyn Source>,
}

/// `None` unless the page is of this kind, and the stream's pixels are just what `info` promises.
pub fn open(page: &Page, info: &Info) -> Result<Option<Arc<dyn Source>>> {
    let is_one_stream = page.compression == Compression::Picture(PictureCodec::Jpeg)
        && page.grid() == [1, 1]
        && !page.planar;
    let transform = match page.photometric {
        Photometric::MinIsBlack | Photometric::Rgb if is_one_stream => 0,
        Photometric::YCbCr if is_one_stream => 1,
        _ => return Ok(None),
    };
    let Some(place) = if_sound(page.block_place(0))?.flatten() else { return Ok(None) };
    // Adobe's segment says in JPEG's terms what the directory says of the colours. The tables and the
    // strip follow it without their own marks of start and end.
    let mut head = [&b"\xff\xd8\xff\xee\0\x0eAdobe\0\x64\0\0\0\0"[..], &[transform]].concat();
    let tables = page.jpeg_tables.as_deref().and_then(|tables| tables.get(2..)).unwrap_or_default();
    head.extend(tables.strip_suffix(b"\xff\xd9").unwrap_or(tables));
    let end = place.end.min(page.file.bytes.size());
    let pieces =
        vec![Piece::Literal(head), Piece::Stored(place.start.saturating_add(2).min(end)..end)];
    let stream =
        if_sound(jpeg::open(Arc::new(Spliced { container: page.file.bytes.clone(), pieces })))?;
    let matches = |stream: &Arc<dyn Source>| {
        (stream.info().stored_size, stream.info().pixels) == (info.stored_size, info.pixels)
    };
    Ok(stream.filter(matches).map(|stream| Arc::new(OneJpeg { info: info.clone(), stream }) as _))
}

impl Source for OneJpeg {
    fn info(&self) -> &Info {
        &self.info
    }

    fn levels(&self) -> &[Level] {
        self.stream.levels()
    }

    fn read_chunk(&self, id: ChunkId) -> Result<Chunk> {
        self.stream.read_chunk(id)
    }

    fn access(&self) -> Access {
        self.stream.access()
    }

    fn scan(&self) -> Option<&dyn Scan> {
        self.stream.scan()
    }
}
