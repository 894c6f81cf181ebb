//! Going places: flights, history, bookmarks, previews and the tour.

use std::time::Duration;

use super::Viewer;
use crate::{
    motion::View,
    viewer::{Action, Bookmark, Tour, TourSettings, TourStyle, history::History},
};

impl Viewer {
    /// Flies to a place, from which Back returns.
    pub fn fly_to(&mut self, view: View) {
        let left = self.before_preview.unwrap_or(self.destination());
        if self.frame().confined(view) != left {
            self.visited.leave(left);
        }
        self.steer_to(view);
    }

    /// Changes the target, and leaves no mark in the history.
    pub fn steer_to(&mut self, view: View) {
        self.take_over();
        self.navigator.fly_to(view);
    }

    pub fn fly_to_bookmark(&mut self, index: usize) {
        if let Some(bookmark) = self.bookmarks.list().get(index) {
            self.stop = Some((index, bookmark.place));
            self.fly_to(bookmark.view(self.frame().aspect()));
            self.at_stop = true;
        }
    }

    /// Flies to a bookmark that is hovered over, or with `None` back to where the view was.
    pub fn preview(&mut self, index: Option<usize>) {
        let hovered = index.and_then(|index| self.bookmarks.list().get(index));
        match hovered.map(|bookmark| bookmark.view(self.frame().aspect())) {
            Some(view) => {
                self.tour = None;
                self.before_preview.get_or_insert(self.navigator.resting_view());
                self.navigator.fly_to(view);
            }
            None => {
                if let Some(view) = self.before_preview.take() {
                    self.navigator.fly_to(view);
                }
            }
        }
    }

    /// The bookmark that the view is at or heading for, and its place in the list.
    pub fn current_stop(&self) -> Option<(usize, &Bookmark)> {
        let index = self.stop().filter(|_| self.at_stop && self.before_preview.is_none())?;
        Some((index, self.bookmarks.list().get(index)?))
    }

    pub fn is_touring(&self) -> bool {
        self.tour.is_some()
    }

    /// Ends the tour, or else the flight, and takes the caption away. Says whether there was any.
    pub fn halt(&mut self) -> bool {
        let was_busy = self.at_stop || !self.navigator.is_at_rest();
        self.take_over();
        self.gestures.cancel();
        self.navigator.release([0.0; 2]);
        self.navigator.brake();
        was_busy
    }

    /// Where the bookmark last flown to is now, as the list may have been edited since.
    pub(super) fn stop(&self) -> Option<usize> {
        let (index, place) = self.stop?;
        let same = self
            .bookmarks
            .list()
            .iter()
            .enumerate()
            .filter(|(_, bookmark)| bookmark.place == place);
        same.map(|(found, _)| found).min_by_key(|found| found.abs_diff(index))
    }

    /// The user is steering: whatever else was, stops.
    pub(super) fn take_over(&mut self) {
        (self.tour, self.at_stop, self.before_preview) = (None, false, None);
    }

    pub(super) fn retrace(&mut self, step: fn(&mut History<View>, View) -> Option<View>) {
        if let Some(view) = step(&mut self.visited, self.navigator.resting_view()) {
            self.steer_to(view);
        }
    }

    pub(super) fn fly_to_key(&mut self, key: u8) {
        match self.bookmarks.index_of_key(key) {
            Some(index) => self.fly_to_bookmark(index),
            None => self.note_with_key(
                &format!("There is no bookmark {key} yet"),
                Action::StoreBookmark(key),
            ),
        }
    }

    pub(super) fn add_bookmark(&mut self, key: Option<u8>) {
        let index = self.bookmarks.add(self.destination(), self.frame().aspect(), key);
        self.note(match &self.bookmarks.list()[index] {
            Bookmark { key: Some(key), .. } => format!("Stored bookmark {key}"),
            Bookmark { name, .. } => format!("Stored {name}"),
        });
    }

    pub(super) fn play_or_pause(&mut self) {
        if self.tour.take().is_some() {
            return self.note("Tour paused");
        }
        let has_arrived = self.at_stop && self.navigator.is_at_rest();
        let first = self.stop().map_or(0, |stop| stop + usize::from(has_arrived));
        let first = if first < self.bookmarks.list().len() { first } else { 0 };
        let style =
            if self.settings.reduced_motion { TourStyle::Stops } else { self.settings.tour.style };
        let settings = TourSettings { style, ..self.settings.tour };
        self.fly_to_bookmark(first);
        self.tour = Tour::new(&self.bookmarks, self.frame().aspect(), settings, first);
        if self.tour.is_none() {
            self.note_no_bookmarks();
        }
    }

    pub(super) fn step_tour(&mut self, forwards: bool) {
        let Some(last) = self.bookmarks.list().len().checked_sub(1) else {
            return self.note_no_bookmarks();
        };
        let index = match self.stop() {
            None => 0,
            Some(stop) if forwards => stop + 1,
            // After a look around, going back first returns to the stop itself.
            Some(stop) => stop.saturating_sub(self.at_stop.into()),
        };
        if index > last && self.at_stop {
            self.note("That was the last stop");
        }
        self.fly_to_bookmark(index.min(last));
    }

    pub(super) fn run_tour(&mut self, time: Duration) {
        let Some(tour) = &mut self.tour else { return };
        self.navigator.steer(|camera| tour.steer(camera, time));
        self.stop = Some((tour.index(), tour.place()));
        if tour.is_over() {
            self.tour = None;
        }
    }

    fn note_no_bookmarks(&mut self) {
        self.note_with_key("A tour needs bookmarks", Action::AddBookmark);
    }

    fn note_with_key(&mut self, text: &str, remedy: Action) {
        let key = self.settings.keys.chords(remedy).next();
        self.note(key.map_or(text.to_owned(), |key| format!("{text}: {key} stores this view")));
    }
}
