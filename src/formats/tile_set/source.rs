//! A tile scheme and a folder of tiles, as a source.

use std::{slice, sync::Arc};

use super::{
    descriptor::Descriptor,
    enlarge::enlarged,
    fit,
    folders::Folders,
    renewal::SignedFolder,
    scheme::{Coverage, TileScheme, is_one_tile},
    tile_files::{DecodedTile, LevelProbe, TileFiles},
};
use crate::{
    base::{ReadError, Result},
    formats::{
        format::Opened,
        input::{DecodeTile, Input},
        shared::memo::Memo,
    },
    geometry::Cell,
    io::{Folder, Identity, digest},
    raster::{PixelFormat, Raster, Region, Sample},
    source::{Access, ChunkId, Info, Level, Source},
};

/// For the coarse tiles that fill the gaps of a sparse set, each of which fills many.
const STAND_IN_BYTES: u64 = 16 << 20;

pub(super) struct TileSet {
    files: TileFiles,
    pub(super) info: Info,
    levels: Vec<Level>,
    /// For each of `levels`, its index in the scheme.
    scheme_levels: Vec<usize>,
    /// A digest of a tile of the coarsest listed level that has one, or else the folder's address.
    fingerprint: String,
    stand_ins: Memo<ChunkId, Raster>,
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
    // On a server, probing every level of a wrong folder would take dozens of requests.
    let has_a_tile = |folder: &&Folder| {
        let files = TileFiles::new(schemes[0].clone(), (*folder).clone(), decode);
        matches!(files.probe_coarsest(), LevelProbe::Present { .. })
    };
    let folders = match folders {
        [Folder::Url { .. }, _, ..] => {
            folders.iter().find(has_a_tile).map_or(folders, slice::from_ref)
        }
        _ => folders,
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
    /// A descriptor can leave open how the tiles are numbered and where they are, so this takes the
    /// candidate `schemes`, likeliest first, and `folders`.
    pub(super) fn open(
        descriptor: &Descriptor,
        schemes: &[Arc<dyn TileScheme>],
        folders: &Folders,
    ) -> Result<Self> {
        let (mut files, probes) =
            choose(schemes, &folders.candidates, descriptor.surroundings.decode_tile)
                .ok_or_else(|| ReadError::damaged("it describes no tiles"))?;
        files.signed = SignedFolder::new(&files.folder, descriptor.surroundings);
        let mut set = Self::new(files, &probes);
        let (folder, used) = (&set.files.folder, set.levels.len());
        log::info!("the tiles are in {folder}; {used} of {} levels are used", probes.len());
        if let Some(refusal) = &folders.refusal
            && !probes.iter().any(|probe| matches!(probe, LevelProbe::Present { .. }))
        {
            set.info.warn(format!("no tile was found beside it, and {refusal}"));
        }
        Ok(set)
    }

    /// Takes the fingerprint from the coarsest tile of another `scheme`, if that is there.
    pub(super) fn fingerprint_as(&mut self, scheme: Arc<dyn TileScheme>, decode: DecodeTile) {
        let files = TileFiles::new(scheme, self.files.folder.clone(), decode);
        if let LevelProbe::Present { tile, .. } = files.probe_coarsest() {
            self.fingerprint = tile.digest;
        }
    }

    /// `descriptor` is the file that was opened.
    pub(super) fn into_opened(self, descriptor: &Input) -> Result<Opened> {
        // Different images of one size have the same descriptor, so a tile has to tell them apart.
        // Stored bookmarks are found by the digest of this text, so it must never change.
        let (width, height) = self.info.stored_size.to_tuple();
        let content = digest(format!("[{width}, {height}] {}", self.fingerprint));
        let (place, version) = (self.files.folder.key(), descriptor.bytes().identity()?.revision);
        let revision = digest(format!("{content} {version} {place}"));
        Ok(Opened { source: Arc::new(self), identity: Some(Identity { content, revision }) })
    }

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
        let listed_tile = |(level, probe): (usize, &LevelProbe)| {
            let coverage = files.scheme.coverage(level, ChunkId { level, cell: Cell::zero() });
            let LevelProbe::Present { tile, .. } = probe else { return None };
            (coverage != Coverage::Unlisted).then(|| tile.digest.clone())
        };
        let fingerprint = probes.iter().enumerate().rev().find_map(listed_tile);
        let fingerprint = fingerprint.unwrap_or_else(|| files.folder.to_string());
        let stand_ins = Memo::new(STAND_IN_BYTES, |tile: &Raster| tile.bytes.len());
        Self { files, info, levels, scheme_levels, fingerprint, stand_ins }
    }

    fn read_tile(&self, id: ChunkId) -> Result<Raster> {
        fit::converted(self.files.read(id)?.raster, self.info.pixels)
    }

    /// A tile of the scheme. Where a sparse set has none, the finest level that does cover the place
    /// is enlarged. Where no level does, it is transparent.
    fn read_or_fill(&self, id: ChunkId) -> Result<Raster> {
        let (scheme, levels) = (&self.files.scheme, self.files.scheme.levels());
        let (origin, extent) =
            (levels[id.level].chunk_origin(id.cell), levels[id.level].chunk_extent(id.cell));
        for (level, shape) in levels.iter().enumerate().skip(id.level) {
            let coverage = scheme.coverage(level, id);
            let tile = match coverage {
                Coverage::LeftOut => continue,
                _ if level == id.level => self.read_tile(id),
                _ => {
                    let factor = 1 << (level - id.level);
                    let coarser = ChunkId { level, cell: id.cell / factor };
                    let offset = origin - shape.chunk_origin(coarser.cell).to_vector() * factor;
                    let tile = self.stand_ins.get_or_read(&coarser, || self.read_tile(coarser));
                    tile.map(|tile| enlarged(&tile, factor, offset, extent))
                }
            };
            if coverage == Coverage::Covered || !matches!(tile, Err(ReadError::Absent(_))) {
                return tile;
            }
        }
        Ok(Raster::zeroed(extent, self.info.pixels))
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
        Ok(self.read_or_fill(ChunkId { level: self.scheme_levels[level], cell })?.into())
    }

    fn access(&self) -> Access {
        match self.files.folder {
            Folder::Path(_) => Access::Local,
            Folder::Url { .. } => Access::RemoteFiles,
        }
    }
}
