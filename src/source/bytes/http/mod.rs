//! Files on a web server.

mod block_cache;
mod client;
mod download;
mod proxy;
mod ranges;

use std::sync::Arc;

use url::Url;

use super::{Bytes, Progress};
use crate::source::Result;

/// The first request asks for this much, which holds the headers of most files.
const HEAD_BYTES: u64 = 64 << 10;

/// The file, and where redirects led to it. Ranges are fetched as they are read, if the server can
/// send them; otherwise all of it is downloaded now.
pub fn open(url: &Url, progress: &Progress) -> Result<(Arc<dyn Bytes>, Url)> {
    client::with_retries(|| {
        let mut reply = client::get(url, Some(0..HEAD_BYTES))?;
        if reply.is_partial() {
            let found_at = reply.url.clone();
            if let Some(bytes) = ranges::open(url, reply)? {
                return Ok((bytes, found_at));
            }
            reply = client::get(url, None)?;
        }
        let found_at = reply.url.clone();
        Ok((download::whole(reply, progress)?, found_at))
    })
}

/// All of a small file.
pub fn read(url: &Url, limit: u64) -> Result<Vec<u8>> {
    client::with_retries(|| client::get(url, None)?.into_bytes(limit))
}

pub fn exists(url: &Url) -> Result<()> {
    client::with_retries(|| client::get(url, Some(0..1)).map(drop))
}
