//! The IIIF Image API, versions 1 to 3: `info.json`, and `REGION/SIZE/0/QUALITY.jpg`.

use std::sync::Arc;

use super::{
    Origin,
    descriptor::{Node, extension},
    layout::{Fit, Layout, MAX_TILE_SIDE, halvings},
};
use crate::source::{
    ChunkId, Level, Result, SourceError,
    bytes::{Folder, Location},
    limits::{self, MAX_CHUNK_BYTES, MAX_LEVELS, MAX_SIDE},
};

/// The tiles asked of a server that makes any region and prefers none.
const OWN_TILE_SIDE: u64 = 512;

/// Pixels in a level that comes as one picture.
const MAX_WHOLE_PIXELS: u64 = MAX_CHUNK_BYTES / 3;

struct Iiif {
    version: u8,
    /// What regions are measured in.
    size: [u64; 2],
    /// Pixels of `size` in one of the first level's. Where the full resolution is withheld, the
    /// finest level on offer is taken for the image.
    finest_scale: [f64; 2],
    levels: Vec<Level>,
    extensions: Vec<String>,
}

pub fn folders(info: Node, origin: &Origin) -> Vec<Folder> {
    let id = ["id", "@id"].into_iter().find_map(|name| info.text(name).ok().flatten());
    origin.folders(Location::parent, id)
}

pub fn layout(info: Node, origin: &Origin) -> Result<Arc<dyn Layout>> {
    let size = info.size()?;
    let texts = |name| info.list(name).into_iter().filter_map(Node::as_text);
    let claims = texts("@context").chain(texts("profile")).collect::<String>().to_lowercase();
    let version = match () {
        () if claims.contains("image/3") => 3,
        () if claims.contains("image/2") => 2,
        () if claims.contains("image-api") || !info.list("identifier").is_empty() => 1,
        () if info.list("id").is_empty() => 2,
        () => 3,
    };
    let preferred = texts("preferredFormats").filter_map(|format| extension(format).ok());
    let offered = texts("formats").chain(texts("extraFormats")).filter_map(|it| extension(it).ok());
    // Every server has JPEG, but a static set may have been made in another format alone.
    let mut extensions = Vec::new();
    let all = preferred.chain(["jpg".into()]).chain(offered).chain(["png".into()]);
    for ending in all.map(|ending| ending.to_lowercase()) {
        if ["jpg", "png", "webp"].contains(&&*ending) && !extensions.contains(&ending) {
            extensions.push(ending);
        }
    }
    let mut iiif = Iiif {
        version,
        size,
        finest_scale: [1.0; 2],
        levels: tiled_levels(info, size)?,
        extensions,
    };

    let mut sizes = info.list("sizes").into_iter().map(Node::size).collect::<Result<Vec<_>>>()?;
    sizes.retain(|listed| listed[0] <= size[0] && listed[1] <= size[1]);
    sizes.sort_by_key(|&listed| std::cmp::Reverse(listed));
    let is_live =
        origin.asked.is_remote() && (claims.contains("level1") || claims.contains("level2"));
    if is_live {
        iiif.offer_every_level(info);
    } else if iiif.levels.is_empty() {
        iiif.start_with_largest(&sizes, origin)?;
    }
    iiif.add_whole_levels(&sizes);
    iiif.finest_scale = iiif.levels[0].scale;
    for level in &mut iiif.levels {
        level.scale = [0, 1].map(|axis| level.scale[axis] / iiif.finest_scale[axis]);
    }
    Ok(Arc::new(iiif))
}

/// Of the scale factors listed, those that are at least twice the last. Sets list others, such as 3,
/// more often than they hold them.
fn tiled_levels(info: Node, size: [u64; 2]) -> Result<Vec<Level>> {
    let mut listed = Vec::new();
    let modern = info.list("tiles").into_iter().map(|it| (it, ["width", "height", "scaleFactors"]));
    for (node, [width, height, factors]) in
        modern.chain([(info, ["tile_width", "tile_height", "scale_factors"])])
    {
        let Some(across) = node.optional_number(width, 1..=MAX_SIDE)? else { continue };
        let down = node.optional_number(height, 1..=MAX_SIDE)?.unwrap_or(across);
        let tile = [across.min(size[0]), down.min(size[1])];
        let mut factors = (node.list(factors).into_iter())
            .map(|factor| factor.as_number("scale factor", 1..=MAX_SIDE))
            .collect::<Result<Vec<_>>>()?;
        limits::check("scale factors", factors.len() as u64, MAX_LEVELS as u64)?;
        // An image that is stored untiled is described as one tile.
        if tile == size && tile[0].max(tile[1]) > MAX_TILE_SIDE {
            continue;
        }
        limits::check("pixels along a tile", tile[0].max(tile[1]), MAX_TILE_SIDE)?;
        if factors.is_empty() {
            factors.push(1);
        }
        listed.extend(factors.into_iter().map(|factor| (factor, tile.map(|side| side as u32))));
    }
    listed.sort_by_key(|&(factor, _)| factor);
    let mut levels: Vec<Level> = Vec::new();
    for (factor, tile) in listed {
        let is_next = |last: &Level| last.grid() != [1, 1] && factor as f64 >= 2.0 * last.scale[0];
        if levels.last().is_none_or(is_next) {
            levels.push(Level::reduced(size, factor, tile));
        }
    }
    Ok(levels)
}

fn fits(whole: &[u64; 2]) -> bool {
    whole[0].saturating_mul(whole[1]) <= MAX_WHOLE_PIXELS
}

impl Iiif {
    /// A live server makes any region at any size, whatever it lists.
    fn offer_every_level(&mut self, info: Node) {
        let mut side = OWN_TILE_SIDE;
        for node in info.list("profile").into_iter().chain([info]) {
            let limit = |name| node.optional_number(name, 1..=u64::MAX).ok().flatten();
            let limits = [limit("maxWidth"), limit("maxHeight"), limit("maxArea").map(u64::isqrt)];
            side = limits.into_iter().flatten().fold(side, u64::min);
        }
        let is_usable = |first: &&Level| first.scale == [1.0; 2] && first.chunk_size[0] <= 2048;
        let tile = self.levels.first().filter(is_usable).map(|first| first.chunk_size);
        if tile.is_none() {
            self.levels.clear();
        }
        let coarsest = self.levels.last().map_or(0.0, |last| last.scale[0]);
        let all = halvings(self.size, tile.unwrap_or([side as u32; 2]));
        self.levels.extend(all.into_iter().filter(|level| level.scale[0] >= 2.0 * coarsest));
    }

    /// With no tiles, the finest level is the whole image if it is there, or else the largest size.
    fn start_with_largest(&mut self, sizes: &[[u64; 2]], origin: &Origin) -> Result<()> {
        let listed = sizes.iter().copied().find(fits);
        if fits(&self.size) {
            self.levels.push(self.whole_level(self.size));
            let exists = |name: &String| origin.asked.parent().file(name)?.exists();
            let names = self.names(ChunkId { level: 0, cell: [0, 0] });
            let formats = self.extensions.len();
            if listed.is_none_or(|largest| largest == self.size)
                || names[..names.len() / formats].iter().any(|name| exists(name).is_ok())
            {
                return Ok(());
            }
        }
        let largest = listed.ok_or_else(|| {
            SourceError::Unreadable(format!(
                "it has no tiles, and no size within the limit of {MAX_WHOLE_PIXELS} pixels"
            ))
        })?;
        self.levels = vec![self.whole_level(largest)];
        Ok(())
    }

    fn add_whole_levels(&mut self, sizes: &[[u64; 2]]) {
        let has_overview = |last: &Level| last.size.iter().all(|&side| side <= OWN_TILE_SIDE);
        for &size in sizes {
            let last = &self.levels[self.levels.len() - 1];
            if fits(&size) && !has_overview(last) && 3 * size[0] <= 2 * last.size[0] {
                self.levels.push(self.whole_level(size));
            }
        }
    }

    fn whole_level(&self, size: [u64; 2]) -> Level {
        Level::spanning(self.size, size, size.map(|side| side as u32))
    }
}

impl Layout for Iiif {
    fn format(&self) -> String {
        format!("IIIF Image API {}", self.version)
    }

    fn levels(&self) -> &[Level] {
        &self.levels
    }

    /// A server takes any of these, but a static set holds only one, and not always the canonical.
    fn names(&self, ChunkId { level, cell }: ChunkId) -> Vec<String> {
        let level = &self.levels[level];
        let [width, height] = level.chunk_extent(cell);
        let is_whole = level.grid() == [1, 1];
        let [[x, across], [y, down]] = [0, 1].map(|axis| {
            let factor = (level.scale[axis] * self.finest_scale[axis]).round() as u64;
            let span = u64::from(level.chunk_size[axis]).saturating_mul(factor);
            let start = cell[axis] * span;
            [start, if is_whole { self.size[axis] } else { span.min(self.size[axis] - start) }]
        });
        let mut regions = vec![format!("{x},{y},{across},{down}")];
        if is_whole {
            regions.insert(0, "full".into());
        }
        let mut sizes = vec![format!("{width},"), format!("{width},{height}")];
        if self.version == 3 {
            sizes.reverse();
        }
        if level.size == self.size {
            let own = if self.version == 3 { ["max", "full"] } else { ["full", "max"] };
            sizes.extend(own[..1 + usize::from(is_whole)].iter().map(|&size| size.into()));
        }
        let quality = if self.version == 1 { "native" } else { "default" };
        let mut names = Vec::new();
        for ending in &self.extensions {
            for region in &regions {
                names.extend(
                    sizes.iter().map(|size| format!("{region}/{size}/0/{quality}.{ending}")),
                );
            }
        }
        names
    }

    fn fit(&self, id: ChunkId) -> Fit {
        Fit::Stretched { is_reduced: self.levels[id.level].size != self.size }
    }
}
