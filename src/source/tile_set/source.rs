//! A layout and a folder of tiles, as a source.

use std::sync::{
    Arc,
    atomic::{AtomicUsize, Ordering::Relaxed},
};

use super::{layout::Layout, tile};
use crate::source::{
    Access, Chunk, ChunkId, Info, Level, PixelFormat, Raster, Result, Sample, Source, SourceError,
    bytes::{Folder, digest},
    decode_whole,
};

/// A tile's file may hold this much beside its pixels, such as a colour profile.
const TILE_METADATA_BYTES: u64 = 8 << 20;
/// And this much for each pixel: four deep samples, uncompressed.
const TILE_BYTES_PER_PIXEL: u64 = 8;
/// A tile with more pixels is not read merely to see that it is there.
const LARGEST_TRIAL: u64 = 1 << 21;

pub struct TileSet {
    files: TileFiles,
    info: Info,
    levels: Vec<Level>,
    /// For each of `levels`, its index in the layout.
    kept: Vec<usize>,
    fingerprint: String,
}

struct TileFiles {
    layout: Arc<dyn Layout>,
    folder: Folder,
    /// For each level, which of a tile's names was found last.
    spellings: Vec<AtomicUsize>,
}

struct Tile {
    info: Info,
    raster: Raster,
    digest: String,
}

/// What trying a level showed.
enum Trial {
    /// With whether it was the first tile tried.
    Read(Box<Tile>, bool),
    /// It may be there.
    Unknown,
    Absent,
}

impl TileFiles {
    fn new(layout: &Arc<dyn Layout>, folder: &Folder) -> Self {
        let spellings = layout.levels().iter().map(|_| AtomicUsize::new(0)).collect();
        Self { layout: layout.clone(), folder: folder.clone(), spellings }
    }

    fn read(&self, id: ChunkId) -> Result<Tile> {
        let extent = self.layout.levels()[id.level].chunk_extent(id.cell);
        if let Some(neighbour) = self.stand_in(id) {
            let tile = self.read(neighbour)?;
            let corner = [tile.raster.width - extent[0], tile.raster.height - extent[1]];
            return Ok(Tile { raster: tile.raster.cropped(corner, extent), ..tile });
        }
        let fit = self.layout.fit(id);
        let max_pixels = fit.max_pixels(extent);
        let limit = TILE_METADATA_BYTES + (TILE_BYTES_PER_PIXEL * max_pixels).min(512 << 20);
        let decode = |bytes: Vec<u8>| -> Result<Tile> {
            let digest = digest(&bytes);
            let (info, picture) = decode_whole(bytes, max_pixels)?;
            Ok(Tile { info, raster: fit.apply(picture, extent)?, digest })
        };

        let (names, spelling) = (self.layout.names(id), &self.spellings[id.level]);
        let likeliest = spelling.load(Relaxed);
        let (mut damaged, mut absent) = (None, None);
        for index in (likeliest..names.len()).chain(0..likeliest) {
            let name = &names[index];
            match self.folder.file(name)?.read(limit).map(decode) {
                Ok(Ok(tile)) => {
                    spelling.store(index, Relaxed);
                    return Ok(tile);
                }
                Ok(Err(cause)) => _ = damaged.get_or_insert((name, cause)),
                Err(cause @ SourceError::Unreadable(_)) => _ = absent.get_or_insert((name, cause)),
                // Even `Changed` is about this tile alone, which is being written.
                Err(cause) => return Err(SourceError::Transient(cause.to_string())),
            }
        }
        let (name, cause) = damaged.or(absent).expect("every tile has a name");
        Err(SourceError::Unreadable(format!("tile {}{name}: {cause}", self.folder)))
    }

    /// The tile before one that is thinner than a pixel of its level, whose edge stands for it.
    /// Writers that round levels down leave such slivers out, and IIPImage crashes on some.
    fn stand_in(&self, id: ChunkId) -> Option<ChunkId> {
        let (full, level) = (self.layout.levels()[0].size, &self.layout.levels()[id.level]);
        let cell = [0, 1].map(|axis| {
            let start = level.chunk_origin(id.cell)[axis] as f64 * level.scale[axis];
            let is_sliver = full[axis] as f64 - start < level.scale[axis];
            id.cell[axis].saturating_sub(is_sliver.into())
        });
        (cell != id.cell).then_some(ChunkId { cell, ..id })
    }

    /// The last tile comes first, as a wrong numbering is least likely to find it.
    fn try_level(&self, level: usize) -> Trial {
        let shape = &self.layout.levels()[level];
        let [width, height] = shape.chunk_extent([0, 0]).map(u64::from);
        if width * height > LARGEST_TRIAL && level + 1 < self.layout.levels().len() {
            return Trial::Unknown;
        }
        let mut cells =
            vec![shape.grid().map(|count| count - 1), shape.grid().map(|count| count / 2), [0, 0]];
        cells.dedup();
        let mut outcome = Trial::Unknown;
        for id in cells.into_iter().map(|cell| ChunkId { level, cell }) {
            let at_once = matches!(outcome, Trial::Unknown);
            match (!self.layout.leaves_out(id)).then(|| self.read(id)) {
                Some(Ok(tile)) => return Trial::Read(Box::new(tile), at_once),
                Some(Err(SourceError::Unreadable(_))) => outcome = Trial::Absent,
                Some(Err(_)) => return Trial::Unknown,
                None => {}
            }
        }
        outcome
    }

    /// All at once from a server, where that also opens the connections that the first view needs.
    fn try_levels(&self) -> Vec<Trial> {
        let levels = 0..self.layout.levels().len();
        if matches!(self.folder, Folder::Path(_)) {
            return levels.map(|level| self.try_level(level)).collect();
        }
        std::thread::scope(|scope| {
            let start = |level| {
                std::thread::Builder::new().spawn_scoped(scope, move || self.try_level(level))
            };
            let threads: Vec<_> = levels.map(start).collect();
            let outcomes = threads.into_iter().map(|thread| thread.ok()?.join().ok());
            outcomes.map(|trial| trial.unwrap_or(Trial::Unknown)).collect()
        })
    }
}

impl TileSet {
    /// The first layout and folder whose tiles are where they should be, or else the one with most
    /// of them. If there are none, reading will say so.
    pub fn choose(layouts: &[Arc<dyn Layout>], folders: &[Folder]) -> Option<Self> {
        let score = |trials: &[Trial]| -> u32 {
            let points = |trial: &Trial| match trial {
                Trial::Read(_, at_once) => 1 + u32::from(*at_once),
                _ => 0,
            };
            trials.iter().map(points).sum()
        };
        let mut best: Option<(TileFiles, Vec<Trial>)> = None;
        for folder in folders {
            for layout in layouts {
                let files = TileFiles::new(layout, folder);
                let trials = files.try_levels();
                let is_unknown = |trial: &Trial| matches!(trial, Trial::Unknown);
                if matches!(trials[0], Trial::Read(_, true)) || trials.iter().all(is_unknown) {
                    return Some(Self::new(files, trials));
                } else if best.as_ref().is_none_or(|(_, best)| score(&trials) > score(best)) {
                    best = Some((files, trials));
                }
            }
            if best.as_ref().is_some_and(|(_, trials)| score(trials) > 0) {
                break;
            }
        }
        best.map(|(files, trials)| Self::new(files, trials))
    }

    fn new(files: TileFiles, trials: Vec<Trial>) -> Self {
        let tiles: Vec<&Tile> = (trials.iter().rev())
            .filter_map(|trial| if let Trial::Read(tile, _) = trial { Some(&**tile) } else { None })
            .collect();
        // A level that is not there is made from a finer one, if there is one to make it from.
        let is_present = |level: usize| !matches!(trials[level], Trial::Absent);
        let kept: Vec<_> = (0..trials.len())
            .filter(|&level| is_present(level) || !(0..level).any(is_present))
            .collect();
        let levels: Vec<_> = kept.iter().map(|&level| files.layout.levels()[level]).collect();
        let mut info = describe(&*files.layout, &tiles);
        info.stored_levels = files.layout.described_levels();
        let fingerprint =
            tiles.first().map_or_else(|| files.folder.to_string(), |it| it.digest.clone());
        Self { files, info, levels, kept, fingerprint }
    }

    /// A digest of the coarsest tile.
    pub fn fingerprint(&self) -> &str {
        &self.fingerprint
    }

    pub fn folder(&self) -> &Folder {
        &self.files.folder
    }
}

/// No descriptor says what its pixels are, so the `tiles` that were read do.
fn describe(layout: &dyn Layout, tiles: &[&Tile]) -> Info {
    let finest = &layout.levels()[0];
    let mut info = Info::picture(&layout.format(), finest.size, PixelFormat::RGBA8);
    // A plain tile may have been reduced to grey, so one with more in it says more.
    let richest = tiles
        .iter()
        .max_by_key(|tile| (tile.raster.format.channels, tile.raster.format.sample.bytes()));
    if let Some(Tile { info: sample, raster, .. }) = richest {
        let may_have_colour = raster.format.channels == 1 && raster.format.sample == Sample::U8;
        let is_jpeg = tiles.iter().all(|tile| tile.info.format == "JPEG");
        info.pixels = PixelFormat { alpha: !is_jpeg || layout.is_sparse(), ..raster.format };
        if may_have_colour {
            info.pixels.channels = 3;
        } else {
            info = Info {
                model: sample.model,
                icc_profile: sample.icc_profile.clone(),
                linear_light: sample.linear_light,
                range: sample.range,
                channels: sample.channels.clone(),
                loaded_channels: sample.loaded_channels.clone(),
                ..info
            };
        }
        info.add_detail("Tile format", &sample.format);
    }
    if finest.grid() != [1, 1] {
        let [width, height] = finest.chunk_size;
        info.add_detail("Tile size", format!("{width} x {height}"));
    }
    info
}

impl Source for TileSet {
    fn info(&self) -> &Info {
        &self.info
    }

    fn levels(&self) -> &[Level] {
        &self.levels
    }

    fn read_chunk(&self, ChunkId { level, cell }: ChunkId) -> Result<Chunk> {
        let id = ChunkId { level: self.kept[level], cell };
        if self.files.layout.leaves_out(id) {
            let [width, height] = self.levels[level].chunk_extent(cell);
            return Ok(Raster::zeroed(width, height, self.info.pixels).into());
        }
        Ok(tile::converted(self.files.read(id)?.raster, self.info.pixels)?.into())
    }

    fn access(&self) -> Access {
        match self.files.folder {
            Folder::Path(_) => Access::Local,
            Folder::Url { .. } => Access::RemoteFiles,
        }
    }
}
