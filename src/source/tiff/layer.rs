//! One resolution of the chosen plane: the pages that hold it, and how it is cut into chunks.

use std::{ops::Range, sync::Arc};

use super::{
    directory::if_sound,
    meaning::Meaning,
    page::{Area, Compression, Page, Photometric},
    region::{Part, RegionReader},
    structure::Pyramid,
};
use crate::source::{
    Chunk, PixelFormat, Result, Sample, SourceError,
    limits::{self, MAX_LEVELS},
};

/// Smaller blocks than this are joined into chunks of about twice as much a side.
const LEAST_CHUNK_SIDE: u32 = 128;

pub struct Layer {
    pub size: [u64; 2],
    parts: Vec<Part>,
    /// One part, or none.
    mask: Vec<Part>,
}

/// The samples that are wanted of one pyramid.
pub struct Wanted {
    pub pyramid: Pyramid,
    pub samples: Vec<usize>,
}

impl Layer {
    /// The full resolution, then each level that all the pyramids have in a matching form.
    pub fn all(wanted: &[Wanted]) -> Result<Vec<Self>> {
        let read_all = |directories: &[_]| -> Result<Vec<_>> {
            limits::check("levels", directories.len() as u64, MAX_LEVELS as u64)?;
            let pages = directories.iter().map(|directory| if_sound(Page::read(directory)));
            pages.filter_map(Result::transpose).map(|page| page.map(Arc::new)).collect()
        };
        let mut pyramids = Vec::new();
        for Wanted { pyramid, .. } in wanted {
            let mut pages = vec![Arc::new(Page::read(&pyramid.base)?)];
            pages.extend(read_all(&pyramid.reduced)?);
            pyramids.push(pages);
        }
        let masks = read_all(&wanted[0].pyramid.masks)?;
        let base = &pyramids[0][0];
        let layer_of = |size| {
            let mut samples = Vec::new();
            for (pages, wanted) in pyramids.iter().zip(wanted) {
                let page = pages.iter().find(|page| page.size == size && is_like(page, base))?;
                samples.extend(wanted.samples.iter().map(|&sample| (page.clone(), sample)));
            }
            let mask =
                masks.iter().find(|mask| mask.size == size && mask.depth.sample() == Sample::U8);
            Some(Self {
                size,
                parts: Part::covering(samples),
                mask: Part::covering(mask.map(|mask| (mask.clone(), 0))),
            })
        };
        let full = layer_of(base.size)
            .ok_or_else(|| SourceError::unreadable("its channels differ in size or depth"))?;
        let mut sizes: Vec<_> = pyramids[0][1..].iter().map(|page| page.size).collect();
        sizes.sort_by(|a, b| b.cmp(a));
        sizes.dedup();
        let is_masked = full.is_masked();
        let reduced =
            sizes.into_iter().filter_map(layer_of).filter(|layer| layer.is_masked() || !is_masked);
        let mut layers: Vec<_> = std::iter::once(full).chain(reduced).collect();
        if !is_masked {
            layers.iter_mut().for_each(|layer| layer.mask.clear());
        }
        Ok(layers)
    }

    pub fn page(&self) -> &Page {
        &self.parts[0].page
    }

    fn all_parts(&self) -> impl Iterator<Item = &Part> {
        self.parts.iter().chain(&self.mask)
    }

    fn is_masked(&self) -> bool {
        !self.mask.is_empty()
    }

    /// Whether a mask or absent blocks may make part of it transparent.
    pub fn may_have_holes(&self) -> Result<bool> {
        Ok(self.is_masked() || self.page().may_be_sparse()?)
    }

    pub fn chunk_size(&self) -> [u32; 2] {
        let joined =
            |side| if side < LEAST_CHUNK_SIDE { 2 * LEAST_CHUNK_SIDE / side * side } else { side };
        self.page().block_size.map(joined)
    }

    /// The most that a row of `width` pixels takes, at any stage of becoming `format`.
    pub fn row_bytes(&self, width: u64, format: PixelFormat) -> u64 {
        let stored = self.all_parts().map(|part| {
            let blocks = width.div_ceil(part.page.block_size[0].into());
            part.page.block_row_bytes().saturating_mul(blocks)
        });
        stored.fold(width * format.bytes() as u64, u64::max)
    }

    /// Bytes of the blocks that are held decoded while rows are read from them.
    pub fn held_bytes(&self) -> u64 {
        let pictures = self
            .all_parts()
            .filter(|part| matches!(part.page.compression, Compression::Picture(_)));
        pictures.map(|part| part.page.block_bytes()).fold(0, u64::saturating_add)
    }

    /// Every block that holds part of `area`.
    pub fn blocks_in(&self, area: Area) -> impl Iterator<Item = (&Page, u64)> {
        self.all_parts().flat_map(move |part| {
            part.page.blocks_in(part.plane, &area).map(|(_, index)| (&*part.page, index))
        })
    }

    pub fn reader<'a>(&'a self, meaning: &'a Meaning, format: PixelFormat) -> LayerReader<'a> {
        let mask = self.is_masked().then(|| RegionReader::new(&self.mask));
        LayerReader { layer: self, meaning, format, samples: RegionReader::new(&self.parts), mask }
    }
}

/// Whether a page's samples mean what the base's do. Its coding may differ.
fn is_like(page: &Page, base: &Page) -> bool {
    let model = |page: &Page| {
        if page.photometric == Photometric::YCbCr { Photometric::Rgb } else { page.photometric }
    };
    (page.depth, page.samples, model(page)) == (base.depth, base.samples, model(base))
}

/// Reads rectangles of a layer, from the top down.
pub struct LayerReader<'a> {
    layer: &'a Layer,
    meaning: &'a Meaning,
    format: PixelFormat,
    samples: RegionReader<'a>,
    mask: Option<RegionReader<'a>>,
}

impl LayerReader<'_> {
    pub fn read(&mut self, area: &[Range<u64>; 2]) -> Result<Chunk> {
        let mask = self.mask.as_mut().map(|mask| mask.read(area)).transpose()?;
        Ok(self.meaning.apply(self.samples.read(area)?, self.layer.page().ycbcr, mask, self.format))
    }
}
