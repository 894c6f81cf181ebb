//! What the parsers of boxes, marker segments and packets share.

use std::ops::Range;

use crate::{
    base::{ReadError, Result, advice},
    io::Bytes,
};

pub(super) fn big_endian(bytes: &[u8]) -> u64 {
    bytes.iter().fold(0, |number, &byte| number << 8 | u64::from(byte))
}

pub(super) fn damaged(cause: &str) -> ReadError {
    ReadError::Damaged(format!("the JPEG 2000 data is damaged: {cause}"))
}

/// Refuses a variant that OpenJPEG, and so the usual converters, cannot read either.
pub(super) fn unsupported(what: &str) -> ReadError {
    advice::unsupported(what, "save it as TIFF or plain JP2 from the program that made it")
}

/// Reads a range of a file a few bytes at a time.
pub(super) struct Cursor<'a> {
    bytes: &'a dyn Bytes,
    pub(super) position: u64,
    pub(super) end: u64,
    buffer: Vec<u8>,
    buffer_start: u64,
}

impl<'a> Cursor<'a> {
    /// Short, because most of what follows a header is skipped.
    const BUFFER_BYTES: u64 = 512;

    pub(super) fn new(bytes: &'a dyn Bytes, range: Range<u64>) -> Self {
        let end = range.end.min(bytes.size());
        Self { bytes, position: range.start, end, buffer: Vec::new(), buffer_start: range.start }
    }

    pub(super) fn remaining(&self) -> u64 {
        self.end.saturating_sub(self.position)
    }

    pub(super) fn peek(&mut self, count: u64) -> Result<&[u8]> {
        if count > self.remaining() {
            return Err(damaged("it is cut short"));
        }
        if self.position + count > self.buffer_start + self.buffer.len() as u64 {
            let length = count.max(Self::BUFFER_BYTES).min(self.remaining());
            self.buffer = self.bytes.read(self.position, length)?;
            self.buffer_start = self.position;
        }
        Ok(&self.buffer[(self.position - self.buffer_start) as usize..][..count as usize])
    }

    /// Reads a big-endian number of so many bytes.
    pub(super) fn number(&mut self, count: u64) -> Result<u64> {
        let number = big_endian(self.peek(count)?);
        self.position += count;
        Ok(number)
    }

    /// Steps over `marker` if it comes next.
    pub(super) fn accept(&mut self, marker: u16) -> Result<bool> {
        let is_next = self.remaining() >= 2 && self.peek(2)? == marker.to_be_bytes();
        self.position += if is_next { 2 } else { 0 };
        Ok(is_next)
    }
}
