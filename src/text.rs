//! Text files as people save them.

use anyhow::Result;

/// The text in `bytes`.
pub fn decode(bytes: &[u8]) -> Result<String> {
    Ok(String::from_utf8(bytes.to_vec())?)
}
