//! Where a packed chunk is kept.

use std::{fs::File, io, sync::Arc};

use xxhash_rust::xxh3::xxh3_64;

use crate::io::read_exact_at;

#[derive(Clone)]
pub(super) enum PackedChunk {
    OnDisk(Extent),
    InMemory(Arc<[u8]>),
    /// There was no room for it anywhere.
    Lost,
}

/// A range of the import's file, and the checksum of what was written there.
#[derive(Clone, Copy, Debug, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub(super) struct Extent {
    pub offset: u64,
    pub length: u64,
    checksum: u64,
}

impl Extent {
    pub fn of(bytes: &[u8], offset: u64) -> Self {
        Self { offset, length: bytes.len() as u64, checksum: xxh3_64(bytes) }
    }

    pub fn read(&self, file: &File) -> io::Result<Vec<u8>> {
        let mut bytes = vec![0; self.length as usize];
        read_exact_at(file, self.offset, &mut bytes)?;
        if xxh3_64(&bytes) != self.checksum {
            return Err(damaged());
        }
        Ok(bytes)
    }
}

/// The error for a file that does not hold what was written.
pub(super) fn damaged() -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, "it is damaged")
}
