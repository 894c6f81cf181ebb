//! Which pixels stand for an image, or for a part of it. The choice depends only on the file, so
//! that a file always gets the same contrast.

use crate::{
    base::threads::parallel_map,
    geometry::{LevelPoint, LevelRect, LevelSize, RasterPoint, point2, size2, vec2},
    raster::{Region, SrgbConversion},
    tiles::pyramid::{Pyramid, ReadRegion},
};

const PATCH_SIDE: u64 = 128;

/// A rectangle of one of a pyramid's levels.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Area {
    pub level: usize,
    pub rect: LevelRect,
}

/// The pixels of an [`Area`], after colour conversion.
pub(super) struct Patch {
    pub area: Area,
    pub region: Region,
}

pub(super) struct Sampler<'a> {
    pub pyramid: &'a Pyramid,
    pub conversion: &'a SrgbConversion,
    pub read: ReadRegion,
    /// The part of the full resolution to sample. It is not empty.
    pub within: LevelRect,
}

impl<'a> Sampler<'a> {
    pub fn whole(pyramid: &'a Pyramid, conversion: &'a SrgbConversion, read: ReadRegion) -> Self {
        Self { pyramid, conversion, read, within: pyramid.levels()[0].rect() }
    }

    /// All of it, at the finest level where that is at most `max_pixels`.
    pub fn overview(&self, max_pixels: f64) -> Area {
        let levels = self.pyramid.levels();
        let at = |index: usize| {
            let (level, within) = (&levels[index], self.within.to_f64());
            let rect = within.scale(level.scale.x.recip(), level.scale.y.recip()).round_out();
            let last = point2(level.size.width - 1, level.size.height - 1);
            let rect = rect.cast::<u64>();
            Area {
                level: index,
                rect: LevelRect::new(rect.min.min(last), rect.max.min(level.rect().max)),
            }
        };
        let is_small = |area: &Area| area.rect.to_f64().area() <= max_pixels;
        (0..levels.len()).map(at).find(is_small).unwrap_or_else(|| at(levels.len() - 1))
    }

    /// Full-resolution patches in the middle of the cells of a grid, row by row.
    pub fn grid(&self, cells_a_side: u64) -> Vec<Area> {
        let room = self.within.size() - self.patch_size();
        let offsets =
            |room: u64| (0..cells_a_side).map(move |at| room * (2 * at + 1) / (2 * cells_a_side));
        let mut areas = Vec::new();
        for y in offsets(room.height) {
            for x in offsets(room.width) {
                let area = self.patch_at(self.within.min + vec2(x, y));
                if !areas.contains(&area) {
                    areas.push(area);
                }
            }
        }
        areas
    }

    /// A patch that can be had soon: the middle, or the top of it if rows come in order.
    pub fn first_patch(&self) -> Area {
        let middle = self.within.center();
        let y = if self.pyramid.needs_import(0) { self.within.min.y } else { middle.y };
        self.patch_at(point2(middle.x, y))
    }

    /// The full-resolution patches under an overview's darkest and brightest pixels. They show
    /// what shrinking has blurred: a thin border of fill, or a star.
    pub fn extremes(&self, overview: &Patch) -> Vec<Area> {
        let scale = self.pyramid.levels()[overview.area.level].scale;
        let by_value = |a: &(RasterPoint, f32), b: &(RasterPoint, f32)| a.1.total_cmp(&b.1);
        let ends = [overview.samples(0).min_by(by_value), overview.samples(0).max_by(by_value)];
        let under = |(pixel, _): (RasterPoint, f32)| {
            let at = overview.area.rect.min.to_f64() + pixel.to_f64().to_vector().cast_unit();
            self.patch_at(point2((at.x + 0.5) * scale.x, (at.y + 0.5) * scale.y).cast())
        };
        ends.into_iter().flatten().map(under).collect()
    }

    fn patch_size(&self) -> LevelSize {
        self.within.size().min(size2(PATCH_SIDE, PATCH_SIDE))
    }

    /// The patch that holds `pixel`. It starts on a multiple of its side, so as to touch few chunks.
    fn patch_at(&self, pixel: LevelPoint) -> Area {
        let size = self.patch_size();
        let last_start = self.within.max - size.to_vector();
        let start = (pixel / PATCH_SIDE * PATCH_SIDE).clamp(self.within.min, last_start);
        Area { level: 0, rect: LevelRect::from_origin_and_size(start, size) }
    }

    pub fn read_one(&self, area: Area) -> Patch {
        let Region { raster, flaws } = (self.read)(self.pyramid, area.level, area.rect);
        let raster = self.conversion.convert(&raster).unwrap_or(raster);
        Patch { area, region: Region { raster, flaws } }
    }

    pub fn read_all(&self, areas: &[Area]) -> Vec<Patch> {
        let threads = self.pyramid.image().source.access().reader_count();
        parallel_map(areas, threads, |&area| self.read_one(area))
    }
}

impl Patch {
    pub fn is_full_resolution(&self) -> bool {
        self.area.level == 0
    }

    /// The pixels that were read and are not transparent.
    pub fn pixels(&self) -> impl Iterator<Item = RasterPoint> {
        let Region { raster, flaws } = &self.region;
        let format = raster.format;
        (0..raster.height)
            .flat_map(|y| (0..raster.width).map(move |x| point2(x, y)))
            .filter(|&pixel| !flaws.iter().any(|flaw| flaw.area.contains(pixel)))
            .filter(move |at| !format.alpha || raster.sample(at.x, at.y, format.channels) > 0.0)
    }

    /// The finite samples of those pixels, each with its place.
    pub fn samples(&self, channel: usize) -> impl Iterator<Item = (RasterPoint, f32)> {
        let sample = move |at: RasterPoint| (at, self.region.raster.sample(at.x, at.y, channel));
        self.pixels().map(sample).filter(|(_, value)| value.is_finite())
    }

    pub fn values(&self, channel: usize) -> impl Iterator<Item = f32> {
        self.samples(channel).map(|(_, value)| value)
    }

    /// The values of every channel.
    pub fn all_values(&self) -> impl Iterator<Item = f32> {
        (0..self.region.raster.format.channels).flat_map(|channel| self.values(channel))
    }
}
