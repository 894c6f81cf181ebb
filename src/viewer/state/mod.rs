//! The viewer's state, and what each action does to it.

mod events;
mod places;
mod tools;

use std::time::Duration;

use anyhow::Result;

use super::{
    bookmarks::Bookmarks,
    folder::Towards,
    framing::Framing,
    gestures::Gestures,
    history::History,
    live_lab::LiveLab,
    measure::{Measure, Tool},
    navigator::Navigator,
    notice::Notice,
    review::Review,
    tour::Tour,
    view_text::Place,
};
use crate::{
    geometry::{ImageSize, Pane, PixelShape, Pose, ScreenSize, ScreenVector, Turn, size2},
    lab::TraceFrame,
    motion::{Camera, Technique, View},
    render::{CompareMode, Overlays, Side},
    settings::{Modifiers, MotionSettings, Settings, ViewerAction},
    tiles::Demand,
};

/// How many times closer `+` comes.
const KEY_ZOOM: f64 = 2.0;
/// How many bookmarks have their tiles loaded when there is nothing else to do.
const WARM_BOOKMARKS: usize = 12;
/// The seconds until a fling's end is taken to be needed, if the camera has no flight to go by.
const COAST_SECONDS: f64 = 0.1;
/// The seconds ahead at which a turn is predicted, if the camera has no flight to go by.
const TURN_PREDICTIONS: [f64; 6] = [0.05, 0.1, 0.15, 0.2, 0.3, 0.5];

/// One of the window's panes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PlacedPane {
    pub pane: Pane,
    pub side: Side,
    /// From the window's left edge to the pane's.
    pub left: u32,
}

/// The view of an image, and all that moves it.
///
/// Times are measured from any fixed moment. One that is earlier than the last counts as the last.
pub struct Viewer {
    pub settings: Settings,
    pub bookmarks: Bookmarks,
    pub lab: LiveLab,
    pub measure: Measure,
    pub overlays: Overlays,
    /// `None` while there are no annotations.
    pub review: Option<Review>,
    has_second: bool,
    /// Whether a key has moved the view since the pointer last moved.
    aims_with_keys: bool,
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
    visited: History<Place>,
    tour: Option<Tour>,
    /// The bookmark last flown to, from which the tour goes on: where it was in the list, and its place.
    stop: Option<(usize, View)>,
    /// Whether the view is still at `stop`, or on its way there.
    at_stop: bool,
    /// Where to fly back to when a preview ends.
    before_preview: Option<Place>,
    notices: Vec<Notice>,
}

impl Viewer {
    /// A viewer with no image yet. It fails only if the motion settings are out of range.
    pub fn new(settings: Settings, window_size: ScreenSize) -> Result<Self> {
        let framing =
            Framing { image_size: size2(1, 1), pane_size: window_size, pose: Pose::UPRIGHT };
        let (technique, lens) =
            (settings.motion.technique()?, settings.motion.lens(framing.aspect())?);
        let camera = Camera::with(framing.fit(), technique, lens)?;
        Ok(Self {
            navigator: Navigator::new(framing, camera, settings.reduced_motion),
            settings,
            bookmarks: Bookmarks::unsaved(Vec::new()),
            lab: LiveLab::default(),
            measure: Measure::default(),
            overlays: Overlays::default(),
            review: None,
            has_second: false,
            aims_with_keys: false,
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
        (size, pose): (ImageSize, Pose),
        bookmarks: Bookmarks,
        view: Option<View>,
    ) -> Bookmarks {
        self.take_over();
        self.visited = History::default();
        (self.stop, self.measure) = (None, Measure::default());
        self.navigator.show_image(size, pose, view);
        std::mem::replace(&mut self.bookmarks, bookmarks)
    }

    /// As [`show_image`](Self::show_image), but keeps the bookmarks and the history.
    pub(super) fn resize_image(&mut self, size: ImageSize, shape: PixelShape, view: Option<View>) {
        self.measure = Measure::default();
        self.navigator.show_image(size, Pose { shape, ..self.framing().pose }, view);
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

    /// One, or two side by side. The right one follows the lab's second camera if there is one, and
    /// shows the second image if that is to be beside the first.
    pub fn panes(&self) -> Vec<PlacedPane> {
        let mut panes = vec![PlacedPane { pane: self.pane(), side: Side::Left, left: 0 }];
        if self.is_split() {
            let pane =
                self.navigator.pane_in(0.0, self.comparison().unwrap_or(self.camera()).view());
            let left = self.window_size.width.saturating_sub(pane.size.width);
            panes.push(PlacedPane { pane, side: Side::Right, left });
        }
        panes
    }

    fn is_split(&self) -> bool {
        self.comparison().is_some() || self.has_second && self.overlays.mode == CompareMode::Side
    }

    /// The destination, with the turn that it will have.
    pub fn place(&self) -> Place {
        self.place_at(self.destination())
    }

    fn place_at(&self, view: View) -> Place {
        Place { view, turn: self.turn() }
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
            ViewerAction::Turn(degrees) => self.turn_by(degrees),
            ViewerAction::Mirror => self.turn_to(self.turn().mirrored()),
            ViewerAction::Upright => self.turn_to(Turn::UPRIGHT),
            ViewerAction::ToggleRuler => self.measure.toggle(Tool::Ruler),
            ViewerAction::ToggleBox => self.measure.toggle(Tool::Box),
            ViewerAction::PlaceEnd => self.place_end(self.cursor()),
            ViewerAction::NextCompareMode => self.next_compare_mode(),
            ViewerAction::Blink => self.blink(),
            ViewerAction::Nudge(direction) => self.nudge(direction),
            ViewerAction::MoveWipe(direction) => self.move_wipe(direction),
            ViewerAction::ToggleLabels => self.overlays.shows_labels ^= true,
            ViewerAction::ToggleAnnotations => self.overlays.shows_annotations ^= true,
            ViewerAction::NextAnnotation => self.step_annotation(Towards::Next),
            ViewerAction::PreviousAnnotation => self.step_annotation(Towards::Previous),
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
            now.push(self.navigator.pane_in(0.0, comparison.view()));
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
        if ahead.is_empty() && self.navigator.is_turning() {
            ahead.extend(TURN_PREDICTIONS.map(|seconds| (seconds, self.pane())));
        }
        let last = ahead.len().saturating_sub(1);
        for (index, (seconds, pane)) in ahead.iter_mut().enumerate() {
            *pane = if index == last {
                framing.pane(pane.view)
            } else {
                self.navigator.pane_in(*seconds, pane.view)
            };
        }
        let pane_at = |place: Place| {
            let framing = self.framing_for(place.turn);
            framing.pane(framing.confined(place.view))
        };
        Demand { now, ahead, idle: self.likely_places().into_iter().map(pane_at).collect() }
    }

    fn framing_for(&self, turn: Turn) -> Framing {
        let framing = self.framing();
        Framing { pose: Pose { turn, ..framing.pose }, ..framing }
    }

    /// Where a click would go, the next annotation, and then the bookmarks, starting from the tour's
    /// next stop.
    fn likely_places(&self) -> Vec<Place> {
        let mut places = Vec::new();
        if let Some(pointer) = self.gestures.pointer
            && self.navigator.is_at_rest()
        {
            places.push(self.place_at(self.click_target(pointer, true)));
        }
        if let Some(review) = &self.review
            && let Some((row, _)) = review.current()
        {
            places.push(
                self.place_at(review.view((row + 1) % review.listed().len(), &self.framing())),
            );
        }
        let next_stop = self.stop_index().map_or(0, |index| index + 1);
        let (passed, to_come) = self.bookmarks.list().split_at(next_stop);
        let in_turn = to_come.iter().chain(passed).take(WARM_BOOKMARKS);
        places.extend(in_turn.map(|bookmark| bookmark.place_for(self.framing().aspect())));
        places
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

    /// Gives each pane an equal part of the window.
    fn lay_out_panes(&mut self) {
        let count = if self.is_split() { 2 } else { 1 };
        let size = size2(self.window_size.width / count, self.window_size.height).max(size2(1, 1));
        if size != self.framing().pane_size {
            self.navigator.resize(size);
        }
    }
}
