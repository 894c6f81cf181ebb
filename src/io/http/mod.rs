//! Files on a web server.

mod block_cache;
mod client;
mod download;
mod proxy;
mod ranges;

use std::sync::Arc;

use url::Url;

use super::bytes::{Bytes, DownloadCheck, Progress};
use crate::base::Result;

/// The file, and where redirects led to it. Ranges are fetched as they are read, if the server can
/// send them; otherwise all of it is downloaded now.
pub(super) fn open(
    url: &Url,
    progress: &Progress,
    check: &DownloadCheck,
) -> Result<(Arc<dyn Bytes>, Url)> {
    client::with_retries(|| {
        let mut reply = client::get(url, Some(0..ranges::FIRST_REQUEST_BYTES))?;
        if reply.is_partial() {
            let found_at = reply.url.clone();
            if let Some(bytes) = ranges::open(url, reply)? {
                return Ok((bytes, found_at));
            }
            reply = client::get(url, None)?;
        }
        let found_at = reply.url.clone();
        Ok((download::whole(reply, progress, check)?, found_at))
    })
}

/// All of a small file.
pub(super) fn read(url: &Url, limit: u64) -> Result<Vec<u8>> {
    client::with_retries(|| client::get(url, None)?.into_bytes(limit))
}

pub(super) fn check_exists(url: &Url) -> Result<()> {
    client::with_retries(|| client::get(url, Some(0..1)).map(drop))
}
