//! What becomes of a pane that has stopped moving.

use super::{display::Display, still::Still};
use crate::{geometry::Pane, motion::View};

/// A pane is at rest once it has not changed for this many seconds. A drag has shorter pauses.
const REST_DELAY: f64 = 0.15;
/// How long a resting pane takes to slide onto whole pixels, in seconds.
const SLIDE_SECONDS: f64 = 0.12;
/// A view is at 1:1 if its width differs from the pane's by no more than this many pixels.
const ONE_TO_ONE_TOLERANCE: f64 = 0.5;

/// A view at 1:1, moved by less than a pixel so that it shows the source's own pixels. Any other view
/// is left as it is.
pub fn on_whole_pixels(pane: &Pane) -> Pane {
    let size = pane.size.to_f64();
    if (pane.view.width - size.width).abs() > ONE_TO_ONE_TOLERANCE
        || !pane.pose.fits_screen_pixels()
    {
        return *pane;
    }
    let exact = Pane { view: View { width: size.width, ..pane.view }, ..*pane };
    let half = exact.image_vector(size.to_vector() / 2.0).abs();
    let centre = (pane.centre() - half).round() + half;
    Pane { view: View { centre: centre.into(), ..exact.view }, ..exact }
}

/// One pane, over the frames in which it has stayed the same. Times are in seconds.
pub(super) struct Rest {
    pane: Pane,
    since: f64,
    display: Option<Display>,
    display_since: f64,
    /// Its picture through the Lanczos filter, on a software adapter.
    pub still: Option<Still>,
}

impl Rest {
    /// The pane to draw: the one asked for, on its way to whole pixels.
    pub fn shown_pane(&self, now: f64) -> Pane {
        let progress = (now - self.since - REST_DELAY) / SLIDE_SECONDS;
        let (from, to) = (self.pane, on_whole_pixels(&self.pane));
        if progress <= 0.0 || from == to {
            return from;
        }
        if progress >= 1.0 {
            return to;
        }
        let centre = from.centre().lerp(to.centre(), progress).into();
        let width = from.view.width + progress * (to.view.width - from.view.width);
        Pane { view: View { centre, width }, ..from }
    }

    pub fn has_yet_to_slide(&self, now: f64) -> bool {
        self.shown_pane(now) != on_whole_pixels(&self.pane)
    }

    /// New settings make the still out of date.
    pub fn set_display(&mut self, display: &Display, now: f64) {
        if self.display.as_ref() != Some(display) {
            (self.display, self.display_since, self.still) = (Some(display.clone()), now, None);
        }
    }

    /// Whether neither the pane nor its settings have changed of late.
    pub fn is_settled(&self, now: f64) -> bool {
        now - self.since.max(self.display_since) >= REST_DELAY && !self.has_yet_to_slide(now)
    }
}

/// Follows each pane from one frame to the next.
#[derive(Default)]
pub(super) struct Rests {
    last_frame: Vec<Rest>,
    this_frame: Vec<Rest>,
}

impl Rests {
    pub fn begin_frame(&mut self) {
        self.last_frame = std::mem::take(&mut self.this_frame);
    }

    /// Hand it back with [`keep`](Self::keep) once the pane is drawn.
    pub fn take(&mut self, pane: &Pane, now: f64) -> Rest {
        match self.last_frame.iter().position(|rest| rest.pane == *pane) {
            Some(index) => self.last_frame.swap_remove(index),
            None => {
                Rest { pane: *pane, since: now, display: None, display_since: now, still: None }
            }
        }
    }

    pub fn keep(&mut self, rest: Rest) {
        self.this_frame.push(rest);
    }

    /// Whether any pane that was drawn earlier in this frame is on the move.
    pub fn is_any_moving(&self, now: f64) -> bool {
        self.this_frame.iter().any(|rest| now - rest.since < REST_DELAY)
    }
}
