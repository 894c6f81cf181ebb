//! What a user does, in terms that need no window system.

use crate::{
    geometry::{ScreenPoint, ScreenSize, ScreenVector},
    settings::{Key, Modifiers},
};

/// Positions and distances are in physical pixels, from the window's top left.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Event {
    PointerMoved(ScreenPoint),
    PointerLeft,
    ButtonDown(Button),
    ButtonUp(Button),
    /// Notches of a wheel, or fractions of one; positive away from the user.
    Wheel(f64),
    /// How far two fingers on a touchpad move the picture.
    Scroll(ScreenVector),
    /// Scrolling that the system makes up after a flick, when the fingers have left.
    Momentum(ScreenVector),
    /// How many times larger a pinch on a touchpad makes the picture.
    Pinch(f64),
    Touch {
        finger: u64,
        phase: TouchPhase,
        at: ScreenPoint,
    },
    KeyDown {
        key: Key,
        repeat: bool,
    },
    KeyUp(Key),
    Modifiers(Modifiers),
    /// No release event will come for the keys and buttons that are down.
    FocusLost,
    Resized {
        size: ScreenSize,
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
