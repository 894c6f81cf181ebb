//! A chunk as the import keeps it, always without loss.

use std::{fs::File, io, sync::Arc};

use xxhash_rust::xxh3::xxh3_64;

use crate::source::{Raster, bytes::read_exact_at};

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

/// Compresses each row's difference from the one above.
pub(super) struct Packer {
    compressor: Option<zstd::bulk::Compressor<'static>>,
    differences: Vec<u8>,
    packed: Vec<u8>,
}

impl Packer {
    pub fn new() -> Self {
        Self {
            compressor: zstd::bulk::Compressor::new(1).ok(),
            differences: vec![],
            packed: vec![],
        }
    }

    /// Fewer bytes than the raster's, or else the raster's own.
    pub fn pack<'a>(&'a mut self, raster: &'a Raster) -> &'a [u8] {
        let (first, rest) = raster.bytes.split_at(raster.stride());
        self.differences.clear();
        self.differences.extend_from_slice(first);
        self.differences
            .extend(rest.iter().zip(&raster.bytes).map(|(byte, above)| byte.wrapping_sub(*above)));
        self.packed.resize(raster.bytes.len() - 1, 0);
        let compressor = self.compressor.as_mut();
        match compressor
            .map(|zstd| zstd.compress_to_buffer(&self.differences, &mut self.packed[..]))
        {
            Some(Ok(length)) => &self.packed[..length],
            _ => &raster.bytes,
        }
    }
}

/// Fills `raster` from a block's bytes.
pub(super) fn unpack(bytes: Vec<u8>, raster: &mut Raster) -> io::Result<()> {
    if bytes.len() == raster.bytes.len() {
        raster.bytes = bytes;
        return Ok(());
    }
    zstd::bulk::decompress_to_buffer(&bytes, &mut raster.bytes)?;
    let stride = raster.stride();
    raster.bytes.chunks_exact_mut(stride).reduce(|above, row| {
        row.iter_mut().zip(above).for_each(|(byte, above)| *byte = byte.wrapping_add(*above));
        row
    });
    Ok(())
}
