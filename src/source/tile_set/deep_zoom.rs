//! Deep Zoom: `name.dzi`, and `name_files/LEVEL/COLUMN_ROW.jpg` from a level of one pixel upwards.

use std::{ops::Range, sync::Arc};

use super::{
    Origin,
    descriptor::{Node, extension, missing},
    layout::{Fit, Layout, MAX_TILE_SIDE, halvings},
};
use crate::source::{ChunkId, Level, Result, bytes::Folder, limits::MAX_SIDE};

struct DeepZoom {
    levels: Vec<Level>,
    /// The number of the full-resolution level.
    finest: usize,
    overlap: u32,
    extension: String,
    /// Where a sparse image has tiles. Empty if it has them everywhere.
    filled: Vec<Filled>,
}

struct Filled {
    area: [Range<u64>; 2],
    numbers: Range<u64>,
}

pub fn layout(image: Node) -> Result<Arc<dyn Layout>> {
    let size = image.child("Size")?.ok_or_else(|| missing("Size"))?.size()?;
    let tile = image.number("TileSize", 1..=MAX_TILE_SIDE)?;
    let lists = image.list("DisplayRects").into_iter().chain([image]);
    Ok(Arc::new(DeepZoom {
        levels: halvings(size, [tile as u32; 2]),
        finest: size[0].max(size[1]).next_power_of_two().ilog2() as usize,
        overlap: image.optional_number("Overlap", 0..=tile.min(1024))?.unwrap_or(0) as u32,
        extension: extension(image.text("Format")?.ok_or_else(|| missing("Format"))?)?,
        filled: lists
            .flat_map(|list| list.list("DisplayRect"))
            .map(filled)
            .collect::<Result<_>>()?,
    }))
}

fn filled(entry: Node) -> Result<Filled> {
    let rectangle = entry.child("Rect")?.ok_or_else(|| missing("Rect"))?;
    let span = |start, length| -> Result<_> {
        let start = rectangle.number(start, 0..=MAX_SIDE)?;
        Ok(start..start + rectangle.number(length, 0..=MAX_SIDE)?)
    };
    // The JSON form has the levels in the rectangle.
    let level = |name| -> Result<_> {
        let outer = entry.optional_number(name, 0..=MAX_SIDE)?;
        Ok(outer.or(rectangle.optional_number(name, 0..=MAX_SIDE)?))
    };
    Ok(Filled {
        area: [span("X", "Width")?, span("Y", "Height")?],
        numbers: level("MinLevel")?.unwrap_or(0)..level("MaxLevel")?.unwrap_or(MAX_SIDE) + 1,
    })
}

pub fn folders(image: Node, origin: &Origin) -> Vec<Folder> {
    origin.folders(|descriptor| descriptor.namesake("_files"), image.text("Url").ok().flatten())
}

impl Layout for DeepZoom {
    fn format(&self) -> String {
        "Deep Zoom".into()
    }

    fn levels(&self) -> &[Level] {
        &self.levels
    }

    fn described_levels(&self) -> Vec<[u64; 2]> {
        halvings(self.levels[0].size, [1, 1]).iter().map(|level| level.size).collect()
    }

    fn names(&self, ChunkId { level, cell: [column, row] }: ChunkId) -> Vec<String> {
        let mut extensions = vec![self.extension.clone(), self.extension.to_lowercase()];
        extensions.dedup();
        let number = self.finest - level;
        extensions.iter().map(|ending| format!("{number}/{column}_{row}.{ending}")).collect()
    }

    fn fit(&self, id: ChunkId) -> Fit {
        Fit::Cropped {
            margin: id.cell.map(|at| if at == 0 { 0 } else { self.overlap }),
            largest: self.levels[0].chunk_size.map(|side| side + 2 * self.overlap),
            is_reduced: id.level > 0,
        }
    }

    fn is_sparse(&self) -> bool {
        !self.filled.is_empty()
    }

    fn leaves_out(&self, ChunkId { level, cell }: ChunkId) -> bool {
        let side = u64::from(self.levels[0].chunk_size[0]) << level;
        let meets = |filled: &Filled| {
            filled.numbers.contains(&((self.finest - level) as u64))
                && (filled.area.iter().zip(cell))
                    .all(|(span, at)| span.start < (at + 1) * side && at * side < span.end)
        };
        self.is_sparse() && !self.filled.iter().any(meets)
    }
}
