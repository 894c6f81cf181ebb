//! Going places: flights, history, bookmarks, previews and the tour.

use std::time::Duration;

use super::Viewer;
use crate::{
    geometry::ScreenVector,
    motion::View,
    settings::{TourSettings, TourStyle, ViewerAction},
    viewer::{
        bookmarks::Bookmark, folder::Towards, history::History, tour::Tour, view_text::Place,
    },
};

impl Viewer {
    /// Flies to a place, from which Back returns.
    pub fn fly_to(&mut self, view: View) {
        self.go_to(self.place_at(view));
    }

    /// As [`fly_to`](Self::fly_to), turning on the way.
    pub fn go_to(&mut self, place: Place) {
        let left = self.before_preview.unwrap_or(self.place());
        if (Place { view: self.framing_for(place.turn).confined(place.view), ..place }) != left {
            self.visited.leave(left);
        }
        self.take_over();
        self.head_for(place);
    }

    fn head_for(&mut self, Place { view, turn }: Place) {
        if turn != self.turn() {
            self.turn_to(turn);
        }
        self.navigator.fly_to(view);
    }

    /// Changes the target, and leaves no mark in the history.
    pub fn steer_to(&mut self, view: View) {
        self.take_over();
        self.navigator.fly_to(view);
    }

    pub fn fly_to_bookmark(&mut self, index: usize) {
        if let Some(bookmark) = self.bookmarks.list().get(index) {
            self.stop = Some((index, bookmark.place));
            self.go_to(bookmark.place_for(self.framing().aspect()));
            self.at_stop = true;
        }
    }

    /// Flies to a bookmark that is hovered over, or with `None` back to where the view was.
    pub fn preview(&mut self, index: Option<usize>) {
        let hovered = index.and_then(|index| self.bookmarks.list().get(index));
        self.preview_place(hovered.map(|bookmark| bookmark.place_for(self.framing().aspect())));
    }

    pub(super) fn preview_place(&mut self, place: Option<Place>) {
        if let Some(place) = place {
            (self.tour, self.follows_momentum) = (None, false);
            self.before_preview.get_or_insert(self.place());
            self.head_for(place);
        } else if let Some(before) = self.before_preview.take() {
            self.head_for(before);
        }
    }

    /// The bookmark that the view is at or heading for, and its place in the list.
    pub fn current_stop(&self) -> Option<(usize, &Bookmark)> {
        let index = self.stop_index().filter(|_| self.at_stop && self.before_preview.is_none())?;
        Some((index, self.bookmarks.list().get(index)?))
    }

    pub fn is_touring(&self) -> bool {
        self.tour.is_some()
    }

    /// Puts away a tool that is being placed, or else ends the tour or the flight and takes the caption
    /// away. Says whether there was any.
    pub fn halt(&mut self) -> bool {
        if self.measure.cancel() {
            return true;
        }
        let mut was_busy = self.at_stop || !self.navigator.is_at_rest();
        if let Some(review) = &mut self.review {
            was_busy |= review.current().is_some();
            review.choose(None);
        }
        self.take_over();
        self.gestures.cancel();
        self.navigator.release(ScreenVector::zero());
        self.navigator.brake();
        was_busy
    }

    /// The index of the bookmark last flown to. The list may have been edited since, so it is
    /// found by its place, and among several at one place by being nearest to the old index.
    pub(super) fn stop_index(&self) -> Option<usize> {
        let (index, place) = self.stop?;
        let same = self
            .bookmarks
            .list()
            .iter()
            .enumerate()
            .filter(|(_, bookmark)| bookmark.place == place);
        same.map(|(found, _)| found).min_by_key(|found| found.abs_diff(index))
    }

    /// The user has started to steer, which ends a tour or a preview and takes the caption away.
    pub(super) fn take_over(&mut self) {
        (self.tour, self.at_stop, self.before_preview) = (None, false, None);
        self.follows_momentum = false;
    }

    pub(super) fn retrace(&mut self, step: fn(&mut History<Place>, Place) -> Option<Place>) {
        let here = self.place();
        if let Some(place) = step(&mut self.visited, here) {
            self.take_over();
            self.head_for(place);
        }
    }

    pub(super) fn fly_to_key(&mut self, key: u8) {
        match self.bookmarks.index_of_key(key) {
            Some(index) => self.fly_to_bookmark(index),
            None => self.note_with_key(
                &format!("There is no bookmark {key} yet"),
                ViewerAction::StoreBookmark(key),
            ),
        }
    }

    pub(super) fn add_bookmark(&mut self, key: Option<u8>) {
        let index = self.bookmarks.add(self.place(), self.framing().aspect(), key);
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
        let first = match self.stop_index() {
            None => 0,
            Some(stop) if has_arrived => (stop + 1) % self.bookmarks.list().len(),
            Some(stop) => stop,
        };
        let style =
            if self.settings.reduced_motion { TourStyle::Stops } else { self.settings.tour.style };
        let settings = TourSettings { style, ..self.settings.tour };
        self.fly_to_bookmark(first);
        self.tour = Tour::new(&self.bookmarks, self.framing().aspect(), settings, first);
        if self.tour.is_none() {
            self.note_no_bookmarks();
        }
    }

    pub(super) fn step_tour(&mut self, towards: Towards) {
        let Some(last) = self.bookmarks.list().len().checked_sub(1) else {
            return self.note_no_bookmarks();
        };
        let index = match self.stop_index() {
            None => 0,
            Some(stop) if towards == Towards::Next => stop + 1,
            Some(stop) if self.at_stop => stop.saturating_sub(1),
            // After a look around, going back first returns to the stop itself.
            Some(stop) => stop,
        };
        if index > last && self.at_stop {
            self.note("That was the last stop");
        }
        self.fly_to_bookmark(index.min(last));
    }

    pub(super) fn run_tour(&mut self, time: Duration) {
        let Some(tour) = &mut self.tour else { return };
        let before = tour.index();
        self.navigator.steer(|camera| tour.steer(camera, time));
        if tour.index() != before {
            let target = self.navigator.camera.target();
            self.navigator.turn_to(tour.turn());
            self.navigator.fly_to(target);
        }
        self.stop = Some((tour.index(), tour.place()));
        if tour.is_over() {
            self.tour = None;
        }
    }

    fn note_no_bookmarks(&mut self) {
        self.note_with_key("A tour needs bookmarks", ViewerAction::AddBookmark);
    }

    /// A note that also names the key for `remedy`, which is an action that stores a bookmark.
    fn note_with_key(&mut self, text: &str, remedy: ViewerAction) {
        let key = self.settings.keys.first_chord(remedy);
        self.note(key.map_or(text.to_owned(), |key| format!("{text}: {key} stores this view")));
    }
}
