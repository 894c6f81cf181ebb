//! Turning, measuring, comparing, and stepping through annotations.

use std::sync::Arc;

use super::Viewer;
use crate::{
    annotations::Annotations,
    geometry::{ImagePoint, PixelShape, ScreenPoint, ScreenVector, Turn},
    render::CompareMode,
    settings::Direction,
    viewer::{
        Place,
        folder::Towards,
        gestures::{Handle, Purpose},
        measure::Tool,
        navigator::unit_vector,
        review::Review,
    },
};

/// How near to a handle a press takes hold of it, in logical pixels.
const HANDLE_REACH: f64 = 10.0;
/// A key moves the wipe by this share of the pane's width.
const WIPE_STEP: f64 = 0.02;

impl Viewer {
    /// The turn that the picture has, or is heading for.
    pub fn turn(&self) -> Turn {
        self.framing().pose.turn
    }

    pub fn turn_to(&mut self, turn: Turn) {
        self.navigator.turn_to(turn);
    }

    /// With the image's [true shape](crate::source::Info::true_shape), or square.
    pub fn set_shape(&mut self, shape: PixelShape) {
        self.navigator.set_shape(shape);
    }

    /// A quarter turn goes to the next multiple of 90 degrees, so that it also straightens.
    pub(super) fn turn_by(&mut self, degrees: i16) {
        let (turn, step) = (self.turn(), f64::from(degrees));
        let from =
            if degrees % 90 == 0 { (turn.degrees / step).floor() * step } else { turn.degrees };
        self.turn_to(Turn { degrees: from + step, ..turn });
    }

    /// Flies to a place that was typed. The next end of a tool goes there.
    pub fn go_to_typed(&mut self, place: Place) {
        self.go_to(place);
        self.aims_with_keys = true;
    }

    /// Where the next end of a tool goes: under the pointer, or, if the keys were the last to
    /// steer, where the middle of the pane will come to rest.
    pub fn cursor(&self) -> ImagePoint {
        let middle = || self.destination().centre.into();
        self.pointed_at().filter(|_| !self.aims_with_keys).unwrap_or_else(middle)
    }

    pub(super) fn place_end(&mut self, point: ImagePoint) {
        if let Some(tool) = self.measure.placing() {
            let index = self.measure.ends(tool).len();
            self.measure.put_end(tool, index, point, self.framing().image_rect());
        }
    }

    /// Says whether there is a second image, since that may split the window.
    pub fn set_has_second(&mut self, has_second: bool) {
        self.has_second = has_second;
        self.lay_out_panes();
    }

    pub fn set_compare_mode(&mut self, mode: CompareMode) {
        (self.overlays.mode, self.overlays.is_blinked) = (mode, false);
        self.lay_out_panes();
    }

    /// Says so if there is no second image.
    pub(super) fn needs_second(&mut self) -> bool {
        if !self.has_second {
            self.note("There is no second image to compare with");
        }
        self.has_second
    }

    pub(super) fn next_compare_mode(&mut self) {
        if self.needs_second() {
            let mode = CompareMode::ALL[(self.overlays.mode as usize + 1) % CompareMode::ALL.len()];
            self.set_compare_mode(mode);
        }
    }

    pub(super) fn blink(&mut self) {
        if self.needs_second() {
            let is_blinked = !self.overlays.is_blinked;
            self.set_compare_mode(CompareMode::Blink);
            self.overlays.is_blinked = is_blinked;
        }
    }

    /// By one pixel of the screen.
    pub(super) fn nudge(&mut self, direction: Direction) {
        if self.needs_second() {
            self.overlays.nudge += self.pane().image_vector(unit_vector(direction));
        }
    }

    pub(super) fn move_wipe(&mut self, direction: Direction) {
        if self.needs_second() {
            self.set_compare_mode(CompareMode::Wipe);
            let step: ScreenVector = unit_vector(direction);
            self.overlays.wipe = (self.overlays.wipe + WIPE_STEP * step.x).clamp(0.0, 1.0);
        }
    }

    pub fn is_wiping(&self) -> bool {
        self.has_second && self.overlays.mode == CompareMode::Wipe
    }

    /// Replaces the annotations, or with `None` closes them.
    pub fn set_annotations(&mut self, annotations: Option<Arc<Annotations>>) {
        self.review = annotations.map(Review::new);
        self.overlays.hidden_classes.clear();
        self.overlays.shows_annotations = true;
    }

    /// `row` is of the list.
    pub fn fly_to_annotation(&mut self, row: usize) {
        let framing = self.framing();
        let Some(review) = &mut self.review else { return };
        review.choose(Some(row));
        let view = review.view(row, &framing);
        self.overlays.shows_annotations = true;
        self.fly_to(view);
    }

    /// As [`preview`](Self::preview), for a row of the list of annotations.
    pub fn preview_annotation(&mut self, row: Option<usize>) {
        let view =
            self.review.as_ref().zip(row).map(|(review, row)| review.view(row, &self.framing()));
        self.preview_place(view.map(|view| self.place_at(view)));
    }

    pub(super) fn step_annotation(&mut self, towards: Towards) {
        let here = self.destination().centre.into();
        let Some(review) = &mut self.review else { return self.note("There are no annotations") };
        let query = review.query().to_owned();
        review.filter(&query, &self.overlays.hidden_classes);
        match review.neighbour(towards, here) {
            Some(row) => self.fly_to_annotation(row),
            None => self.note("No annotations are listed"),
        }
    }

    /// Whether the pointer is over something that a drag would move, other than the picture.
    pub fn is_over_handle(&self) -> bool {
        matches!(self.drag_purpose(), Purpose::Adjust(Handle::Wipe | Handle::End(..)))
    }

    /// What a drag from the pointer would do, with the modifiers now held.
    pub(super) fn drag_purpose(&self) -> Purpose {
        match (self.modifiers.ctrl, self.modifiers.shift) {
            (true, true) if self.has_second => Purpose::Adjust(Handle::Nudge),
            (_, true) => Purpose::DrawBox,
            (true, false) => Purpose::Adjust(Handle::Turn),
            (false, false) => {
                let handle = self.gestures.pointer.and_then(|at| self.handle_at(self.in_pane(at)));
                handle.map_or(Purpose::Pan, Purpose::Adjust)
            }
        }
    }

    fn handle_at(&self, at: ScreenPoint) -> Option<Handle> {
        let (pane, reach) = (self.pane(), HANDLE_REACH * self.scale_factor);
        let end_of = |tool: Tool| {
            let is_near = |&end: &ImagePoint| pane.screen_from_image(end).distance_to(at) <= reach;
            Some(Handle::End(tool, self.measure.ends(tool).iter().rposition(is_near)?))
        };
        let is_on_wipe = (at.x - self.overlays.wipe * f64::from(pane.size.width)).abs() <= reach;
        Tool::ALL
            .into_iter()
            .find_map(end_of)
            .or((self.is_wiping() && is_on_wipe).then_some(Handle::Wipe))
    }

    /// Follows a drag of a handle. The points are in its pane.
    pub(super) fn adjust(&mut self, handle: Handle, from: ScreenPoint, to: ScreenPoint) {
        let pane = self.pane();
        match handle {
            Handle::Turn => {
                let [from, to] = [from, to].map(|point| point - pane.screen_rect().center());
                self.navigator.twist(from.cross(to).atan2(from.dot(to)).to_degrees());
            }
            Handle::Wipe => {
                self.overlays.wipe = (to.x / f64::from(pane.size.width)).clamp(0.0, 1.0)
            }
            Handle::Nudge => self.overlays.nudge += pane.image_vector(to - from),
            Handle::End(tool, index) => {
                self.measure.put_end(
                    tool,
                    index,
                    pane.image_from_screen(to),
                    self.framing().image_rect(),
                );
            }
        }
    }
}
