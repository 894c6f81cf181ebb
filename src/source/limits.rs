//! Limits on what a file may claim, set well above real use.

/// Pixels along a side of any image.
pub const MAX_SIDE: u64 = 1 << 40;

/// Bytes in one decoded chunk.
pub const MAX_CHUNK_BYTES: u64 = 256 << 20;
