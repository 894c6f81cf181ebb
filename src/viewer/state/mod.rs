//! The viewer's state, and what each action does to it.

mod events;
mod places;

use std::time::Duration;

use anyhow::Result;

use super::{
    bookmarks::Bookmarks, folder::Towards, framing::Framing, gestures::Gestures, history::History,
    live_lab::LiveLab, navigator::Navigator, notice::Notice, tour::Tour,
};
use crate::{
    geometry::{ImageSize, Pane, ScreenSize, ScreenVector, size2},
    lab::TraceFrame,
    motion::{Camera, Technique, View},
    settings::{Modifiers, MotionSettings, Settings, ViewerAction},
    tiles::Demand,
};

/// How many times closer `+` comes.
const KEY_ZOOM: f64 = 2.0;
/// How many bookmarks have their tiles loaded when there is nothing else to do.
const WARM_BOOKMARKS: usize = 12;
/// The seconds until a fling's end is taken to be needed, if the camera has no flight to go by.
const COAST_SECONDS: f64 = 0.1;

/// The view of an image, and all that moves it.
///
/// Times are measured from any fixed moment. One that is earlier than the last counts as the last.
pub struct Viewer {
    pub settings: Settings,
    pub bookmarks: Bookmarks,
    pub lab: LiveLab,
    navigator: Navigator,
    gestures: Gestures,
    /// From the window's corner to that of the pane in which the latest drag began.
    dragged_pane_offset: ScreenVector,
    /// Whether the last thing done was to pan with a touchpad, which its momentum may carry on.
    follows_momentum: bool,
    modifiers: Modifiers,
    window_size: ScreenSize,
    scale_factor: f64,
    clock: Duration,
    visited: History<View>,
    tour: Option<Tour>,
    /// The bookmark last flown to, from which the tour goes on: where it was in the list, and its place.
    stop: Option<(usize, View)>,
    /// Whether the view is still at `stop`, or on its way there.
    at_stop: bool,
    /// Where to fly back to when a preview ends.
    before_preview: Option<View>,
    notices: Vec<Notice>,
}

impl Viewer {
    /// A viewer with no image yet. It fails only if the motion settings are out of range.
    pub fn new(settings: Settings, window_size: ScreenSize) -> Result<Self> {
        let framing = Framing { image_size: size2(1, 1), pane_size: window_size };
        let (technique, lens) =
            (settings.motion.technique()?, settings.motion.lens(framing.aspect())?);
        let camera = Camera::with(framing.fit(), technique, lens)?;
        Ok(Self {
            navigator: Navigator::new(framing, camera, settings.reduced_motion),
            settings,
            bookmarks: Bookmarks::unsaved(Vec::new()),
            lab: LiveLab::default(),
            gestures: Gestures::default(),
            dragged_pane_offset: ScreenVector::zero(),
            follows_momentum: false,
            modifiers: Modifiers::default(),
            window_size,
            scale_factor: 1.0,
            clock: Duration::ZERO,
            visited: History::default(),
            tour: None,
            stop: None,
            at_stop: false,
            before_preview: None,
            notices: Vec::new(),
        })
    }

    /// Turns to another image, on `view` or else the whole of it. Returns the last one's bookmarks,
    /// since dropping them may wait for a disk.
    pub fn show_image(
        &mut self,
        size: ImageSize,
        bookmarks: Bookmarks,
        view: Option<View>,
    ) -> Bookmarks {
        self.take_over();
        self.visited = History::default();
        self.stop = None;
        self.navigator.show_image(size, view);
        std::mem::replace(&mut self.bookmarks, bookmarks)
    }

    /// As [`show_image`](Self::show_image), but keeps the bookmarks and the history.
    pub(super) fn resize_image(&mut self, size: ImageSize, view: Option<View>) {
        self.navigator.show_image(size, view);
    }

    pub fn camera(&self) -> &Camera {
        &self.navigator.camera
    }

    /// The camera on the right, while two techniques are compared.
    pub fn comparison(&self) -> Option<&Camera> {
        self.navigator.comparison.as_ref()
    }

    /// The image, and the part of the window that one camera fills.
    pub fn framing(&self) -> Framing {
        self.navigator.framing()
    }

    pub fn pane(&self) -> Pane {
        self.navigator.pane()
    }

    /// Where the view will come to rest if nothing more is done.
    pub fn destination(&self) -> View {
        self.navigator.resting_view()
    }

    /// Whether the next frame would show the same view.
    pub fn is_at_rest(&self) -> bool {
        self.navigator.is_at_rest() && self.tour.is_none() && !self.lab.is_storming()
    }

    /// The trace's row for the frame last advanced to.
    pub fn last_frame(&self) -> TraceFrame {
        TraceFrame::of(self.clock.as_secs_f64(), self.camera())
    }

    pub(crate) fn modifiers(&self) -> Modifiers {
        self.modifiers
    }

    /// Changes the technique and the angles of view, in flight too.
    pub fn set_motion(&mut self, motion: MotionSettings) -> Result<()> {
        let (technique, lens) = (motion.technique()?, motion.lens(self.framing().aspect())?);
        self.navigator.camera.set_technique(technique);
        self.navigator.set_lens(lens);
        self.settings.motion = motion;
        Ok(())
    }

    /// Shows a second technique beside the first, on the same input.
    pub fn compare_with(&mut self, technique: Option<Technique>) {
        self.navigator.compare_with(technique);
        self.lay_out_panes();
    }

    /// Moves everything on to the frame that is shown at `time`.
    pub fn advance_to(&mut self, time: Duration) {
        if let Some(view) = self.lab.next_target(time, &self.framing()) {
            self.steer_to(view);
        }
        self.run_until(time, true);
        self.lab.record(self.clock, &self.navigator.camera, self.navigator.comparison.as_ref());
    }

    pub fn perform(&mut self, action: ViewerAction) {
        let (framing, destination) = (self.framing(), self.destination());
        match action {
            ViewerAction::Pan(direction) => {
                self.take_over();
                self.navigator.step(direction);
            }
            ViewerAction::ZoomIn => {
                self.steer_to(View { width: destination.width / KEY_ZOOM, ..destination });
            }
            ViewerAction::ZoomOut => {
                self.steer_to(View { width: destination.width * KEY_ZOOM, ..destination });
            }
            ViewerAction::Fit => self.fly_to(framing.fit()),
            ViewerAction::ActualSize => {
                let centre = framing.nearest_in_image(destination.centre.into());
                self.fly_to(framing.actual_size(centre));
            }
            ViewerAction::Back => self.retrace(History::back),
            ViewerAction::Forward => self.retrace(History::forward),
            ViewerAction::FlyToBookmark(key) => self.fly_to_key(key),
            ViewerAction::StoreBookmark(key) => self.add_bookmark(Some(key)),
            ViewerAction::AddBookmark => self.add_bookmark(None),
            ViewerAction::Undo => match self.bookmarks.undo() {
                true => self.note("Undid a change to the bookmarks"),
                false => self.note("Nothing to undo"),
            },
            ViewerAction::Redo => match self.bookmarks.redo() {
                true => self.note("Redid a change to the bookmarks"),
                false => self.note("Nothing to redo"),
            },
            ViewerAction::PlayTour => self.play_or_pause(),
            ViewerAction::NextStop => self.step_tour(Towards::Next),
            ViewerAction::PreviousStop => self.step_tour(Towards::Previous),
            ViewerAction::ToggleReducedMotion => {
                let is_on = !self.settings.reduced_motion;
                self.settings.reduced_motion = is_on;
                self.navigator.reduced_motion = is_on;
                self.note(if is_on { "Reduced motion is on" } else { "Reduced motion is off" });
            }
        }
    }

    /// The views whose tiles to load: those on screen, those ahead, and those likely to be next.
    pub fn demand(&self) -> Demand {
        let framing = self.framing();
        let mut now = vec![self.pane()];
        if let Some(comparison) = self.comparison() {
            now.push(framing.pane(comparison.view()));
        }
        if !self.settings.prefetch {
            return Demand { now, ..Demand::default() };
        }
        let mut ahead = Demand::path_ahead(self.camera(), framing.pane_size);
        // The camera's own prediction does not know of a fling or the wheel.
        if self.destination() != self.camera().target() {
            let seconds = ahead.last().map_or(COAST_SECONDS, |(seconds, _)| *seconds);
            ahead.push((seconds, framing.pane(self.destination())));
        }
        let likely = self.likely_views().into_iter();
        let idle = likely.map(|view| framing.pane(framing.confined(view))).collect();
        Demand { now, ahead, idle }
    }

    /// Where a click would go, and then the bookmarks, starting from the tour's next stop.
    fn likely_views(&self) -> Vec<View> {
        let mut views = Vec::new();
        if let Some(pointer) = self.gestures.pointer
            && self.navigator.is_at_rest()
        {
            views.push(self.click_target(pointer, true));
        }
        let next_stop = self.stop_index().map_or(0, |index| index + 1);
        let (passed, to_come) = self.bookmarks.list().split_at(next_stop);
        let in_turn = to_come.iter().chain(passed).take(WARM_BOOKMARKS);
        views.extend(in_turn.map(|bookmark| bookmark.view(self.framing().aspect())));
        views
    }

    pub fn take_notices(&mut self) -> Vec<Notice> {
        self.notices.extend(self.bookmarks.poll().into_iter().map(Notice::Problem));
        std::mem::take(&mut self.notices)
    }

    fn note(&mut self, text: impl Into<String>) {
        self.notices.push(Notice::note(text));
    }

    fn run_until(&mut self, time: Duration, ends_frame: bool) {
        let elapsed = time.saturating_sub(self.clock);
        self.clock += elapsed;
        self.run_tour(elapsed);
        self.navigator.advance(elapsed, ends_frame);
        if self.navigator.is_at_rest() {
            self.lab.rests_at(self.clock);
        }
    }

    /// Gives each camera an equal part of the window.
    fn lay_out_panes(&mut self) {
        let count = if self.comparison().is_some() { 2 } else { 1 };
        let size = size2(self.window_size.width / count, self.window_size.height).max(size2(1, 1));
        if size != self.framing().pane_size {
            self.navigator.resize(size);
        }
    }
}
