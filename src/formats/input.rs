//! What a format is given to recognise and to open.

use std::sync::Arc;

use crate::{
    base::Result,
    io::{Bytes, Location, Progress},
    raster::Raster,
    source::Info,
};

/// How many of a file's first bytes [`Input::head`] holds.
const HEAD_BYTES: u64 = 512;

/// Decodes a small image of any format, unless it has more than the given number of pixels.
pub(super) type DecodeTile = fn(Vec<u8>, u64) -> Result<(Info, Raster)>;

/// A file that may be an image. A folder comes as its [`EntryFile`](super::EntryFile).
pub struct Input {
    bytes: Arc<dyn Bytes>,
    head: Vec<u8>,
    surroundings: Option<Surroundings>,
}

/// Where a file is, and what a format needs in order to read the files around it.
///
/// [`Location::parent`] and [`Location::namesake`] lead to those files, on disk and by URL alike.
pub struct Surroundings {
    /// The location that was opened.
    pub asked: Location,
    /// Where links or redirects led from there. Other files may lie beside either.
    pub found: Location,
    /// For [`Location::open`], in case another file has to be downloaded.
    pub progress: Progress,
    /// For formats whose tiles are image files. It is handed in because it needs the table of
    /// formats, which in turn needs them.
    pub(super) decode_tile: DecodeTile,
}

impl Input {
    pub(super) fn new(bytes: Arc<dyn Bytes>, surroundings: Option<Surroundings>) -> Result<Self> {
        let head = bytes.read(0, bytes.size().min(HEAD_BYTES))?;
        Ok(Self { bytes, head, surroundings })
    }

    pub fn bytes(&self) -> Arc<dyn Bytes> {
        self.bytes.clone()
    }

    /// The first 512 bytes, or all of a shorter file.
    pub(super) fn head(&self) -> &[u8] {
        &self.head
    }

    /// Whether the [`head`](Self::head) has `signature` at `offset`.
    pub(super) fn has(&self, offset: usize, signature: &[u8]) -> bool {
        self.head.get(offset..).is_some_and(|rest| rest.starts_with(signature))
    }

    /// `None` for a tile, or anything else that is read from inside another source. It has no
    /// name, and must not lead to further files.
    pub fn surroundings(&self) -> Option<&Surroundings> {
        self.surroundings.as_ref()
    }

    /// Whether its name, before or after links and redirects, ends with `ending` in any letter case.
    pub(super) fn name_ends_with(&self, ending: &str) -> bool {
        let Some(Surroundings { asked, found, .. }) = &self.surroundings else { return false };
        let ending = ending.to_lowercase();
        [asked, found].iter().any(|place| place.file_name().to_lowercase().ends_with(&ending))
    }
}
