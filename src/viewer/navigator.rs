//! The camera under a user's hands.
//!
//! Flights go through the camera's filter. Hands need a shorter lag, so dragging, throwing and the
//! wheel act as isometries, which move the picture at once and leave a flight undisturbed.
//!
//! Every view given to the camera is finite and near the image, so its range checks cannot fail.

use std::{iter, time::Duration};

use super::{Direction, Frame, Key};
use crate::motion::{Camera, Lens, Technique, View};

/// Seconds in which the wheel's zoom and a throw have done all but 1/e of their way.
const WHEEL_LAG: f64 = 0.07;
const THROW_LAG: f64 = 0.3;
/// In window widths a second.
const SLOWEST_THROW: f64 = 0.15;
const FASTEST_THROW: f64 = 8.0;
/// What is left of a glide is done at once below this many window widths.
const NEGLIGIBLE: f64 = 1e-4;

/// A tap on an arrow moves this many window widths.
const ARROW_STEP: f64 = 0.12;
/// Seconds for which an arrow is held before the view cruises, and before it rises.
const CRUISE_AFTER: f64 = 0.15;
const RISE_AFTER: f64 = 0.6;
/// Window widths a second, at any height.
const CRUISE_FLOW: f64 = 0.9;
/// The logarithm of the width grows by this much a second.
const RISE_RATE: f64 = 0.9;

/// Arrow keys that are held.
#[derive(Debug)]
struct Cruise {
    keys: Vec<(Key, Direction)>,
    seconds: f64,
    /// How many times wider the view is than it will be on release.
    risen: f64,
}

#[derive(Debug)]
pub struct Navigator {
    pub camera: Camera,
    /// A second camera with another technique, which is given the same input.
    pub rival: Option<Camera>,
    /// Whether flights are replaced by cuts.
    pub cuts: bool,
    frame: Frame,
    /// The image point that is held, and where on screen.
    grip: Option<([f64; 2], [f64; 2])>,
    /// What the wheel has yet to add to the logarithm of the width, and about which screen point.
    wheel: (f64, [f64; 2]),
    /// How far a throw has yet to carry the view, in window widths.
    throw: [f64; 2],
    /// Where a flight has to end, though an earlier throw or wheel is still moving the picture.
    destination: Option<View>,
    cruise: Option<Cruise>,
}

impl Navigator {
    pub fn new(frame: Frame, camera: Camera, cuts: bool) -> Self {
        let (wheel, throw) = Default::default();
        Self {
            camera,
            rival: None,
            cuts,
            frame,
            grip: None,
            wheel,
            throw,
            destination: None,
            cruise: None,
        }
    }

    pub fn frame(&self) -> Frame {
        self.frame
    }

    pub fn is_gripping(&self) -> bool {
        self.grip.is_some()
    }

    pub fn is_at_rest(&self) -> bool {
        self.camera.is_at_rest()
            && self.rival.as_ref().is_none_or(Camera::is_at_rest)
            && !self.is_coasting()
            && self.cruise.is_none()
    }

    /// Where the view will come to rest if nothing more is done.
    pub fn resting_view(&self) -> View {
        if let Some(destination) = self.destination {
            return destination;
        }
        let target = self.camera.target();
        let zoomed = target.zoomed_about(self.under(self.wheel.1), self.wheel.0.exp());
        let landed = zoomed.panned(self.throw.map(|widths| widths * zoomed.width));
        if self.is_coasting() { self.frame.confined(landed) } else { target }
    }

    /// The image point at a screen point.
    pub fn under(&self, screen: [f64; 2]) -> [f64; 2] {
        self.frame.pane(self.camera.view()).image_from_screen(screen)
    }

    /// Keeps the view, unless it was the whole image, which it stays.
    pub fn resize(&mut self, window: [u32; 2]) {
        let was_fitted = self.camera.target() == self.frame.fit() && self.grip.is_none();
        self.frame.window = window;
        if let Ok(lens) = self.camera.lens().with_aspect(self.frame.aspect()) {
            self.set_lens(lens);
        }
        match (was_fitted, self.is_at_rest()) {
            (true, true) => self.cut_to(self.frame.fit()),
            (true, false) => self.fly_to(self.frame.fit()),
            (false, _) => self.settle(),
        }
    }

    pub fn show_image(&mut self, size: [u64; 2], view: Option<View>) {
        self.frame.image = size;
        self.cut_to(view.unwrap_or(self.frame.fit()));
    }

    pub fn set_lens(&mut self, lens: Lens) {
        self.each_camera(|camera| camera.set_lens(lens));
    }

    pub fn compare_with(&mut self, technique: Option<Technique>) {
        self.rival = technique.map(|technique| {
            let mut rival = self.rival.take().unwrap_or_else(|| self.camera.clone());
            rival.set_technique(technique);
            rival
        });
    }

    pub fn fly_to(&mut self, view: View) {
        let view = self.frame.confined(view);
        (self.grip, self.cruise) = (None, None);
        self.destination = self.is_coasting().then_some(view);
        self.aim(view);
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
        (self.destination, self.cruise) = (None, None);
        self.each_camera(Camera::brake);
        self.settle();
    }

    /// Holds the image point at `from`, moves it to `to`, and makes the picture `growth` times larger.
    pub fn grab(&mut self, from: [f64; 2], to: [f64; 2], growth: f64) {
        let held = self.under(from);
        if self.grip.replace((held, to)).is_none() {
            self.catch();
            self.brake();
        }
        self.magnify(held, 1.0 / growth);
        self.keep_grip();
    }

    pub fn drag(&mut self, to: [f64; 2]) {
        if let Some((_, screen)) = &mut self.grip {
            *screen = to;
            self.keep_grip();
        }
    }

    /// Lets go of the picture, which is moving at `velocity` pixels a second.
    pub fn release(&mut self, velocity: [f64; 2]) {
        if self.grip.take().is_none() {
            return;
        }
        let velocity = velocity.map(|pixels| pixels / f64::from(self.frame.window[0]));
        let speed = velocity[0].hypot(velocity[1]);
        if speed >= SLOWEST_THROW && !self.cuts {
            self.throw = velocity.map(|part| -part * THROW_LAG * (FASTEST_THROW / speed).min(1.0));
        }
        self.settle();
    }

    /// Stops a picture that was thrown.
    pub fn catch(&mut self) {
        self.throw = [0.0; 2];
    }

    /// Multiplies the width by `factor` over the next few frames.
    pub fn spin(&mut self, about: [f64; 2], factor: f64) {
        let width = self.camera.target().width;
        let wanted = self.frame.confined_width(width * self.wheel.0.exp() * factor);
        (self.wheel, self.destination) = (((wanted / width).ln(), about), None);
    }

    /// Multiplies the width by `factor` at once.
    pub fn zoom(&mut self, about: [f64; 2], factor: f64) {
        self.destination = None;
        self.magnify(self.under(about), factor);
        self.settle();
    }

    /// Moves the picture at once.
    pub fn slide(&mut self, pixels: [f64; 2]) {
        self.destination = None;
        let (target, scale) = (self.camera.target(), self.frame.pane(self.camera.view()).scale());
        let wanted = self.frame.confined(target.panned(pixels.map(|pixels| -pixels * scale)));
        self.pan([0, 1].map(|axis| wanted.centre[axis] - target.centre[axis]));
    }

    pub fn step(&mut self, direction: Direction) {
        let target = self.camera.target();
        let shift = direction.vector().map(|part| part * ARROW_STEP * target.width);
        self.destination = None;
        self.aim(self.frame.confined(target.panned(shift)));
    }

    /// Takes a step, and cruises on until the key is released.
    pub fn hold(&mut self, key: Key, direction: Direction, repeat: bool) {
        if self.cuts || (self.cruise.is_none() && !repeat) {
            self.step(direction);
        }
        if !self.cuts && !repeat {
            let cruise =
                self.cruise.get_or_insert(Cruise { keys: Vec::new(), seconds: 0.0, risen: 1.0 });
            cruise.keys.retain(|(held, _)| *held != key);
            cruise.keys.push((key, direction));
        }
    }

    /// Releases a key, or with `None` all of them.
    pub fn let_go(&mut self, key: Option<Key>) {
        let ended = self.cruise.take_if(|cruise| {
            cruise.keys.retain(|(held, _)| key.is_some_and(|key| key != *held));
            cruise.keys.is_empty()
        });
        if let Some(Cruise { risen, .. }) = ended.filter(|cruise| cruise.risen != 1.0) {
            let target = self.camera.target();
            self.aim(self.frame.confined(View { width: target.width / risen, ..target }));
        }
    }

    pub fn advance(&mut self, time: Duration, ends_frame: bool) {
        self.cruise_on(time.as_secs_f64());
        let advance = if ends_frame { Camera::advance } else { Camera::advance_within_frame };
        self.each_camera(|camera| advance(camera, time));
        if self.is_coasting() {
            self.coast(time.as_secs_f64());
        }
        self.keep_grip();
    }

    fn is_coasting(&self) -> bool {
        self.wheel.0 != 0.0 || self.throw != [0.0; 2]
    }

    fn coast(&mut self, seconds: f64) {
        let cuts = self.cuts;
        let spend = |left: &mut f64, lag: f64| {
            let after = *left * (-seconds / lag).exp();
            let after = if cuts || after.abs() < NEGLIGIBLE { 0.0 } else { after };
            std::mem::replace(left, after) - after
        };
        let zoom = spend(&mut self.wheel.0, WHEEL_LAG);
        let widths = self.throw.each_mut().map(|left| spend(left, THROW_LAG));
        self.magnify(self.under(self.wheel.1), zoom.exp());
        let width = self.camera.view().width;
        self.pan(widths.map(|widths| widths * width));
        self.settle();
        if !self.is_coasting() {
            self.destination = None;
        }
    }

    fn cruise_on(&mut self, seconds: f64) {
        let Some(cruise) = &mut self.cruise else { return };
        cruise.seconds += seconds;
        let since = |start: f64| (cruise.seconds - start).clamp(0.0, seconds);
        let heading =
            [0, 1].map(|axis| cruise.keys.iter().map(|(_, way)| way.vector()[axis]).sum::<f64>());
        let target = self.camera.target();
        let way = CRUISE_FLOW * since(CRUISE_AFTER) * target.width
            / heading[0].hypot(heading[1]).max(1.0);
        let wanted = target.panned(heading.map(|part| part * way));
        // At the image's edge there is nowhere to hurry to.
        let mut next = View { centre: self.frame.nearest_in_image(wanted.centre), ..wanted };
        for axis in [0, 1] {
            if (next.centre[axis] - target.centre[axis]) * heading[axis] <= 0.0 {
                next.centre[axis] = target.centre[axis];
            }
        }
        if next != target {
            let ceiling = self.frame.fit().width.max(target.width);
            next.width = (target.width * (RISE_RATE * since(RISE_AFTER)).exp()).min(ceiling);
            cruise.risen *= next.width / target.width;
            self.aim(next);
        }
    }

    fn keep_grip(&mut self) {
        if let Some((held, screen)) = self.grip {
            let now = self.under(screen);
            self.pan([0, 1].map(|axis| held[axis] - now[axis]));
        }
    }

    /// Heads back to the image if a hand has moved the view off it.
    fn settle(&mut self) {
        if self.grip.is_none() {
            self.aim(self.frame.confined(self.destination.unwrap_or(self.camera.target())));
        }
    }

    fn aim(&mut self, view: View) {
        let aim = if self.cuts { Camera::jump_to } else { Camera::set_target };
        self.each_camera(|camera| _ = aim(camera, view));
    }

    fn cut_to(&mut self, view: View) {
        let view = self.frame.confined(view);
        (self.wheel, self.throw, self.grip, self.destination, self.cruise) = Default::default();
        self.each_camera(|camera| _ = camera.jump_to(view));
    }

    fn pan(&mut self, shift: [f64; 2]) {
        self.each_camera(|camera| _ = camera.pan(shift));
    }

    fn magnify(&mut self, anchor: [f64; 2], factor: f64) {
        if factor != 1.0 {
            let width = self.camera.target().width;
            let factor = self.frame.confined_width(width * factor) / width;
            self.each_camera(|camera| _ = camera.zoom_about(anchor, factor));
        }
    }

    fn each_camera(&mut self, change: impl FnMut(&mut Camera)) {
        iter::once(&mut self.camera).chain(&mut self.rival).for_each(change);
    }
}
