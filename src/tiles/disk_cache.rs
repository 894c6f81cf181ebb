//! The folder where imports are kept between runs.

use std::{
    fs::{self, File},
    io,
    path::{Path, PathBuf},
    time::{Duration, SystemTime},
};

use tempfile::NamedTempFile;

use super::budgets::ByteCount;

/// The extension of a complete import.
const FINISHED: &str = "tiles";
/// The extension of an import that is being written, or whose process was killed.
const UNFINISHED: &str = "part";
/// A process locks its unfinished file just after making it. A file younger than this may not be
/// locked yet, so it is never taken for abandoned.
const LOCKING_TIME: Duration = Duration::from_secs(5);

/// Left free on the disk for bookmarks, and for everything else that the user runs.
const RESERVE_BYTES: u64 = 64_000_000;

/// One file for each import. Any of them can be deleted at any time.
#[derive(Clone, Debug)]
pub struct DiskCache {
    folder: PathBuf,
}

#[derive(Clone, Debug)]
pub struct CacheEntry {
    pub path: PathBuf,
    pub(crate) bytes: u64,
    last_used: SystemTime,
}

impl Default for DiskCache {
    /// In the platform's usual place.
    fn default() -> Self {
        let folder = match directories::ProjectDirs::from("", "", "hyperzoom") {
            Some(folders) => folders.cache_dir().to_owned(),
            None => std::env::temp_dir().join("hyperzoom-cache"),
        };
        Self::in_folder(folder)
    }
}

impl DiskCache {
    pub fn in_folder(folder: impl Into<PathBuf>) -> Self {
        Self { folder: folder.into() }
    }

    pub(crate) fn folder(&self) -> &Path {
        &self.folder
    }

    pub fn is_nearly_full(&self) -> bool {
        self.folder.ancestors().find_map(free_bytes).is_some_and(|free| free < RESERVE_BYTES)
    }

    /// The finished imports, most recently used first.
    pub fn entries(&self) -> Vec<CacheEntry> {
        let mut entries = self.files(FINISHED);
        entries.sort_by_key(|entry| std::cmp::Reverse(entry.last_used));
        entries
    }

    /// Deletes what killed processes left, and then the least recently used imports until the rest
    /// fit in `budget`. Returns the bytes freed.
    pub(crate) fn trim(&self, budget: u64) -> io::Result<u64> {
        let mut freed = 0;
        for entry in self.files(UNFINISHED) {
            if is_abandoned(&entry) {
                freed += delete(&entry, "its import was abandoned")?;
            }
        }
        let mut total = 0;
        for entry in self.entries() {
            // An empty file counts as a byte, so that a budget of zero deletes it too.
            total += entry.bytes.max(1);
            if total > budget {
                freed += delete(&entry, "the cache is over its budget")?;
            }
        }
        Ok(freed)
    }

    /// Opens a finished import, and marks it as just used.
    pub(super) fn open(&self, key: &str) -> io::Result<File> {
        // The mark may fail: a read-only cache is still worth reading.
        let writable = File::options().write(true).open(self.path(key));
        writable.and_then(|file| file.set_modified(SystemTime::now())).ok();
        File::open(self.path(key))
    }

    /// A file that is removed when dropped, unless it is passed to [`keep`](Self::keep).
    pub(super) fn create(&self) -> io::Result<NamedTempFile> {
        self.check_room()?;
        fs::create_dir_all(&self.folder)?;
        let suffix = format!(".{UNFINISHED}");
        let file =
            tempfile::Builder::new().prefix("import-").suffix(&suffix).tempfile_in(&self.folder);
        // Only the kind is kept, since `tempfile`'s message names a file that the user never sees.
        let file = file.map_err(|error| io::Error::from(error.kind()))?;
        // The lock tells other processes that the file is in use. On Windows it would also block
        // this process's own access, so there only the file's age protects it.
        if cfg!(unix) {
            file.as_file().try_lock_shared().ok();
        }
        Ok(file)
    }

    pub(super) fn check_room(&self) -> io::Result<()> {
        if self.is_nearly_full() {
            Err(io::Error::other("the disk is nearly full"))
        } else {
            Ok(())
        }
    }

    pub(super) fn keep(&self, file: NamedTempFile, key: &str) -> io::Result<()> {
        Ok(file.persist(self.path(key)).map(drop)?)
    }

    pub(super) fn remove(&self, key: &str) {
        fs::remove_file(self.path(key)).ok();
    }

    pub(super) fn path(&self, key: &str) -> PathBuf {
        self.folder.join(format!("{key}.{FINISHED}"))
    }

    fn files(&self, extension: &str) -> Vec<CacheEntry> {
        let describe = |found: io::Result<fs::DirEntry>| {
            let path = found.ok()?.path();
            let metadata = path.metadata().ok().filter(fs::Metadata::is_file)?;
            let entry =
                CacheEntry { bytes: metadata.len(), last_used: metadata.modified().ok()?, path };
            (entry.path.extension()? == extension).then_some(entry)
        };
        fs::read_dir(&self.folder).into_iter().flatten().filter_map(describe).collect()
    }
}

/// Returns the bytes freed. Another process may have deleted the file first, which is no error.
fn delete(entry: &CacheEntry, reason: &str) -> io::Result<u64> {
    log::info!("deleting {} ({}): {reason}", entry.path.display(), ByteCount(entry.bytes));
    match fs::remove_file(&entry.path) {
        Err(error) if error.kind() != io::ErrorKind::NotFound => Err(error),
        _ => Ok(entry.bytes),
    }
}

fn is_abandoned(entry: &CacheEntry) -> bool {
    entry.last_used.elapsed().is_ok_and(|age| age > LOCKING_TIME)
        && File::open(&entry.path).is_ok_and(|file| file.try_lock().is_ok())
}

#[cfg(unix)]
fn free_bytes(folder: &Path) -> Option<u64> {
    // Some file systems report no size at all.
    let disk = rustix::fs::statvfs(folder).ok().filter(|disk| disk.f_blocks > 0)?;
    Some(disk.f_bavail.saturating_mul(disk.f_frsize))
}

#[cfg(not(unix))]
fn free_bytes(_folder: &Path) -> Option<u64> {
    None
}
