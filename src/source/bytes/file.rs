use std::{fs::File, io, path::Path};

use super::{Bytes, Identity};
use crate::source::Result;

pub struct FileBytes {
    file: File,
    size: u64,
}

impl FileBytes {
    pub fn open(path: &Path) -> Result<Self> {
        let file = File::open(path)?;
        Ok(Self { size: file.metadata()?.len(), file })
    }
}

impl Bytes for FileBytes {
    fn size(&self) -> u64 {
        self.size
    }

    fn fill(&self, offset: u64, buffer: &mut [u8]) -> Result<()> {
        Ok(read_exact_at(&self.file, offset, buffer)?)
    }

    fn identity(&self) -> Result<Identity> {
        let head = self.read(0, self.size.min(1 << 16))?;
        let content = format!("{:032x}", xxhash_rust::xxh3::xxh3_128_with_seed(&head, self.size));
        let stamp = format!("{content}{:?}", self.file.metadata()?.modified()?);
        Ok(Identity {
            content,
            revision: format!("{:032x}", xxhash_rust::xxh3::xxh3_128(stamp.as_bytes())),
        })
    }
}

/// Reads without a shared cursor, so that threads can share the file.
#[cfg(unix)]
pub fn read_exact_at(file: &File, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
    std::os::unix::fs::FileExt::read_exact_at(file, buffer, offset)
}

#[cfg(windows)]
pub fn read_exact_at(file: &File, mut offset: u64, mut buffer: &mut [u8]) -> io::Result<()> {
    while !buffer.is_empty() {
        let count = std::os::windows::fs::FileExt::seek_read(file, buffer, offset)?;
        if count == 0 {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
        buffer = &mut buffer[count..];
        offset += count as u64;
    }
    Ok(())
}
