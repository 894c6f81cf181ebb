//! A tile scheme and a folder of tiles, as a source.

use std::sync::Arc;

use super::{
    descriptor::Descriptor,
    fit,
    scheme::{TileScheme, is_one_tile},
    tile_files::{DecodedTile, LevelProbe, TileFiles},
};
use crate::{
    base::{ReadError, Result},
    formats::{
        format::Opened,
        input::{DecodeTile, Input},
    },
    io::{Folder, Identity, digest},
    raster::{PixelFormat, Raster, Region, Sample},
    source::{Access, ChunkId, Info, Level, Source},
};

struct TileSet {
    files: TileFiles,
    info: Info,
    levels: Vec<Level>,
    /// For each of `levels`, its index in the scheme.
    scheme_levels: Vec<usize>,
    /// A digest of a tile of the coarsest level that has one, or else the folder's address.
    fingerprint: String,
}

/// Opens the set that `input` describes. A descriptor can leave open how the tiles are numbered
/// and where they are, so this takes the candidate `schemes` and `folders`, likeliest first.
pub(super) fn open(
    input: &Input,
    descriptor: &Descriptor,
    schemes: &[Arc<dyn TileScheme>],
    folders: &[Folder],
) -> Result<Opened> {
    let (files, probes) = choose(schemes, folders, descriptor.surroundings.decode_tile)
        .ok_or_else(|| ReadError::damaged("it describes no tiles"))?;
    let set = TileSet::new(files, &probes);
    let folder = &set.files.folder;
    log::info!(
        "the tiles are in {folder}; {} of {} levels are used",
        set.levels.len(),
        probes.len()
    );
    // Different images of one size have the same descriptor, so a tile has to tell them apart.
    // Stored bookmarks are found by the digest of this text, so it must never change.
    let (width, height) = set.info.stored_size.to_tuple();
    let content = digest(format!("[{width}, {height}] {}", set.fingerprint));
    let (place, version) = (folder.key(), input.bytes().identity()?.revision);
    let revision = digest(format!("{content} {version} {place}"));
    Ok(Opened { source: Arc::new(set), identity: Some(Identity { content, revision }) })
}

/// The first scheme and folder whose finest level is where it should be. Failing that, the best
/// scheme in the first folder that has any tiles. A set with no tiles at all still opens, and
/// reading it reports what is missing.
fn choose(
    schemes: &[Arc<dyn TileScheme>],
    folders: &[Folder],
    decode: DecodeTile,
) -> Option<(TileFiles, Vec<LevelProbe>)> {
    let score = |probes: &[LevelProbe]| -> u32 {
        let points = |probe: &LevelProbe| match probe {
            LevelProbe::Present { on_first_try: true, .. } => 2,
            LevelProbe::Present { .. } => 1,
            LevelProbe::Unknown | LevelProbe::Absent => 0,
        };
        probes.iter().map(points).sum()
    };
    let mut best: Option<(TileFiles, Vec<LevelProbe>)> = None;
    for folder in folders {
        for scheme in schemes {
            let files = TileFiles::new(scheme.clone(), folder.clone(), decode);
            let probes = files.probe_levels();
            let is_certain = matches!(probes[0], LevelProbe::Present { on_first_try: true, .. });
            if is_certain || probes.iter().all(|probe| matches!(probe, LevelProbe::Unknown)) {
                return Some((files, probes));
            }
            if best.as_ref().is_none_or(|(_, best)| score(&probes) > score(best)) {
                best = Some((files, probes));
            }
        }
        if best.as_ref().is_some_and(|(_, probes)| score(probes) > 0) {
            break;
        }
    }
    best
}

impl TileSet {
    fn new(files: TileFiles, probes: &[LevelProbe]) -> Self {
        let mut tiles_coarsest_first = Vec::new();
        for probe in probes.iter().rev() {
            if let LevelProbe::Present { tile, .. } = probe {
                tiles_coarsest_first.push(&**tile);
            }
        }
        // An absent level is left out, to be made from a finer one. With no finer one to make it
        // from, it stays, and shows as unreadable.
        let may_exist = |level: usize| !matches!(probes[level], LevelProbe::Absent);
        let scheme_levels: Vec<_> = (0..probes.len())
            .filter(|&level| may_exist(level) || !(0..level).any(may_exist))
            .collect();
        let levels = scheme_levels.iter().map(|&level| files.scheme.levels()[level]).collect();
        let mut info = describe(&*files.scheme, &tiles_coarsest_first);
        info.stored_levels = files.scheme.described_levels();
        let fingerprint = match tiles_coarsest_first.first() {
            Some(tile) => tile.digest.clone(),
            None => files.folder.to_string(),
        };
        Self { files, info, levels, scheme_levels, fingerprint }
    }
}

/// Descriptors do not give the pixel format, so it is taken from the `tiles` that were probed.
fn describe(scheme: &dyn TileScheme, tiles: &[&DecodedTile]) -> Info {
    let finest = &scheme.levels()[0];
    let mut info = Info::picture(&scheme.format(), finest.size.cast_unit(), PixelFormat::RGBA8);
    // A tile with no colour in it may have been saved as grey, so the richest tile is the best guide.
    let richest = tiles
        .iter()
        .max_by_key(|tile| (tile.raster.format.channels, tile.raster.format.sample.bytes()));
    if let Some(DecodedTile { info: sample, raster, .. }) = richest {
        let may_have_colour = raster.format.channels == 1 && raster.format.sample == Sample::U8;
        let is_jpeg = tiles.iter().all(|tile| tile.info.format == "JPEG");
        info.pixels = PixelFormat { alpha: !is_jpeg || scheme.is_sparse(), ..raster.format };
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
    if !is_one_tile(finest) {
        let (width, height) = finest.chunk_size.to_tuple();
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

    fn read_chunk(&self, ChunkId { level, cell }: ChunkId) -> Result<Region> {
        let id = ChunkId { level: self.scheme_levels[level], cell };
        if self.files.scheme.leaves_out(id) {
            let extent = self.levels[level].chunk_extent(cell);
            return Ok(Raster::zeroed(extent, self.info.pixels).into());
        }
        Ok(fit::converted(self.files.read(id)?.raster, self.info.pixels)?.into())
    }

    fn access(&self) -> Access {
        match self.files.folder {
            Folder::Path(_) => Access::Local,
            Folder::Url { .. } => Access::RemoteFiles,
        }
    }
}
