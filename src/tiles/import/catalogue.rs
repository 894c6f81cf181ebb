//! The end of a cached import's file, which says what the blocks before it are.
//!
//! It is three sections (block extents, flaws, the source's own index), then their three extents.

use std::{fs::File, io, ops::Range};

use super::block::Extent;
use crate::{
    source::{SourceError, bytes::read_exact_at},
    tiles::Flaw,
};

pub(super) struct Catalogue {
    /// Level by level, row by row.
    pub blocks: Vec<Extent>,
    pub flaws: Vec<Flaw>,
    pub source_index: Vec<u8>,
}

/// The bytes to write at `offset`.
pub(super) fn encode(catalogue: &Catalogue, offset: u64) -> io::Result<Vec<u8>> {
    let flaws: Vec<_> =
        catalogue.flaws.iter().map(|flaw| (&flaw.area, flaw.cause.to_string())).collect();
    let flaws = serde_json::to_vec(&flaws)?;
    let mut bytes = Vec::new();
    let extents =
        [bytemuck::cast_slice(&catalogue.blocks), &flaws[..], &catalogue.source_index[..]].map(
            |section| {
                let extent = Extent::of(section, offset + bytes.len() as u64);
                bytes.extend_from_slice(section);
                extent
            },
        );
    bytes.extend_from_slice(bytemuck::bytes_of(&extents));
    Ok(bytes)
}

pub(super) fn read(file: &File) -> io::Result<Catalogue> {
    let mut extents: [Extent; 3] = bytemuck::Zeroable::zeroed();
    let end = file.metadata()?.len().saturating_sub(size_of_val(&extents) as u64);
    read_exact_at(file, end, bytemuck::bytes_of_mut(&mut extents))?;
    // The sections abut, which no damaged length survives.
    let follow = |next: u64, extent: &Extent| {
        (extent.offset.checked_add(extent.length)? == next).then_some(extent.offset)
    };
    extents.iter().rev().try_fold(end, follow).ok_or(io::ErrorKind::InvalidData)?;
    let [blocks, flaws, source_index] = extents.map(|extent| extent.read(file));
    let flaws: Vec<([Range<u64>; 2], String)> = serde_json::from_slice(&flaws?)?;
    let flaws =
        flaws.into_iter().map(|(area, cause)| Flaw { area, cause: SourceError::Unreadable(cause) });
    Ok(Catalogue {
        blocks: bytemuck::pod_collect_to_vec(&blocks?),
        flaws: flaws.collect(),
        source_index: source_index?,
    })
}
