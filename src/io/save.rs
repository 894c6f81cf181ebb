//! Saving files from the window, such as bookmarks, which the user could not easily make again.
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
    let (staged, ()) = stage(&path, |mut file| file.write_all(bytes))?;
    if let Some(permissions) = permissions {
        fs::set_permissions(staged.path(), permissions)?;
    }
    staged.put_in_place().map_err(|(_, error)| error)
}

/// Writes a file into `folder` as `name`, or with a number added if that is taken.
pub fn write_new_file(folder: &Path, name: &str, bytes: &[u8]) -> io::Result<PathBuf> {
    fill_new_file(folder, name, |mut file| file.write_all(bytes)).map(|(path, ())| path)
}

/// As [`write_new_file`], for contents that `fill` writes. Also returns what that returns.
pub(crate) fn fill_new_file<T, E: From<io::Error>>(
    folder: &Path,
    name: &str,
    fill: impl FnOnce(&File) -> Result<T, E>,
) -> Result<(PathBuf, T), E> {
    let (stem, extension) = name.rsplit_once('.').unwrap_or((name, ""));
    let mut path = folder.join(name);
    let (staged, result) = stage(&path, fill)?;
    for number in 2u32.. {
        match staged.move_to_free_name(&path) {
            Ok(()) => break,
            Err(error) if error.kind() == ErrorKind::AlreadyExists => {
                path = folder.join(format!("{stem}-{number}.{extension}"));
            }
            Err(error) => return Err(error.into()),
        }
    }
    Ok((path, result))
}

/// Creates a folder, and any above it, that only the user can look into.
pub(crate) fn create_private_folder(path: &Path) -> io::Result<()> {
    let mut builder = fs::DirBuilder::new();
    #[cfg(unix)]
    std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
    builder.recursive(true).create(path)
}

fn stage<T, E: From<io::Error>>(
    destination: &Path,
    fill: impl FnOnce(&File) -> Result<T, E>,
) -> Result<(Staged, T), E> {
    fs::create_dir_all(destination.parent().unwrap_or(destination))?;
    let staged = Staged::beside(destination.to_owned(), Existing::Replace)?;
    let file = File::create_new(staged.path())?;
    let result = fill(&file)?;
    file.sync_all()?;
    Ok((staged, result))
}
