//! Saving small files that the user could not make again, such as bookmarks.
//!
//! These are [`Staged`] like any output. They are also flushed to the disk before they take their
//! name, so that a power cut leaves the old file or the new one. Missing folders are created.

use std::{
    fs::{self, File},
    io::{self, ErrorKind, Write},
    path::{Path, PathBuf},
};

use super::staged::{Existing, Staged};

/// Replaces a file in one step, through any symbolic link and keeping its permissions.
pub fn replace_file(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let path = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
    let permissions = fs::metadata(&path).map(|old| old.permissions()).ok();
    if permissions.as_ref().is_some_and(fs::Permissions::readonly) {
        return Err(io::Error::new(ErrorKind::PermissionDenied, "the file is read-only"));
    }
    let staged = stage_bytes(&path, bytes)?;
    if let Some(permissions) = permissions {
        fs::set_permissions(staged.path(), permissions)?;
    }
    staged.put_in_place().map_err(|(_, error)| error)
}

/// Writes a file into `folder` as `name`, or with a number added if that is taken.
pub fn write_new_file(folder: &Path, name: &str, bytes: &[u8]) -> io::Result<PathBuf> {
    let (stem, extension) = name.rsplit_once('.').unwrap_or((name, ""));
    let mut path = folder.join(name);
    let staged = stage_bytes(&path, bytes)?;
    for number in 2u32.. {
        match staged.move_to_free_name(&path) {
            Ok(()) => break,
            Err(error) if error.kind() == ErrorKind::AlreadyExists => {
                path = folder.join(format!("{stem}-{number}.{extension}"));
            }
            Err(error) => return Err(error),
        }
    }
    Ok(path)
}

/// Creates a folder, and any above it, that only the user can look into.
pub(crate) fn create_private_folder(path: &Path) -> io::Result<()> {
    let mut builder = fs::DirBuilder::new();
    #[cfg(unix)]
    std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
    builder.recursive(true).create(path)
}

fn stage_bytes(destination: &Path, bytes: &[u8]) -> io::Result<Staged> {
    fs::create_dir_all(destination.parent().unwrap_or(destination))?;
    let staged = Staged::beside(destination.to_owned(), Existing::Replace)?;
    let mut file = File::create_new(staged.path())?;
    file.write_all(bytes)?;
    file.sync_all()?;
    Ok(staged)
}
