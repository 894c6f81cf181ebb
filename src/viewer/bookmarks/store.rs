//! A bookmark file that other instances, and people with editors, may be changing too.

use std::{env, path::PathBuf};

use anyhow::{Context, Result};

use super::{bookmark::Bookmark, file};
use crate::{io, settings::user_files, viewer::lock::lock_folder};

#[derive(Clone, Debug)]
pub(super) struct Store {
    pub path: PathBuf,
    /// The viewer's own folder, for the lock and for copies.
    pub home: PathBuf,
    /// The image's name, for people who read the file.
    pub image: String,
    /// What the file held when it was last read or written.
    pub saved: Vec<Bookmark>,
    /// Where this run keeps its bookmarks while `path` cannot be written.
    pub copy: Option<PathBuf>,
}

impl Store {
    /// `None` if there is no file yet.
    pub fn read(&self) -> Result<Option<Vec<Bookmark>>> {
        let read = || user_files::read_text(&self.path)?.as_deref().map(file::parse).transpose();
        read().with_context(|| self.path.display().to_string())
    }

    /// Merges our changes since `saved` into what the file holds now. A file that cannot be
    /// read is left alone.
    pub fn sync(&mut self, ours: &[Bookmark]) -> Result<()> {
        let changed = ours != self.saved;
        let _lock = changed.then(|| lock_folder(&self.home));
        let theirs = match self.read() {
            Err(_) if !changed => return Ok(()),
            read => read?,
        };
        let merged = merge(&self.saved, ours, theirs.as_deref().unwrap_or(&self.saved));
        if changed {
            let text = file::text(&self.image, &merged);
            io::replace_file(&self.path, text.as_bytes())
                .with_context(|| self.path.display().to_string())?;
        }
        self.saved = merged;
        Ok(())
    }

    /// Writes bookmarks that could not be saved to any place that will take them.
    pub fn rescue(&mut self, ours: &[Bookmark]) {
        let text = file::text(&self.image, ours).into_bytes();
        if self.copy.as_ref().is_some_and(|copy| io::replace_file(copy, &text).is_ok()) {
            return;
        }
        let write =
            |folder: &PathBuf| io::write_new_file(folder, "rescued-bookmarks.toml", &text).ok();
        self.copy = [self.home.clone(), env::temp_dir()].iter().find_map(write);
    }
}

/// A three-way merge: `base` with the changes of both sides. A bookmark that each changed in its own way is kept twice, and a
/// key that both claim goes to ours.
pub(super) fn merge(base: &[Bookmark], ours: &[Bookmark], theirs: &[Bookmark]) -> Vec<Bookmark> {
    if theirs == base {
        return ours.to_vec();
    } else if ours == base {
        return theirs.to_vec();
    }
    let mut merged = ours.to_vec();
    let they_removed = |bookmark: &Bookmark| base.contains(bookmark) && !theirs.contains(bookmark);
    merged.retain(|bookmark| !they_removed(bookmark));
    for added in
        theirs.iter().filter(|bookmark| !base.contains(bookmark) && !ours.contains(bookmark))
    {
        let key = added.key.filter(|&key| merged.iter().all(|other| other.key != Some(key)));
        merged.push(Bookmark { key, ..added.clone() });
    }
    merged
}
