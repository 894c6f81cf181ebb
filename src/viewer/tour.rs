//! Playing bookmarks in order.

use std::time::Duration;

use super::{Bookmark, Bookmarks};
use crate::motion::{Camera, Spline, View};

/// The hyperbolic distance from a stop at which the camera counts as there.
const ARRIVED: f64 = 0.02;
/// In hyperbolic lengths a second.
const GLIDE_SPEED: f64 = 1.5;
const SHORTEST_LEG: Duration = Duration::from_secs(2);

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum TourStyle {
    /// Fly to each bookmark and pause there
    #[default]
    Stops,
    /// Pass through them on one curve, without stopping
    Glide,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TourSettings {
    pub style: TourStyle,
    /// Seconds at each stop. A glide pauses at its two ends only.
    pub pause: f64,
}

impl Default for TourSettings {
    fn default() -> Self {
        Self { style: TourStyle::Stops, pause: 3.0 }
    }
}

#[derive(Debug)]
enum Phase {
    Leaving,
    Approaching,
    /// For so many more seconds.
    Pausing(f64),
    Gliding {
        spline: Spline,
        first: usize,
        time: Duration,
    },
    Over,
}

/// Only ever moves a camera's target, so anything else can take over without a jolt.
#[derive(Debug)]
pub struct Tour {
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
                let ahead: Vec<View> = self.bookmarks[self.index..]
                    .iter()
                    .map(|stop| stop.view(self.aspect))
                    .collect();
                let spline = (self.settings.style == TourStyle::Glide).then(|| {
                    Spline::through(&ahead, camera.lens(), GLIDE_SPEED, SHORTEST_LEG).ok()
                });
                self.phase = match spline.flatten() {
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
}
