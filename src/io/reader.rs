//! `Read` and `Seek` over [`Bytes`].

use std::{io, sync::Arc};

use super::Bytes;

/// A cursor over [`Bytes`], for decoders that want `Read` and `Seek`. It has no buffer.
#[derive(Clone)]
pub(crate) struct Reader {
    bytes: Arc<dyn Bytes>,
    position: u64,
}

impl Reader {
    pub(crate) fn new(bytes: Arc<dyn Bytes>, position: u64) -> Self {
        Self { bytes, position }
    }
}

impl io::Read for Reader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.bytes.size().saturating_sub(self.position).min(buffer.len() as u64);
        if count > 0 {
            self.bytes
                .fill(self.position, &mut buffer[..count as usize])
                .map_err(io::Error::other)?;
        }
        self.position += count;
        Ok(count as usize)
    }
}

impl io::Seek for Reader {
    fn seek(&mut self, to: io::SeekFrom) -> io::Result<u64> {
        let position = match to {
            io::SeekFrom::Start(position) => Some(position),
            io::SeekFrom::End(offset) => self.bytes.size().checked_add_signed(offset),
            io::SeekFrom::Current(offset) => self.position.checked_add_signed(offset),
        };
        self.position = position.ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.position)
    }
}
