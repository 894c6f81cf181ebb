//! The end of a cache file, which describes the packed chunks before it.
//!
//! It has three sections: the chunks' extents, the flaws as JSON, and the source's own index. The
//! extents of those three sections end the file.

use std::{fs::File, io, ops::Range};

use serde::{Deserialize, Serialize};

use super::packed_chunk::{Extent, damaged};
use crate::{
    base::ReadError,
    geometry::{RasterRect, point2},
    io::read_exact_at,
    raster::Flaw,
};

pub(super) struct Footer {
    /// Level by level, row by row.
    pub chunks: Vec<Extent>,
    pub flaws: Vec<Flaw>,
    pub source_index: Vec<u8>,
}

impl Footer {
    /// The bytes to write at `offset`.
    pub fn encode(&self, offset: u64) -> io::Result<Vec<u8>> {
        let flaws: Vec<SavedFlaw> = self.flaws.iter().map(SavedFlaw::from).collect();
        let flaws = serde_json::to_vec(&flaws)?;
        let (mut bytes, mut sections) = (Vec::new(), Vec::new());
        for section in [bytemuck::cast_slice(&self.chunks), &flaws[..], &self.source_index[..]] {
            sections.push(Extent::of(section, offset + bytes.len() as u64));
            bytes.extend_from_slice(section);
        }
        bytes.extend_from_slice(bytemuck::cast_slice(&sections));
        Ok(bytes)
    }

    pub fn read(file: &File) -> io::Result<Self> {
        let mut sections: [Extent; 3] = bytemuck::Zeroable::zeroed();
        let mut end = file.metadata()?.len().saturating_sub(size_of_val(&sections) as u64);
        read_exact_at(file, end, bytemuck::bytes_of_mut(&mut sections))?;
        // Each section must end where the next starts. That detects a corrupt length before
        // memory is allocated for it.
        for section in sections.iter().rev() {
            if section.offset.checked_add(section.length) != Some(end) {
                return Err(damaged());
            }
            end = section.offset;
        }
        let [chunks, flaws, source_index] = sections;
        let flaws: Vec<SavedFlaw> = serde_json::from_slice(&flaws.read(file)?)?;
        Ok(Self {
            chunks: bytemuck::pod_collect_to_vec(&chunks.read(file)?),
            flaws: flaws.into_iter().map(Flaw::from).collect(),
            source_index: source_index.read(file)?,
        })
    }
}

/// A flaw's columns and rows, its message, and its kind, which may be left out if it is damage.
#[derive(Serialize, Deserialize)]
struct SavedFlaw(
    [Range<u32>; 2],
    String,
    #[serde(default, skip_serializing_if = "SavedKind::is_damaged")] SavedKind,
);

#[derive(Default, PartialEq, Serialize, Deserialize)]
enum SavedKind {
    #[default]
    Damaged,
    Unsupported,
    Absent,
    OverLimit,
    Inaccessible,
    Internal,
}

impl SavedKind {
    fn is_damaged(&self) -> bool {
        *self == Self::Damaged
    }
}

impl From<&Flaw> for SavedFlaw {
    fn from(Flaw { area, cause }: &Flaw) -> Self {
        let kind = match cause {
            ReadError::Damaged(_) => SavedKind::Damaged,
            ReadError::Unsupported(_) => SavedKind::Unsupported,
            ReadError::Absent(_) => SavedKind::Absent,
            ReadError::OverLimit(_) => SavedKind::OverLimit,
            ReadError::Internal(_) => SavedKind::Internal,
            // Of these only the first occurs, since an import that met the others is not cached.
            ReadError::Inaccessible(_)
            | ReadError::Transient(_)
            | ReadError::Pending
            | ReadError::Changed => SavedKind::Inaccessible,
        };
        Self([area.x_range(), area.y_range()], cause.to_string(), kind)
    }
}

impl From<SavedFlaw> for Flaw {
    fn from(SavedFlaw([columns, rows], message, kind): SavedFlaw) -> Self {
        let cause = match kind {
            SavedKind::Damaged => ReadError::Damaged(message),
            SavedKind::Unsupported => ReadError::Unsupported(message),
            SavedKind::Absent => ReadError::Absent(message),
            SavedKind::OverLimit => ReadError::OverLimit(message),
            SavedKind::Inaccessible => ReadError::Inaccessible(message),
            SavedKind::Internal => ReadError::Internal(message),
        };
        let (min, max) = (point2(columns.start, rows.start), point2(columns.end, rows.end));
        Self { area: RasterRect::new(min, max), cause }
    }
}
