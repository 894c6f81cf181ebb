//! One resolution of the chosen plane: the pages that hold it, and how it is cut into chunks.

use std::{ops::Range, sync::Arc};

use log::info;

use super::{
    gather::{SampleGroup, SampleReader},
    ifd::Ifd,
    interpretation::SampleInterpretation,
    layout::IfdPyramid,
    page::Page,
    raw_strips,
};
use crate::{
    base::{
        ReadError, Result,
        limits::{self, MAX_LEVELS},
    },
    geometry::{LevelRect, RasterSize, StoredVector, size2},
    raster::{PixelFormat, Region, Sample},
    source::{Level, Values},
};

/// Along a side on which segments are smaller than this, several make a chunk.
const MIN_CHUNK_SIDE: u32 = 128;
/// As many are joined as fit in this.
const JOINED_CHUNK_SIDE: u32 = 256;
/// A chunk of uncompressed strips. It is wide because each of its rows is a read of its own.
const RAW_CHUNK: RasterSize = size2(1024, 256);
/// The width of a chunk of compressed strips that are too wide to be kept whole. Each such chunk
/// decodes all of its strips, so there should be few across a screen.
const PART_OF_STRIP_WIDTH: u32 = 4096;
/// A longer segment is not fetched ahead, but as it is decoded.
const MAX_FETCH_AHEAD_BYTES: u64 = 32 << 20;

/// The samples that are wanted from one base and its overviews.
pub(super) struct WantedSamples {
    pub(super) pyramid: IfdPyramid,
    pub(super) samples: Vec<usize>,
    pub(super) values: Values,
}

pub(super) struct TiffLevel {
    pub(super) level: Level,
    /// Never empty.
    samples: Vec<SampleGroup>,
    mask: Option<SampleGroup>,
}

/// The full resolution, then each overview that every one of `wanted` has, finest first. The first
/// of `wanted` gives the scales and the masks.
pub(super) fn read_levels(wanted: &[WantedSamples]) -> Result<Vec<TiffLevel>> {
    let pyramids = wanted.iter().map(PagePyramid::read).collect::<Result<Vec<_>>>()?;
    let base = &pyramids[0].pages[0].0;
    limits::check("levels", wanted[0].pyramid.masks.len() as u64, MAX_LEVELS as u64)?;
    let mut masks = Vec::new();
    for ifd in &wanted[0].pyramid.masks {
        masks.extend(read_optional_page(ifd, "mask")?.map(Arc::new));
    }
    masks.retain(|mask| mask.sample_type().in_memory() == Sample::U8);
    let mask_of = |size| masks.iter().find(|mask| mask.size() == size);
    let is_masked = mask_of(base.size()).is_some();

    let mut candidates: Vec<_> =
        pyramids[0].pages.iter().map(|(page, scale)| (page.size(), *scale)).collect();
    candidates[1..].sort_by_key(|(size, _)| std::cmp::Reverse(size.to_tuple()));
    candidates.dedup_by_key(|(size, _)| *size);
    let mut levels = Vec::new();
    for (size, scale) in candidates {
        let is_wanted = |page: &Page| page.size() == size && page.has_samples_like(base);
        let samples: Option<Vec<_>> =
            pyramids.iter().map(|pyramid| pyramid.samples_of(is_wanted)).collect();
        let mask = if is_masked { mask_of(size) } else { None };
        let (width, height) = size.to_tuple();
        match samples {
            None if levels.is_empty() => {
                return Err(ReadError::unsupported("its channels differ in size or depth"));
            }
            None => {
                info!("dropping the {width} x {height} level: its samples are not the image's");
            }
            Some(_) if is_masked && mask.is_none() => {
                info!("dropping the {width} x {height} level: it lacks the image's mask");
            }
            Some(samples) => levels.push(TiffLevel::new(scale, samples.concat(), mask)),
        }
    }
    Ok(levels)
}

/// A [`WantedSamples`] whose IFDs have been read as pages.
struct PagePyramid<'a> {
    /// Each with its scale. The base is first.
    pages: Vec<(Arc<Page>, StoredVector)>,
    samples: &'a [usize],
}

impl<'a> PagePyramid<'a> {
    fn read(WantedSamples { pyramid, samples, values }: &'a WantedSamples) -> Result<Self> {
        let mut pages =
            vec![(Arc::new(Page::read(&pyramid.base)?.read_for(*values)), StoredVector::one())];
        limits::check("levels", pyramid.overviews.len() as u64, MAX_LEVELS as u64)?;
        for overview in &pyramid.overviews {
            if let Some(page) = read_optional_page(&overview.ifd, "level")? {
                pages.push((Arc::new(page.read_for(*values)), overview.scale));
            }
        }
        Ok(Self { pages, samples })
    }

    /// The wanted samples of the first page that `is_wanted`, if there is one.
    fn samples_of(&self, is_wanted: impl Fn(&Page) -> bool) -> Option<Vec<(Arc<Page>, usize)>> {
        let (page, _) = self.pages.iter().find(|(page, _)| is_wanted(page))?;
        Some(self.samples.iter().map(|&sample| (page.clone(), sample)).collect())
    }
}

/// `None` if the page is damaged or unsupported.
fn read_optional_page(ifd: &Ifd, role: &str) -> Result<Option<Page>> {
    match Page::read(ifd) {
        Ok(page) => Ok(Some(page)),
        Err(error) if error.is_in_data() => {
            info!("dropping the {role} whose IFD is at byte {}: {error}", ifd.offset);
            Ok(None)
        }
        Err(error) => Err(error),
    }
}

impl TiffLevel {
    fn new(
        scale: StoredVector,
        samples: Vec<(Arc<Page>, usize)>,
        mask: Option<&Arc<Page>>,
    ) -> Self {
        let page = &samples[0].0;
        let joined =
            |side| if side < MIN_CHUNK_SIDE { JOINED_CHUNK_SIDE / side * side } else { side };
        let segment = page.segments.segment_size();
        let chunk_size = size2(joined(segment.width), joined(segment.height));
        Self {
            level: Level { size: page.size(), scale, chunk_size },
            samples: SampleGroup::covering(samples),
            mask: mask.map(SampleGroup::first_sample),
        }
    }

    /// The page of the first channel, whose segments decide the chunks.
    pub(super) fn page(&self) -> &Page {
        &self.samples[0].page
    }

    fn groups(&self) -> impl Iterator<Item = &SampleGroup> {
        self.samples.iter().chain(&self.mask)
    }

    pub(super) fn has_raw_strips(&self) -> bool {
        self.groups().all(|group| group.page.has_raw_strips())
    }

    /// Makes the chunks of strips narrower than the strips, if they then take at most `max_bytes`.
    /// Says whether it did.
    pub(super) fn narrow_chunks(&mut self, format: PixelFormat, max_bytes: u64) -> bool {
        let whole = self.level.chunk_size;
        self.level.chunk_size = if self.has_raw_strips() {
            RAW_CHUNK
        } else {
            size2(whole.width.min(PART_OF_STRIP_WIDTH), whole.height)
        };
        let fits = !self.page().segments.is_tiled && self.chunk_bytes(format) <= max_bytes;
        if !fits {
            self.level.chunk_size = whole;
        }
        fits
    }

    /// Whether a mask or absent segments may make part of it transparent.
    pub(super) fn may_have_holes(&self) -> Result<bool> {
        Ok(self.mask.is_some() || self.page().segments.may_be_sparse()?)
    }

    /// The most bytes that a row of `width` pixels takes, at any stage of becoming `format`.
    pub(super) fn row_bytes(&self, width: u64, format: PixelFormat) -> u64 {
        let stored = self.groups().map(|SampleGroup { page, .. }| {
            let segments_across = width.div_ceil(page.packing.width.into());
            page.segment_row_bytes().saturating_mul(segments_across)
        });
        stored.fold(width * format.bytes() as u64, u64::max)
    }

    /// The bytes of the whole segments that picture codecs hold while rows are read from them.
    pub(super) fn held_bytes(&self) -> u64 {
        let pictures = self.groups().filter(|group| group.page.compression.is_picture());
        pictures.map(|group| group.page.segment_bytes()).fold(0, u64::saturating_add)
    }

    /// The most bytes that a chunk takes, at any stage of becoming `format`.
    pub(super) fn chunk_bytes(&self, format: PixelFormat) -> u64 {
        let chunk = self.level.chunk_size.to_u64();
        let rows = chunk.height.min(self.level.size.height);
        // Segments are decoded one at a time, and the wanted part of each is copied out.
        let stored = self.groups().map(|SampleGroup { page, .. }| {
            let segment_rows = rows.min(page.segments.segment_size().height.into());
            let decoded_rows = if page.has_raw_strips() { 0 } else { segment_rows };
            let gathered = (chunk.width * page.pixel_bytes()).saturating_mul(rows);
            page.segment_row_bytes().saturating_mul(decoded_rows).max(gathered)
        });
        let pixels = (chunk.width * format.bytes() as u64).saturating_mul(rows);
        stored.fold(pixels.max(self.held_bytes()), u64::max)
    }

    /// The page and the index of every segment that holds part of `area`.
    pub(super) fn segments_under(&self, area: LevelRect) -> impl Iterator<Item = (&Page, u64)> {
        self.groups().flat_map(move |SampleGroup { page, grid_index, .. }| {
            page.segments.under(*grid_index, area).map(|(_, index)| (&**page, index))
        })
    }

    /// Gets the bytes of areas that are about to be read from a server.
    pub(super) fn fetch(&self, areas: &[LevelRect]) {
        if !self.has_raw_strips() {
            return fetch_segments(areas.iter().flat_map(|&area| self.segments_under(area)));
        }
        for SampleGroup { page, grid_index, .. } in self.groups() {
            if page.file.bytes.is_remote() {
                // Reading the area will report any error.
                let ranges =
                    areas.iter().flat_map(|&area| raw_strips::byte_ranges(page, *grid_index, area));
                page.file.bytes.fetch_ahead(&ranges.flatten().collect::<Vec<_>>());
            }
        }
    }

    pub(super) fn reader<'a>(
        &'a self,
        interpretation: &'a SampleInterpretation,
        format: PixelFormat,
    ) -> LevelReader<'a> {
        LevelReader {
            page: self.page(),
            interpretation,
            format,
            samples: SampleReader::new(&self.samples)
                .with_filler(interpretation.no_data().unwrap_or(0.0) as f32),
            mask: self.mask.as_ref().map(|mask| SampleReader::new(std::slice::from_ref(mask))),
        }
    }
}

/// Reads rectangles of a level, from the top down.
pub(super) struct LevelReader<'a> {
    page: &'a Page,
    interpretation: &'a SampleInterpretation,
    format: PixelFormat,
    samples: SampleReader<'a>,
    mask: Option<SampleReader<'a>>,
}

impl LevelReader<'_> {
    pub(super) fn read(&mut self, area: LevelRect) -> Result<Region> {
        let mask = self.mask.as_mut().map(|mask| mask.read(area)).transpose()?;
        let mut stored = self.samples.read(area)?;
        if let Some(lab) = self.page.lab {
            lab.to_srgb(&mut stored.raster);
        }
        Ok(self.interpretation.apply(stored, self.page.ycbcr, mask, self.format))
    }
}

/// Gets those of `segments` that are on a server.
pub(super) fn fetch_segments<'a>(segments: impl Iterator<Item = (&'a Page, u64)>) {
    let mut segments: Vec<_> = segments.filter(|(page, _)| page.file.bytes.is_remote()).collect();
    let file_of = |page: &Page| Arc::as_ptr(&page.file.bytes).addr();
    segments.sort_by_key(|(page, _)| file_of(page));
    segments.chunk_by(|(a, _), (b, _)| file_of(a) == file_of(b)).for_each(fetch_from_one_file);
}

/// Takes two rounds: the segments' entries in the tables, then their bytes.
fn fetch_from_one_file(segments: &[(&Page, u64)]) {
    let bytes = &segments[0].0.file.bytes;
    let fetch = |mut ranges: Vec<Range<u64>>| {
        ranges.retain(|range| {
            range.end <= bytes.size() && range.end - range.start <= MAX_FETCH_AHEAD_BYTES
        });
        bytes.fetch_ahead(&ranges);
    };
    fetch(segments.iter().flat_map(|(page, index)| page.segments.entry_ranges(*index)).collect());
    let mut ranges = Vec::new();
    for &(page, index) in segments {
        // Reading the segment will report the error.
        let Ok(range) = page.segments.byte_range(index) else { break };
        ranges.extend(range);
    }
    fetch(ranges);
}
