//! What the parsers of boxes and of marker segments share.

use crate::base::ReadError;

pub(super) fn big_endian(bytes: &[u8]) -> u64 {
    bytes.iter().fold(0, |number, &byte| number << 8 | u64::from(byte))
}

pub(super) fn damaged(cause: &str) -> ReadError {
    ReadError::Damaged(format!("the JPEG 2000 data is damaged: {cause}"))
}
