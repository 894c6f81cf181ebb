//! A PNG's bytes, with each chunk of image data checked before the decoder sees any of it.
//!
//! The decoder checks a chunk only at its end, when wrong rows from it have already been shown.

use std::{io, sync::Arc};

use crate::{
    base::{ReadError, Result},
    io::Bytes,
};

const SIGNATURE_BYTES: u64 = 8;
/// A chunk's length, type and checksum.
const CHUNK_OVERHEAD: u64 = 12;
/// Reads grow from this size to the usual, so that opening a file reads little of it.
const FIRST_READ_BYTES: u64 = 16 << 10;
const USUAL_READ_BYTES: u64 = 256 << 10;
/// Longer chunks are passed on as they come, so as not to hold back the first rows.
const LONGEST_CHECKED_CHUNK: u64 = 16 << 20;

pub(super) struct CheckedInput {
    bytes: Arc<dyn Bytes>,
    /// Bytes that may be passed on, of which `consumed` have been.
    window: Vec<u8>,
    consumed: usize,
    /// Where in the file the window ends.
    window_end: u64,
    /// Where the first chunk that has not been looked at begins.
    next_chunk: u64,
}

impl CheckedInput {
    pub(super) fn new(bytes: Arc<dyn Bytes>) -> Self {
        Self { bytes, window: Vec::new(), consumed: 0, window_end: 0, next_chunk: SIGNATURE_BYTES }
    }

    fn load(&mut self, length: u64) -> Result<()> {
        self.window.resize(length.min(self.bytes.size() - self.window_end) as usize, 0);
        self.bytes.fill(self.window_end, &mut self.window)
    }

    /// Loads the next window. It ends before any chunk that is bad, or that cannot be checked yet
    /// because it is only partly loaded, so such a chunk always starts a window.
    fn advance(&mut self) -> Result<()> {
        let start = self.window_end;
        self.load(start.clamp(FIRST_READ_BYTES, USUAL_READ_BYTES))?;
        while (start..start + self.window.len() as u64).contains(&self.next_chunk) {
            let at = (self.next_chunk - start) as usize;
            match self.check_next_chunk(&self.window[at..]) {
                ChunkCheck::Passed { length } => self.next_chunk += length,
                _ if at > 0 => self.window.truncate(at),
                ChunkCheck::PartlyLoaded { length } => self.load(length)?,
                ChunkCheck::NoLength => break,
                ChunkCheck::WrongChecksum => {
                    let cause = format!("the PNG is damaged: wrong checksum after byte {start}");
                    return Err(ReadError::Damaged(cause));
                }
            }
        }
        self.window_end += self.window.len() as u64;
        Ok(())
    }

    /// `loaded` is the window from the next chunk on.
    fn check_next_chunk(&self, loaded: &[u8]) -> ChunkCheck {
        let Some(&data_length) = loaded.first_chunk() else { return ChunkCheck::NoLength };
        let length = u64::from(u32::from_be_bytes(data_length)) + CHUNK_OVERHEAD;
        let is_cut_short = self.next_chunk + length > self.bytes.size();
        if length > LONGEST_CHECKED_CHUNK || is_cut_short {
            return ChunkCheck::Passed { length };
        }
        match loaded.get(..length as usize) {
            None => ChunkCheck::PartlyLoaded { length },
            Some(chunk) if is_corrupt_image_data(chunk) => ChunkCheck::WrongChecksum,
            Some(_) => ChunkCheck::Passed { length },
        }
    }
}

enum ChunkCheck {
    /// It is sound, or will not be checked.
    Passed {
        length: u64,
    },
    PartlyLoaded {
        length: u64,
    },
    /// The window ends within its length field.
    NoLength,
    WrongChecksum,
}

/// A chunk is its length, type, data and checksum. The checksum covers the type and the data.
fn is_corrupt_image_data(chunk: &[u8]) -> bool {
    let (body, stated) = chunk[4..].split_at(chunk.len() - 8);
    let mut checksum = flate2::Crc::new();
    checksum.update(body);
    body.starts_with(b"IDAT") && checksum.sum().to_be_bytes() != stated
}

impl io::BufRead for CheckedInput {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.consumed == self.window.len() {
            self.consumed = 0;
            if let Err(error) = self.advance() {
                self.window.clear();
                return Err(io::Error::other(error));
            }
        }
        Ok(&self.window[self.consumed..])
    }

    fn consume(&mut self, count: usize) {
        self.consumed += count;
    }
}

impl io::Read for CheckedInput {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = io::BufRead::fill_buf(self)?.read(buffer)?;
        self.consumed += count;
        Ok(count)
    }
}

/// The decoder requires this trait, but never seeks.
impl io::Seek for CheckedInput {
    fn seek(&mut self, _to: io::SeekFrom) -> io::Result<u64> {
        Err(io::ErrorKind::Unsupported.into())
    }
}
