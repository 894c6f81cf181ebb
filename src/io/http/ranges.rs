//! A file read in place on a server, by range requests.

use std::{
    io::Read,
    ops::{ControlFlow, Range},
    sync::{
        Arc, OnceLock,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
    time::SystemTime,
};

use parking_lot::Mutex;
use url::Url;

use super::{
    block_cache::{BLOCK_BYTES, BlockCache, Deliver},
    client::{self, Ask, Reply},
    download,
    failure::{Attempt, Failure},
    retry::with_retries,
    signature::resource_key,
    store::{Store, holds_patient_data},
    version::Version,
};
use crate::{
    base::{ReadError, Result},
    io::bytes::{Bytes, Identity, Progress, digest},
};

/// The first request asks for this much, which holds the headers of most files.
pub(super) const FIRST_REQUEST_BYTES: u64 = 64 << 10;
/// A reply is handed on, and stored, in pieces of this size.
const PIECE_BYTES: u64 = 16 * BLOCK_BYTES;
/// Some caches send the whole file when they miss. For a file this large, a range is asked for
/// [`RANGE_TRIES`] times before all of it is downloaded.
const LARGE_FILE_BYTES: u64 = 64 << 20;
const RANGE_TRIES: u32 = 3;

struct RemoteFile {
    size: u64,
    identity: Identity,
    cache: Arc<BlockCache>,
}

/// Gets the ranges of one version of a file: from the disk cache, or else from its server.
struct RangeFetcher {
    url: Url,
    /// Where redirects last led, so that each request need not follow them.
    found_at: Mutex<Url>,
    size: u64,
    version: Version,
    head: Vec<u8>,
    has_changed: AtomicBool,
    store: Option<Store>,
    /// All of the file, once the server has stopped sending ranges.
    downloaded: OnceLock<Arc<dyn Bytes>>,
    downloading: Mutex<()>,
    progress: Progress,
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
pub(super) fn open(
    url: &Url,
    reply: Reply,
    progress: &Progress,
) -> Attempt<Option<Arc<dyn Bytes>>> {
    let Some((span, size)) = content_range(&reply).filter(|(span, _)| span.start == 0) else {
        return Ok(None);
    };
    let (version, found_at) = (Version::of(&reply), reply.url.clone());
    let may_be_stored = !reply.is_not_to_be_stored();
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
    // Stored bookmarks are found by this digest, so it must never change.
    let name = url.path().rsplit('/').next().unwrap_or_default();
    let content = digest(format!("{} {size} {name}", digest(&head)));
    // Without a tag or a date there is no way to know that the file is the same next time, so the
    // time of opening makes each revision unique.
    let opened_at = version.condition().is_none().then(SystemTime::now);
    let places = [url, &found_at].map(resource_key);
    let revision = digest(format!("{content} {places:?} {version:?} {opened_at:?}"));
    let is_known_harmless = head.len() as u64 >= BLOCK_BYTES && !holds_patient_data(&head);
    let is_stored = may_be_stored && opened_at.is_none() && is_known_harmless;
    log::info!("the server sends ranges, so the file of {size} bytes is read in place");
    let fetcher = RangeFetcher {
        url: url.clone(),
        found_at: Mutex::new(found_at),
        size,
        version,
        head: head.clone(),
        has_changed: AtomicBool::new(false),
        store: is_stored.then(|| Store::open(&revision)).flatten(),
        downloaded: OnceLock::new(),
        downloading: Mutex::new(()),
        progress: progress.clone(),
    };
    let cache = BlockCache::new(size, &head, Box::new(move |range, to| fetcher.fetch(range, to)));
    Ok(Some(Arc::new(RemoteFile { size, identity: Identity { content, revision }, cache })))
}

/// A range on its way from the server. It outlives a request, so that the next can resume it.
struct Transfer<'a, 'b> {
    /// What has not been delivered.
    rest: Range<u64>,
    /// The start of `rest`, until it makes a whole piece.
    arrived: Vec<u8>,
    deliver: &'a mut Deliver<'b>,
    is_cancelled: bool,
    /// How often the server has sent the whole file, and how often some other range.
    whole_replies: u32,
    wrong_replies: u32,
}

impl Transfer<'_, '_> {
    fn hand_on(&mut self, piece: &[u8]) {
        self.rest.start += piece.len() as u64;
        self.arrived.clear();
        self.is_cancelled = (self.deliver)(piece) == ControlFlow::Break(());
    }

    /// The offset of the next byte to arrive.
    fn position(&self) -> u64 {
        self.rest.start + self.arrived.len() as u64
    }
}

impl RangeFetcher {
    fn fetch(&self, rest: Range<u64>, deliver: &mut Deliver) -> Result<()> {
        let arrived = Vec::new();
        let mut transfer = Transfer {
            rest,
            arrived,
            deliver,
            is_cancelled: false,
            whole_replies: 0,
            wrong_replies: 0,
        };
        while !transfer.rest.is_empty() && !transfer.is_cancelled {
            if self.has_changed.load(Relaxed) {
                return Err(ReadError::Changed);
            }
            let Range { start, end } = transfer.rest;
            if let Some(file) = self.downloaded.get() {
                let piece = file.read(start, PIECE_BYTES.min(end - start))?;
                self.keep(start, &piece);
                transfer.hand_on(&piece);
            } else if let Some(piece) = self.stored_start_of(start..end) {
                transfer.hand_on(&piece);
            } else {
                let until = self.next_stored(transfer.position() + 1..end).unwrap_or(end);
                with_retries(&self.url, || self.try_fetch(&mut transfer, until))?;
            }
        }
        Ok(())
    }

    fn stored_start_of(&self, range: Range<u64>) -> Option<Vec<u8>> {
        let store = self.store.as_ref()?;
        let span = store.find_span(range.start..range.start + 1, |_| true)?;
        let mut bytes = store.get(span.start.into())?;
        bytes.truncate((range.end - span.start) as usize);
        bytes.drain(..(range.start - span.start) as usize);
        Some(bytes)
    }

    /// Where stored bytes begin that are worth ending a request for.
    fn next_stored(&self, range: Range<u64>) -> Option<u64> {
        let is_worth_it = |span: &Range<u64>| {
            span.start >= range.start
                && (span.end - span.start >= PIECE_BYTES || span.end >= range.end)
        };
        Some(self.store.as_ref()?.find_span(range.clone(), is_worth_it)?.start)
    }

    fn keep(&self, offset: u64, piece: &[u8]) {
        if let Some(store) = &self.store {
            store.put(offset.into(), piece);
        }
    }

    /// One request for the transfer's next bytes, up to `until`. A server may send fewer.
    fn try_fetch(&self, transfer: &mut Transfer, until: u64) -> Attempt<()> {
        let start = transfer.position();
        let reply = self.request(start..until)?;
        if !reply.is_partial() {
            transfer.whole_replies += 1;
            let is_final = self.size < LARGE_FILE_BYTES || transfer.whole_replies >= RANGE_TRIES;
            return if is_final { self.download(reply) } else { Ok(()) };
        }
        let is_right = |sent: &Range<u64>| {
            let is_whole = reply.length().is_none_or(|length| length == sent.end - sent.start);
            sent.start == start && sent.end <= until && is_whole
        };
        let sent = content_range(&reply).map(|(sent, _)| sent).filter(is_right);
        let Some(sent) = sent else {
            transfer.wrong_replies += 1;
            let is_hopeless = transfer.wrong_replies >= RANGE_TRIES;
            let kind = if is_hopeless { ReadError::Inaccessible } else { ReadError::Transient };
            return Err(kind("the server did not send the range asked for".into()).into());
        };
        let mut body = reply.into_reader();
        while transfer.position() < sent.end && !transfer.is_cancelled {
            let piece_end = until.min(transfer.rest.start + PIECE_BYTES);
            let count = piece_end.min(sent.end) - transfer.position();
            let failure = match (&mut body).take(count).read_to_end(&mut transfer.arrived) {
                Ok(read) if read as u64 == count => None,
                Ok(_) => Some(Failure::from(ReadError::Transient("the reply is cut short".into()))),
                Err(error) => Some(error.into()),
            };
            if transfer.position() == piece_end {
                let piece = std::mem::take(&mut transfer.arrived);
                self.keep(transfer.rest.start, &piece);
                transfer.hand_on(&piece);
            } else if let Some(failure) = failure {
                // A connection that broke after real progress is resumed with new patience.
                let has_progressed = transfer.position() - start >= PIECE_BYTES;
                return if has_progressed { Ok(()) } else { Err(failure) };
            }
        }
        if !transfer.is_cancelled {
            // The connection is kept only if the end of the body is read.
            _ = body.read(&mut [0]);
        }
        Ok(())
    }

    /// A reply that is of this version of this file.
    fn request(&self, range: Range<u64>) -> Attempt<Reply> {
        let (known, ask) = (self.found_at.lock().clone(), Ask::range(range));
        if known != self.url {
            // The address that a redirect gave may have expired, to an error or to a web page. Only
            // the first address can tell that the file itself has changed.
            match client::get(&known, &ask) {
                Ok(reply) if self.is_this_file(&reply) => return Ok(reply),
                Err(failure) if failure.pause.is_some() => return Err(failure),
                _ => log::info!("the address that the file was found at is renewed"),
            }
        }
        let reply = client::get(&self.url, &ask)?;
        if self.is_this_file(&reply) {
            self.found_at.lock().clone_from(&reply.url);
            return Ok(reply);
        }
        Err(self.explain_other_file(reply).into())
    }

    fn is_this_file(&self, reply: &Reply) -> bool {
        let has_same_size = match content_range(reply) {
            Some((_, size)) => size == self.size,
            None if reply.is_partial() => !reply.is_past_the_end(),
            None => reply.length().map_or(!reply.is_web_page(), |size| size == self.size),
        };
        has_same_size && !self.version.contradicts(&Version::of(reply))
    }

    fn explain_other_file(&self, reply: Reply) -> ReadError {
        let (is_page, is_whole, mut start) = (reply.is_web_page(), !reply.is_partial(), Vec::new());
        if is_whole {
            _ = reply.into_reader().take(64).read_to_end(&mut start);
        }
        if is_page || start.trim_ascii_start().starts_with(b"<") {
            return ReadError::Inaccessible(
                "the server now sends a web page in place of the file; the address or the login \
                 may have expired"
                    .into(),
            );
        }
        self.has_changed.store(true, Relaxed);
        ReadError::Changed
    }

    /// Keeps a reply that holds the whole file, unless another thread is doing the same.
    fn download(&self, reply: Reply) -> Attempt<()> {
        let Some(_only_one) = self.downloading.try_lock() else {
            drop(reply);
            drop(self.downloading.lock());
            return Ok(());
        };
        if self.downloaded.get().is_some() {
            return Ok(());
        }
        log::info!("the server has stopped sending ranges, so the whole file is downloaded");
        let file = download::whole(reply, &*self.progress, &|_| Ok(()))?;
        if file.size() == self.size && file.read(0, self.head.len() as u64)? == self.head {
            self.downloaded.get_or_init(|| file);
        } else {
            self.has_changed.store(true, Relaxed);
        }
        Ok(())
    }
}

impl Bytes for RemoteFile {
    fn size(&self) -> u64 {
        self.size
    }

    fn fill(&self, offset: u64, buffer: &mut [u8]) -> Result<()> {
        self.cache.fill(offset, buffer)
    }

    fn identity(&self) -> Result<Identity> {
        Ok(self.identity.clone())
    }

    fn is_remote(&self) -> bool {
        true
    }

    fn fetch_ahead(&self, ranges: &[Range<u64>]) {
        self.cache.fetch_ahead(ranges);
    }
}

impl Drop for RemoteFile {
    fn drop(&mut self) {
        self.cache.close();
    }
}
