//! From input to movement and actions.

use std::time::Duration;

use super::Viewer;
use crate::{
    geometry::{ImagePoint, ScreenPoint, ScreenRect, ScreenVector, vec2},
    motion::View,
    settings::{Action, Key, KeyChord, Modifiers, ViewerAction, WindowAction},
    viewer::{
        gestures::{Gesture, Purpose},
        input::{Button, Event},
    },
};

/// Logical pixels of touchpad scrolling that zoom as far as one notch of a wheel.
const PIXELS_PER_NOTCH: f64 = 40.0;
/// A held zoom key repeats far faster than the camera can follow. A repeat is ignored while the
/// logarithms of the view's and the target's widths differ by this much.
const MAX_ZOOM_LEAD: f64 = 0.5;

impl Viewer {
    /// Takes an event that happened at `time`, and hands back any action that needs a window.
    pub fn handle(&mut self, time: Duration, event: Event) -> Option<WindowAction> {
        self.run_until(time, false);
        let (scale_factor, zoom_per_notch) = (self.scale_factor, self.settings.wheel_zoom);
        let mut gesture = None;
        match event {
            Event::PointerMoved(_) => self.aims_with_keys = false,
            Event::KeyDown { key, .. } if self.action_of(key).is_some_and(moves_view) => {
                self.aims_with_keys = true
            }
            _ => {}
        }
        match event {
            Event::PointerMoved(at) => gesture = self.gestures.move_pointer(time, at, scale_factor),
            Event::PointerLeft => self.gestures.pointer = None,
            Event::ButtonDown(Button::Back) => self.perform(ViewerAction::Back),
            Event::ButtonDown(Button::Forward) => self.perform(ViewerAction::Forward),
            Event::ButtonDown(button) => {
                self.navigator.stop_fling();
                self.follows_momentum = false;
                let purpose =
                    if button == Button::Primary { self.drag_purpose() } else { Purpose::Pan };
                self.gestures.press(time, button, purpose);
            }
            Event::ButtonUp(button) => gesture = self.gestures.release(time, button),
            Event::Touch { finger, phase, at } => {
                self.navigator.stop_fling();
                gesture = self.gestures.touch(time, finger, at, phase, scale_factor);
            }
            Event::Wheel(notches) => {
                self.take_over_directly();
                self.navigator.wheel_zoom(self.zoom_anchor(), zoom_per_notch.powf(-notches));
            }
            // Fingers that only rest on the touchpad, or leave it, must not brake a flight.
            Event::Scroll(by) if by == ScreenVector::zero() => {}
            Event::Scroll(by) if self.scrolling_pans() => {
                self.take_over_directly();
                self.navigator.scroll(by);
                self.follows_momentum = !self.settings.reduced_motion;
            }
            Event::Momentum(by) if self.follows_momentum => self.navigator.scroll(by),
            // Momentum never zooms: a flick's thousand pixels would come 700 times closer.
            Event::Momentum(_) => {}
            Event::Scroll(by) => {
                self.pinch(zoom_per_notch.powf(by.y / scale_factor / PIXELS_PER_NOTCH));
            }
            Event::Pinch(growth) => self.pinch(growth),
            Event::KeyDown { key, repeat } => return self.press_key(key, repeat),
            Event::KeyUp(key) => self.navigator.release_key(key),
            Event::Modifiers(modifiers) => self.modifiers = modifiers,
            Event::FocusLost => {
                self.modifiers = Modifiers::default();
                self.navigator.end_cruise();
                gesture = self.gestures.cancel();
            }
            Event::Resized { size, scale_factor } => {
                (self.window_size, self.scale_factor) = (size, scale_factor);
                self.lay_out_panes();
            }
        }
        if let Some(gesture) = gesture {
            self.follow(gesture);
        }
        None
    }

    /// The action that a key has with the modifiers now held.
    pub(crate) fn action_of(&self, key: Key) -> Option<Action> {
        self.settings.keys.action(KeyChord::new(key, self.modifiers))
    }

    /// Whether a button or finger went down on the picture, and is still down.
    pub fn is_pressed(&self) -> bool {
        self.gestures.is_pressed()
    }

    pub(crate) fn is_dragging(&self) -> bool {
        self.navigator.is_dragging()
    }

    /// The box that is being drawn, in the window.
    pub fn drawn_box(&self) -> Option<ScreenRect> {
        let (from, to) = self.gestures.drawn_box()?;
        Some(ScreenRect::from_points([from, to]))
    }

    /// The image point under the pointer.
    pub(crate) fn pointed_at(&self) -> Option<ImagePoint> {
        self.gestures.pointer.map(|at| self.navigator.under(self.in_pane(at)))
    }

    pub(super) fn click_target(&self, at: ScreenPoint, closer: bool) -> View {
        let centre = self.framing().nearest_in_image(self.navigator.under(self.in_pane(at)));
        // The zoom starts from the target's width, so that quick clicks add up. That width counts
        // only up to one click beyond what is seen, since a long flight is far above its target.
        let (seen, aimed) = (self.camera().view().width, self.destination().width);
        let zoom = self.settings.click_zoom;
        let width = if closer {
            aimed.clamp(seen / zoom, seen) / zoom
        } else {
            let widest = self.framing().fit().width.max(seen);
            (aimed.clamp(seen, seen * zoom) * zoom).min(widest)
        };
        View { centre: centre.into(), width }
    }

    fn press_key(&mut self, key: Key, is_repeat: bool) -> Option<WindowAction> {
        let action = match self.action_of(key)? {
            Action::Window(action) => return (!is_repeat).then_some(action),
            Action::Viewer(action) => action,
        };
        if let ViewerAction::Pan(direction) = action {
            self.take_over();
            self.navigator.press_arrow(key, direction, is_repeat);
        } else if !is_repeat || self.may_repeat(action) {
            self.perform(action);
        }
        None
    }

    fn may_repeat(&self, action: ViewerAction) -> bool {
        let lead = (self.destination().width / self.camera().view().width).ln().abs();
        match action {
            ViewerAction::ZoomIn | ViewerAction::ZoomOut => lead < MAX_ZOOM_LEAD,
            ViewerAction::Turn(degrees) => degrees.abs() < 90,
            _ => matches!(action, ViewerAction::Nudge(_) | ViewerAction::MoveWipe(_)),
        }
    }

    fn follow(&mut self, gesture: Gesture) {
        match gesture {
            Gesture::Click { at, closer: true } if self.measure.placing().is_some() => {
                self.place_end(self.navigator.under(self.in_pane(at)));
            }
            Gesture::Click { at, closer } => self.fly_to(self.click_target(at, closer)),
            Gesture::Adjust { handle, start, from, to } => {
                let offset = self.pane_offset(start);
                self.adjust(handle, from - offset, to - offset);
            }
            Gesture::Grab { from, to, growth } => {
                self.take_over();
                let offset = self.pane_offset(from);
                self.dragged_pane_offset = offset;
                self.navigator.grab(from - offset, to - offset, growth);
            }
            Gesture::Drag(to) => self.navigator.drag(to - self.dragged_pane_offset),
            Gesture::Release(velocity) => self.navigator.release(velocity),
            Gesture::Box { from, to } => {
                let offset = self.pane_offset(from);
                let drawn = ScreenRect::from_points([from - offset, to - offset]);
                let pixels_across = drawn.width().max(drawn.height() * self.framing().aspect());
                let centre = self.navigator.under(drawn.center()).into();
                self.fly_to(View { centre, width: pixels_across * self.pane().scale() });
            }
        }
    }

    fn pinch(&mut self, growth: f64) {
        if growth > 0.0 {
            self.take_over_directly();
            self.navigator.zoom(self.zoom_anchor(), 1.0 / growth);
        }
    }

    /// Ctrl always zooms, as systems send a pinch that way, and Shift always pans.
    fn scrolling_pans(&self) -> bool {
        !self.modifiers.ctrl && (self.settings.touchpad_pans || self.modifiers.shift)
    }

    /// Takes over for the wheel or a touchpad, and stops a flight whose target is off screen.
    /// Zooming about the pointer moves the target too, and would send a far one anywhere.
    fn take_over_directly(&mut self) {
        self.take_over();
        let (view, target) = (self.camera().view(), self.camera().target());
        let widths_from_middle = view.screen_from_world(target.centre);
        if widths_from_middle.iter().any(|widths| widths.abs() > 0.5) {
            self.navigator.brake();
        }
    }

    fn zoom_anchor(&self) -> ScreenPoint {
        match self.gestures.pointer {
            Some(at) => self.in_pane(at),
            None => self.pane().screen_rect().center(),
        }
    }

    /// A point of the window, measured from the corner of the pane that it lies in.
    pub(super) fn in_pane(&self, at: ScreenPoint) -> ScreenPoint {
        at - self.pane_offset(at)
    }

    /// From the window's corner to that of the pane in which a point of the window lies.
    fn pane_offset(&self, at: ScreenPoint) -> ScreenVector {
        let width = f64::from(self.framing().pane_size.width);
        let is_on_right = self.is_split() && at.x >= width;
        vec2(if is_on_right { width } else { 0.0 }, 0.0)
    }
}

fn moves_view(action: Action) -> bool {
    use ViewerAction::{Pan, ZoomIn, ZoomOut};
    matches!(action, Action::Viewer(Pan(_) | ZoomIn | ZoomOut))
}
