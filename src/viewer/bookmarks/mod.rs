//! Named places in an image, kept across runs.

mod file;
mod store;

use std::{
    env,
    path::Path,
    sync::{Arc, mpsc},
    thread,
};

use anyhow::Result;

use super::{history::History, storage};
use crate::{
    motion::View,
    source::{Image, Landmark},
    tiles::Wake,
};
use store::{Store, merge};

#[derive(Clone, Debug, PartialEq)]
pub struct Bookmark {
    pub name: String,
    pub caption: String,
    /// The number key, 1 to 9, that flies to it.
    pub key: Option<u8>,
    pub place: View,
    /// How many image pixels the window spanned downwards, if known.
    pub height: Option<f64>,
}

impl Bookmark {
    /// The view that shows all of the region on a screen whose width / height is `aspect`.
    pub fn view(&self, aspect: f64) -> View {
        let needed = self.height.map_or(0.0, |height| height * aspect);
        // On a screen of the same shape, rounding must not turn 1:1 into nearly that.
        let width =
            if needed > self.place.width * (1.0 + 1e-9) { needed } else { self.place.width };
        View { width, ..self.place }
    }

    fn is_unnamed(&self) -> bool {
        let number = self.name.strip_prefix("Bookmark ");
        self.caption.is_empty() && number.is_some_and(|number| number.parse::<usize>().is_ok())
    }
}

/// What a background save hands back.
struct Synced {
    store: Store,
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
}

impl Bookmarks {
    /// Bookmarks that last as long as this value.
    pub fn unsaved(list: Vec<Bookmark>) -> Self {
        let (edits, saving, problems) = Default::default();
        Self { list, edits, store: None, saving, wake: Arc::new(|| ()), problems }
    }

    /// Those in `file`, or else the user's own for this image. Until some are stored, they are the
    /// image's landmarks. A file that cannot be read is an error.
    pub fn load(image: &Image, file: Option<&Path>) -> Result<Self> {
        let (bookmarks, outcome) = Self::load_or_start_afresh(image, file);
        outcome.map(|()| bookmarks)
    }

    /// As [`load`](Self::load), but usable whatever the outcome. A file that cannot be read is
    /// never written.
    pub fn load_or_start_afresh(image: &Image, file: Option<&Path>) -> (Self, Result<()>) {
        let home = storage::data_folder().unwrap_or_else(|| env::temp_dir().join("hyperzoom"));
        let own = home.join("bookmarks").join(format!("{}.toml", image.identity.content));
        let landmarks = &image.source.info().landmarks;
        Self::in_file(file.unwrap_or(&own), &home, &image.name, landmarks)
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
        });
        let (path, home, image) = (path.to_owned(), home.to_owned(), image.to_owned());
        let mut store = Store { path, home, image, saved: saved.collect(), copy: None };
        let outcome = store.read().map(|found| _ = found.map(|list| store.saved = list));
        let mut bookmarks = Self::unsaved(store.saved.clone());
        bookmarks.store = Some(store);
        (bookmarks, outcome)
    }

    /// `wake` is called when [`poll`](Self::poll) has something to do.
    pub fn set_wake(&mut self, wake: Wake) {
        self.wake = wake;
    }

    pub fn list(&self) -> &[Bookmark] {
        &self.list
    }

    pub fn index_of_key(&self, key: u8) -> Option<usize> {
        self.list.iter().position(|bookmark| bookmark.key == Some(key))
    }

    /// Adds a view under `key`, or under the first free key, and says where in the list. A bookmark
    /// that had the key is replaced, unless somebody has named it: then it only loses the key.
    pub fn add(&mut self, place: View, aspect: f64, key: Option<u8>) -> usize {
        let key = key.or_else(|| (1..=9).find(|&key| self.index_of_key(key).is_none()));
        let holder = key.and_then(|key| self.index_of_key(key));
        let replaced = holder.filter(|&index| self.list[index].is_unnamed());
        let mut names = (key.map_or(10, usize::from)..).map(|number| format!("Bookmark {number}"));
        let name = match replaced {
            Some(index) => self.list[index].name.clone(),
            None => names
                .find(|name| self.list.iter().all(|other| other.name != *name))
                .unwrap_or_default(),
        };
        let height = Some(place.width / aspect);
        let bookmark = Bookmark { name, caption: String::new(), key, place, height };
        let index = replaced.unwrap_or(self.list.len());
        self.put(index, bookmark);
        index
    }

    /// Replaces a bookmark, or adds one at the end. It takes its key from any other that has it.
    pub fn put(&mut self, index: usize, bookmark: Bookmark) {
        self.edit(|list| {
            list.iter_mut()
                .filter(|other| other.key == bookmark.key)
                .for_each(|other| other.key = None);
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

    pub fn can_undo(&self) -> bool {
        self.edits.has_past()
    }

    /// Whether there was anything to undo.
    pub fn undo(&mut self) -> bool {
        let earlier = self.edits.back(self.list.clone());
        earlier.map(|list| self.set_list(list)).is_some()
    }

    pub fn redo(&mut self) -> bool {
        let later = self.edits.forward(self.list.clone());
        later.map(|list| self.set_list(list)).is_some()
    }

    /// Starts saving our changes and reading those of others, unless that is under way.
    pub fn sync(&mut self) {
        let (Some(store), None) = (&self.store, &self.saving) else { return };
        let (mut store, sent, wake) = (store.clone(), self.list.clone(), self.wake.clone());
        let (sender, receiver) = mpsc::channel();
        self.saving = Some(receiver);
        thread::spawn(move || {
            let outcome = store.sync(&sent).inspect_err(|_| store.rescue(&sent));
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
            // Undoing our own edits must not take away what others have added.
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
        // A last try, and the terminal as the last place to keep them.
        self.sync();
        self.flush().iter().for_each(|problem| eprintln!("hyperzoom: {problem}"));
        if let Some(text) = self.unsaved_text() {
            eprint!("{text}");
        }
    }
}
