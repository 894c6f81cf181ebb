//! Named places in an image, kept across runs.

mod bookmark;
mod file;
mod filing;
mod store;

use std::{
    env,
    path::{Path, PathBuf},
    sync::{Arc, mpsc},
};

use anyhow::Result;

use super::{history::History, view_text::Place};
use crate::{
    base::{
        panics,
        threads::{self, Priority},
    },
    geometry::Turn,
    settings::user_files,
    source::{Image, Landmark},
    tiles::Wake,
};
pub use bookmark::Bookmark;
use store::{Store, merge};

/// What a background save hands back.
struct Synced {
    store: Store,
    /// The list as it was when the save began.
    sent: Vec<Bookmark>,
    outcome: Result<()>,
}

/// An image's bookmarks, in the order of the tour. Every edit is saved in the background, and
/// dropping them waits for that.
pub struct Bookmarks {
    list: Vec<Bookmark>,
    edits: History<Vec<Bookmark>>,
    /// `None` for bookmarks that are not kept.
    store: Option<Store>,
    saving: Option<mpsc::Receiver<Synced>>,
    wake: Wake,
    problems: Vec<String>,
    warning: Option<String>,
}

impl Bookmarks {
    /// Bookmarks that last as long as this value.
    pub fn unsaved(list: Vec<Bookmark>) -> Self {
        Self {
            list,
            edits: History::default(),
            store: None,
            saving: None,
            wake: Arc::new(|| ()),
            problems: Vec::new(),
            warning: None,
        }
    }

    /// Those in `file`, or else the user's own for this image. Until some are stored, they are the
    /// image's landmarks. A file that cannot be read is an error.
    pub(crate) fn load(image: &Image, file: Option<&Path>) -> Result<Self> {
        let (bookmarks, outcome) =
            Self::load_or_start_afresh(image, file, user_files::data_folder());
        outcome.map(|()| bookmarks)
    }

    /// As [`load`](Self::load), but usable whatever the outcome. A file that cannot be read is
    /// never written.
    pub fn load_or_start_afresh(
        image: &Image,
        file: Option<&Path>,
        data_folder: Option<PathBuf>,
    ) -> (Self, Result<()>) {
        let home = data_folder.unwrap_or_else(|| env::temp_dir().join("hyperzoom"));
        let own = filing::own_file(&home, image);
        let landmarks = &image.source.info().landmarks;
        let (mut bookmarks, outcome) =
            Self::in_file(file.unwrap_or(&own), &home, &filing::label(image), landmarks);
        bookmarks.warning = filing::former_bookmarks(&home, image, file);
        (bookmarks, outcome)
    }

    /// What the user must be told of bookmarks that were made on another picture in the same file.
    pub fn warning(&self) -> Option<&str> {
        self.warning.as_deref()
    }

    pub(super) fn has_same_file(&self, other: &Self) -> bool {
        let [ours, theirs] = [self, other].map(|it| it.store.as_ref().map(|store| &store.path));
        ours == theirs
    }

    /// `home` is the folder for the lock that instances share, and for rescued copies.
    pub fn in_file(
        path: &Path,
        home: &Path,
        image: &str,
        landmarks: &[Landmark],
    ) -> (Self, Result<()>) {
        let saved = landmarks.iter().zip(1..).map(|(landmark, number)| Bookmark {
            name: landmark.name.clone(),
            caption: landmark.caption.clone(),
            key: u8::try_from(number).ok().filter(|&key| key <= 9),
            place: landmark.view,
            height: None,
            turn: Turn::UPRIGHT,
        });
        let (path, home, image) = (path.to_owned(), home.to_owned(), image.to_owned());
        let mut store = Store { path, home, image, saved: saved.collect(), copy: None };
        log::info!("bookmarks are kept in {}", store.path.display());
        let outcome = store.read().map(|found| {
            if let Some(list) = found {
                store.saved = list;
            }
        });
        let mut bookmarks = Self::unsaved(store.saved.clone());
        bookmarks.store = Some(store);
        (bookmarks, outcome)
    }

    /// `wake` is called when [`poll`](Self::poll) has something to do.
    pub(super) fn set_wake(&mut self, wake: Wake) {
        self.wake = wake;
    }

    pub fn list(&self) -> &[Bookmark] {
        &self.list
    }

    pub(crate) fn index_of_key(&self, key: u8) -> Option<usize> {
        self.list.iter().position(|bookmark| bookmark.key == Some(key))
    }

    /// Adds a view under `key`, or under the first free key, and says where in the list. A bookmark
    /// that had the key is replaced, unless somebody has named it: then it only loses the key.
    pub fn add(
        &mut self,
        Place { view: place, turn }: Place,
        aspect: f64,
        key: Option<u8>,
    ) -> usize {
        let key = key.or_else(|| (1..=9).find(|&key| self.index_of_key(key).is_none()));
        let holder = key.and_then(|key| self.index_of_key(key));
        let replaced = holder.filter(|&index| self.list[index].is_unnamed());
        let name = match replaced {
            Some(index) => self.list[index].name.clone(),
            None => self.unused_name(key),
        };
        let height = Some(place.width / aspect);
        let bookmark = Bookmark { name, caption: String::new(), key, place, height, turn };
        let index = replaced.unwrap_or(self.list.len());
        self.put(index, bookmark);
        index
    }

    /// "Bookmark N", where N is the key if possible. Those with no key are numbered from 10.
    fn unused_name(&self, key: Option<u8>) -> String {
        let mut number = key.map_or(10, usize::from);
        loop {
            let name = format!("Bookmark {number}");
            if self.list.iter().all(|other| other.name != name) {
                return name;
            }
            number += 1;
        }
    }

    /// Replaces a bookmark, or adds one at the end. It takes its key from any other that has it.
    pub fn put(&mut self, index: usize, bookmark: Bookmark) {
        self.edit(|list| {
            for other in list.iter_mut().filter(|other| other.key == bookmark.key) {
                other.key = None;
            }
            match list.get_mut(index) {
                Some(old) => *old = bookmark,
                None => list.push(bookmark),
            }
        });
    }

    /// Takes over those of an earlier version of the image, unless it has some of its own.
    pub fn inherit(&mut self, earlier: &Self) {
        if self.list.is_empty() && !earlier.list.is_empty() {
            self.set_list(earlier.list.clone());
        }
    }

    pub fn remove(&mut self, index: usize) {
        if index < self.list.len() {
            self.edit(|list| drop(list.remove(index)));
        }
    }

    pub fn reorder(&mut self, from: usize, to: usize) {
        if from.max(to) < self.list.len() {
            self.edit(|list| {
                let moved = list.remove(from);
                list.insert(to, moved);
            });
        }
    }

    pub(crate) fn can_undo(&self) -> bool {
        self.edits.has_past()
    }

    /// Whether there was anything to undo.
    pub fn undo(&mut self) -> bool {
        let Some(earlier) = self.edits.back(self.list.clone()) else { return false };
        self.set_list(earlier);
        true
    }

    /// Whether there was anything to redo.
    pub fn redo(&mut self) -> bool {
        let Some(later) = self.edits.forward(self.list.clone()) else { return false };
        self.set_list(later);
        true
    }

    /// Starts saving our changes and reading those of others, unless that is under way.
    pub fn sync(&mut self) {
        let (Some(store), None) = (&self.store, &self.saving) else { return };
        let (mut store, sent, wake) = (store.clone(), self.list.clone(), self.wake.clone());
        let (sender, receiver) = mpsc::channel();
        self.saving = Some(receiver);
        threads::spawn("save bookmarks", Priority::Normal, move || {
            let outcome = panics::contain(|| store.sync(&sent));
            if outcome.is_err() {
                store.rescue(&sent);
            }
            _ = sender.send(Synced { store, sent, outcome });
            wake();
        });
    }

    /// Takes in the result of a background save, and returns messages for the user.
    pub fn poll(&mut self) -> Vec<String> {
        if let Some(synced) = self.saving.as_ref().and_then(|saving| saving.try_recv().ok()) {
            self.take_in(synced);
        }
        std::mem::take(&mut self.problems)
    }

    /// Waits until every edit has been saved, or has failed to be.
    pub fn flush(&mut self) -> Vec<String> {
        while let Some(synced) = self.saving.take().and_then(|saving| saving.recv().ok()) {
            self.take_in(synced);
        }
        std::mem::take(&mut self.problems)
    }

    fn take_in(&mut self, Synced { store, sent, outcome }: Synced) {
        let edited_meanwhile = self.list != sent;
        match outcome {
            Ok(()) if store.saved == sent => {}
            // Others changed the file. Their changes go into the undo history too, or undoing one
            // of our own edits would take them away.
            Ok(()) => {
                for list in self.edits.states_mut().chain([&mut self.list]) {
                    *list = merge(&sent, list, &store.saved);
                }
            }
            Err(error) => self.problems.push(match &store.copy {
                Some(copy) => format!(
                    "The bookmarks could not be saved: {error:#}. They are in {}, which --bookmarks opens.",
                    copy.display()
                ),
                None => format!("The bookmarks could not be saved: {error:#}"),
            }),
        }
        (self.store, self.saving) = (Some(store), None);
        if edited_meanwhile {
            self.sync();
        }
    }

    fn edit(&mut self, change: impl FnOnce(&mut Vec<Bookmark>)) {
        let mut list = self.list.clone();
        change(&mut list);
        if list != self.list {
            self.edits.leave(self.list.clone());
            self.set_list(list);
        }
    }

    fn set_list(&mut self, list: Vec<Bookmark>) {
        self.list = list;
        self.sync();
    }

    fn unsaved_text(&self) -> Option<String> {
        let store = self.store.as_ref().filter(|store| store.saved != self.list)?;
        Some(file::text(&store.image, &self.list))
    }
}

impl Drop for Bookmarks {
    fn drop(&mut self) {
        self.flush();
        if self.unsaved_text().is_none() {
            return;
        }
        // Try once more. If that fails too, print them, so that they can be copied from the terminal.
        self.sync();
        for problem in self.flush() {
            eprintln!("hyperzoom: {problem}");
        }
        if let Some(text) = self.unsaved_text() {
            eprint!("{text}");
        }
    }
}
