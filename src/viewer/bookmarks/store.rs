//! A bookmark file that other instances, and people with editors, may be changing too.

use std::{env, path::PathBuf};

use anyhow::{Context, Result};

use super::{Bookmark, file};
use crate::viewer::storage;

#[derive(Clone, Debug)]
pub struct Store {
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
        let read = || storage::read_text(&self.path)?.as_deref().map(file::parse).transpose();
        read().with_context(|| self.path.display().to_string())
    }

    /// Lays the changes from `saved` to `ours` over what the file holds now. A file that cannot be
    /// read is left alone.
    pub fn sync(&mut self, ours: &[Bookmark]) -> Result<()> {
        let changed = ours != self.saved;
        let _lock = changed.then(|| storage::lock(&self.home));
        let theirs = match self.read() {
            Err(_) if !changed => return Ok(()),
            read => read?,
        };
        let merged = merge(&self.saved, ours, theirs.as_deref().unwrap_or(&self.saved));
        if changed {
            let text = file::text(&self.image, &merged);
            storage::replace(&self.path, text.as_bytes())
                .with_context(|| self.path.display().to_string())?;
        }
        self.saved = merged;
        Ok(())
    }

    /// Writes bookmarks that could not be saved to any place that will take them.
    pub fn rescue(&mut self, ours: &[Bookmark]) {
        let text = file::text(&self.image, ours).into_bytes();
        self.copy =
            self.copy.take().filter(|copy| storage::replace(copy, &text).is_ok()).or_else(|| {
                let write = |folder: &PathBuf| {
                    storage::write_new(folder, "rescued-bookmarks.toml", &text).ok()
                };
                [self.home.clone(), env::temp_dir()].iter().find_map(write)
            });
    }
}

/// Both sides' changes to `base`. A bookmark that each changed in its own way is kept twice, and a
/// key that both claim goes to ours.
pub fn merge(base: &[Bookmark], ours: &[Bookmark], theirs: &[Bookmark]) -> Vec<Bookmark> {
    if theirs == base {
        return ours.to_vec();
    } else if ours == base {
        return theirs.to_vec();
    }
    let mut merged = ours.to_vec();
    merged.retain(|bookmark| theirs.contains(bookmark) || !base.contains(bookmark));
    for added in
        theirs.iter().filter(|bookmark| !base.contains(bookmark) && !ours.contains(bookmark))
    {
        let key = added.key.filter(|&key| merged.iter().all(|other| other.key != Some(key)));
        merged.push(Bookmark { key, ..added.clone() });
    }
    merged
}
