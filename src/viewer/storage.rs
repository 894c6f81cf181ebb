//! Where the viewer keeps its files, and how it writes them so that none is ever half there.

use std::{
    fs::{self, File},
    io::{self, ErrorKind, Write},
    path::{Path, PathBuf},
};

use anyhow::Result;
use directories::ProjectDirs;
use tempfile::NamedTempFile;

use crate::text;

/// Room for some fifty thousand bookmarks.
const LARGEST_FILE: u64 = 16 << 20;

fn folders() -> Option<ProjectDirs> {
    ProjectDirs::from("", "", "hyperzoom")
}

pub fn settings_folder() -> Option<PathBuf> {
    Some(folders()?.config_dir().to_owned())
}

pub fn data_folder() -> Option<PathBuf> {
    Some(folders()?.data_dir().to_owned())
}

/// `None` if there is no such file.
pub fn read_text(path: &Path) -> Result<Option<String>> {
    let is_absent =
        |error: &io::Error| matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory);
    match text::read_at_most(path, LARGEST_FILE) {
        Err(error) if error.downcast_ref().is_some_and(is_absent) => Ok(None),
        bytes => text::decode(&bytes?).map(Some),
    }
}

/// Keeps other instances from changing the viewer's files until it is dropped. The lock is on a
/// file of its own, since the others are replaced and may lie in the user's folders.
pub fn lock(folder: &Path) -> Option<File> {
    fs::create_dir_all(folder).ok()?;
    let file = File::options().append(true).create(true).open(folder.join("lock")).ok()?;
    file.lock().ok().map(|()| file)
}

/// Replaces a file in one step, through any symbolic link and keeping its permissions.
pub fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let path = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
    let old = fs::metadata(&path).map(|old| old.permissions()).ok();
    if old.as_ref().is_some_and(fs::Permissions::readonly) {
        return Err(io::Error::new(ErrorKind::PermissionDenied, "the file is read-only"));
    }
    let draft = draft(path.parent().unwrap_or(&path), bytes)?;
    if let Some(permissions) = old {
        draft.as_file().set_permissions(permissions)?;
    }
    draft.persist(&path).map(drop).map_err(|failed| failed.error)
}

/// Writes a file into `folder` as `name`, or with a number added if that is taken.
pub fn write_new(folder: &Path, name: &str, bytes: &[u8]) -> io::Result<PathBuf> {
    let (stem, extension) = name.rsplit_once('.').unwrap_or((name, ""));
    let (mut draft, mut path) = (draft(folder, bytes)?, folder.join(name));
    for number in 2u32.. {
        match draft.persist_noclobber(&path) {
            Ok(_) => break,
            Err(taken) if taken.error.kind() == ErrorKind::AlreadyExists => draft = taken.file,
            Err(failed) => return Err(failed.error),
        }
        path = folder.join(format!("{stem}-{number}.{extension}"));
    }
    Ok(path)
}

fn draft(folder: &Path, bytes: &[u8]) -> io::Result<NamedTempFile> {
    fs::create_dir_all(folder)?;
    // Made like any other file, where a temporary one would be private to its owner.
    let mut draft = tempfile::Builder::new().make_in(folder, |path| File::create_new(path))?;
    draft.as_file_mut().write_all(bytes)?;
    draft.as_file().sync_all()?;
    Ok(draft)
}
