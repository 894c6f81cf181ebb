//! Scrolling as winit reports it on macOS.

use hyperzoom::{
    geometry::vec2,
    settings::Settings,
    viewer::{MomentumDetector, TouchPhase},
};

use super::replay::{CLOSE, Replay, STOPS};

struct Touchpad {
    user: Replay,
    detector: MomentumDetector,
}

impl Touchpad {
    fn new(touchpad_pans: bool) -> Self {
        let user = Replay::with(Settings { touchpad_pans, ..Settings::default() });
        Self { user, detector: MomentumDetector::default() }
    }

    fn send(&mut self, phase: TouchPhase, pixels: f64) {
        let event = self.detector.classify(self.user.now, phase, vec2(0.0, pixels));
        self.user.send(event);
        self.user.frame();
    }

    /// Touches down, moves 40 pixels, which is one notch, and lifts.
    fn swipe(&mut self) {
        self.send(TouchPhase::Down, 0.0);
        self.send(TouchPhase::Down, 10.0);
        (0..3).for_each(|_| self.send(TouchPhase::Moved, 10.0));
        self.send(TouchPhase::Up, 0.0);
    }

    /// A thousand pixels of momentum, with something else done after the first hundred.
    fn coast(&mut self, meanwhile: impl FnOnce(&mut Replay)) {
        self.send(TouchPhase::Down, 100.0);
        meanwhile(&mut self.user);
        (0..45).for_each(|_| self.send(TouchPhase::Moved, 20.0));
        self.send(TouchPhase::Up, 0.0);
    }

    #[track_caller]
    fn assert_zoomed_by(&mut self, notches: i32) {
        let width = self.user.rest().width;
        assert!((width - CLOSE.width / 1.3f64.powi(notches)).abs() < 1e-6, "{width}");
    }
}

#[test]
fn only_fingers_zoom() {
    let mut pad = Touchpad::new(false);
    pad.swipe();
    pad.coast(|_| ());
    pad.assert_zoomed_by(1);
    // Fingers that come down just after momentum, or just after other fingers, are not momentum.
    pad.swipe();
    pad.swipe();
    pad.assert_zoomed_by(3);
    // A mouse that has a touch surface starts with a movement, and one with a wheel has no phases.
    pad.user.wait(0.3);
    pad.send(TouchPhase::Down, 40.0);
    pad.send(TouchPhase::Up, 0.0);
    pad.send(TouchPhase::Moved, 40.0);
    pad.assert_zoomed_by(5);
}

#[test]
fn momentum_carries_a_pan_on() {
    let mut pad = Touchpad::new(true);
    pad.swipe();
    pad.coast(|_| ());
    // A screen pixel is two of the image's.
    assert_eq!(pad.user.rest().centre[1], CLOSE.centre[1] - 2.0 * 1040.0);
}

#[test]
fn neither_momentum_nor_resting_fingers_disturb_a_flight() {
    for pans in [false, true] {
        let mut pad = Touchpad::new(pans);
        pad.swipe();
        pad.coast(|user| _ = user.key("2"));
        pad.send(TouchPhase::Down, 0.0);
        pad.send(TouchPhase::Up, 0.0);
        assert_eq!(pad.user.rest(), STOPS[1]);
    }
}
