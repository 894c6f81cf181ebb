//! The folder where imports, and bytes fetched from servers, are kept between runs.

use std::{
    fs::{self, File},
    io,
    path::{Path, PathBuf},
    sync::atomic::{AtomicU64, Ordering::Relaxed},
    time::{Duration, SystemTime},
};

use tempfile::NamedTempFile;

use super::budgets::ByteCount;
use crate::io::{STORE_EXTENSION, StoreFolder, create_private_folder, keep_fetched_bytes_in};

/// The extension of a complete import.
const FINISHED: &str = "tiles";
/// The extension of an import that is being written, or whose process was killed.
const UNFINISHED: &str = "part";
/// A process locks its unfinished file just after making it. A file younger than this may not be
/// locked yet, so it is never taken for abandoned.
const LOCKING_TIME: Duration = Duration::from_secs(5);

/// Left free on the disk for bookmarks, and for everything else that the user runs.
const RESERVE_BYTES: u64 = 64_000_000;

/// How many fetched bytes may be added before the folder is measured again.
static ALLOWANCE: AtomicU64 = AtomicU64::new(0);
const MAX_ALLOWANCE: u64 = 8 << 20;

/// One file for each import, and for each image's fetched bytes. Any of them can be deleted at any time.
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
        self.files(&[FINISHED])
    }

    pub(crate) fn fetched_bytes(&self) -> u64 {
        self.files(&[STORE_EXTENSION]).iter().map(|entry| entry.bytes).sum()
    }

    /// From now on, keeps what is fetched from servers here, sharing `budget` with the imports.
    pub fn keep_fetched_bytes(self, budget: u64) {
        if budget > 0 {
            keep_fetched_bytes_in(StoreFolder {
                path: self.folder.clone(),
                // So that the bytes of a file cannot push out its own import.
                max_file_bytes: budget / 2,
                make_room: Box::new(move |bytes| self.make_room(bytes, budget)),
            });
        }
    }

    fn make_room(&self, bytes: u64, budget: u64) -> bool {
        if ALLOWANCE.try_update(Relaxed, Relaxed, |left| left.checked_sub(bytes)).is_ok() {
            return true;
        }
        let extra = MAX_ALLOWANCE.min(budget / 16);
        let has_room = !self.is_nearly_full()
            && budget.checked_sub(bytes + extra).is_some_and(|rest| self.trim(rest).is_ok());
        ALLOWANCE.store(if has_room { extra } else { 0 }, Relaxed);
        has_room
    }

    /// Deletes what killed processes left, and then the least recently used files until the rest
    /// fit in `budget`. Returns the bytes freed.
    pub(crate) fn trim(&self, budget: u64) -> io::Result<u64> {
        // The caller may be about to fill the room that was allowed for.
        ALLOWANCE.store(0, Relaxed);
        let mut freed = 0;
        for entry in self.files(&[UNFINISHED]) {
            if is_abandoned(&entry) {
                freed += delete(&entry, "its import was abandoned")?;
            }
        }
        let mut total = 0;
        for entry in self.files(&[FINISHED, STORE_EXTENSION]) {
            // An empty file counts as a byte, so that a budget of zero deletes it too.
            let bytes = entry.bytes.max(1);
            if total + bytes > budget {
                freed += delete(&entry, "the cache is over its budget")?;
            } else {
                total += bytes;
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
        create_private_folder(&self.folder)?;
        let suffix = format!(".{UNFINISHED}");
        let file =
            tempfile::Builder::new().prefix("import-").suffix(&suffix).tempfile_in(&self.folder);
        // Only the kind is kept, since `tempfile`'s message names a file that the user never sees.
        let file = file.map_err(|error| io::Error::from(error.kind()))?;
        // The lock tells other processes that the file is in use. On Windows it would also block
        // this process's own access, and there an open handle says as much.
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

    /// Most recently used first.
    fn files(&self, extensions: &[&str]) -> Vec<CacheEntry> {
        let describe = |found: io::Result<fs::DirEntry>| {
            let path = found.ok()?.path();
            let metadata = path.metadata().ok().filter(fs::Metadata::is_file)?;
            let entry =
                CacheEntry { bytes: metadata.len(), last_used: metadata.modified().ok()?, path };
            extensions.contains(&entry.path.extension()?.to_str()?).then_some(entry)
        };
        let listing = fs::read_dir(&self.folder).into_iter().flatten();
        let mut entries: Vec<_> = listing.filter_map(describe).collect();
        entries.sort_by_key(|entry| std::cmp::Reverse(entry.last_used));
        entries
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
    entry.last_used.elapsed().is_ok_and(|age| age > LOCKING_TIME) && !is_in_use(&entry.path)
}

#[cfg(not(windows))]
fn is_in_use(path: &Path) -> bool {
    !File::open(path).is_ok_and(|file| file.try_lock().is_ok())
}

/// A file cannot be opened unshared while any process has a handle to it.
#[cfg(windows)]
fn is_in_use(path: &Path) -> bool {
    use std::os::windows::fs::OpenOptionsExt;
    File::options().read(true).share_mode(0).open(path).is_err()
}

#[cfg(unix)]
fn free_bytes(folder: &Path) -> Option<u64> {
    // Some file systems report no size at all.
    let disk = rustix::fs::statvfs(folder).ok().filter(|disk| disk.f_blocks > 0)?;
    Some(disk.f_bavail.saturating_mul(disk.f_frsize))
}

#[cfg(windows)]
fn free_bytes(folder: &Path) -> Option<u64> {
    use std::{os::windows::ffi::OsStrExt, ptr::null_mut};

    use windows_sys::Win32::Storage::FileSystem::GetDiskFreeSpaceExW;
    // The name of a network share must end with a backslash, which joining nothing adds.
    let name: Vec<u16> = folder.join("").as_os_str().encode_wide().chain([0]).collect();
    let mut free = 0;
    // SAFETY: the name ends with a zero, and the two figures that are not wanted may be null.
    let found = unsafe { GetDiskFreeSpaceExW(name.as_ptr(), &mut free, null_mut(), null_mut()) };
    (found != 0).then_some(free)
}
