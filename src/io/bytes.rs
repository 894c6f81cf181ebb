//! The [`Bytes`] trait, and the digests that tell one file from another.

use std::{ops::Range, sync::Arc};

use xxhash_rust::xxh3::Xxh3;

use crate::base::{ReadError, Result};

/// A file's bytes as they were when it was opened. If the file changes afterwards, reading gives
/// [`ReadError::Changed`], so old and new bytes are never mixed.
pub trait Bytes: Send + Sync {
    fn size(&self) -> u64;

    /// Fills `buffer`, whose range lies within [`size`](Self::size).
    fn fill(&self, offset: u64, buffer: &mut [u8]) -> Result<()>;

    fn identity(&self) -> Result<Identity>;

    fn is_remote(&self) -> bool {
        false
    }

    /// Gets ranges that are about to be read, in as few requests as it can.
    fn fetch_ahead(&self, _ranges: &[Range<u64>]) {}

    /// Reads a range that may come from a damaged file: it is checked before memory is allocated.
    fn read(&self, offset: u64, length: u64) -> Result<Vec<u8>> {
        if offset.checked_add(length).is_none_or(|end| end > self.size()) {
            return Err(ReadError::cut_short());
        }
        let mut buffer = vec![0; length as usize];
        self.fill(offset, &mut buffer)?;
        Ok(buffer)
    }
}

/// What tells an image from others: two digests, in hexadecimal.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Identity {
    /// Survives a move, a rename or a copy. Bookmarks are kept under it.
    pub content: String,
    /// Changes whenever any byte may have changed. Cached tiles are kept under it.
    pub revision: String,
}

pub(crate) fn digest(bytes: impl AsRef<[u8]>) -> String {
    format!("{:032x}", xxhash_rust::xxh3::xxh3_128(bytes.as_ref()))
}

/// A digest of the size and of evenly spaced samples. Stored bookmarks are found by it, so it
/// must never change.
pub(super) fn sampled_digest(bytes: &dyn Bytes) -> Result<String> {
    const PIECES: u64 = 32;
    const PIECE_BYTES: u64 = 8 << 10;
    let size = bytes.size();
    let mut digest = Xxh3::with_seed(size);
    if size <= PIECES * PIECE_BYTES {
        digest.update(&bytes.read(0, size)?);
    } else {
        for piece in 0..PIECES {
            let offset =
                u128::from(size - PIECE_BYTES) * u128::from(piece) / u128::from(PIECES - 1);
            digest.update(&bytes.read(offset as u64, PIECE_BYTES)?);
        }
    }
    Ok(format!("{:032x}", digest.digest128()))
}

/// Called with the bytes done and, if known, the total, while a whole file is downloaded.
pub type Progress = Arc<dyn Fn(u64, Option<u64>) + Send + Sync>;

/// Called with the start of a large download. An error stops the download.
pub(super) type DownloadCheck<'a> = dyn Fn(&[u8]) -> Result<()> + 'a;

impl Bytes for Vec<u8> {
    fn size(&self) -> u64 {
        self.len() as u64
    }

    fn fill(&self, offset: u64, buffer: &mut [u8]) -> Result<()> {
        buffer.copy_from_slice(&self[offset as usize..][..buffer.len()]);
        Ok(())
    }

    fn identity(&self) -> Result<Identity> {
        Ok(Identity { content: sampled_digest(self)?, revision: digest(self) })
    }
}
