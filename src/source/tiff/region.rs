//! Gathers the samples of a rectangle from the blocks, planes and pages that hold them.

use std::{ops::Range, sync::Arc};

use super::{
    block::{Block, Rows},
    page::{Area, Page},
};
use crate::source::{Damage, PixelFormat, Raster, Result, samples};

/// Stored samples, before they are given a meaning.
pub struct Region {
    pub raster: Raster,
    pub damage: Vec<Damage>,
    /// The columns and rows of blocks that a sparse file leaves out.
    pub absent: Vec<[Range<u32>; 2]>,
}

/// Samples that are wanted from one grid of blocks.
pub struct Part {
    pub page: Arc<Page>,
    pub plane: usize,
    /// Which of a block's samples, in order.
    picks: Vec<usize>,
}

impl Part {
    /// The fewest parts that give these samples of these pages, in order.
    pub fn covering(samples: impl IntoIterator<Item = (Arc<Page>, usize)>) -> Vec<Self> {
        let mut parts: Vec<Self> = Vec::new();
        for (page, sample) in samples {
            match parts.last_mut() {
                _ if page.planar => parts.push(Self { page, plane: sample, picks: vec![0] }),
                Some(last) if Arc::ptr_eq(&last.page, &page) => last.picks.push(sample),
                _ => parts.push(Self { page, plane: 0, picks: vec![sample] }),
            }
        }
        parts
    }
}

/// Reads rectangles from the top down, keeping its place in blocks that are taller than they are.
pub struct RegionReader<'a> {
    parts: &'a [Part],
    /// For each part, the block that the last rectangle ended in, and its index.
    unfinished: Vec<Option<(u64, Block)>>,
}

impl<'a> RegionReader<'a> {
    pub fn new(parts: &'a [Part]) -> Self {
        Self { parts, unfinished: parts.iter().map(|_| None).collect() }
    }

    pub fn read(&mut self, area: &Area) -> Result<Region> {
        let [width, height] = area.clone().map(|span| (span.end - span.start) as u32);
        let channels = self.parts.iter().map(|part| part.picks.len()).sum();
        let format = PixelFormat { channels, ..self.parts[0].page.block_format() };
        let mut region =
            Region { raster: Raster::zeroed(0, 0, format), damage: Vec::new(), absent: Vec::new() };
        let mut filled = 0;
        for (part, unfinished) in self.parts.iter().zip(&mut self.unfinished) {
            let stored = read_part(part, unfinished, area, &mut region)?;
            if self.parts.len() == 1 && part.picks.iter().copied().eq(0..stored.format.channels) {
                return Ok(Region { raster: stored, ..region });
            }
            if filled == 0 {
                region.raster = Raster::zeroed(width, height, format);
            }
            for &pick in &part.picks {
                samples::copy_channels(&stored, pick, &mut region.raster, filled, 1);
                filled += 1;
            }
        }
        Ok(region)
    }
}

/// Every sample of a part's blocks within `area`. What is missing is noted in `region`.
fn read_part(
    part: &Part,
    unfinished: &mut Option<(u64, Block)>,
    area: &Area,
    region: &mut Region,
) -> Result<Raster> {
    let page = &*part.page;
    let size = area.clone().map(|span| (span.end - span.start) as u32);
    let blank = || Raster::zeroed(size[0], size[1], page.block_format());
    let mut gathered = None;
    for (cell, index) in page.blocks_in(part.plane, area) {
        let origin = [0, 1].map(|axis| cell[axis] * u64::from(page.block_size[axis]));
        let end =
            [0, 1].map(|axis| page.size[axis].min(origin[axis] + u64::from(page.block_size[axis])));
        let overlap_from = |corner: [u64; 2]| {
            [0, 1].map(|axis| {
                let overlap = origin[axis].max(area[axis].start)..end[axis].min(area[axis].end);
                (overlap.start - corner[axis]) as u32..(overlap.end - corner[axis]) as u32
            })
        };
        let [block_columns, block_rows] = overlap_from(origin);
        let [columns, rows] = overlap_from([area[0].start, area[1].start]);
        let mut block = match unfinished.take() {
            Some((kept, block)) if kept == index => block,
            _ => Block::open(page, index)?,
        };
        let is_last = area[1].end >= end[1];
        match block.read(page, block_rows, is_last)? {
            Rows::Absent => region.absent.push([columns, rows]),
            Rows::Read(raster, _) if raster.width < block_columns.end => {
                let cause = format!("a {} is too narrow", page.block_noun());
                region.damage.push(Damage { columns, rows, cause });
            }
            Rows::Read(raster, None)
                if [raster.width, raster.height] == size && columns.len() == size[0] as usize =>
            {
                gathered = Some(raster);
            }
            Rows::Read(raster, cause) => {
                let (from, to) = ([block_columns.start, 0], [columns.start, rows.start]);
                let extent = [columns.len() as u32, raster.height];
                gathered.get_or_insert_with(blank).copy_from(&raster, from, to, extent);
                let rows = rows.start + raster.height..rows.end;
                region.damage.extend(cause.map(|cause| Damage { columns, rows, cause }));
            }
        }
        *unfinished = (!is_last).then_some((index, block));
    }
    Ok(gathered.unwrap_or_else(blank))
}
