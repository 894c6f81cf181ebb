//! What a user does, in terms that need no window system.

use super::{Key, Modifiers};

/// Positions and distances are in physical pixels, from the window's top left.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Event {
    PointerMoved([f64; 2]),
    PointerLeft,
    ButtonDown(Button),
    ButtonUp(Button),
    /// Notches of a wheel, or fractions of one; positive away from the user.
    Wheel(f64),
    /// How far two fingers on a touchpad move the picture.
    Scroll([f64; 2]),
    /// How many times larger a pinch on a touchpad makes the picture.
    Pinch(f64),
    Touch {
        finger: u64,
        phase: TouchPhase,
        at: [f64; 2],
    },
    KeyDown {
        key: Key,
        repeat: bool,
    },
    KeyUp(Key),
    Modifiers(Modifiers),
    /// Whatever is held will get no release.
    FocusLost,
    Resized {
        size: [u32; 2],
        scale_factor: f64,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Button {
    Primary,
    Secondary,
    Middle,
    Back,
    Forward,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TouchPhase {
    Down,
    Moved,
    Up,
    Cancelled,
}
