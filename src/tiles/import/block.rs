//! Where a packed chunk is kept.

use std::{fs::File, io, sync::Arc};

use xxhash_rust::xxh3::xxh3_64;

use crate::source::bytes::read_exact_at;

#[derive(Clone)]
pub(super) enum Block {
    OnDisk(Extent),
    InMemory(Arc<[u8]>),
    /// There was no room for it anywhere.
    Lost,
}

/// Bytes in the import's file.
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
        if xxh3_64(&bytes) == self.checksum {
            Ok(bytes)
        } else {
            Err(io::Error::other("it is damaged"))
        }
    }
}
