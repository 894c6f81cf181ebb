//! The content of a `.fits.gz` file, decompressed as it is read.

use std::{
    io::{self, BufReader, Read},
    sync::Arc,
};

use flate2::bufread::MultiGzDecoder;
use parking_lot::Mutex;

use crate::{
    base::{ReadError, Result, limits::MAX_FILE_BYTES},
    codec::compression::{ended_early, read_error, skip},
    io::{Bytes, Identity, Reader},
};

type Decoder = MultiGzDecoder<BufReader<Reader>>;

/// Reading is cheap only in order: going back starts again from the beginning.
pub(super) struct Gunzipped {
    file: Arc<dyn Bytes>,
    /// The decoder, and the offset of the next byte that it gives.
    cursor: Mutex<Option<(Decoder, u64)>>,
}

impl Gunzipped {
    pub(super) fn new(file: Arc<dyn Bytes>) -> Self {
        Self { file, cursor: Mutex::new(None) }
    }

    /// Whether the content is `length` bytes long, going by the file's last four bytes. They hold
    /// its length modulo 2³².
    pub(super) fn ends_at(&self, length: u64) -> Result<bool> {
        Ok(self.file.read(self.file.size().saturating_sub(4), 4)? == (length as u32).to_le_bytes())
    }

    /// Reads on to the end, where the checksum is. Damage shows nowhere else.
    pub(super) fn verify(&self) -> Result<()> {
        let Some((mut decoder, _)) = self.cursor.lock().take() else { return Ok(()) };
        io::copy(&mut decoder, &mut io::sink()).map(drop).map_err(cause)
    }
}

fn cause(error: io::Error) -> ReadError {
    if ended_early(&error) { ReadError::cut_short() } else { read_error(error) }
}

impl Bytes for Gunzipped {
    /// The true size is not known beforehand. Reading past it says that the file is cut short.
    fn size(&self) -> u64 {
        MAX_FILE_BYTES
    }

    fn fill(&self, offset: u64, buffer: &mut [u8]) -> Result<()> {
        let mut cursor = self.cursor.lock();
        let (mut decoder, position) = match cursor.take() {
            Some((decoder, position)) if position <= offset => (decoder, position),
            _ => (
                Decoder::new(BufReader::with_capacity(1 << 18, Reader::new(self.file.clone(), 0))),
                0,
            ),
        };
        skip(&mut decoder, offset - position)
            .and_then(|()| decoder.read_exact(buffer))
            .map_err(cause)?;
        *cursor = Some((decoder, offset + buffer.len() as u64));
        Ok(())
    }

    fn identity(&self) -> Result<Identity> {
        self.file.identity()
    }
}
