//! The viewer's state, and what each action does to it.

mod events;
mod places;

use std::{path::PathBuf, time::Duration};

use anyhow::Result;

use super::{
    Action, Bookmarks, Frame, Modifiers, Settings, Tour, gestures::Gestures, history::History,
    live_lab::LiveLab, navigator::Navigator,
};
use crate::{
    lab::{self, MotionSettings},
    motion::{Camera, Technique, View},
    tiles::{Demand, Pane},
};

/// How many times closer `+` comes.
const KEY_ZOOM: f64 = 2.0;
/// How many bookmarks have their tiles loaded when there is nothing else to do.
const WARM_BOOKMARKS: usize = 12;

/// Something to tell the user.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Notice {
    Note(String),
    Problem(String),
    /// A file has been written.
    Saved(PathBuf),
}

/// Times are measured from any fixed moment. One that is earlier than the last counts as the last.
pub struct Viewer {
    pub settings: Settings,
    pub bookmarks: Bookmarks,
    pub lab: LiveLab,
    navigator: Navigator,
    gestures: Gestures,
    /// The left edge of the pane in which the picture was last taken hold of.
    grabbed_pane: f64,
    modifiers: Modifiers,
    window: [u32; 2],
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
    pub fn new(settings: Settings, window: [u32; 2]) -> Result<Self> {
        let frame = Frame { image: [1, 1], window };
        let (technique, lens) =
            (settings.motion.technique()?, settings.motion.lens(frame.aspect())?);
        let camera = Camera::with(frame.fit(), technique, lens)?;
        Ok(Self {
            navigator: Navigator::new(frame, camera, settings.reduced_motion),
            settings,
            bookmarks: Bookmarks::unsaved(Vec::new()),
            lab: LiveLab::default(),
            gestures: Gestures::default(),
            grabbed_pane: 0.0,
            modifiers: Modifiers::default(),
            window,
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
        size: [u64; 2],
        bookmarks: Bookmarks,
        view: Option<View>,
    ) -> Bookmarks {
        self.take_over();
        (self.visited, self.stop) = Default::default();
        self.navigator.show_image(size, view);
        std::mem::replace(&mut self.bookmarks, bookmarks)
    }

    /// For an image that is still the same one, though its size is not.
    pub fn resize_image(&mut self, size: [u64; 2], keep_view: bool) {
        self.navigator.show_image(size, keep_view.then(|| self.destination()));
    }

    pub fn camera(&self) -> &Camera {
        &self.navigator.camera
    }

    /// The camera on the right, while two techniques are compared.
    pub fn rival(&self) -> Option<&Camera> {
        self.navigator.rival.as_ref()
    }

    /// The image, and the part of the window that one camera fills.
    pub fn frame(&self) -> Frame {
        self.navigator.frame()
    }

    pub fn pane(&self) -> Pane {
        self.frame().pane(self.camera().view())
    }

    /// Where the view will come to rest if nothing more is done.
    pub fn destination(&self) -> View {
        self.navigator.resting_view()
    }

    /// Whether the next frame would show the same view.
    pub fn is_at_rest(&self) -> bool {
        self.navigator.is_at_rest() && self.tour.is_none() && !self.lab.keeps_moving()
    }

    /// The trace's row for the frame last advanced to.
    pub fn last_frame(&self) -> lab::Frame {
        lab::Frame::of(self.clock.as_secs_f64(), self.camera())
    }

    pub fn modifiers(&self) -> Modifiers {
        self.modifiers
    }

    pub fn motion(&self) -> &MotionSettings {
        &self.settings.motion
    }

    /// Changes the technique and the angles of view, in flight too.
    pub fn set_motion(&mut self, motion: MotionSettings) -> Result<()> {
        let (technique, lens) = (motion.technique()?, motion.lens(self.frame().aspect())?);
        self.navigator.camera.set_technique(technique);
        self.navigator.set_lens(lens);
        self.settings.motion = motion;
        Ok(())
    }

    /// Shows a second technique beside the first, on the same input.
    pub fn compare_with(&mut self, technique: Option<Technique>) {
        self.navigator.compare_with(technique);
        self.share_out_window();
    }

    /// Moves everything on to the frame that is shown at `time`.
    pub fn advance_to(&mut self, time: Duration) {
        if let Some(view) = self.lab.next_target(time, &self.frame()) {
            self.steer_to(view);
        }
        self.run_until(time, true);
        self.lab.record(self.clock, &self.navigator.camera, self.navigator.rival.as_ref());
    }

    /// Does what needs no window, and hands back any other action.
    pub fn perform(&mut self, action: Action) -> Option<Action> {
        let (frame, destination) = (self.frame(), self.destination());
        match action {
            Action::Pan(direction) => {
                self.take_over();
                self.navigator.step(direction);
            }
            Action::ZoomIn => {
                self.steer_to(View { width: destination.width / KEY_ZOOM, ..destination })
            }
            Action::ZoomOut => {
                self.steer_to(View { width: destination.width * KEY_ZOOM, ..destination })
            }
            Action::Fit => self.fly_to(frame.fit()),
            Action::ActualSize => {
                self.fly_to(frame.actual_size(frame.nearest_in_image(destination.centre)))
            }
            Action::Back => self.retrace(History::back),
            Action::Forward => self.retrace(History::forward),
            Action::FlyToBookmark(key) => self.fly_to_key(key),
            Action::StoreBookmark(key) => self.add_bookmark(Some(key)),
            Action::AddBookmark => self.add_bookmark(None),
            Action::Undo => {
                let undone = self.bookmarks.undo();
                self.note(if undone {
                    "Undid a change to the bookmarks"
                } else {
                    "Nothing to undo"
                });
            }
            Action::Redo => {
                let redone = self.bookmarks.redo();
                self.note(if redone {
                    "Redid a change to the bookmarks"
                } else {
                    "Nothing to redo"
                });
            }
            Action::PlayTour => self.play_or_pause(),
            Action::NextStop => self.step_tour(true),
            Action::PreviousStop => self.step_tour(false),
            Action::ToggleReducedMotion => {
                self.settings.reduced_motion ^= true;
                self.navigator.cuts = self.settings.reduced_motion;
                self.note(if self.navigator.cuts {
                    "Reduced motion is on"
                } else {
                    "Reduced motion is off"
                });
            }
            _ => return Some(action),
        }
        None
    }

    /// The views whose tiles to load: those on screen, those ahead, and those likely to be next.
    pub fn demand(&self) -> Demand {
        let frame = self.frame();
        let cameras = [self.camera()].into_iter().chain(self.rival());
        let now = cameras.map(|camera| frame.pane(camera.view())).collect();
        if !self.settings.prefetch {
            return Demand { now, ..Demand::default() };
        }
        let mut ahead = Demand::path_ahead(self.camera(), frame.window);
        if self.destination() != self.camera().target() {
            let soon = ahead.last().map_or(0.1, |(seconds, _)| *seconds);
            ahead.push((soon, frame.pane(self.destination())));
        }
        let bookmarks = self.bookmarks.list();
        // From the next stop on, which is where a talk goes.
        let in_turn = bookmarks.iter().cycle().skip(self.stop().map_or(0, |stop| stop + 1));
        let likely =
            in_turn.take(bookmarks.len().min(WARM_BOOKMARKS)).map(|stop| stop.view(frame.aspect()));
        let clicked = self.gestures.pointer.filter(|_| self.navigator.is_at_rest());
        let clicked = clicked.map(|at| self.click_target(at, true));
        let idle = clicked.into_iter().chain(likely).map(|view| frame.pane(frame.confined(view)));
        Demand { now, ahead, idle: idle.collect() }
    }

    pub fn take_notices(&mut self) -> Vec<Notice> {
        self.notices.extend(self.bookmarks.poll().into_iter().map(Notice::Problem));
        std::mem::take(&mut self.notices)
    }

    fn note(&mut self, text: impl Into<String>) {
        self.notices.push(Notice::Note(text.into()));
    }

    fn run_until(&mut self, time: Duration, ends_frame: bool) {
        let elapsed = time.saturating_sub(self.clock);
        self.clock += elapsed;
        self.run_tour(elapsed);
        self.navigator.advance(elapsed, ends_frame);
    }

    fn share_out_window(&mut self) {
        let panes = if self.rival().is_some() { 2 } else { 1 };
        let pane = [(self.window[0] / panes).max(1), self.window[1].max(1)];
        if pane != self.frame().window {
            self.navigator.resize(pane);
        }
    }
}
