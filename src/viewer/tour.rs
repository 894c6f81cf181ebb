//! Playing bookmarks in order.

use std::time::Duration;

use super::bookmarks::{Bookmark, Bookmarks};
use crate::{
    geometry::Turn,
    motion::{Camera, Lens, Spline, View},
    settings::{TourSettings, TourStyle},
};

/// The hyperbolic distance from a stop at which the camera counts as there.
const ARRIVED: f64 = 0.02;
/// In hyperbolic lengths a second.
const GLIDE_SPEED: f64 = 1.5;
/// The least time that a glide takes from one bookmark to the next.
const SHORTEST_LEG: Duration = Duration::from_secs(2);

#[derive(Debug)]
enum Phase {
    /// About to set off for the current bookmark.
    Leaving,
    Approaching,
    /// For so many more seconds.
    Pausing(f64),
    /// `time` into a curve that began at bookmark `first`.
    Gliding {
        spline: Spline,
        first: usize,
        time: Duration,
    },
    Over,
}

/// Only ever moves a camera's target, so anything else can take over without a jolt.
#[derive(Debug)]
pub(crate) struct Tour {
    bookmarks: Vec<Bookmark>,
    aspect: f64,
    settings: TourSettings,
    index: usize,
    phase: Phase,
}

impl Tour {
    /// From bookmark `first` on, for a screen whose width / height is `aspect`. `None` if there is
    /// no such bookmark.
    pub fn new(
        bookmarks: &Bookmarks,
        aspect: f64,
        settings: TourSettings,
        first: usize,
    ) -> Option<Self> {
        let bookmarks = bookmarks.list().to_vec();
        (first < bookmarks.len()).then_some(Self {
            bookmarks,
            aspect,
            settings,
            index: first,
            phase: Phase::Leaving,
        })
    }

    pub(super) fn place(&self) -> View {
        self.bookmarks[self.index].place
    }

    /// That of the bookmark at [`index`](Self::index).
    pub fn turn(&self) -> Turn {
        self.bookmarks[self.index].turn
    }

    /// The bookmark that the tour is at, or heading for.
    pub fn index(&self) -> usize {
        self.index
    }

    pub fn is_over(&self) -> bool {
        matches!(self.phase, Phase::Over)
    }

    /// Sets the camera's target for the `time` by which the caller is about to advance it.
    pub fn steer(&mut self, camera: &mut Camera, time: Duration) {
        let last = self.bookmarks.len() - 1;
        match &mut self.phase {
            Phase::Leaving => {
                // Bookmarks hold checked views only, which a camera always takes.
                _ = camera.set_target(self.bookmarks[self.index].view(self.aspect));
                self.phase = Phase::Approaching;
            }
            Phase::Approaching => {
                let near = |target| camera.position().distance(target) < ARRIVED;
                if camera.lens().point(camera.target()).is_ok_and(near) {
                    self.phase = Phase::Pausing(self.settings.pause);
                }
            }
            Phase::Pausing(left) if *left > 0.0 => *left -= time.as_secs_f64(),
            Phase::Pausing(_) if self.index == last => self.phase = Phase::Over,
            Phase::Pausing(_) => {
                self.phase = match self.glide_from_here(camera.lens()) {
                    Some(spline) => {
                        Phase::Gliding { spline, first: self.index, time: Duration::ZERO }
                    }
                    None => Phase::Leaving,
                };
                self.index += 1;
            }
            Phase::Gliding { spline, first, time: elapsed } => {
                *elapsed += time;
                _ = camera.set_target(spline.view_at(*elapsed));
                // A stop keeps its caption for a moment after it is passed.
                let passed = spline.index_at(elapsed.saturating_sub(SHORTEST_LEG / 2));
                self.index = last.min(*first + passed + 1);
                if *elapsed >= spline.duration() {
                    self.phase = Phase::Leaving;
                }
            }
            Phase::Over => {}
        }
    }

    /// The curve through the remaining bookmarks, if the tour is a glide.
    fn glide_from_here(&self, lens: Lens) -> Option<Spline> {
        if self.settings.style != TourStyle::Glide {
            return None;
        }
        let ahead = self.bookmarks[self.index..].iter().map(|stop| stop.view(self.aspect));
        Spline::through(&ahead.collect::<Vec<_>>(), lens, GLIDE_SPEED, SHORTEST_LEG).ok()
    }
}
