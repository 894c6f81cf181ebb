//! A stack that has only one IFD. The other planes follow the first one's pixels, uncompressed.

use crate::{
    base::{Result, limits::MAX_TIFF_DIRECTORIES},
    formats::tiff::{
        coding::{StreamCodec, TiffCompression},
        ifd::Ifd,
        page::Page,
        tag,
    },
};

pub(super) struct ContiguousPlanes {
    first: Ifd,
    start: u64,
    plane_bytes: u64,
}

impl ContiguousPlanes {
    /// `None` unless the first plane is one run of uncompressed bytes.
    pub(super) fn read(first: &Ifd) -> Result<Option<Self>> {
        let page = Page::read(first)?;
        let is_raw = page.compression == TiffCompression::Stream(StreamCodec::None);
        if !is_raw || page.planar || page.segments.is_tiled || page.chroma_unit.is_some() {
            return Ok(None);
        }
        let row_bytes =
            (page.size().width * page.samples as u64 * u64::from(page.sample_type().bits))
                .div_ceil(8);
        let strip_bytes = row_bytes.saturating_mul(page.segments.segment_size().height.into());
        let offsets = first.integers(tag::STRIP_OFFSETS, page.segments.tiling.grid().height)?;
        let is_one_run =
            offsets.windows(2).all(|pair| pair[0].checked_add(strip_bytes) == Some(pair[1]));
        let plane_bytes = row_bytes.saturating_mul(page.size().height);
        let start = offsets.first().filter(|_| is_one_run);
        Ok(start.map(|&start| Self { first: first.clone(), start, plane_bytes }))
    }

    /// How many planes the file has room for, from one up to the limit.
    pub(super) fn count(&self) -> usize {
        // An IFD that comes after the pixels is not one of them.
        let end = if self.first.offset > self.start {
            self.first.offset
        } else {
            self.first.file.bytes.size()
        };
        (end.saturating_sub(self.start) / self.plane_bytes).clamp(1, MAX_TIFF_DIRECTORIES as u64)
            as usize
    }

    /// Says so if the file has room for fewer planes than it claims.
    pub(super) fn warning(&self, claimed: usize) -> Option<String> {
        let count = self.count();
        (count < claimed)
            .then(|| format!("only {count} of the stack's {claimed} images can be read"))
    }

    /// The IFD that a plane would have had.
    pub(super) fn ifd(&self, index: usize) -> Option<Ifd> {
        (index < self.count()).then(|| {
            (self.first.with(tag::STRIP_OFFSETS, &[self.start + index as u64 * self.plane_bytes]))
                .with(tag::STRIP_BYTE_COUNTS, &[self.plane_bytes])
                .with(tag::ROWS_PER_STRIP, &[])
        })
    }
}
