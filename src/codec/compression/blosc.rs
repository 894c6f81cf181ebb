//! Blosc 1: byte or bit shuffling around BloscLZ, LZ4, zlib or Zstandard, through c-blosc.

use crate::base::{ReadError, Result, limits};

/// Decompresses a whole buffer, and refuses one that gives more than `max_bytes`.
pub(crate) fn decompress(input: &[u8], max_bytes: u64) -> Result<Vec<u8>> {
    const SNAPPY: u8 = 2;
    let mut length = 0;
    // SAFETY: it reads no more than the length given.
    if unsafe { blosc_src::blosc_cbuffer_validate(input.as_ptr().cast(), input.len(), &mut length) }
        != 0
    {
        return Err(ReadError::damaged("its Blosc data is cut short or damaged"));
    }
    limits::check("decompressed bytes", length as u64, max_bytes)?;
    let mut output = vec![0u8; length];
    // SAFETY: a buffer that passed validation is as long as its header says, which is all that
    // c-blosc reads, and it writes no more than the length given.
    let written = unsafe {
        blosc_src::blosc_decompress_ctx(
            input.as_ptr().cast(),
            output.as_mut_ptr().cast(),
            length,
            1,
        )
    };
    // The top three bits of the header's third byte name the compressor.
    match usize::try_from(written) {
        Ok(written) if written == length => Ok(output),
        _ if input[2] >> 5 == SNAPPY => {
            Err(ReadError::unsupported("Blosc with Snappy is not supported"))
        }
        _ => Err(ReadError::damaged("its Blosc data is damaged")),
    }
}
