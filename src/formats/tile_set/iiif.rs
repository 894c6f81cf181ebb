//! The IIIF Image API, versions 1 to 3: `info.json`, and `REGION/SIZE/0/QUALITY.jpg`.

use std::{cmp::Reverse, sync::Arc};

use super::{
    descriptor::{Descriptor, DescriptorKind, Element, extension},
    fit::TileFit,
    folders::{Folders, NamedFolder},
    presentation,
    scheme::{MAX_TILE_SIDE, TileScheme, halvings, is_one_tile},
    source::TileSet,
    tile_files::MAX_PROBE_PIXELS,
};
use crate::{
    base::{
        ReadError, Result,
        limits::{self, MAX_CHUNK_BYTES, MAX_LEVELS, MAX_SIDE},
    },
    formats::{format::Opened, input::Input},
    geometry::{Cell, LevelSize, RasterSize, StoredSize, StoredVector, size2},
    io::{Folder, Location},
    source::{ChunkId, Level},
};

/// The side of the tiles to ask of a live server that lists none that can be used.
const DEFAULT_TILE_SIDE: u64 = 512;
/// Wider tiles are not asked of a live server, even if it lists them.
const MAX_LIVE_TILE_WIDTH: u32 = 2048;
/// Pixels in a level that comes as one RGB picture.
const MAX_WHOLE_PIXELS: u64 = MAX_CHUNK_BYTES / 3;

#[derive(Clone)]
struct Iiif {
    version: u8,
    /// Whether the server makes any region on request, rather than holding a set of files.
    is_live: bool,
    /// The size in the descriptor, in which regions are measured.
    size: StoredSize,
    /// How many pixels of `size` one pixel of the first level spans. It is more than 1 where a set
    /// withholds the full resolution, and the finest level that it offers counts as the image.
    finest_scale: StoredVector,
    levels: Vec<Level>,
    extensions: Vec<String>,
}

pub(in crate::formats) fn is_descriptor(input: &Input) -> Result<bool> {
    Descriptor::is_of_kind(input, DescriptorKind::Iiif)
}

pub(in crate::formats) fn open(input: &Input) -> Result<Opened> {
    let descriptor = Descriptor::read(input)?;
    let (info, surroundings) = (descriptor.root(), descriptor.surroundings);
    let id = ["id", "@id"].into_iter().find_map(|name| info.text(name).ok().flatten());
    let named = id.map_or(NamedFolder::None, NamedFolder::Base);
    let folders = Folders::of(surroundings, Location::parent, named);

    let size = info.size()?;
    let claims = [info.texts("@context"), info.texts("profile")].concat().concat().to_lowercase();
    // Compliance level 0 is a set of static files. Levels 1 and 2 make any region on request, and
    // so does a server that adds the features for it to level 0.
    let is_compliant = claims.contains("level1") || claims.contains("level2");
    let is_live = surroundings.asked.is_remote() && (is_compliant || lists_region_features(info));
    let listed = Iiif {
        version: version(info, &claims),
        is_live,
        size,
        finest_scale: StoredVector::one(),
        levels: tiled_levels(info, size, is_live)?,
        extensions: extensions(info),
    };
    let sizes = listed_sizes(info, size)?;
    let mut iiif = listed.clone();
    if is_live {
        iiif.offer_every_level(&SizeLimits::of(info));
    } else if iiif.levels.is_empty() {
        iiif.start_with_largest(&sizes, &folders.candidates)?;
    }
    let mut set = TileSet::open(&descriptor, &[iiif.finished(&sizes)], &folders)?;
    if is_live
        && !is_compliant
        && let Some(files) = listed.into_static_set(&sizes)
    {
        set.fingerprint_as(files, surroundings.decode_tile);
    }
    set.info.details.extend(presentation::credits(info));
    set.into_opened(input)
}

/// The whole images on offer, largest first.
fn listed_sizes(info: Element, full: StoredSize) -> Result<Vec<LevelSize>> {
    let mut sizes = Vec::new();
    for listed in info.list("sizes") {
        let listed = listed.size()?;
        if listed.width <= full.width && listed.height <= full.height {
            sizes.push(listed.cast_unit());
        }
    }
    sizes.sort_by_key(|listed: &LevelSize| Reverse(listed.to_tuple()));
    Ok(sizes)
}

/// Whether the features that it lists are enough to ask for any region at any width.
fn lists_region_features(info: Element) -> bool {
    let mut features = info.texts("extraFeatures");
    features.extend(info.list("profile").into_iter().flat_map(|it| it.texts("supports")));
    let has = |name: &str| features.iter().any(|feature| feature.eq_ignore_ascii_case(name));
    has("regionByPx") && ["sizeByW", "sizeByH", "sizeByWh"].into_iter().any(has)
}

/// The largest picture that a live server makes.
struct SizeLimits {
    width: u64,
    height: u64,
    area: u64,
}

impl SizeLimits {
    fn of(info: Element) -> Self {
        // Version 2 gives them inside its profile.
        let limit = |name| {
            let places = info.list("profile").into_iter().chain([info]);
            places.filter_map(|it| it.optional_number(name, 1..=u64::MAX).ok().flatten()).min()
        };
        let width = limit("maxWidth").unwrap_or(u64::MAX);
        Self {
            width,
            height: limit("maxHeight").unwrap_or(width),
            area: limit("maxArea").unwrap_or(u64::MAX),
        }
    }

    fn allow(&self, size: RasterSize) -> bool {
        let size = size.to_u64();
        size.width <= self.width && size.height <= self.height && size.area() <= self.area
    }

    /// For where the server lists no tiles that can be used.
    fn default_tile(&self) -> RasterSize {
        let side = DEFAULT_TILE_SIDE.min(self.width).min(self.height).min(self.area.isqrt());
        RasterSize::splat(side as u32)
    }
}

/// By the context and profile that the descriptor `claims`, or else by what it calls its address.
fn version(info: Element, claims: &str) -> u8 {
    if claims.contains("image/3") {
        3
    } else if claims.contains("image/2") {
        2
    } else if claims.contains("image-api") || !info.list("identifier").is_empty() {
        1
    } else if info.list("id").is_empty() {
        2
    } else {
        3
    }
}

/// The tile formats to try, in order. Every server has JPEG, but a static set may have been made
/// in another format alone.
fn extensions(info: Element) -> Vec<String> {
    let candidates = [
        info.texts("preferredFormats"),
        vec!["jpg"],
        info.texts("formats"),
        info.texts("extraFormats"),
        vec!["png"],
    ];
    let mut extensions = Vec::new();
    for format in candidates.concat() {
        let ending = extension(format).unwrap_or_default().to_lowercase();
        if ["jpg", "png", "webp"].contains(&&*ending) && !extensions.contains(&ending) {
            extensions.push(ending);
        }
    }
    extensions
}

/// A level for each listed scale factor that is at least twice the last. Factors in between, such
/// as 3, are skipped, because sets often list them without having their tiles.
fn tiled_levels(info: Element, size: StoredSize, is_live: bool) -> Result<Vec<Level>> {
    // Versions 2 and 3 have a list of tilings. Version 1 has one, under other names.
    let mut tilings: Vec<_> = (info.list("tiles").into_iter())
        .map(|tiling| (tiling, ["width", "height", "scaleFactors"]))
        .collect();
    tilings.push((info, ["tile_width", "tile_height", "scale_factors"]));

    let mut listed = Vec::new();
    for (tiling, [width_key, height_key, factors_key]) in tilings {
        let Some(width) = tiling.optional_number(width_key, 1..=MAX_SIDE)? else { continue };
        let height = tiling.optional_number(height_key, 1..=MAX_SIDE)?.unwrap_or(width);
        let tile = size.min(size2(width, height));
        let mut factors = (tiling.list(factors_key).into_iter())
            .map(|factor| factor.as_number("scale factor", 1..=MAX_SIDE))
            .collect::<Result<Vec<_>>>()?;
        limits::check("scale factors", factors.len() as u64, MAX_LEVELS as u64)?;
        let longer_side = tile.width.max(tile.height);
        // An image that is stored untiled is described as one tile, or as strips of its full width.
        if longer_side > MAX_TILE_SIDE && (tile == size || is_live) {
            continue;
        }
        let pixels = tile.width.saturating_mul(tile.height);
        limits::check("pixels in a tile", pixels, MAX_TILE_SIDE.pow(2))?;
        if factors.is_empty() {
            factors.push(1);
        }
        listed.extend(factors.into_iter().map(|factor| (factor, tile.to_u32().cast_unit())));
    }
    listed.sort_by_key(|&(factor, _)| factor);
    let mut levels: Vec<Level> = Vec::new();
    for (factor, tile) in listed {
        let is_next = |last: &Level| !is_one_tile(last) && factor as f64 >= 2.0 * last.scale.x;
        if levels.last().is_none_or(is_next) {
            levels.push(Level::reduced(size, factor, tile));
        }
    }
    Ok(levels)
}

fn has_any(folder: &Folder, names: &[String]) -> bool {
    let outcomes = names.iter().map(|name| folder.file(name)?.check_exists());
    // A server that does not answer is not asked for the other names.
    outcomes.take_while(|it| !matches!(it, Err(ReadError::Transient(_)))).any(|it| it.is_ok())
}

fn fits_one_picture(size: LevelSize) -> bool {
    size.width.saturating_mul(size.height) <= MAX_WHOLE_PIXELS
}

impl Iiif {
    /// A live server makes any region at any size, so levels that it does not list can be added.
    fn offer_every_level(&mut self, limits: &SizeLimits) {
        let is_usable = |first: &Level| {
            first.scale == StoredVector::one() && first.chunk_size.width <= MAX_LIVE_TILE_WIDTH
        };
        if !self.levels.first().is_some_and(is_usable) {
            self.levels.clear();
        }
        let tile = self.levels.first().map_or(limits.default_tile(), |it| it.chunk_size);
        self.add_halvings(tile);
        // Some servers list tiles that they then refuse as too large.
        let is_refused = |level: &&mut Level| !limits.allow(level.chunk_extent(Cell::zero()));
        let mut is_retiled = false;
        for level in self.levels.iter_mut().filter(is_refused) {
            (level.chunk_size, is_retiled) = (limits.default_tile(), true);
        }
        if is_retiled && self.levels.last().is_some_and(|last| !is_one_tile(last)) {
            self.add_halvings(limits.default_tile());
        }
    }

    /// Adds the levels that are coarser than the last, down to one that is a single `tile`.
    fn add_halvings(&mut self, tile: RasterSize) {
        let coarsest = self.levels.last().map_or(0.0, |last| last.scale.x);
        let all = halvings(self.size, tile);
        self.levels.extend(all.into_iter().filter(|level| level.scale.x >= 2.0 * coarsest));
    }

    fn finished(mut self, sizes: &[LevelSize]) -> Arc<dyn TileScheme> {
        self.add_whole_levels(sizes);
        self.finest_scale = self.levels[0].scale;
        for level in &mut self.levels {
            level.scale = level.scale.component_div(self.finest_scale);
        }
        Arc::new(self)
    }

    /// A level 0 service without its extra features, by whose coarsest tile its bookmarks are
    /// filed. `None` if that is too large to fetch just for this.
    fn into_static_set(mut self, sizes: &[LevelSize]) -> Option<Arc<dyn TileScheme>> {
        if self.levels.is_empty() {
            let mut offered = [self.size.cast_unit()].into_iter().chain(sizes.iter().copied());
            self.levels.push(self.whole_level(offered.find(|&size| fits_one_picture(size))?));
        }
        let scheme = self.finished(sizes);
        let pixels = scheme.levels().last()?.chunk_extent(Cell::zero()).to_u64().area();
        (pixels <= MAX_PROBE_PIXELS).then_some(scheme)
    }

    /// With no tiles, the finest level is the whole image if it is there, or else the largest size.
    fn start_with_largest(&mut self, sizes: &[LevelSize], folders: &[Folder]) -> Result<()> {
        let largest_listed = sizes.iter().copied().find(|&size| fits_one_picture(size));
        let full = self.size.cast_unit();
        if fits_one_picture(full) {
            self.levels.push(self.whole_level(full));
            let names = self.names(ChunkId { level: 0, cell: Cell::zero() });
            let in_first_format = &names[..names.len() / self.extensions.len()];
            if largest_listed.is_none_or(|largest| largest == full)
                || folders.iter().any(|folder| has_any(folder, in_first_format))
            {
                return Ok(());
            }
        }
        let largest = largest_listed.ok_or_else(|| {
            ReadError::OverLimit(format!(
                "it has no tiles, and no size within the limit of {MAX_WHOLE_PIXELS} pixels"
            ))
        })?;
        self.levels = vec![self.whole_level(largest)];
        Ok(())
    }

    /// Adds listed sizes as coarser levels, until there is one small enough for an overview.
    fn add_whole_levels(&mut self, sizes: &[LevelSize]) {
        for &size in sizes {
            let last = self.levels[self.levels.len() - 1].size;
            let has_overview = last.width.max(last.height) <= DEFAULT_TILE_SIDE;
            let is_two_thirds_or_less = 3 * size.width <= 2 * last.width;
            if fits_one_picture(size) && !has_overview && is_two_thirds_or_less {
                self.levels.push(self.whole_level(size));
            }
        }
    }

    fn whole_level(&self, size: LevelSize) -> Level {
        Level::spanning(self.size, size, size.to_u32().cast_unit())
    }

    fn is_full_size(&self, level: &Level) -> bool {
        level.size == self.size.cast_unit()
    }

    /// A tile's region as `x,y,width,height`.
    fn region(&self, level: &Level, cell: Cell) -> String {
        let (width, height) = self.size.to_tuple();
        if is_one_tile(level) {
            return format!("0,0,{width},{height}");
        }
        let factor = level.scale.component_mul(self.finest_scale).round().cast::<u64>();
        let across = u64::from(level.chunk_size.width).saturating_mul(factor.x);
        let down = u64::from(level.chunk_size.height).saturating_mul(factor.y);
        let (x, y) = (cell.x * across, cell.y * down);
        format!("{x},{y},{},{}", across.min(width - x), down.min(height - y))
    }
}

impl TileScheme for Iiif {
    fn format(&self) -> String {
        format!("IIIF Image API {}", self.version)
    }

    fn levels(&self) -> &[Level] {
        &self.levels
    }

    /// A live server takes any of these spellings. A static set has a file under only one, and not
    /// always the canonical one.
    fn names(&self, ChunkId { level, cell }: ChunkId) -> Vec<String> {
        let level = &self.levels[level];
        let mut regions = vec![self.region(level, cell)];
        if is_one_tile(level) {
            regions.insert(0, "full".into());
        }
        let (width, height) = level.chunk_extent(cell).to_tuple();
        let mut sizes = vec![format!("{width},"), format!("{width},{height}")];
        if self.version == 3 {
            sizes.reverse();
        }
        if self.is_full_size(level) {
            // Version 3 renamed the size "full" to "max".
            let (usual, other) = if self.version == 3 { ("max", "full") } else { ("full", "max") };
            sizes.push(usual.into());
            if is_one_tile(level) {
                sizes.push(other.into());
            }
        }
        if self.is_live {
            // For a thin tile, the height that follows from a rounded width can pass the server's limit.
            sizes.push(format!(",{height}"));
        }
        let quality = if self.version == 1 { "native" } else { "default" };
        let mut names = Vec::new();
        for ending in &self.extensions {
            for region in &regions {
                for size in &sizes {
                    names.push(format!("{region}/{size}/0/{quality}.{ending}"));
                }
            }
        }
        names
    }

    fn fit(&self, id: ChunkId) -> TileFit {
        TileFit::Stretched { is_reduced: !self.is_full_size(&self.levels[id.level]) }
    }
}
