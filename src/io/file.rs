//! A file on disk, watched for changes while it is read.

use std::{
    fs::{self, File, Metadata},
    io,
    path::{Path, PathBuf},
    time::{Duration, Instant, SystemTime},
};

use parking_lot::Mutex;

use super::{
    bytes::{Bytes, Identity, digest, sampled_digest},
    shared_file::SharedFile,
};
use crate::base::{ReadError, Result};

/// How often a read checks whether another file has taken the name. A late check does no harm: the
/// open handle still gives the bytes of the original.
const NAME_CHECK_INTERVAL: Duration = Duration::from_millis(100);

pub(super) struct FileBytes {
    file: SharedFile,
    path: PathBuf,
    stamp: Stamp,
    last_change: String,
    name_checked: Mutex<Option<Instant>>,
}

/// Metadata that changes when a file is written to or replaced, but not when it is renamed.
#[derive(Debug, PartialEq, Eq)]
struct Stamp {
    size: u64,
    modified: Option<SystemTime>,
    inode: u64,
}

impl Stamp {
    fn of(metadata: &Metadata) -> Self {
        #[cfg(unix)]
        let inode = std::os::unix::fs::MetadataExt::ino(metadata);
        #[cfg(not(unix))]
        let inode = 0;
        Self { size: metadata.len(), modified: metadata.modified().ok(), inode }
    }
}

/// The inode's change time, which advances even if a writer restores the modification time.
#[cfg(unix)]
fn last_change(metadata: &Metadata) -> String {
    use std::os::unix::fs::MetadataExt;
    format!("{}.{}", metadata.ctime(), metadata.ctime_nsec())
}

#[cfg(not(unix))]
fn last_change(metadata: &Metadata) -> String {
    format!("{:?}", metadata.created().ok())
}

impl FileBytes {
    pub(super) fn open(path: &Path) -> Result<Self> {
        // Opening a pipe would wait for its writer.
        let kind = fs::metadata(path).map_err(open_error)?.file_type();
        if kind.is_dir() {
            return Err(ReadError::unsupported("it is a folder"));
        } else if !kind.is_file() {
            return Err(ReadError::unsupported(
                "it is a pipe or a device, which cannot be read in any order; save it as a file",
            ));
        }
        let file = File::open(path).map_err(open_error)?;
        let metadata = file.metadata()?;
        Ok(Self {
            file: SharedFile::new(file),
            path: std::path::absolute(path)?,
            stamp: Stamp::of(&metadata),
            last_change: last_change(&metadata),
            name_checked: Mutex::new(None),
        })
    }

    /// A file that was only moved or deleted is still the one that was opened.
    fn is_replaced(&self) -> bool {
        let Some(mut checked) = self.name_checked.try_lock() else { return false };
        if checked.is_some_and(|time| time.elapsed() < NAME_CHECK_INTERVAL) {
            return false;
        }
        let replaced = fs::metadata(&self.path).is_ok_and(|named| Stamp::of(&named) != self.stamp);
        *checked = (!replaced).then(Instant::now);
        replaced
    }
}

fn open_error(error: io::Error) -> ReadError {
    match error.kind() {
        io::ErrorKind::NotFound => ReadError::absent("there is no such file"),
        _ => error.into(),
    }
}

impl Bytes for FileBytes {
    fn size(&self) -> u64 {
        self.stamp.size
    }

    fn fill(&self, offset: u64, buffer: &mut [u8]) -> Result<()> {
        let outcome = self.file.read_exact_at(offset, buffer);
        // Looking afterwards also catches a write that overlapped the read.
        if Stamp::of(&self.file.metadata()?) != self.stamp || self.is_replaced() {
            return Err(ReadError::Changed);
        }
        Ok(outcome?)
    }

    fn identity(&self) -> Result<Identity> {
        let content = sampled_digest(self)?;
        let revision = digest(format!("{content} {:?} {}", self.stamp, self.last_change));
        Ok(Identity { content, revision })
    }
}
