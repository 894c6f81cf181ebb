//! Reading the tiles of one scheme from one folder, and probing whether they are there.

use std::sync::{
    Arc,
    atomic::{AtomicUsize, Ordering::Relaxed},
};

use super::{
    renewal::SignedFolder,
    scheme::{Coverage, TileScheme},
};
use crate::{
    base::{ReadError, Result, threads::parallel_map},
    formats::input::DecodeTile,
    geometry::{Cell, RasterRect, point2},
    io::{Folder, digest},
    raster::Raster,
    source::{ChunkId, Info},
};

/// A tile's file may hold this much beside its pixels, such as a colour profile.
const TILE_METADATA_BYTES: u64 = 8 << 20;
/// And this much for each pixel: four 16-bit samples, uncompressed.
const TILE_BYTES_PER_PIXEL: u64 = 8;
const MAX_TILE_PIXEL_BYTES: u64 = 512 << 20;
/// A tile with more pixels is not read merely to see that it is there.
pub(super) const MAX_PROBE_PIXELS: u64 = 1 << 21;

pub(super) struct TileFiles {
    pub(super) scheme: Arc<dyn TileScheme>,
    pub(super) folder: Folder,
    /// Stands in for `folder`, if its address can expire.
    pub(super) signed: Option<SignedFolder>,
    decode: DecodeTile,
    /// For each level, which of a tile's names was found last. It is tried first for the next.
    spellings: Vec<AtomicUsize>,
}

pub(super) struct DecodedTile {
    /// What the tile's own file says of its pixels.
    pub(super) info: Info,
    pub(super) raster: Raster,
    /// Of the file's bytes.
    pub(super) digest: String,
}

/// What reading a few tiles of a level showed.
pub(super) enum LevelProbe {
    Present {
        tile: Box<DecodedTile>,
        on_first_try: bool,
    },
    /// No tile was tried, or the server did not answer.
    Unknown,
    Absent,
}

impl TileFiles {
    pub(super) fn new(scheme: Arc<dyn TileScheme>, folder: Folder, decode: DecodeTile) -> Self {
        let spellings = scheme.levels().iter().map(|_| AtomicUsize::new(0)).collect();
        Self { scheme, folder, signed: None, decode, spellings }
    }

    pub(super) fn read(&self, id: ChunkId) -> Result<DecodedTile> {
        let Some(signed) = &self.signed else { return self.read_in(&self.folder, id) };
        let folder = signed.current();
        // An expired signature gives any kind of refusal, or a page that is no image.
        self.read_in(&folder, id).or_else(|error| {
            let renewed = error.is_final().then(|| signed.renewed(&folder)).flatten();
            self.read_in(&renewed.ok_or(error)?, id)
        })
    }

    fn read_in(&self, folder: &Folder, id: ChunkId) -> Result<DecodedTile> {
        let extent = self.scheme.levels()[id.level].chunk_extent(id.cell);
        if let Some(neighbour) = self.stand_in_for_sliver(id) {
            let tile = self.read_in(folder, neighbour)?;
            let end = tile.raster.rect().max;
            let edge = RasterRect::new(end - extent, end);
            return Ok(DecodedTile { raster: tile.raster.cropped(edge), ..tile });
        }
        let fit = self.scheme.fit(id);
        let max_pixels = fit.max_pixels(extent);
        let max_bytes =
            TILE_METADATA_BYTES + (TILE_BYTES_PER_PIXEL * max_pixels).min(MAX_TILE_PIXEL_BYTES);
        let decode = |bytes: Vec<u8>| -> Result<DecodedTile> {
            let digest = digest(&bytes);
            let (info, picture) = (self.decode)(bytes, max_pixels)?;
            Ok(DecodedTile { info, raster: fit.apply(picture, extent)?, digest })
        };

        let (names, spelling) = (self.scheme.names(id), &self.spellings[id.level]);
        let likeliest = spelling.load(Relaxed);
        let (mut not_decoded, mut not_fetched) = (None, None);
        let mut tried = Vec::new();
        for index in (likeliest..names.len()).chain(0..likeliest) {
            let name = &names[index];
            if tried.contains(&name) {
                continue;
            }
            tried.push(name);
            match folder.file(name)?.read(max_bytes).map(decode) {
                Ok(Ok(tile)) => {
                    spelling.store(index, Relaxed);
                    return Ok(tile);
                }
                Ok(Err(cause)) => _ = not_decoded.get_or_insert((name, cause)),
                // `Changed` means only that this tile is being written, not that the set changed.
                Err(cause @ (ReadError::Transient(_) | ReadError::Changed)) => {
                    return Err(ReadError::Transient(cause.to_string()));
                }
                Err(cause) => _ = not_fetched.get_or_insert((name, cause)),
            }
        }
        // A file that is there but faulty says more than the other spellings being absent.
        let (name, cause) = not_decoded.or(not_fetched).expect("every tile has a name");
        Err(cause.reworded(|cause| format!("tile {folder}{name}: {cause}")))
    }

    /// A sliver is a last tile that covers less of the image than one pixel of its level does.
    /// Writers that round sizes down leave slivers out, and IIPImage crashes on some. So the edge
    /// of the tile before it is shown instead, and this returns that tile.
    fn stand_in_for_sliver(&self, id: ChunkId) -> Option<ChunkId> {
        let (full, level) = (self.scheme.levels()[0].size, &self.scheme.levels()[id.level]);
        let (full, start) = (full.to_f64(), level.chunk_origin(id.cell).to_f64());
        let mut cell = id.cell;
        if full.width - start.x * level.scale.x < level.scale.x {
            cell.x = cell.x.saturating_sub(1);
        }
        if full.height - start.y * level.scale.y < level.scale.y {
            cell.y = cell.y.saturating_sub(1);
        }
        (cell != id.cell).then_some(ChunkId { cell, ..id })
    }

    /// Tries the last tile, the middle one and the first. The last is the best test, because a
    /// wrong guess at the numbering is least likely to find it.
    fn probe_level(&self, level: usize) -> LevelProbe {
        let shape = &self.scheme.levels()[level];
        let is_coarsest = level + 1 == self.scheme.levels().len();
        if shape.chunk_extent(Cell::zero()).to_u64().area() > MAX_PROBE_PIXELS && !is_coarsest {
            return LevelProbe::Unknown;
        }
        let (columns, rows) = shape.grid().to_tuple();
        let mut cells =
            vec![point2(columns - 1, rows - 1), point2(columns / 2, rows / 2), Cell::zero()];
        cells.dedup();
        let mut has_failed = false;
        for id in cells.into_iter().map(|cell| ChunkId { level, cell }) {
            if self.scheme.coverage(level, id) == Coverage::LeftOut {
                continue;
            }
            match self.read(id) {
                Ok(tile) => {
                    return LevelProbe::Present { tile: Box::new(tile), on_first_try: !has_failed };
                }
                Err(error) if error.is_final() => has_failed = true,
                Err(_) => return LevelProbe::Unknown,
            }
        }
        if has_failed { LevelProbe::Absent } else { LevelProbe::Unknown }
    }

    pub(super) fn probe_coarsest(&self) -> LevelProbe {
        self.probe_level(self.scheme.levels().len() - 1)
    }

    /// On a server all levels are probed at once, which also opens connections for the first view.
    pub(super) fn probe_levels(&self) -> Vec<LevelProbe> {
        let levels: Vec<usize> = (0..self.scheme.levels().len()).collect();
        let threads = if matches!(self.folder, Folder::Path(_)) { 1 } else { levels.len() };
        parallel_map(&levels, threads, |&level| self.probe_level(level))
    }
}
