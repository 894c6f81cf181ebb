//! Where an import's blocks go: the cache, else a temporary file, else memory.

use std::{fs::File, io};

use tempfile::NamedTempFile;

use super::{
    block::{Block, Extent},
    catalogue::{self, Catalogue},
};
use crate::tiles::{ByteCount, DiskCache};

/// An image this small is read again about as quickly as a cache of it.
const MAX_UNCACHED_PIXELS: f64 = 8e6;
/// With no disk, the levels up to this size are held, and this much of the larger ones.
const MEMORY_BYTES: u64 = 96 << 20;

/// How much is written between looks at the disk's free space.
const CHECK_BYTES: u64 = 8 << 20;

pub(super) struct Spool<'a> {
    cache: &'a DiskCache,
    budget: u64,
    /// Present while the blocks are bound for the cache.
    cached: Option<NamedTempFile>,
    /// Present while writing works.
    file: Option<File>,
    length: u64,
    spare_memory: u64,
    warning: Option<String>,
}

impl<'a> Spool<'a> {
    /// For an image of `pixels`, whose largest imported level takes `raw_bytes`.
    pub fn new(cache: &'a DiskCache, budget: u64, pixels: f64, raw_bytes: u64) -> Self {
        let mut spool = Self {
            cache,
            budget,
            cached: None,
            file: None,
            length: 0,
            spare_memory: MEMORY_BYTES,
            warning: None,
        };
        if pixels > MAX_UNCACHED_PIXELS || raw_bytes > MEMORY_BYTES {
            cache.trim(budget).ok();
            spool.cached = cache.create().inspect_err(|error| spool.warn(error)).ok();
            spool.file = match &spool.cached {
                Some(cached) => cached.as_file().try_clone().ok(),
                None => tempfile::tempfile().ok(),
            };
        }
        spool
    }

    pub fn reader(&self) -> Option<File> {
        self.file.as_ref()?.try_clone().ok()
    }

    /// Keeps a block of a level that takes `level_bytes` in all.
    pub fn put(&mut self, bytes: &[u8], level_bytes: u64) -> Block {
        let offset = self.length;
        if self.append(bytes) {
            return Block::OnDisk(Extent::of(bytes, offset));
        }
        if level_bytes > MEMORY_BYTES {
            let Some(left) = self.spare_memory.checked_sub(bytes.len() as u64) else {
                return Block::Lost;
            };
            self.spare_memory = left;
        }
        Block::InMemory(bytes.into())
    }

    /// Makes a complete import part of the cache.
    pub fn keep(&mut self, catalogue: &Catalogue, key: &str) {
        let ending = catalogue::encode(catalogue, self.length);
        if !ending.is_ok_and(|ending| self.append(&ending)) {
            return;
        }
        let Some(file) = self.cached.take() else { return };
        let Some(room_for_others) = self.budget.checked_sub(self.length) else {
            let (needed, budget) = (ByteCount(self.length), ByteCount(self.budget));
            let warning = format!("not cached: it takes {needed}, and the disk budget is {budget}");
            self.warning = (self.budget > 0).then_some(warning);
            return;
        };
        self.cache.trim(room_for_others).ok();
        self.cache.keep(file, key).unwrap_or_else(|error| self.warn(&error));
    }

    pub fn into_warning(self) -> Option<String> {
        self.warning
    }

    fn append(&mut self, bytes: &[u8]) -> bool {
        let Some(file) = &self.file else { return false };
        let crosses_a_check = self.length % CHECK_BYTES + bytes.len() as u64 >= CHECK_BYTES;
        let room =
            if crosses_a_check && self.cached.is_some() { self.cache.check_room() } else { Ok(()) };
        match room.and_then(|()| write_all_at(file, self.length, bytes)) {
            Ok(()) => self.length += bytes.len() as u64,
            Err(error) => {
                (self.file, self.cached) = (None, None);
                self.warn(&error);
            }
        }
        self.file.is_some()
    }

    fn warn(&mut self, error: &io::Error) {
        self.warning =
            Some(format!("not cached: cannot write in {}: {error}", self.cache.folder().display()));
    }
}

/// On Windows, readers move the cursor that clones of a file share, so each write says where it goes.
fn write_all_at(file: &File, offset: u64, bytes: &[u8]) -> io::Result<()> {
    #[cfg(unix)]
    return std::os::unix::fs::FileExt::write_all_at(file, bytes, offset);
    #[cfg(windows)]
    match std::os::windows::fs::FileExt::seek_write(file, bytes, offset)? {
        written if written == bytes.len() => Ok(()),
        _ => Err(io::ErrorKind::WriteZero.into()),
    }
}
