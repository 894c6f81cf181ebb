//! Where the user's settings and data are kept, and reading the text files there.

use std::{
    io::{self, ErrorKind},
    path::{Path, PathBuf},
};

use anyhow::Result;
use directories::ProjectDirs;

use crate::base::text;

/// Room for some fifty thousand bookmarks.
const MAX_FILE_BYTES: u64 = 16 << 20;

fn folders() -> Option<ProjectDirs> {
    ProjectDirs::from("", "", "hyperzoom")
}

pub(super) fn settings_folder() -> Option<PathBuf> {
    Some(folders()?.config_dir().to_owned())
}

/// The folder for bookmarks and the list of recent images. `None` if the user has no home.
pub(crate) fn data_folder() -> Option<PathBuf> {
    Some(folders()?.data_dir().to_owned())
}

/// `None` if there is no such file.
pub(crate) fn read_text(path: &Path) -> Result<Option<String>> {
    let is_absent =
        |error: &io::Error| matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory);
    match text::read_at_most(path, MAX_FILE_BYTES) {
        Ok(bytes) => Ok(Some(text::decode(&bytes)?)),
        Err(error) if error.downcast_ref().is_some_and(is_absent) => Ok(None),
        Err(error) => Err(error),
    }
}
