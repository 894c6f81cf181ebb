//! Moving the camera: flights, drags, flings, the wheel and the arrow keys.
//!
//! Flights go through the camera's filter. Direct manipulation needs less lag than that, so drags,
//! flings and the wheel shift the camera and its target together. The picture answers at once, and
//! a flight in progress carries on undisturbed.
//!
//! Every view given to the camera is finite and near the image, so its range checks cannot fail
//! and their results are ignored.

use std::time::Duration;

use euclid::Vector2D;

use super::{framing::Framing, turner::Turner};
use crate::{
    geometry::{ImagePoint, ImageSize, ImageVector, Pane, ScreenPoint, ScreenSize, ScreenVector},
    geometry::{PixelShape, Pose, Turn, point2, vec2},
    motion::{Camera, Lens, Technique, View},
    settings::{Direction, Key},
};

/// The time constants with which the wheel's zoom and a fling die away, in seconds.
const WHEEL_LAG: f64 = 0.07;
const FLING_LAG: f64 = 0.3;
/// In pane widths a second.
const MIN_FLING_SPEED: f64 = 0.15;
const MAX_FLING_SPEED: f64 = 8.0;
/// When less than this is left of a fling or of the wheel's zoom, the rest is done at once.
const NEGLIGIBLE: f64 = 1e-4;

/// A tap on an arrow moves this many pane widths.
const ARROW_STEP: f64 = 0.12;
/// Seconds for which an arrow is held before the view cruises, and before it starts to zoom out.
const CRUISE_AFTER: f64 = 0.15;
const RISE_AFTER: f64 = 0.6;
/// Pane widths a second, at any zoom.
const CRUISE_SPEED: f64 = 0.9;
/// While rising, the logarithm of the view's width grows by this much a second.
const RISE_RATE: f64 = 0.9;

/// The screen's axes, with the pane's width as the unit.
enum PaneWidths {}
type PaneVector = Vector2D<f64, PaneWidths>;

pub(super) fn unit_vector<Space>(direction: Direction) -> Vector2D<f64, Space> {
    match direction {
        Direction::Left => vec2(-1.0, 0.0),
        Direction::Right => vec2(1.0, 0.0),
        Direction::Up => vec2(0.0, -1.0),
        Direction::Down => vec2(0.0, 1.0),
    }
}

/// The steady movement while arrow keys are held.
#[derive(Debug)]
struct Cruise {
    keys: Vec<(Key, Direction)>,
    seconds: f64,
    /// How many times wider the view is than it will be on release.
    risen: f64,
}

/// A drag, which keeps an image point under a screen point.
#[derive(Clone, Copy, Debug)]
struct Grip {
    image: ImagePoint,
    screen: ScreenPoint,
}

/// The part of the wheel's zoom that is still to come.
#[derive(Clone, Copy, Debug, Default)]
struct WheelZoom {
    /// What it has yet to add to the logarithm of the view's width.
    remaining: f64,
    anchor: ScreenPoint,
}

#[derive(Debug)]
pub(super) struct Navigator {
    pub camera: Camera,
    /// A second camera with another technique, which is given the same input.
    pub comparison: Option<Camera>,
    /// Whether flights are replaced by cuts.
    pub reduced_motion: bool,
    framing: Framing,
    turner: Turner,
    grip: Option<Grip>,
    wheel: WheelZoom,
    /// How far a fling has yet to carry the view.
    fling: PaneVector,
    /// Where a flight has to end, while an earlier fling or wheel zoom still shifts its target.
    destination: Option<View>,
    cruise: Option<Cruise>,
}

impl Navigator {
    pub fn new(framing: Framing, camera: Camera, reduced_motion: bool) -> Self {
        Self {
            camera,
            comparison: None,
            reduced_motion,
            framing,
            turner: Turner::default(),
            grip: None,
            wheel: WheelZoom::default(),
            fling: PaneVector::zero(),
            destination: None,
            cruise: None,
        }
    }

    pub fn framing(&self) -> Framing {
        self.framing
    }

    pub fn pane(&self) -> Pane {
        self.pane_in(0.0, self.camera.view())
    }

    /// With the turn that the picture will have so many seconds from now.
    pub fn pane_in(&self, seconds: f64, view: View) -> Pane {
        let turner = if seconds > 0.0 { self.turner.after(seconds) } else { self.turner };
        Pane {
            pose: Pose { turn: turner.current(), ..self.framing.pose },
            ..self.framing.pane(view)
        }
    }

    pub fn is_turning(&self) -> bool {
        !self.turner.is_at_rest()
    }

    /// Turns smoothly about the middle of the pane. A view of the whole image stays one.
    pub fn turn_to(&mut self, turn: Turn) {
        let was_fitted = self.is_fitted();
        self.turner.turn_to(turn);
        if self.reduced_motion {
            self.turner.finish();
        }
        self.framing.pose.turn = self.turner.target();
        if was_fitted {
            self.set_target(self.framing.fit());
        }
    }

    /// Turns at once, as under a drag.
    pub fn twist(&mut self, degrees: f64) {
        self.turner.shift(degrees);
        self.framing.pose.turn = self.turner.target();
    }

    pub fn set_shape(&mut self, shape: PixelShape) {
        let was_fitted = self.is_fitted();
        self.framing.pose.shape = shape;
        if was_fitted {
            self.set_target(self.framing.fit());
        }
    }

    fn is_fitted(&self) -> bool {
        self.camera.target() == self.framing.fit() && self.grip.is_none()
    }

    pub fn is_dragging(&self) -> bool {
        self.grip.is_some()
    }

    pub fn is_at_rest(&self) -> bool {
        self.camera.is_at_rest()
            && self.comparison.as_ref().is_none_or(Camera::is_at_rest)
            && !self.is_coasting()
            && self.cruise.is_none()
            && !self.is_turning()
    }

    /// Where the view will come to rest if nothing more is done.
    pub fn resting_view(&self) -> View {
        if let Some(destination) = self.destination {
            return destination;
        }
        let target = self.camera.target();
        if !self.is_coasting() {
            return target;
        }
        let anchor = self.under(self.wheel.anchor);
        let zoomed = target.zoomed_about(anchor.into(), self.wheel.remaining.exp());
        self.framing.confined(zoomed.panned(self.image_vector(zoomed, self.fling).into()))
    }

    /// The image point at a screen point.
    pub fn under(&self, screen: ScreenPoint) -> ImagePoint {
        self.pane().image_from_screen(screen)
    }

    /// Keeps the view. If that was of the whole image, it is fitted to the new size.
    pub fn resize(&mut self, pane_size: ScreenSize) {
        let was_fitted = self.is_fitted();
        self.framing.pane_size = pane_size;
        if let Ok(lens) = self.camera.lens().with_aspect(self.framing.aspect()) {
            self.set_lens(lens);
        }
        if !was_fitted {
            self.confine_target();
        } else if self.is_at_rest() {
            self.cut_to(self.framing.fit());
        } else {
            self.fly_to(self.framing.fit());
        }
    }

    pub fn show_image(&mut self, size: ImageSize, pose: Pose, view: Option<View>) {
        self.turner.turn_to(pose.turn);
        self.turner.finish();
        (self.framing.image_size, self.framing.pose) =
            (size, Pose { turn: self.turner.target(), ..pose });
        self.cut_to(view.unwrap_or(self.framing.fit()));
    }

    pub fn set_lens(&mut self, lens: Lens) {
        self.each_camera(|camera| camera.set_lens(lens));
    }

    pub fn compare_with(&mut self, technique: Option<Technique>) {
        match technique {
            Some(technique) => {
                self.comparison.get_or_insert_with(|| self.camera.clone()).set_technique(technique);
            }
            None => self.comparison = None,
        }
    }

    pub fn fly_to(&mut self, view: View) {
        let view = self.framing.confined(view);
        self.grip = None;
        self.cruise = None;
        self.destination = self.is_coasting().then_some(view);
        self.set_target(view);
    }

    /// Lets something else, such as a tour, set the camera's target.
    pub fn steer(&mut self, pilot: impl FnOnce(&mut Camera)) {
        let before = self.camera.target();
        pilot(&mut self.camera);
        if self.camera.target() != before {
            self.fly_to(self.camera.target());
        }
    }

    /// Slows to a halt, wherever that is.
    pub fn brake(&mut self) {
        self.destination = None;
        self.cruise = None;
        self.each_camera(Camera::brake);
        self.confine_target();
    }

    /// Holds the image point at `from`, moves it to `to`, and makes the picture `growth` times larger.
    pub fn grab(&mut self, from: ScreenPoint, to: ScreenPoint, growth: f64) {
        let (held, was_dragging) = (self.under(from), self.is_dragging());
        self.grip = Some(Grip { image: held, screen: to });
        if !was_dragging {
            self.stop_fling();
            self.brake();
        }
        self.zoom_cameras(held, 1.0 / growth);
        self.keep_grip();
    }

    pub fn drag(&mut self, to: ScreenPoint) {
        if let Some(grip) = &mut self.grip {
            grip.screen = to;
            self.keep_grip();
        }
    }

    /// Lets go of the picture, which is moving at `velocity` pixels a second.
    pub fn release(&mut self, velocity: ScreenVector) {
        if self.grip.take().is_none() {
            return;
        }
        let velocity: PaneVector = velocity.cast_unit() / f64::from(self.framing.pane_size.width);
        let speed = velocity.length();
        if speed >= MIN_FLING_SPEED && !self.reduced_motion {
            // The view moves against the picture. A speed that decays exponentially covers its
            // first value times the time constant.
            self.fling = -velocity * FLING_LAG * (MAX_FLING_SPEED / speed).min(1.0);
        }
        self.confine_target();
    }

    pub fn stop_fling(&mut self) {
        self.fling = PaneVector::zero();
    }

    /// Multiplies the view's width by `factor` over the next few frames.
    pub fn wheel_zoom(&mut self, anchor: ScreenPoint, factor: f64) {
        let width = self.camera.target().width;
        let wanted = self.framing.confined_width(width * self.wheel.remaining.exp() * factor);
        self.wheel = WheelZoom { remaining: (wanted / width).ln(), anchor };
        self.destination = None;
    }

    /// Multiplies the view's width by `factor` at once.
    pub fn zoom(&mut self, anchor: ScreenPoint, factor: f64) {
        self.destination = None;
        self.zoom_cameras(self.under(anchor), factor);
        self.confine_target();
    }

    /// Moves the picture at once.
    pub fn scroll(&mut self, by: ScreenVector) {
        self.destination = None;
        let target = self.camera.target();
        let wanted = self.framing.confined(target.panned(self.pane().image_vector(-by).into()));
        self.pan_cameras(ImagePoint::from(wanted.centre) - ImagePoint::from(target.centre));
    }

    /// Flies one step.
    pub fn step(&mut self, direction: Direction) {
        let target = self.camera.target();
        let shift = self.image_vector(target, unit_vector(direction) * ARROW_STEP);
        self.destination = None;
        self.set_target(self.framing.confined(target.panned(shift.into())));
    }

    /// Takes a step, and cruises on until the key is released. With reduced motion there is no
    /// cruise, and each repeat of the key takes a step.
    pub fn press_arrow(&mut self, key: Key, direction: Direction, is_repeat: bool) {
        if self.reduced_motion {
            return self.step(direction);
        }
        if is_repeat {
            return;
        }
        if self.cruise.is_none() {
            self.step(direction);
        }
        let cruise =
            self.cruise.get_or_insert(Cruise { keys: Vec::new(), seconds: 0.0, risen: 1.0 });
        cruise.keys.retain(|(held, _)| *held != key);
        cruise.keys.push((key, direction));
    }

    pub fn release_key(&mut self, key: Key) {
        let Some(cruise) = &mut self.cruise else { return };
        cruise.keys.retain(|(held, _)| *held != key);
        if cruise.keys.is_empty() {
            self.end_cruise();
        }
    }

    /// Returns to the zoom at which the cruise began.
    pub fn end_cruise(&mut self) {
        if let Some(Cruise { risen, .. }) = self.cruise.take()
            && risen != 1.0
        {
            let target = self.camera.target();
            self.set_target(self.framing.confined(View { width: target.width / risen, ..target }));
        }
    }

    /// `ends_frame` is false for the part of a frame that comes before an input event.
    pub fn advance(&mut self, time: Duration, ends_frame: bool) {
        self.turner = self.turner.after(time.as_secs_f64());
        self.advance_cruise(time.as_secs_f64());
        let advance = if ends_frame { Camera::advance } else { Camera::advance_within_frame };
        self.each_camera(|camera| advance(camera, time));
        if self.is_coasting() {
            self.coast(time.as_secs_f64());
        }
        self.keep_grip();
    }

    /// Whether a fling or the wheel's zoom is still moving the picture.
    fn is_coasting(&self) -> bool {
        self.wheel.remaining != 0.0 || self.fling != PaneVector::zero()
    }

    fn coast(&mut self, seconds: f64) {
        let reduced_motion = self.reduced_motion;
        let decayed = |remaining: f64, lag: f64| {
            let after = remaining * (-seconds / lag).exp();
            if reduced_motion || after.abs() < NEGLIGIBLE { 0.0 } else { after }
        };
        let (zoom_before, fling_before) = (self.wheel.remaining, self.fling);
        self.wheel.remaining = decayed(zoom_before, WHEEL_LAG);
        self.fling = fling_before.map(|part| decayed(part, FLING_LAG));

        let factor = (zoom_before - self.wheel.remaining).exp();
        self.zoom_cameras(self.under(self.wheel.anchor), factor);
        self.pan_cameras(self.image_vector(self.camera.view(), fling_before - self.fling));
        self.confine_target();
        if !self.is_coasting() {
            self.destination = None;
        }
    }

    fn advance_cruise(&mut self, seconds: f64) {
        let Some(mut cruise) = self.cruise.take() else { return };
        cruise.seconds += seconds;
        // How much of this step comes after the keys had been held for `delay`.
        let seconds_after = |delay: f64| (cruise.seconds - delay).clamp(0.0, seconds);
        let heading: PaneVector =
            cruise.keys.iter().map(|&(_, way)| unit_vector::<PaneWidths>(way)).sum();
        let travel = heading.with_max_length(1.0) * CRUISE_SPEED * seconds_after(CRUISE_AFTER);

        let target = self.camera.target();
        let centre = self.stopped_at_edge(target.centre.into(), self.image_vector(target, travel));
        // Once the image's edge has stopped the view, it rises no further.
        if centre != target.centre.into() {
            let ceiling = self.framing.fit().width.max(target.width);
            let width = (target.width * (RISE_RATE * seconds_after(RISE_AFTER)).exp()).min(ceiling);
            cruise.risen *= width / target.width;
            self.set_target(View { centre: centre.into(), width });
        }
        self.cruise = Some(cruise);
    }

    /// `from + step`, but not past the image's edge. A point that is outside is not pulled back
    /// against the step.
    fn stopped_at_edge(&self, from: ImagePoint, step: ImageVector) -> ImagePoint {
        let to = self.framing.nearest_in_image(from + step);
        let forwards =
            |from: f64, to: f64, step: f64| if (to - from) * step > 0.0 { to } else { from };
        point2(forwards(from.x, to.x, step.x), forwards(from.y, to.y, step.y))
    }

    /// The step in the image that so many pane widths cover in `view`.
    fn image_vector(&self, view: View, widths: PaneVector) -> ImageVector {
        let pixels = widths.cast_unit() * f64::from(self.framing.pane_size.width);
        self.pane_in(0.0, view).image_vector(pixels)
    }

    fn keep_grip(&mut self) {
        if let Some(Grip { image, screen }) = self.grip {
            self.pan_cameras(image - self.under(screen));
        }
    }

    /// Flies back towards the image if the view has been moved off it, unless it is being dragged.
    fn confine_target(&mut self) {
        if self.grip.is_none() {
            self.set_target(
                self.framing.confined(self.destination.unwrap_or(self.camera.target())),
            );
        }
    }

    fn set_target(&mut self, view: View) {
        let set = if self.reduced_motion { Camera::jump_to } else { Camera::set_target };
        self.each_camera(|camera| _ = set(camera, view));
    }

    /// Jumps to a view, and ends all movement.
    fn cut_to(&mut self, view: View) {
        let view = self.framing.confined(view);
        self.wheel = WheelZoom::default();
        self.stop_fling();
        (self.grip, self.destination, self.cruise) = (None, None, None);
        self.each_camera(|camera| _ = camera.jump_to(view));
    }

    fn pan_cameras(&mut self, shift: ImageVector) {
        self.each_camera(|camera| _ = camera.pan(shift.into()));
    }

    fn zoom_cameras(&mut self, anchor: ImagePoint, factor: f64) {
        if factor != 1.0 {
            let width = self.camera.target().width;
            let factor = self.framing.confined_width(width * factor) / width;
            self.each_camera(|camera| _ = camera.zoom_about(anchor.into(), factor));
        }
    }

    fn each_camera(&mut self, mut change: impl FnMut(&mut Camera)) {
        change(&mut self.camera);
        if let Some(comparison) = &mut self.comparison {
            change(comparison);
        }
    }
}
