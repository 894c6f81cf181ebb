//! How a page is cut into segments (tiles or strips), and where in the file each is.

use std::ops::Range;

use super::{
    coding::{StreamCodec, TiffCompression},
    ifd::{Ifd, TagArray, if_usable},
    tag,
};
use crate::{
    base::{ReadError, Result},
    geometry::{Cell, LevelRect, LevelSize, RasterSize, cells_in, point2, size2},
    source::Level,
};

/// A remote table of more segments than this is not fetched just to look for absent ones.
const MAX_REMOTE_SEGMENTS_CHECKED: u64 = 1 << 15;

pub(super) struct SegmentTable {
    /// The page, as a level whose chunks are its segments.
    pub(super) tiling: Level,
    pub(super) is_tiled: bool,
    /// One grid of segments, or one for each sample of a planar page.
    grid_count: u64,
    /// A volume has so many layers of segments for each grid. Only the first is read.
    layers: u64,
    is_remote: bool,
    offsets: TagArray,
    byte_counts: Option<TagArray>,
}

impl SegmentTable {
    pub(super) fn read(
        ifd: &Ifd,
        size: LevelSize,
        grid_count: usize,
        compression: TiffCompression,
    ) -> Result<Self> {
        // Some writers use the strips' tags for tiles.
        let either = |tiles, strips| ifd.array(tiles).or_else(|| ifd.array(strips));
        // Old-style JPEG may have nothing but the tag that points to its stream.
        let stream = || ifd.array(tag::JPEG_STREAM_OFFSET).filter(|_| compression.is_old_jpeg());
        let depth = |tag| ifd.integer(tag).map(|depth| depth.unwrap_or(1).max(1));
        let mut table = Self {
            tiling: Level::reduced(size.cast_unit(), 1, segment_size(ifd, size)?),
            is_tiled: ifd.has(tag::TILE_WIDTH),
            grid_count: grid_count as u64,
            layers: depth(tag::IMAGE_DEPTH)?.div_ceil(depth(tag::TILE_DEPTH)?),
            is_remote: ifd.file.bytes.is_remote(),
            offsets: either(tag::TILE_OFFSETS, tag::STRIP_OFFSETS)
                .or_else(stream)
                .ok_or_else(|| ReadError::damaged("the TIFF does not say where its pixels are"))?,
            byte_counts: either(tag::TILE_BYTE_COUNTS, tag::STRIP_BYTE_COUNTS),
        };
        let needed = table.count();
        // The byte count of a single strip is often wrong or zero. Uncompressed rows need none.
        if needed == 1 && !table.is_tiled {
            let is_raw = compression == TiffCompression::Stream(StreamCodec::None);
            if is_raw || ifd.integer(tag::STRIP_BYTE_COUNTS)? == Some(0) {
                table.byte_counts = None;
            }
        }
        let listed = table.arrays().map(TagArray::count).min().unwrap_or(0);
        if listed < needed {
            let (width, height, noun) = (size.width, size.height, table.noun());
            return Err(ReadError::Damaged(format!(
                "it claims to be {width} x {height} pixels, which takes {needed} {noun}s, but it has {listed}"
            )));
        }
        Ok(table)
    }

    fn arrays(&self) -> impl Iterator<Item = &TagArray> {
        self.byte_counts.iter().chain([&self.offsets])
    }

    fn count(&self) -> u64 {
        let last_grid = self.first_index(self.grid_count as usize - 1);
        last_grid.saturating_add(self.tiling.grid().area())
    }

    /// The index of the first segment of a grid.
    pub(super) fn first_index(&self, grid_index: usize) -> u64 {
        self.tiling.grid().area().saturating_mul(self.layers).saturating_mul(grid_index as u64)
    }

    /// What to call a segment in a message.
    pub(super) fn noun(&self) -> &'static str {
        if self.is_tiled { "tile" } else { "strip" }
    }

    pub(super) fn segment_size(&self) -> RasterSize {
        self.tiling.chunk_size
    }

    /// The cell and the index of each segment of one grid that holds part of `area`.
    pub(super) fn under(
        &self,
        grid_index: usize,
        area: LevelRect,
    ) -> impl Iterator<Item = (Cell, u64)> + use<> {
        let grid = self.tiling.grid();
        let first = self.first_index(grid_index);
        cells_in(self.tiling.cells_under(area))
            .map(move |cell| (cell, first + cell.y * grid.width + cell.x))
    }

    /// The bytes that [`byte_range`](Self::byte_range) reads to find a segment.
    pub(super) fn entry_ranges(&self, index: u64) -> impl Iterator<Item = Range<u64>> {
        self.arrays().map(move |array| array.byte_range(index..index + 1))
    }

    /// Where a segment claims to be. `None` if a sparse file leaves it out.
    pub(super) fn byte_range(&self, index: u64) -> Result<Option<Range<u64>>> {
        let length = self.byte_counts.as_ref().map(|counts| counts.get(index)).transpose()?;
        Ok(self.claimed_range(self.offsets.get(index)?, length))
    }

    /// The [`byte_range`](Self::byte_range) of each of a run of segments.
    pub(super) fn byte_ranges(&self, indices: Range<u64>) -> Result<Vec<Option<Range<u64>>>> {
        let lengths = self.byte_counts.as_ref().map(|counts| counts.values(indices.clone()));
        let mut lengths = lengths.transpose()?.into_iter().flatten();
        let starts = self.offsets.values(indices)?.into_iter();
        Ok(starts.map(|start| self.claimed_range(start, lengths.next())).collect())
    }

    /// Slide scanners give an absent tile any offset. A strip with an offset and no bytes is damage.
    fn claimed_range(&self, start: u64, length: Option<u64>) -> Option<Range<u64>> {
        let is_absent = start == 0 || self.is_tiled && length == Some(0);
        (!is_absent).then(|| start..start.saturating_add(length.unwrap_or(u64::MAX)))
    }

    /// The pixels that a segment must hold. The last strip has only the rows that are left.
    pub(super) fn stored_size(&self, index: u64) -> RasterSize {
        if self.is_tiled {
            return self.segment_size();
        }
        self.tiling.chunk_extent(point2(0, index % self.tiling.grid().height))
    }

    /// Whether any segment is left out. Also true where finding out would cost too much.
    pub(super) fn may_be_sparse(&self) -> Result<bool> {
        const ENTRIES_AT_ONCE: u64 = 1 << 16;
        let count = self.count();
        if self.is_remote && count > MAX_REMOTE_SEGMENTS_CHECKED {
            return Ok(true);
        }
        let array = self.byte_counts.as_ref().unwrap_or(&self.offsets);
        for start in (0..count).step_by(ENTRIES_AT_ONCE as usize) {
            let values = array.values(start..count.min(start + ENTRIES_AT_ONCE));
            let Some(values) = if_usable(values)? else { break };
            if values.contains(&0) {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

fn segment_size(ifd: &Ifd, page: LevelSize) -> Result<RasterSize> {
    let (width, height) = match ifd.integer(tag::TILE_WIDTH)? {
        Some(width) => (width, ifd.integer(tag::TILE_HEIGHT)?.unwrap_or(0)),
        None => match ifd.integer(tag::ROWS_PER_STRIP)? {
            Some(rows @ 1..) => (page.width, rows.min(page.height)),
            _ => page.to_tuple(),
        },
    };
    match (u32::try_from(width), u32::try_from(height)) {
        (Ok(width @ 1..), Ok(height @ 1..)) => Ok(size2(width, height)),
        _ => Err(ReadError::Damaged(format!("it claims tiles of {width} x {height} pixels"))),
    }
}
