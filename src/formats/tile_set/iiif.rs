//! The IIIF Image API, versions 1 to 3: `info.json`, and `REGION/SIZE/0/QUALITY.jpg`.

use std::{cmp::Reverse, sync::Arc};

use super::{
    descriptor::{Descriptor, DescriptorKind, Element, extension},
    fit::TileFit,
    folders,
    scheme::{MAX_TILE_SIDE, TileScheme, halvings, is_one_tile},
    source,
};
use crate::{
    base::{
        ReadError, Result,
        limits::{self, MAX_CHUNK_BYTES, MAX_LEVELS, MAX_SIDE},
    },
    formats::{format::Opened, input::Input},
    geometry::{Cell, LevelSize, RasterSize, StoredSize, StoredVector, size2},
    io::Location,
    source::{ChunkId, Level},
};

/// The side of the tiles to ask of a live server that lists none that can be used.
const DEFAULT_TILE_SIDE: u64 = 512;
/// Wider tiles are not asked of a live server, even if it lists them.
const MAX_LIVE_TILE_WIDTH: u32 = 2048;
/// Pixels in a level that comes as one RGB picture.
const MAX_WHOLE_PIXELS: u64 = MAX_CHUNK_BYTES / 3;

struct Iiif {
    version: u8,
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
    let folders = folders::candidates(surroundings, Location::parent, id);
    source::open(input, &descriptor, &[scheme(info, &surroundings.asked)?], &folders)
}

/// `location` is the descriptor's.
fn scheme(info: Element, location: &Location) -> Result<Arc<dyn TileScheme>> {
    let size = info.size()?;
    let claims = [texts(info, "@context"), texts(info, "profile")].concat().concat().to_lowercase();
    let mut iiif = Iiif {
        version: version(info, &claims),
        size,
        finest_scale: StoredVector::one(),
        levels: tiled_levels(info, size)?,
        extensions: extensions(info),
    };

    let mut sizes = Vec::new();
    for listed in info.list("sizes") {
        let listed = listed.size()?;
        if listed.width <= size.width && listed.height <= size.height {
            sizes.push(listed.cast_unit());
        }
    }
    sizes.sort_by_key(|listed: &LevelSize| Reverse(listed.to_tuple()));
    // Compliance level 0 is a set of static files. Levels 1 and 2 make any region on request.
    let is_live = location.is_remote() && (claims.contains("level1") || claims.contains("level2"));
    if is_live {
        iiif.offer_every_level(info);
    } else if iiif.levels.is_empty() {
        iiif.start_with_largest(&sizes, location)?;
    }
    iiif.add_whole_levels(&sizes);
    iiif.finest_scale = iiif.levels[0].scale;
    for level in &mut iiif.levels {
        level.scale = level.scale.component_div(iiif.finest_scale);
    }
    Ok(Arc::new(iiif))
}

fn texts<'a>(info: Element<'a>, name: &str) -> Vec<&'a str> {
    info.list(name).into_iter().filter_map(Element::as_text).collect()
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
        texts(info, "preferredFormats"),
        vec!["jpg"],
        texts(info, "formats"),
        texts(info, "extraFormats"),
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
fn tiled_levels(info: Element, size: StoredSize) -> Result<Vec<Level>> {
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
        // An image that is stored untiled is described as one tile.
        if tile == size && longer_side > MAX_TILE_SIDE {
            continue;
        }
        limits::check("pixels along a tile", longer_side, MAX_TILE_SIDE)?;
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

fn fits_one_picture(size: LevelSize) -> bool {
    size.width.saturating_mul(size.height) <= MAX_WHOLE_PIXELS
}

impl Iiif {
    /// A live server makes any region at any size, so levels that it does not list can be added.
    fn offer_every_level(&mut self, info: Element) {
        let mut side = DEFAULT_TILE_SIDE;
        for element in info.list("profile").into_iter().chain([info]) {
            let limit = |name| element.optional_number(name, 1..=u64::MAX).ok().flatten();
            let limits = [limit("maxWidth"), limit("maxHeight"), limit("maxArea").map(u64::isqrt)];
            side = limits.into_iter().flatten().fold(side, u64::min);
        }
        let is_usable = |first: &Level| {
            first.scale == StoredVector::one() && first.chunk_size.width <= MAX_LIVE_TILE_WIDTH
        };
        if !self.levels.first().is_some_and(is_usable) {
            self.levels.clear();
        }
        let tile = self.levels.first().map_or(RasterSize::splat(side as u32), |it| it.chunk_size);
        let coarsest = self.levels.last().map_or(0.0, |last| last.scale.x);
        let all = halvings(self.size, tile);
        self.levels.extend(all.into_iter().filter(|level| level.scale.x >= 2.0 * coarsest));
    }

    /// With no tiles, the finest level is the whole image if it is there, or else the largest size.
    fn start_with_largest(&mut self, sizes: &[LevelSize], location: &Location) -> Result<()> {
        let largest_listed = sizes.iter().copied().find(|&size| fits_one_picture(size));
        let full = self.size.cast_unit();
        if fits_one_picture(full) {
            self.levels.push(self.whole_level(full));
            let exists = |name: &String| location.parent().file(name)?.check_exists();
            let names = self.names(ChunkId { level: 0, cell: Cell::zero() });
            let in_first_format = &names[..names.len() / self.extensions.len()];
            if largest_listed.is_none_or(|largest| largest == full)
                || in_first_format.iter().any(|name| exists(name).is_ok())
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
