//! Gathers the samples of a rectangle from the segments and pages that hold them.

use std::sync::Arc;

use super::{
    page::Page,
    raw_strips,
    segment::{SegmentDecoder, SegmentRows},
};
use crate::{
    base::{ReadError, Result},
    geometry::{LevelRect, RasterRect, part_within, point2, raster_size},
    raster::{Flaw, PixelFormat, Raster, samples},
};

/// Samples as they are stored, before they are interpreted.
pub(super) struct StoredSamples {
    pub(super) raster: Raster,
    pub(super) flaws: Vec<Flaw>,
    /// Where a sparse file leaves out the segments of every sample.
    pub(super) absent: Vec<RasterRect>,
}

/// The samples that are wanted from one grid of segments.
pub(super) struct SampleGroup {
    pub(super) page: Arc<Page>,
    /// Which of the page's grids. Only a planar page has several.
    pub(super) grid_index: usize,
    /// Which of a segment's samples, in order.
    samples: Vec<usize>,
}

impl SampleGroup {
    /// The fewest groups that give these samples of these pages, in order.
    pub(super) fn covering(samples: impl IntoIterator<Item = (Arc<Page>, usize)>) -> Vec<Self> {
        let mut groups: Vec<Self> = Vec::new();
        for (page, sample) in samples {
            if page.planar {
                groups.push(Self { page, grid_index: sample, samples: vec![0] });
            } else if let Some(last) = groups.last_mut()
                && Arc::ptr_eq(&last.page, &page)
            {
                last.samples.push(sample);
            } else {
                groups.push(Self { page, grid_index: 0, samples: vec![sample] });
            }
        }
        groups
    }

    pub(super) fn first_sample(page: &Arc<Page>) -> Self {
        Self { page: page.clone(), grid_index: 0, samples: vec![0] }
    }

    /// Whether it takes every sample of its segments, in their stored order.
    fn takes_all(&self) -> bool {
        self.samples.iter().copied().eq(0..self.page.packing.channels)
    }
}

/// Reads rectangles from the top down, keeping its place in segments that are taller than they are.
pub(super) struct SampleReader<'a> {
    groups: Vec<GroupReader<'a>>,
    /// The value of a sample whose segment is left out.
    filler: f32,
}

impl<'a> SampleReader<'a> {
    /// There must be at least one group.
    pub(super) fn new(groups: &'a [SampleGroup]) -> Self {
        let groups = groups.iter().map(|group| GroupReader { group, unfinished: None });
        Self { groups: groups.collect(), filler: 0.0 }
    }

    /// Gives this value in place of zero where some samples of a pixel are left out.
    pub(super) fn with_filler(self, filler: f32) -> Self {
        Self { filler, ..self }
    }

    pub(super) fn read(&mut self, area: LevelRect) -> Result<StoredSamples> {
        if let [only] = &mut self.groups[..]
            && only.group.takes_all()
        {
            return only.read(area);
        }
        let channels = self.groups.iter().map(|reader| reader.group.samples.len()).sum();
        let format = PixelFormat { channels, ..self.groups[0].group.page.packing.format() };
        let raster = Raster::zeroed(raster_size(area), format);
        let mut all = StoredSamples { raster, flaws: Vec::new(), absent: Vec::new() };
        let mut channel = 0;
        for reader in &mut self.groups {
            let mut stored = reader.read(area)?;
            if self.filler != 0.0 {
                stored.absent.iter().for_each(|&area| fill(&mut stored.raster, area, self.filler));
            }
            all.absent = if channel == 0 {
                stored.absent
            } else {
                common_parts(&all.absent, &stored.absent)
            };
            for &sample in &reader.group.samples {
                samples::copy_channels(&stored.raster, sample, &mut all.raster, channel, 1);
                channel += 1;
            }
            all.flaws.extend(stored.flaws);
        }
        Ok(all)
    }
}

fn common_parts(some: &[RasterRect], others: &[RasterRect]) -> Vec<RasterRect> {
    some.iter()
        .flat_map(|area| others.iter().filter_map(|other| area.intersection(other)))
        .collect()
}

fn fill(raster: &mut Raster, area: RasterRect, value: f32) {
    let mut part = Raster::zeroed(area.size(), raster.format);
    for channel in 0..raster.format.samples() {
        samples::map_channel(&mut part, channel, |_| value);
    }
    raster.copy_from(&part, part.rect(), area.min);
}

struct GroupReader<'a> {
    group: &'a SampleGroup,
    /// The index and the decoder of the segment that the last rectangle ended in.
    unfinished: Option<(u64, SegmentDecoder<'a>)>,
}

impl GroupReader<'_> {
    /// Every sample of the group's segments within `area`.
    fn read(&mut self, area: LevelRect) -> Result<StoredSamples> {
        let page = &*self.group.page;
        if page.has_raw_strips() {
            return raw_strips::read(page, self.group.grid_index, area);
        }
        let size = raster_size(area);
        let blank = || Raster::zeroed(size, page.packing.format());
        let (mut gathered, mut flaws, mut absent) = (None, Vec::new(), Vec::new());
        for (cell, index) in page.segments.under(self.group.grid_index, area) {
            let segment_area = page.segments.tiling.chunk_rect(cell);
            let Some(from) = part_within(area, segment_area) else { continue };
            let Some(to) = part_within(segment_area, area) else { continue };
            let mut decoder = match self.unfinished.take() {
                Some((kept, decoder)) if kept == index => decoder,
                _ => SegmentDecoder::open(page, index)?,
            };
            let is_last = area.max.y >= segment_area.max.y;
            match decoder.read(from.y_range(), is_last)? {
                SegmentRows::Absent => absent.push(to),
                SegmentRows::Present { raster, .. } if raster.width < from.max.x => {
                    let cause = format!("a {} is too narrow", page.segments.noun());
                    flaws.push(Flaw { area: to, cause: ReadError::Damaged(cause) });
                }
                // These rows are the whole area, so they need no copying.
                SegmentRows::Present { raster, damage: None, lost_rows }
                    if raster.size() == size && to.size() == size && lost_rows.is_empty() =>
                {
                    gathered = Some(raster);
                }
                SegmentRows::Present { raster, damage, lost_rows } => {
                    for (row, cause) in lost_rows {
                        let y = to.min.y + row;
                        let area = RasterRect::new(point2(to.min.x, y), point2(to.max.x, y + 1));
                        Flaw { area, cause }.add_to(&mut flaws);
                    }
                    let part =
                        RasterRect::new(point2(from.min.x, 0), point2(from.max.x, raster.height));
                    gathered.get_or_insert_with(blank).copy_from(&raster, part, to.min);
                    if let Some(cause) = damage {
                        let first_unread = point2(to.min.x, to.min.y + raster.height);
                        flaws.push(Flaw { area: RasterRect::new(first_unread, to.max), cause });
                    }
                }
            }
            if !is_last {
                self.unfinished = Some((index, decoder));
            }
        }
        Ok(StoredSamples { raster: gathered.unwrap_or_else(blank), flaws, absent })
    }
}
