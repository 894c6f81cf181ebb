//! General-purpose compression, and the packing of samples into the rows that it compresses.
//!
//! Every decoder is a [`Read`] that works only as far as it is read, so a stream of any size takes
//! little memory, and a small stream cannot be made to fill it.

pub(crate) mod blosc;
mod lzw;
pub(crate) mod pack_bits;
pub(super) mod pieces;
pub(crate) mod predictor;
pub(crate) mod rice;
pub(crate) mod subsampling;
pub(crate) mod unpack;

use std::io::{self, BufRead, Read};

use crate::base::{ReadError, Result, limits};

/// Memory for an xz stream's dictionary. The strongest preset takes 64 MiB.
const MAX_XZ_KIB: u32 = 128 << 10;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Compressor {
    /// With zlib's header and checksum.
    Deflate,
    /// Deflate with gzip's header and checksum.
    Gzip,
    /// In the bit order of TIFF 6, or in the one before it.
    Lzw,
    PackBits,
    /// LZMA2, in the container of the `xz` command.
    Xz,
    /// One frame.
    Zstd,
}

impl Compressor {
    /// Decompresses `input` as it is read. [`read_error`] gives the cause of any error.
    pub(crate) fn decoder<'a>(self, input: impl BufRead + 'a) -> io::Result<Box<dyn Read + 'a>> {
        Ok(match self {
            Self::Deflate => Box::new(flate2::bufread::ZlibDecoder::new(input)),
            Self::Gzip => Box::new(flate2::bufread::GzDecoder::new(input)),
            Self::Lzw => Box::new(lzw::LzwDecoder::new(input)?),
            Self::PackBits => Box::new(pack_bits::decoder(input)),
            Self::Xz => Box::new(lzma_rust2::XzReader::new_mem_limit(input, false, MAX_XZ_KIB)),
            Self::Zstd => Box::new(zstd::Decoder::with_buffer(input)?.single_frame()),
        })
    }

    /// Decompresses a whole stream, and refuses one that gives more than `max_bytes`.
    pub fn decompress(self, input: &[u8], max_bytes: u64) -> Result<Vec<u8>> {
        let mut output = Vec::new();
        let decoder = self.decoder(input).map_err(read_error)?;
        decoder.take(max_bytes.saturating_add(1)).read_to_end(&mut output).map_err(read_error)?;
        limits::check("or more decompressed bytes", output.len() as u64, max_bytes)?;
        Ok(output)
    }

    /// Whether a stream may end with a checksum, which is tested only if it is read to its end.
    pub(crate) fn has_checksum(self) -> bool {
        matches!(self, Self::Deflate | Self::Gzip | Self::Xz | Self::Zstd)
    }
}

/// The cause of a decoder's error. If its input failed with a [`ReadError`], that is passed on.
/// Anything else is the decoder's own complaint about the data, whatever its I/O kind.
pub(crate) fn read_error(error: io::Error) -> ReadError {
    if ended_early(&error) {
        return ReadError::damaged("it ends too soon");
    }
    error.downcast().unwrap_or_else(ReadError::damaged)
}

pub(crate) fn ended_early(error: &io::Error) -> bool {
    error.kind() == io::ErrorKind::UnexpectedEof
}

/// As [`Read::read_exact`], but also says how many bytes were read before any error.
pub(crate) fn fill(decoder: &mut dyn Read, buffer: &mut [u8]) -> (usize, io::Result<()>) {
    let mut filled = 0;
    while filled < buffer.len() {
        match decoder.read(&mut buffer[filled..]) {
            Ok(0) => return (filled, Err(io::ErrorKind::UnexpectedEof.into())),
            Ok(count) => filled += count,
            Err(error) => return (filled, Err(error)),
        }
    }
    (filled, Ok(()))
}

/// Decodes and discards `length` bytes, or as many as are left.
pub(crate) fn skip(decoder: &mut dyn Read, length: u64) -> io::Result<()> {
    if length > 0 {
        io::copy(&mut decoder.take(length), &mut io::sink())?;
    }
    Ok(())
}

/// Joins the bytes of numbers that are `width` bytes long, where the first bytes of all of them were
/// stored first, then the second bytes, and so on.
pub(crate) fn unshuffle(shuffled: &[u8], width: usize) -> Vec<u8> {
    let (mut joined, count) = (shuffled.to_vec(), shuffled.len() / width);
    for (place, bytes) in shuffled.chunks_exact(count.max(1)).take(width).enumerate() {
        for (number, &byte) in joined.chunks_exact_mut(width).zip(bytes) {
            number[place] = byte;
        }
    }
    joined
}
