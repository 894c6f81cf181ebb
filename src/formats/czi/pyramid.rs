//! The subblocks of one plane, sorted into levels.

use std::{collections::HashMap, ops::Range, sync::Arc};

use euclid::default::Box2D;

use super::{
    directory::Subblock,
    pixels::{self, Compression},
};
use crate::{
    base::{ReadError, Result},
    formats::shared::{
        access_of,
        mosaic::{Patch, Pictures, PlacedRect},
    },
    geometry::{size2, vec2},
    io::Bytes,
    raster::{Raster, samples::band_rows, shrink},
    source::Access,
};

pub(super) struct CziPlane {
    bytes: Arc<dyn Bytes>,
    /// From bottom to top, each with its first loaded channel and how many times smaller it is stored.
    subblocks: Vec<(Subblock, usize, u64)>,
    bounds: Box2D<i64>,
    /// How many times smaller each level is.
    pub(super) factors: Vec<u64>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct PictureKey {
    subblock: usize,
    rows: Range<u32>,
    /// Above 1 where a scene's own pyramid ends before this level.
    shrinking: u32,
}

impl CziPlane {
    /// Each subblock comes with the first of the loaded channels that it holds.
    pub(super) fn new(
        bytes: Arc<dyn Bytes>,
        mut subblocks: Vec<(Subblock, usize)>,
        bounds: Box2D<i64>,
    ) -> Result<Self> {
        subblocks.sort_by_key(|(subblock, _)| (subblock.scene, subblock.mosaic_index));
        let step = pyramid_step(subblocks.iter().map(|(subblock, _)| subblock));
        let mut sorted = Vec::new();
        for (subblock, channel) in subblocks {
            Compression::of(&subblock)?;
            let factor = step.powf(subblock.reduction().log(step).round()).round() as u64;
            // Sizes are rounded, so a small tile's ratio is inexact; but a field's is exactly 1.
            if factor == 0
                || factor == 1 && subblock.area.size() != subblock.stored_size.to_i64().cast_unit()
            {
                return Err(ReadError::unsupported(
                    "CZI whose subblocks are stored at a scale of their own, as PALM's are, is not supported",
                ));
            }
            sorted.push((subblock, channel, factor));
        }
        let mut factors: Vec<u64> = sorted.iter().map(|(.., factor)| *factor).chain([1]).collect();
        factors.sort_unstable();
        factors.dedup();
        Ok(Self { bytes, subblocks: sorted, bounds, factors })
    }

    /// Whether one subblock of each channel covers the image, at every level.
    pub(super) fn is_solid(&self) -> bool {
        !self.subblocks.is_empty()
            && self.subblocks.iter().all(|(subblock, ..)| subblock.area.contains_box(&self.bounds))
    }
}

/// ZEN's pyramids shrink by 2 or by 3 from level to level. The largest tile shows best which.
fn pyramid_step<'a>(subblocks: impl Iterator<Item = &'a Subblock>) -> f64 {
    let tiles = subblocks.filter(|subblock| subblock.reduction() > 1.5);
    let Some(largest) =
        tiles.max_by_key(|tile| tile.stored_size.width.max(tile.stored_size.height))
    else {
        return 2.0;
    };
    let miss = |step: f64| {
        let power = largest.reduction().log(step);
        (power - power.round()).abs() * step.ln()
    };
    if miss(3.0) < miss(2.0) { 3.0 } else { 2.0 }
}

impl Pictures for CziPlane {
    type Key = PictureKey;

    fn cache_bytes(&self) -> u64 {
        /// As many fields as a view needs of each channel, and room for small ones to be shared.
        const FIELDS: u64 = 10;
        const LEAST: u64 = 16 << 20;
        let mut largest: HashMap<usize, u64> = HashMap::new();
        for (subblock, channel, _) in &self.subblocks {
            let row = pixels::packing(subblock).map_or(0, |packing| packing.row_bytes() as u64);
            let bytes = largest.entry(*channel).or_default();
            *bytes = row.saturating_mul(subblock.stored_size.height.into()).max(*bytes);
        }
        let of_all = largest.into_values().fold(0, u64::saturating_add);
        of_all.saturating_mul(FIELDS).max(LEAST)
    }

    fn patches(&self, level: usize) -> Result<Vec<Patch<PictureKey>>> {
        // A small scene's pyramid ends sooner. Its coarsest level is then shrunk.
        let (wanted, mut nearest) = (self.factors[level], HashMap::new());
        for (subblock, channel, factor) in
            self.subblocks.iter().filter(|(.., factor)| *factor <= wanted)
        {
            let best = nearest.entry((subblock.scene, *channel)).or_insert(*factor);
            *best = (*best).max(*factor);
        }
        let mut patches = Vec::new();
        for (index, (subblock, channel, factor)) in self.subblocks.iter().enumerate() {
            if nearest.get(&(subblock.scene, *channel)) != Some(factor) {
                continue;
            }
            let (stored, shrinking) =
                (subblock.stored_size, (wanted / factor).min(u32::MAX.into()) as u32);
            let corner = (subblock.area.min - self.bounds.min).to_f64().to_point().cast_unit()
                / wanted as f64;
            // An uncompressed subblock may be the whole image, so it is read a band at a time.
            let band = match Compression::of(subblock)? {
                Compression::None if shrinking == 1 => {
                    band_rows(pixels::packing(subblock)?.row_bytes() as u64)
                }
                _ => stored.height,
            };
            let file_rows = self.bytes.size().min(u32::MAX.into()) as u32;
            for top in (0..stored.height.min(file_rows.max(band))).step_by(band as usize) {
                let rows = top..top.saturating_add(band).min(stored.height);
                let size = size2(
                    stored.width.div_ceil(shrinking),
                    (rows.len() as u32).div_ceil(shrinking),
                );
                let area =
                    PlacedRect::from_origin_and_size(corner + vec2(0.0, top.into()), size.to_f64());
                patches.push(Patch {
                    channel: *channel,
                    ..Patch::whole(PictureKey { subblock: index, rows, shrinking }, area)
                });
            }
        }
        Ok(patches)
    }

    fn decode(&self, key: &PictureKey) -> Result<Raster> {
        let raster =
            pixels::decode(&*self.bytes, &self.subblocks[key.subblock].0, key.rows.clone())?;
        Ok(if key.shrinking > 1 { shrink(&raster, key.shrinking) } else { raster })
    }

    fn access(&self) -> Access {
        access_of(&*self.bytes)
    }

    /// A subblock is large enough to be worth a request of its own.
    fn fetch_ahead(&self, _: &[PictureKey]) {}
}
