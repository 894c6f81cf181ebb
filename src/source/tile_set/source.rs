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
    Read(Box<Tile>),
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
        let (names, spelling) = (self.layout.names(id), &self.spellings[id.level]);
        let likeliest = spelling.load(Relaxed);
        let first_error = match self.read_named(id, &names[likeliest]) {
            Err(SourceError::Unreadable(cause)) => cause,
            // The one tile was being rewritten; the descriptor is as it was.
            Err(SourceError::Changed) => {
                return Err(SourceError::Transient("a tile is being written".into()));
            }
            outcome => return outcome,
        };
        for (index, name) in names.iter().enumerate().filter(|&(index, _)| index != likeliest) {
            match self.read_named(id, name) {
                Err(SourceError::Unreadable(_) | SourceError::Changed) => {}
                outcome => return outcome.inspect(|_| spelling.store(index, Relaxed)),
            }
        }
        Err(SourceError::Unreadable(format!(
            "tile {}{}: {first_error}",
            self.folder, names[likeliest]
        )))
    }

    fn read_named(&self, id: ChunkId, name: &str) -> Result<Tile> {
        let extent = self.layout.levels()[id.level].chunk_extent(id.cell);
        let fit = self.layout.fit(id);
        let max_pixels = fit.max_pixels(extent);
        let limit = TILE_METADATA_BYTES + (TILE_BYTES_PER_PIXEL * max_pixels).min(512 << 20);
        let bytes = self.folder.file(name)?.read(limit)?;
        let digest = digest(&bytes);
        let (info, picture) = decode_whole(bytes, max_pixels)?;
        Ok(Tile { info, raster: fit.apply(picture, extent)?, digest })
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
            match (!self.layout.leaves_out(id)).then(|| self.read(id)) {
                Some(Ok(tile)) => return Trial::Read(Box::new(tile)),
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
    /// The first layout and folder that have the full resolution, or else the first that have
    /// anything, or else the first: its tiles will say what is wrong with them.
    pub fn choose(layouts: &[Arc<dyn Layout>], folders: &[Folder]) -> Option<Self> {
        let is_read = |trial: &Trial| matches!(trial, Trial::Read(_));
        let mut best: Option<(TileFiles, Vec<Trial>)> = None;
        for (folder, layout) in
            folders.iter().flat_map(|it| layouts.iter().map(move |layout| (it, layout)))
        {
            let files = TileFiles::new(layout, folder);
            let trials = files.try_levels();
            let has_any = trials.iter().any(is_read);
            let is_absent = |trial: &Trial| matches!(trial, Trial::Absent);
            if !is_absent(&trials[0]) && (has_any || !trials.iter().any(is_absent)) {
                return Some(Self::new(files, trials));
            } else if best.as_ref().is_none_or(|(_, best)| has_any && !best.iter().any(is_read)) {
                best = Some((files, trials));
            }
        }
        best.map(|(files, trials)| Self::new(files, trials))
    }

    fn new(files: TileFiles, trials: Vec<Trial>) -> Self {
        let tiles: Vec<&Tile> = (trials.iter().rev())
            .filter_map(|trial| if let Trial::Read(tile) = trial { Some(&**tile) } else { None })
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
