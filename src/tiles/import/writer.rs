//! Where an import's chunks go: the disk cache, else a temporary file, else memory.

use std::{fs::File, io};

use tempfile::NamedTempFile;

use super::{
    footer::Footer,
    packed_chunk::{Extent, PackedChunk},
};
use crate::{
    io::write_all_at,
    tiles::{budgets::ByteCount, disk_cache::DiskCache},
};

/// An image this small is read again about as quickly as a cache of it.
const MAX_UNCACHED_PIXELS: f64 = 8e6;
/// Without a file, every level up to this size is held in memory, and this much of the larger ones.
const MEMORY_BYTES: u64 = 96 << 20;
/// How much is written between checks of the disk's free space.
const CHECK_BYTES: u64 = 8 << 20;

pub(super) struct ChunkWriter<'a> {
    cache: &'a DiskCache,
    budget: u64,
    /// Where chunks are appended. `None` for a small image, and after a write has failed.
    file: Option<File>,
    /// The same file, if it is in the cache folder. Dropping this deletes it from there.
    cache_file: Option<NamedTempFile>,
    length: u64,
    /// What is left of [`MEMORY_BYTES`] for the chunks of large levels.
    spare_memory: u64,
    lost_chunks: u64,
    warning: Option<String>,
}

impl<'a> ChunkWriter<'a> {
    /// For an image of `pixels`, whose largest imported level takes `level_bytes` unpacked.
    pub fn new(cache: &'a DiskCache, budget: u64, pixels: f64, level_bytes: u64) -> Self {
        let mut writer = Self {
            cache,
            budget,
            file: None,
            cache_file: None,
            length: 0,
            spare_memory: MEMORY_BYTES,
            lost_chunks: 0,
            warning: None,
        };
        if pixels > MAX_UNCACHED_PIXELS || level_bytes > MEMORY_BYTES {
            writer.create_file();
        } else {
            log::info!("importing into memory: the image is too small to be worth caching");
        }
        writer
    }

    fn create_file(&mut self) {
        self.trim_cache(self.budget);
        let file = match self.cache.create() {
            Ok(cache_file) => {
                log::info!("importing into {}", cache_file.path().display());
                self.cache_file.insert(cache_file).as_file().try_clone()
            }
            Err(error) => {
                log::info!("importing into a temporary file: the cache cannot be written: {error}");
                self.note_write_error(&error);
                tempfile::tempfile()
            }
        };
        match file {
            Ok(file) => self.file = Some(file),
            Err(error) => log::info!("importing into memory: no file can be made: {error}"),
        }
    }

    /// A second handle, through which to read the chunks back.
    pub fn reader(&self) -> Option<File> {
        self.file.as_ref()?.try_clone().ok()
    }

    /// Stores a packed chunk of a level that takes `level_bytes` in all.
    pub fn write(&mut self, bytes: &[u8], level_bytes: u64) -> PackedChunk {
        let offset = self.length;
        if self.append(bytes) {
            return PackedChunk::OnDisk(Extent::of(bytes, offset));
        }
        if level_bytes > MEMORY_BYTES {
            if self.spare_memory < bytes.len() as u64 {
                self.lost_chunks += 1;
                return PackedChunk::Lost;
            }
            self.spare_memory -= bytes.len() as u64;
        }
        PackedChunk::InMemory(bytes.into())
    }

    /// Makes a complete import part of the cache, if its file is there and fits the budget.
    pub fn commit(&mut self, footer: &Footer, key: &str) {
        let footer = match footer.encode(self.length) {
            Ok(footer) => footer,
            Err(error) => return self.note_write_error(&error),
        };
        if !self.append(&footer) {
            return;
        }
        let Some(file) = self.cache_file.take() else { return };
        let (size, budget) = (ByteCount(self.length), ByteCount(self.budget));
        if self.length > self.budget {
            let warning = format!("not cached: it takes {size}, and the disk budget is {budget}");
            log::info!("{warning}");
            // With a budget of zero, that is what the user asked for.
            if self.budget > 0 {
                self.warning = Some(warning);
            }
            return;
        }
        self.trim_cache(self.budget - self.length);
        match self.cache.keep(file, key) {
            Ok(()) => log::info!("cached as {} ({size})", self.cache.path(key).display()),
            Err(error) => self.note_write_error(&error),
        }
    }

    /// Deletes a file that was not committed. Returns what to tell the user, if anything.
    pub fn close(self) -> Option<String> {
        if self.lost_chunks > 0 {
            log::info!("{} chunks found no room on disk or in memory", self.lost_chunks);
        }
        self.warning
    }

    /// Returns whether the bytes were written. After one failure, nothing more is.
    fn append(&mut self, bytes: &[u8]) -> bool {
        let Some(file) = &self.file else { return false };
        if let Err(error) = self.write_at_end(file, bytes) {
            let written = ByteCount(self.length);
            log::info!("importing the rest into memory: a write failed after {written}: {error}");
            self.file = None;
            self.cache_file = None;
            self.note_write_error(&error);
            return false;
        }
        self.length += bytes.len() as u64;
        true
    }

    fn write_at_end(&self, file: &File, bytes: &[u8]) -> io::Result<()> {
        let check_is_due = self.length % CHECK_BYTES + bytes.len() as u64 >= CHECK_BYTES;
        if check_is_due && self.cache_file.is_some() {
            self.cache.check_room()?;
        }
        write_all_at(file, self.length, bytes)
    }

    fn trim_cache(&self, budget: u64) {
        if let Err(error) = self.cache.trim(budget) {
            log::warn!("cannot trim the cache in {}: {error}", self.cache.folder().display());
        }
    }

    fn note_write_error(&mut self, error: &io::Error) {
        self.warning =
            Some(format!("not cached: cannot write in {}: {error}", self.cache.folder().display()));
    }
}
