//! The lock that instances of the program take in turn to change bookmarks and the recent list.

use std::{
    fs::{self, File},
    io,
    path::Path,
};

/// Waits for the lock in `folder`, and holds it until the result is dropped. If there can be no
/// lock, the caller goes on without one: saving is better than not saving.
///
/// The lock is on a file of its own, because saving replaces the file that is saved.
pub(super) fn lock_folder(folder: &Path) -> Option<File> {
    let lock = || -> io::Result<File> {
        fs::create_dir_all(folder)?;
        // Windows locks only a file that is open for reading or writing. Appending is neither.
        let mut options = File::options();
        options.read(true).write(true).create(true).truncate(false);
        let file = options.open(folder.join("lock"))?;
        file.lock()?;
        Ok(file)
    };
    lock().inspect_err(|error| log::warn!("no lock in {}: {error}", folder.display())).ok()
}
