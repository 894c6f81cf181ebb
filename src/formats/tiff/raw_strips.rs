//! Reads any rectangle of uncompressed strips, and none of the pixels around it.

use std::ops::Range;

use super::{gather::StoredSamples, page::Page};
use crate::{
    base::{ReadError, Result},
    codec::compression::unpack::RowPacking,
    geometry::{LevelRect, RasterRect, point2},
    raster::Flaw,
};

/// The rows of an area, widened on the left to start on a byte.
struct RowSpans {
    packing: RowPacking,
    /// The pixels that were added on the left.
    lead: u32,
    rows: Vec<RowSpan>,
}

enum RowSpan {
    /// At this offset.
    Stored(u64),
    Absent,
    BeyondStrip,
    BeyondFile,
}

impl RowSpans {
    fn find(page: &Page, grid_index: usize, area: LevelRect) -> Result<Self> {
        let pixel_bits = page.packing.channels as u64 * u64::from(page.sample_type().bits);
        let lead = if pixel_bits.is_multiple_of(8) { 0 } else { area.min.x % 8 };
        let packing = RowPacking { width: (area.width() + lead) as u32, ..page.packing };
        let (indent, length) = ((area.min.x - lead) * pixel_bits / 8, packing.row_bytes() as u64);

        let (tiling, stride) = (&page.segments.tiling, page.packing.row_bytes() as u64);
        let (cells, strip_rows) = (tiling.cells_under(area), u64::from(tiling.chunk_size.height));
        let first = page.segments.first_index(grid_index);
        let strips = match page.segments.byte_ranges(first + cells.min.y..first + cells.max.y) {
            Err(error) if error.is_in_data() => Vec::new(),
            outcome => outcome?,
        };
        let file_size = page.file.bytes.size();
        let span = |y: u64| match strips.get((y / strip_rows - cells.min.y) as usize) {
            None => RowSpan::BeyondFile,
            Some(None) => RowSpan::Absent,
            Some(Some(strip)) => {
                let start = strip.start.saturating_add((y % strip_rows).saturating_mul(stride));
                match start.saturating_add(indent + length) {
                    end if end > file_size => RowSpan::BeyondFile,
                    end if end > strip.end => RowSpan::BeyondStrip,
                    end => RowSpan::Stored(end - length),
                }
            }
        };
        Ok(Self { packing, lead: lead as u32, rows: area.y_range().map(span).collect() })
    }

    /// Each run of rows that follow one another in the file: the first of them, and their bytes.
    fn runs(&self) -> Vec<(usize, Range<u64>)> {
        let length = self.packing.row_bytes() as u64;
        let (mut runs, mut is_in_run) = (Vec::<(usize, Range<u64>)>::new(), false);
        for (row, span) in self.rows.iter().enumerate() {
            if let &RowSpan::Stored(start) = span {
                match runs.last_mut() {
                    Some((_, bytes)) if is_in_run && bytes.end == start => bytes.end += length,
                    _ => runs.push((row, start..start + length)),
                }
            }
            is_in_run = matches!(span, RowSpan::Stored(_));
        }
        runs
    }
}

/// The bytes that [`read`] takes.
pub(super) fn byte_ranges(
    page: &Page,
    grid_index: usize,
    area: LevelRect,
) -> Result<Vec<Range<u64>>> {
    Ok(RowSpans::find(page, grid_index, area)?.runs().into_iter().map(|(_, bytes)| bytes).collect())
}

/// Every sample of one grid of strips within `area`. Samples of 8 or 16 bits are read straight into
/// the raster.
pub(super) fn read(page: &Page, grid_index: usize, area: LevelRect) -> Result<StoredSamples> {
    let spans = RowSpans::find(page, grid_index, area)?;
    let row_bytes = spans.packing.row_bytes();
    let mut packed = vec![0; spans.rows.len() * row_bytes];
    for (row, bytes) in spans.runs() {
        let length = (bytes.end - bytes.start) as usize;
        page.file.bytes.fill(bytes.start, &mut packed[row * row_bytes..][..length])?;
    }
    if page.low_bit_first {
        packed.iter_mut().for_each(|byte| *byte = byte.reverse_bits());
    }
    let mut raster = spans.packing.unpack(packed);
    if spans.lead > 0 {
        raster = raster.cropped(RasterRect::new(point2(spans.lead, 0), raster.rect().max));
    }

    let (mut flaws, mut absent) = (Vec::new(), Vec::<RasterRect>::new());
    for (y, span) in (0..).zip(&spans.rows) {
        let area = RasterRect::new(point2(0, y), point2(raster.width, y + 1));
        match (span, absent.last_mut()) {
            (RowSpan::Stored(_), _) => {}
            (RowSpan::Absent, Some(above)) if above.max.y == y => above.max.y += 1,
            (RowSpan::Absent, _) => absent.push(area),
            (RowSpan::BeyondFile, _) => {
                Flaw { area, cause: ReadError::cut_short() }.add_to(&mut flaws)
            }
            (RowSpan::BeyondStrip, _) => {
                let cause = ReadError::damaged("a strip is damaged: it ends too soon");
                Flaw { area, cause }.add_to(&mut flaws);
            }
        }
    }
    Ok(StoredSamples { raster, flaws, absent })
}
