//! Files on a web server.

mod block_cache;
mod client;
mod cloud;
mod credentials;
mod download;
mod failure;
mod guard;
mod netrc;
mod proxy;
mod ranges;
mod read_ahead;
mod retry;
mod saved_reply;
mod signature;
mod store;
mod version;

use std::sync::Arc;

pub use cloud::{bucket_url, in_bucket_region};
pub use credentials::{Header, send_headers_to};
pub use guard::AddressGuard;
pub use netrc::Netrc;
pub use retry::{on_server_wait, server_wait};
pub(super) use signature::{resource_key, signature_of};
pub(crate) use store::{STORE_EXTENSION, StoreFolder, keep_fetched_bytes_in};
use url::Url;

use self::{client::Ask, retry::with_retries, saved_reply::ReplySlot};
use super::bytes::{Bytes, DownloadCheck, Progress};
use crate::base::Result;

/// Notes that the user gave this address, as opposed to a redirect or a descriptor.
pub(super) fn note_users_own(url: &Url) {
    guard::GUARD.trust(url);
    credentials::note_users_own(url);
}

/// Refuses an address that the remote file at `by` may not lead to.
pub(super) fn admit(named: &Url, by: &Url) -> Result<()> {
    guard::GUARD.admit(named, by)
}

/// The file, and where redirects led to it. Ranges are fetched as they are read, if the server can
/// send them; otherwise all of it is downloaded now.
pub(super) fn open(
    url: &Url,
    progress: &Progress,
    check: &DownloadCheck,
) -> Result<(Arc<dyn Bytes>, Url)> {
    let slot = ReplySlot::alone(url);
    with_retries(url, || {
        let saved = slot.saved();
        let range = Some(0..ranges::FIRST_REQUEST_BYTES);
        let mut reply = client::get(url, &Ask { range, unless: saved.as_ref() })?;
        let found_at = reply.url.clone();
        if let Some(saved) = saved.filter(|_| reply.is_not_modified()) {
            if let Ok(bytes) = download::spool(slot.body(&saved), None, &|_, _| (), &|_| Ok(())) {
                return Ok((bytes, found_at));
            }
            reply = client::get(url, &Ask::default())?;
        } else if reply.is_partial() {
            if let Some(bytes) = ranges::open(url, reply, progress)? {
                return Ok((bytes, found_at));
            }
            reply = client::get(url, &Ask::default())?;
        }
        let (found_at, to_save) = (reply.url.clone(), slot.describe(&reply));
        let progress = |done, total| {
            // So that a download that breaks off is given the patience of an outage.
            retry::note_success(url);
            progress(done, total);
        };
        let bytes = download::whole(reply, &progress, check)?;
        slot.save(to_save, &*bytes);
        Ok((bytes, found_at))
    })
}

/// All of a small file.
pub(super) fn read(url: &Url, limit: u64) -> Result<Vec<u8>> {
    let slot = ReplySlot::among_tiles(url);
    with_retries(url, || {
        let saved = slot.saved().filter(|saved| saved.size <= limit);
        let mut reply = client::get(url, &Ask { range: None, unless: saved.as_ref() })?;
        if let Some(saved) = saved.filter(|_| reply.is_not_modified()) {
            let mut bytes = Vec::new();
            if std::io::Read::read_to_end(&mut slot.body(&saved), &mut bytes).is_ok() {
                return Ok(bytes);
            }
            reply = client::get(url, &Ask::default())?;
        }
        let to_save = slot.describe(&reply);
        let bytes = reply.into_bytes(limit)?;
        slot.save(to_save, &bytes);
        Ok(bytes)
    })
}

pub(super) fn check_exists(url: &Url) -> Result<()> {
    with_retries(url, || client::get(url, &Ask::range(0..1)).map(drop))
}
