//! Deep Zoom: `name.dzi`, and `name_files/LEVEL/COLUMN_ROW.jpg` from a level of one pixel upwards.

use std::{
    ops::RangeInclusive,
    path::{Path, PathBuf},
    sync::Arc,
};

use euclid::Box2D;

use super::{
    descriptor::{Descriptor, DescriptorKind, Element, extension, missing},
    fit::TileFit,
    folders::{Folders, NamedFolder},
    scheme::{Coverage, MAX_TILE_SIDE, TileScheme, halvings},
    source::TileSet,
};
use crate::{
    base::{Result, limits::MAX_SIDE},
    formats::{format::Opened, input::Input},
    geometry::{LevelSize, RasterSize, StoredSpace, point2, size2},
    io::Location,
    source::{ChunkId, Level},
};

/// The tiles of `name.dzi` are in `name_files`.
const FOLDER_ENDING: &str = "_files";
const MAX_OVERLAP: u64 = 1024;

struct DeepZoom {
    levels: Vec<Level>,
    /// The number of the full-resolution level's folder. Folder 0 is a single pixel.
    finest_number: usize,
    overlap: u32,
    extension: String,
    /// Where a sparse image has tiles. Empty if it has them everywhere.
    display_rects: Vec<DisplayRect>,
}

struct DisplayRect {
    area: Box2D<u64, StoredSpace>,
    /// The folder numbers of the levels that have tiles there.
    numbers: RangeInclusive<u64>,
}

pub(in crate::formats) fn is_descriptor(input: &Input) -> Result<bool> {
    Descriptor::is_of_kind(input, DescriptorKind::DeepZoom)
}

/// The `.dzi` files, and the `.xml` files that have a folder of tiles.
pub(in crate::formats) fn descriptors_among(listing: &[PathBuf]) -> Vec<PathBuf> {
    let is_descriptor = |path: &&PathBuf| {
        let extension = path.extension().unwrap_or_default();
        let mut folder = path.file_stem().unwrap_or_default().to_owned();
        folder.push(FOLDER_ENDING);
        extension.eq_ignore_ascii_case("dzi")
            || (extension.eq_ignore_ascii_case("xml") && path.with_file_name(folder).is_dir())
    };
    listing.iter().filter(is_descriptor).cloned().collect()
}

/// The descriptor that belongs to a folder of tiles.
pub(in crate::formats) fn descriptor_beside(folder: &Path) -> Option<PathBuf> {
    let folder = folder.canonicalize().ok()?;
    let name = folder.file_name()?.to_string_lossy();
    let stem = name.strip_suffix(FOLDER_ENDING)?;
    let paths =
        ["dzi", "xml"].map(|extension| folder.with_file_name(format!("{stem}.{extension}")));
    paths.into_iter().find(|path| path.is_file())
}

pub(in crate::formats) fn open(input: &Input) -> Result<Opened> {
    let descriptor = Descriptor::read(input)?;
    let image = descriptor.root();
    let beside = |descriptor: &Location| descriptor.namesake(FOLDER_ENDING);
    let named = image.text("Url").ok().flatten().map_or(NamedFolder::None, NamedFolder::Hint);
    let folders = Folders::of(descriptor.surroundings, beside, named);
    let set = TileSet::open(&descriptor, &[scheme(image)?], &folders)?;
    set.into_opened(input)
}

fn scheme(image: Element) -> Result<Arc<dyn TileScheme>> {
    let size = image.child("Size")?.ok_or_else(|| missing("Size"))?.size()?;
    let tile = image.number("TileSize", 1..=MAX_TILE_SIDE)?;
    let lists = image.list("DisplayRects").into_iter().chain([image]);
    Ok(Arc::new(DeepZoom {
        levels: halvings(size, RasterSize::splat(tile as u32)),
        finest_number: size.width.max(size.height).next_power_of_two().ilog2() as usize,
        overlap: image.optional_number("Overlap", 0..=tile.min(MAX_OVERLAP))?.unwrap_or(0) as u32,
        extension: extension(image.text("Format")?.ok_or_else(|| missing("Format"))?)?,
        display_rects: lists
            .flat_map(|list| list.list("DisplayRect"))
            .map(display_rect)
            .collect::<Result<_>>()?,
    }))
}

fn display_rect(entry: Element) -> Result<DisplayRect> {
    let rectangle = entry.child("Rect")?.ok_or_else(|| missing("Rect"))?;
    let number = |name| rectangle.number(name, 0..=MAX_SIDE);
    // The XML form gives the levels on the entry, and the JSON form inside the rectangle.
    let level = |name| -> Result<_> {
        let outer = entry.optional_number(name, 0..=MAX_SIDE)?;
        Ok(outer.or(rectangle.optional_number(name, 0..=MAX_SIDE)?))
    };
    let origin = point2(number("X")?, number("Y")?);
    Ok(DisplayRect {
        area: Box2D::from_origin_and_size(origin, size2(number("Width")?, number("Height")?)),
        numbers: level("MinLevel")?.unwrap_or(0)..=level("MaxLevel")?.unwrap_or(MAX_SIDE),
    })
}

impl TileScheme for DeepZoom {
    fn format(&self) -> String {
        "Deep Zoom".into()
    }

    fn levels(&self) -> &[Level] {
        &self.levels
    }

    fn described_levels(&self) -> Vec<LevelSize> {
        halvings(self.levels[0].size.cast_unit(), size2(1, 1))
            .iter()
            .map(|level| level.size)
            .collect()
    }

    fn names(&self, ChunkId { level, cell }: ChunkId) -> Vec<String> {
        let (column, row) = cell.to_tuple();
        let mut extensions = vec![self.extension.clone(), self.extension.to_lowercase()];
        extensions.dedup();
        let number = self.finest_number - level;
        extensions.iter().map(|ending| format!("{number}/{column}_{row}.{ending}")).collect()
    }

    fn fit(&self, id: ChunkId) -> TileFit {
        TileFit::Cropped {
            start: id.cell.map(|at| if at == 0 { 0 } else { self.overlap }).cast_unit(),
            largest: self.levels[0].chunk_size + RasterSize::splat(2 * self.overlap),
            is_reduced: id.level > 0,
        }
    }

    fn is_sparse(&self) -> bool {
        !self.display_rects.is_empty()
    }

    fn coverage(&self, level: usize, id: ChunkId) -> Coverage {
        let number = (self.finest_number - level) as u64;
        let side = u64::from(self.levels[0].chunk_size.width) << id.level;
        let tile = Box2D::from_origin_and_size(id.cell.cast_unit() * side, size2(side, side));
        let mut listed = self.display_rects.iter().filter(|rect| rect.numbers.contains(&number));
        if !self.is_sparse() || listed.clone().any(|rect| rect.area.intersects(&tile)) {
            Coverage::Covered
        } else if listed.next().is_some() {
            Coverage::LeftOut
        } else {
            Coverage::Unlisted
        }
    }
}
