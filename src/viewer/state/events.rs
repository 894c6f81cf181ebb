//! From input to movement and actions.

use std::time::Duration;

use super::Viewer;
use crate::{
    motion::View,
    viewer::{Action, Button, Chord, Event, Key, gestures::Gesture},
};

/// Logical pixels of touchpad scrolling that zoom as far as one notch of a wheel.
const PIXELS_A_NOTCH: f64 = 40.0;

impl Viewer {
    /// Takes an event that happened at `time`, and hands back any action that needs a window.
    pub fn handle(&mut self, time: Duration, event: Event) -> Option<Action> {
        self.run_until(time, false);
        let (scale_factor, notch) = (self.scale_factor, self.settings.wheel_zoom);
        match event {
            Event::PointerMoved(at) => {
                let gesture = self.gestures.point(time, at, scale_factor);
                self.follow(gesture);
            }
            Event::PointerLeft => self.gestures.pointer = None,
            Event::ButtonDown(Button::Back) => return self.perform(Action::Back),
            Event::ButtonDown(Button::Forward) => return self.perform(Action::Forward),
            Event::ButtonDown(button) => {
                self.navigator.catch();
                self.gestures.press(time, button, self.modifiers.shift);
            }
            Event::ButtonUp(button) => {
                let gesture = self.gestures.release(time, button);
                self.follow(gesture);
            }
            Event::Touch { finger, phase, at } => {
                self.navigator.catch();
                let gesture = self.gestures.touch(time, (finger, at), phase, scale_factor);
                self.follow(gesture);
            }
            Event::Wheel(notches) => {
                self.take_over_by_hand();
                self.navigator.spin(self.zoom_anchor(), notch.powf(-notches));
            }
            Event::Scroll(pixels) if self.scrolling_pans() => {
                self.take_over_by_hand();
                self.navigator.slide(pixels);
            }
            Event::Scroll([_, down]) => {
                self.pinch(notch.powf(down / scale_factor / PIXELS_A_NOTCH))
            }
            Event::Pinch(growth) => self.pinch(growth),
            Event::KeyDown { key, repeat } => return self.press_key(key, repeat),
            Event::KeyUp(key) => self.navigator.let_go(Some(key)),
            Event::Modifiers(modifiers) => self.modifiers = modifiers,
            Event::FocusLost => {
                self.modifiers = Default::default();
                self.navigator.let_go(None);
                let gesture = self.gestures.cancel();
                self.follow(gesture);
            }
            Event::Resized { size, scale_factor } => {
                (self.window, self.scale_factor) = (size, scale_factor);
                self.share_out_window();
            }
        }
        None
    }

    /// The action that a key has with the modifiers now held.
    pub fn action_of(&self, key: Key) -> Option<Action> {
        self.settings.keys.action(Chord::new(key, self.modifiers))
    }

    /// Whether a button or finger went down on the picture, and is still down.
    pub fn is_pressed(&self) -> bool {
        self.gestures.is_pressed()
    }

    pub fn is_dragging(&self) -> bool {
        self.navigator.is_gripping()
    }

    /// Opposite corners, in the window, of the box that is being drawn.
    pub fn selection(&self) -> Option<[[f64; 2]; 2]> {
        self.gestures.selection()
    }

    /// The image point under the pointer.
    pub fn pointed_at(&self) -> Option<[f64; 2]> {
        self.gestures.pointer.map(|at| self.navigator.under(self.in_pane(at)))
    }

    pub(super) fn click_target(&self, at: [f64; 2], closer: bool) -> View {
        let centre = self.frame().nearest_in_image(self.navigator.under(self.in_pane(at)));
        // Clicks in quick succession add up, but one made high above a far target starts from there.
        let (seen, aimed) = (self.camera().view().width, self.destination().width);
        let zoom = self.settings.click_zoom;
        let width = if closer {
            aimed.clamp(seen / zoom, seen) / zoom
        } else {
            (aimed.clamp(seen, seen * zoom) * zoom).min(self.frame().fit().width.max(seen))
        };
        View { centre, width }
    }

    fn press_key(&mut self, key: Key, repeat: bool) -> Option<Action> {
        match self.action_of(key)? {
            Action::Pan(direction) => {
                self.take_over();
                self.navigator.hold(key, direction, repeat);
                None
            }
            // Keys repeat far faster than the camera can follow such long steps.
            action @ (Action::ZoomIn | Action::ZoomOut) if repeat => {
                let lead = (self.destination().width / self.camera().view().width).ln().abs();
                if lead < 0.5 { self.perform(action) } else { None }
            }
            _ if repeat => None,
            action => self.perform(action),
        }
    }

    fn follow(&mut self, gesture: Option<Gesture>) {
        match gesture {
            Some(Gesture::Click { at, closer }) => self.fly_to(self.click_target(at, closer)),
            Some(Gesture::Grab { from, to, growth }) => {
                self.take_over();
                self.grabbed_pane = self.pane_corner(from);
                let [from, to] = [from, to].map(|[x, y]| [x - self.grabbed_pane, y]);
                self.navigator.grab(from, to, growth);
            }
            Some(Gesture::Drag([x, y])) => self.navigator.drag([x - self.grabbed_pane, y]),
            Some(Gesture::Release(velocity)) => self.navigator.release(velocity),
            Some(Gesture::Box(corners)) => {
                let left = self.pane_corner(corners[0]);
                let [a, b] = corners.map(|[x, y]| self.navigator.under([x - left, y]));
                let width = (a[0] - b[0]).abs().max((a[1] - b[1]).abs() * self.frame().aspect());
                self.fly_to(View { centre: [0, 1].map(|axis| a[axis].midpoint(b[axis])), width });
            }
            None => {}
        }
    }

    fn pinch(&mut self, growth: f64) {
        if growth > 0.0 {
            self.take_over_by_hand();
            self.navigator.zoom(self.zoom_anchor(), 1.0 / growth);
        }
    }

    /// Ctrl always zooms, as systems send a pinch that way, and Shift always pans.
    fn scrolling_pans(&self) -> bool {
        !self.modifiers.ctrl && (self.settings.touchpad_pans || self.modifiers.shift)
    }

    /// A hand acts on what is in sight, so a flight that ends out of sight is given up: zooming it
    /// about the pointer would fling its end somewhere nobody chose.
    fn take_over_by_hand(&mut self) {
        self.take_over();
        let (view, target) = (self.camera().view(), self.camera().target());
        if view.screen_from_world(target.centre).iter().any(|widths| widths.abs() > 0.5) {
            self.navigator.brake();
        }
    }

    fn zoom_anchor(&self) -> [f64; 2] {
        let middle = self.frame().window.map(|side| f64::from(side) / 2.0);
        self.gestures.pointer.map_or(middle, |at| self.in_pane(at))
    }

    fn in_pane(&self, at: [f64; 2]) -> [f64; 2] {
        [at[0] - self.pane_corner(at), at[1]]
    }

    /// The left edge of the camera's pane in which a point of the window lies.
    fn pane_corner(&self, at: [f64; 2]) -> f64 {
        let width = f64::from(self.frame().window[0]);
        if self.rival().is_some() && at[0] >= width { width } else { 0.0 }
    }
}
