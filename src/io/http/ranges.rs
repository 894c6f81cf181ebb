//! A file read in place on a server, by range requests.

use std::{
    ops::Range,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
    time::SystemTime,
};

use parking_lot::Mutex;
use url::Url;

use super::{
    block_cache::BlockCache,
    client::{self, Attempt, Reply},
};
use crate::{
    base::{ReadError, Result},
    io::bytes::{Bytes, Identity, digest},
};

/// The first request asks for this much, which holds the headers of most files.
pub(super) const FIRST_REQUEST_BYTES: u64 = 64 << 10;

struct RemoteFile {
    url: Url,
    /// Where redirects last led, so that each request need not follow them.
    found_at: Mutex<Url>,
    size: u64,
    version: Version,
    has_changed: AtomicBool,
    identity: Identity,
    cache: BlockCache,
}

/// What a server says to tell one version of a file from the next.
#[derive(Debug)]
struct Version {
    tag: Option<String>,
    modified: Option<String>,
}

impl Version {
    fn of(reply: &Reply) -> Self {
        Self {
            tag: reply.header("etag").map(|tag| tag.trim_start_matches("W/").to_owned()),
            modified: reply.header("last-modified").map(str::to_owned),
        }
    }

    /// The entity tag decides if both have one. A header that either lacks proves nothing.
    fn contradicts(&self, other: &Self) -> bool {
        if let (Some(ours), Some(theirs)) = (&self.tag, &other.tag) {
            return ours != theirs;
        }
        matches!((&self.modified, &other.modified), (Some(ours), Some(theirs)) if ours != theirs)
    }
}

/// The bytes that a reply holds, and the size of the whole file.
fn content_range(reply: &Reply) -> Option<(Range<u64>, u64)> {
    let text = reply.header("content-range")?.trim_start_matches(|c: char| !c.is_ascii_digit());
    let (span, size) = text.split_once('/')?;
    let (first, last) = span.split_once('-')?;
    let [first, last, size] = [first, last, size].map(|number| number.trim().parse::<u64>().ok());
    let (span, size) = (first?..last?.checked_add(1)?, size?);
    (!span.is_empty() && span.end <= size && size <= i64::MAX as u64).then_some((span, size))
}

/// Opens a file, given the reply to a request for its start. `None` if the server's ranges cannot
/// be used, so that the file must be downloaded.
pub(super) fn open(url: &Url, reply: Reply) -> Attempt<Option<Arc<dyn Bytes>>> {
    let Some((span, size)) = content_range(&reply).filter(|(span, _)| span.start == 0) else {
        return Ok(None);
    };
    let (version, found_at) = (Version::of(&reply), reply.url.clone());
    // If a file was uploaded compressed, object stores send ranges of the compressed bytes even
    // when asked not to. Such a range fails to unpack, or unpacks to the wrong length.
    let may_be_compressed = reply.length().is_none();
    let head = match reply.into_bytes(FIRST_REQUEST_BYTES) {
        Ok(head) if head.len() as u64 == span.end => head,
        Err(failure) if !may_be_compressed => return Err(failure),
        _ => return Ok(None),
    };
    if span.end == size {
        return Ok(Some(Arc::new(head)));
    }
    // Sampling the whole file would cost requests, so its name helps to tell it from others.
    let name = url.path().rsplit('/').next().unwrap_or_default();
    let content = digest(format!("{} {size} {name}", digest(&head)));
    // Without a tag or a date there is no way to know that the file is the same next time, so the
    // time of opening makes each revision unique.
    let opened_at = (version.tag.is_none() && version.modified.is_none()).then(SystemTime::now);
    let place = (url.origin().ascii_serialization(), url.path());
    let revision = digest(format!("{content} {place:?} {version:?} {opened_at:?}"));
    log::info!("the server sends ranges, so the file of {size} bytes is read in place");
    Ok(Some(Arc::new(RemoteFile {
        url: url.clone(),
        found_at: Mutex::new(found_at),
        size,
        version,
        has_changed: AtomicBool::new(false),
        identity: Identity { content, revision },
        cache: BlockCache::new(size, &head),
    })))
}

impl RemoteFile {
    fn fetch(&self, range: Range<u64>) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        // A server may send less than is asked for.
        while let start = range.start + bytes.len() as u64
            && start < range.end
        {
            if self.has_changed.load(Relaxed) {
                return Err(ReadError::Changed);
            }
            let part = client::with_retries(|| self.try_fetch(start..range.end))?;
            // The first part is usually all of it, and need not be copied.
            if bytes.is_empty() { bytes = part } else { bytes.extend(part) }
        }
        Ok(bytes)
    }

    fn try_fetch(&self, range: Range<u64>) -> Attempt<Vec<u8>> {
        let reply = self.request(&range)?;
        let sent = content_range(&reply);
        let resized = match &sent {
            Some((_, size)) => *size != self.size,
            None if reply.is_partial() => reply.is_past_the_end(),
            None => reply.length().is_some_and(|size| size != self.size),
        };
        if resized || self.version.contradicts(&Version::of(&reply)) {
            self.has_changed.store(true, Relaxed);
            return Err(ReadError::Changed.into());
        }
        let wrong = || ReadError::Transient("the server did not send the range asked for".into());
        let sent = sent.filter(|(sent, _)| sent.start == range.start && sent.end <= range.end);
        let length = sent.ok_or_else(wrong)?.0.end - range.start;
        let bytes = reply.into_bytes(length)?;
        if bytes.len() as u64 == length { Ok(bytes) } else { Err(wrong().into()) }
    }

    fn request(&self, range: &Range<u64>) -> Attempt<Reply> {
        let known = self.found_at.lock().clone();
        let reply = match client::get(&known, Some(range.clone())) {
            // The address that a redirect gave may have expired.
            Err(_) if known != self.url => client::get(&self.url, Some(range.clone())),
            reply => reply,
        }?;
        if reply.is_partial() {
            self.found_at.lock().clone_from(&reply.url);
        }
        Ok(reply)
    }
}

impl Bytes for RemoteFile {
    fn size(&self) -> u64 {
        self.size
    }

    fn fill(&self, offset: u64, buffer: &mut [u8]) -> Result<()> {
        self.cache.fill(offset, buffer, &|range| self.fetch(range))
    }

    fn identity(&self) -> Result<Identity> {
        Ok(self.identity.clone())
    }

    fn is_remote(&self) -> bool {
        true
    }

    fn fetch_ahead(&self, ranges: &[Range<u64>]) {
        self.cache.fetch_ahead(ranges, &|range| self.fetch(range));
    }
}
