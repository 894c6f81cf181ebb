//! An image that is made of separately stored pictures, placed anywhere: camera fields that
//! overlap, scanned regions with gaps between them, or a grid with holes.

use std::{collections::HashMap, hash::Hash, sync::Arc};

use euclid::{Box2D, Point2D};

use super::memo::Memo;
use crate::{
    base::{ReadError, Result, limits},
    geometry::{
        Cell, LevelRect, LevelSpace, RasterPoint, RasterRect, RasterSpace, cells_in, part_within,
        raster_size,
    },
    raster::{Flaw, Raster, Region, samples},
    source::{Access, ChunkId, Info, Level, Source},
};

/// A rectangle of a level, to a fraction of a pixel. It may reach past the level's edges.
pub(crate) type PlacedRect = Box2D<f64, LevelSpace>;

/// A stored picture, or a part of one, at its place in a level.
#[derive(Clone)]
pub(crate) struct Patch<K> {
    pub(crate) picture: K,
    /// It gives the pixels whose centres lie in here. Pictures are moved by whole pixels and never
    /// resampled, so they are within half a pixel of their places.
    pub(crate) area: PlacedRect,
    /// The point of the picture that lies at the area's top left.
    pub(crate) from: Point2D<f64, RasterSpace>,
    /// The first of the loaded channels that the picture holds.
    pub(crate) channel: usize,
}

impl<K> Patch<K> {
    /// A picture's first channels, from its top left.
    pub(crate) fn whole(picture: K, area: PlacedRect) -> Self {
        Self { picture, area, from: Point2D::zero(), channel: 0 }
    }

    fn pixels(&self, level: &Level) -> Option<LevelRect> {
        let first_centre_after = |edge: f64| (edge - 0.5).ceil() as u64;
        let (min, max) =
            (self.area.min.map(first_centre_after), self.area.max.map(first_centre_after));
        LevelRect::new(min, max).intersection(&level.rect())
    }
}

/// What a format knows about its pictures.
pub(crate) trait Pictures: Send + Sync + 'static {
    type Key: Clone + Eq + Hash + Send + Sync;

    /// The most memory that is worth giving to decoded pictures that further chunks may need.
    fn cache_bytes(&self) -> u64;

    /// The patches of a level. A later one covers an earlier one. It is asked when the level is
    /// first read, so that opening stays quick.
    fn patches(&self, level: usize) -> Result<Vec<Patch<Self::Key>>>;

    /// A picture with the image's type of sample. It may have alpha only if it has all the channels.
    fn decode(&self, picture: &Self::Key) -> Result<Raster>;

    fn access(&self) -> Access;

    /// Gets the bytes of pictures that are about to be decoded.
    fn fetch_ahead(&self, pictures: &[Self::Key]);
}

/// The patches of a level, and which of them each chunk touches.
struct PatchIndex<K> {
    patches: Vec<Patch<K>>,
    by_cell: HashMap<Cell, Vec<u32>>,
}

struct Mosaic<P: Pictures> {
    info: Info,
    levels: Vec<Level>,
    pictures: P,
    indexes: Memo<usize, PatchIndex<P::Key>>,
    decoded: Memo<P::Key, Raster>,
}

/// What no patch covers is transparent if `info` has alpha, and otherwise zero.
pub(crate) fn serve<P: Pictures>(info: Info, levels: Vec<Level>, pictures: P) -> Arc<dyn Source> {
    let indexes = Memo::new(u64::MAX, |_| 0);
    let decoded = Memo::new(pictures.cache_bytes(), |raster: &Raster| raster.bytes.len());
    Arc::new(Mosaic { info, levels, pictures, indexes, decoded })
}

impl<P: Pictures> Mosaic<P> {
    fn index(&self, level: usize) -> Result<Arc<PatchIndex<P::Key>>> {
        self.indexes.get_or_read(&level, || {
            let (patches, shape) = (self.pictures.patches(level)?, &self.levels[level]);
            let (mut by_cell, mut entries) = (HashMap::<Cell, Vec<u32>>::new(), 0u64);
            for (number, patch) in (0..).zip(&patches) {
                let Some(pixels) = patch.pixels(shape) else { continue };
                let cells = shape.cells_under(pixels);
                entries = entries.saturating_add(cells.width().saturating_mul(cells.height()));
                limits::check("or more pieces of a mosaic", entries, limits::MAX_MOSAIC_PIECES)?;
                cells_in(cells).for_each(|cell| by_cell.entry(cell).or_default().push(number));
            }
            log::debug!("level {level} is a mosaic of {} patches", patches.len());
            Ok(PatchIndex { patches, by_cell })
        })
    }

    /// Draws `patch` into the rectangle `to` of a chunk that holds `frame`.
    fn draw(
        &self,
        patch: &Patch<P::Key>,
        frame: LevelRect,
        to: RasterRect,
        chunk: &mut Raster,
    ) -> Result<()> {
        let picture =
            self.decoded.get_or_read(&patch.picture, || self.pictures.decode(&patch.picture))?;
        let (stored, format) = (picture.format, chunk.format);
        if stored.sample != format.sample
            || (stored.alpha && stored != format)
            || patch.channel + stored.channels > format.channels
        {
            return Err(ReadError::damaged("a tile is not of the kind that its header says"));
        }
        let first_centre =
            frame.min.to_f64() + to.min.to_f64().to_vector().cast_unit() + euclid::vec2(0.5, 0.5);
        let corner: RasterPoint =
            (patch.from + (first_centre - patch.area.min).cast_unit()).map(|at| at as u32);
        // Rounding a level's size may ask for one row or column more than the picture has.
        let available = picture.size().to_i64() - corner.to_i64().to_vector().to_size();
        let size = to.size().to_i64().min(available).max(euclid::size2(0, 0));
        if size.width + 1 < to.width().into() || size.height + 1 < to.height().into() {
            return Err(ReadError::damaged("a tile is smaller than its header says"));
        }
        if !size.is_empty() {
            let from = RasterRect::from_origin_and_size(corner, size.to_u32());
            copy_as_opaque(&picture, from, chunk, to.min, patch.channel);
        }
        Ok(())
    }
}

/// Copies a picture's channels into a chunk's, starting at `channel`, and makes those pixels opaque.
fn copy_as_opaque(
    picture: &Raster,
    from: RasterRect,
    chunk: &mut Raster,
    to: RasterPoint,
    channel: usize,
) {
    if picture.format == chunk.format {
        return chunk.copy_from(picture, from, to);
    }
    let format = chunk.format;
    let mut part = chunk.cropped(RasterRect::from_origin_and_size(to, from.size()));
    samples::copy_channels(&picture.cropped(from), 0, &mut part, channel, picture.format.channels);
    if format.alpha {
        samples::map_channel(&mut part, format.channels, |_| format.sample.opaque());
    }
    chunk.copy_from(&part, part.rect(), to);
}

impl<P: Pictures> Source for Mosaic<P> {
    fn info(&self) -> &Info {
        &self.info
    }

    fn levels(&self) -> &[Level] {
        &self.levels
    }

    fn read_chunk(&self, id: ChunkId) -> Result<Region> {
        let (index, level) = (self.index(id.level)?, &self.levels[id.level]);
        let frame = level.chunk_rect(id.cell);
        let mut chunk = Region::from(Raster::zeroed(raster_size(frame), self.info.pixels));
        for &number in index.by_cell.get(&id.cell).into_iter().flatten() {
            let patch = &index.patches[number as usize];
            let Some(area) = patch.pixels(level).and_then(|pixels| part_within(pixels, frame))
            else {
                continue;
            };
            if let Err(cause) = self.draw(patch, frame, area, &mut chunk.raster) {
                Flaw { area, cause }.add_to(&mut chunk.flaws);
            }
        }
        Ok(chunk)
    }

    fn access(&self) -> Access {
        self.pictures.access()
    }

    fn set_memory_budget(&self, bytes: u64) {
        self.decoded.limit_budget(bytes);
    }

    fn fetch_ahead(&self, ids: &[ChunkId]) {
        let mut wanted = Vec::new();
        for id in ids {
            // Reading the chunk reports any error.
            let Ok(index) = self.index(id.level) else { return };
            for &number in index.by_cell.get(&id.cell).into_iter().flatten() {
                let picture = &index.patches[number as usize].picture;
                if !self.decoded.contains(picture) && !wanted.contains(picture) {
                    wanted.push(picture.clone());
                }
            }
        }
        self.pictures.fetch_ahead(&wanted);
    }
}
