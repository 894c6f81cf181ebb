//! Whole replies in the disk cache: tiles, and files from a server that sends no ranges. One is used
//! again only after the server has said that the file is unchanged.

use std::{
    io::{self, Read},
    num::NonZeroUsize,
    sync::{Arc, LazyLock},
};

use lru::LruCache;
use parking_lot::Mutex;
use serde::{Deserialize, Serialize};
use url::Url;
use xxhash_rust::xxh3::xxh3_128;

use super::{
    client::Reply,
    signature::resource_key,
    store::{Store, holds_patient_data},
    version::Version,
};
use crate::io::bytes::{Bytes, digest};

/// A body is stored in records of this size.
const PIECE_BYTES: u64 = 256 << 10;
const OPEN_STORES: NonZeroUsize = NonZeroUsize::new(32).unwrap();

static TILE_STORES: LazyLock<Mutex<LruCache<String, Option<Arc<Store>>>>> =
    LazyLock::new(|| Mutex::new(LruCache::new(OPEN_STORES)));

/// What is stored beside a reply's body. It holds no address and no credential.
#[derive(Debug, Serialize, Deserialize)]
pub(super) struct SavedReply {
    /// The key of the address that redirects led to.
    found_at: String,
    version: Version,
    pub(super) size: u64,
}

impl SavedReply {
    /// The header that asks whether the reply is still good. A version means nothing at another
    /// address, where the same redirect may lead today.
    pub(super) fn condition_at(&self, url: &Url) -> Option<(&'static str, &str)> {
        self.version.condition().filter(|_| resource_key(url) == self.found_at)
    }
}

/// The place for the reply from one address.
pub(super) struct ReplySlot {
    store: Option<Arc<Store>>,
    key: String,
    is_alone: bool,
}

impl ReplySlot {
    /// In a store of its own.
    pub(super) fn alone(url: &Url) -> Self {
        let key = resource_key(url);
        Self { store: Store::open(&key).map(Arc::new), key, is_alone: true }
    }

    /// In a store that the tiles of one image share, so that they are evicted together. The parts
    /// of a path that number a tile are only guessed at; a wrong guess merely groups them less well.
    pub(super) fn among_tiles(url: &Url) -> Self {
        let mut parts: Vec<&str> = url.path().split('/').collect();
        let numbers_a_tile = |part: &&str| {
            part.bytes().all(|c| c.is_ascii_digit() || c == b',')
                || ["c", "full", "max"].contains(part)
                || part.starts_with("TileGroup")
        };
        parts.pop();
        while parts.pop_if(|part| numbers_a_tile(part)).is_some() {}
        let name = digest(format!("{} {parts:?}", url.origin().ascii_serialization()));
        let open = || Store::open(&name).map(Arc::new);
        let store = TILE_STORES.lock().get_or_insert_ref(&name, open).clone();
        Self { store, key: resource_key(url), is_alone: false }
    }

    pub(super) fn saved(&self) -> Option<SavedReply> {
        serde_json::from_slice(&self.store.as_ref()?.get(xxh3_128(self.key.as_bytes()))?).ok()
    }

    /// Reading fails if any of the body is lost.
    pub(super) fn body<'a>(&'a self, saved: &'a SavedReply) -> impl Read {
        SavedBody { slot: self, saved, next_offset: 0, piece: io::Cursor::default() }
    }

    /// What to [`save`](Self::save) of a reply, if it may be kept and can be validated. A page may
    /// be a listing of files, whose names can be private.
    pub(super) fn describe(&self, reply: &Reply) -> Option<SavedReply> {
        let version = Version::of(reply);
        let is_kept = self.store.is_some()
            && version.condition().is_some()
            && !(reply.is_not_to_be_stored() || reply.is_web_page());
        is_kept.then(|| SavedReply { found_at: resource_key(&reply.url), version, size: 0 })
    }

    pub(super) fn save(&self, reply: Option<SavedReply>, body: &dyn Bytes) {
        let (Some(store), Some(reply)) = (&self.store, reply) else { return };
        let saved = SavedReply { size: body.size(), ..reply };
        if self.is_alone {
            store.clear();
        }
        let put_piece = |offset: u64| {
            body.read(offset, PIECE_BYTES.min(saved.size - offset)).is_ok_and(|piece| {
                !(offset == 0 && holds_patient_data(&piece))
                    && store.put(self.piece_key(&saved, offset), &piece)
            })
        };
        if store.could_hold(saved.size)
            && (0..saved.size).step_by(PIECE_BYTES as usize).all(put_piece)
            && let Ok(description) = serde_json::to_vec(&saved)
        {
            store.put(xxh3_128(self.key.as_bytes()), &description);
        }
    }

    /// It depends on the version, so that pieces of two versions are never joined.
    fn piece_key(&self, saved: &SavedReply, offset: u64) -> u128 {
        xxh3_128(format!("{} {saved:?} {offset}", self.key).as_bytes())
    }
}

struct SavedBody<'a> {
    slot: &'a ReplySlot,
    saved: &'a SavedReply,
    next_offset: u64,
    piece: io::Cursor<Vec<u8>>,
}

impl Read for SavedBody<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let is_used_up = self.piece.position() == self.piece.get_ref().len() as u64;
        if is_used_up && self.next_offset < self.saved.size {
            let key = self.slot.piece_key(self.saved, self.next_offset);
            let piece = self.slot.store.as_ref().and_then(|store| store.get(key));
            self.piece = io::Cursor::new(piece.ok_or(io::ErrorKind::NotFound)?);
            self.next_offset += PIECE_BYTES;
        }
        self.piece.read(buffer)
    }
}
