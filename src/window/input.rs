//! winit's events as the viewer's.

use std::time::Duration;

use winit::{
    event::{
        ElementState, KeyEvent, MouseButton, MouseScrollDelta, TouchPhase as Phase, WindowEvent,
    },
    keyboard::{Key as LogicalKey, KeyCode, NamedKey, PhysicalKey},
    platform::modifier_supplement::KeyEventExtModifierSupplement,
};

use crate::{
    geometry::{point2, vec2},
    settings::{Key, Keystroke, Modifiers},
    viewer::{Button, Event, MomentumDetector, TouchPhase, Viewer},
};

pub(super) fn translate(
    event: &WindowEvent,
    time: Duration,
    viewer: &Viewer,
    momentum: &mut MomentumDetector,
) -> Option<Event> {
    Some(match *event {
        WindowEvent::CursorMoved { position, .. } => {
            Event::PointerMoved(point2(position.x, position.y))
        }
        WindowEvent::CursorLeft { .. } => Event::PointerLeft,
        WindowEvent::MouseInput { state, button, .. } => {
            let button = match button {
                MouseButton::Left => Button::Primary,
                MouseButton::Right => Button::Secondary,
                MouseButton::Middle => Button::Middle,
                MouseButton::Back => Button::Back,
                MouseButton::Forward => Button::Forward,
                MouseButton::Other(_) => return None,
            };
            if state.is_pressed() { Event::ButtonDown(button) } else { Event::ButtonUp(button) }
        }
        WindowEvent::MouseWheel { delta, phase, .. } => match delta {
            MouseScrollDelta::LineDelta(_, 0.0) => return None,
            MouseScrollDelta::LineDelta(_, notches) => Event::Wheel(notches.into()),
            // Only macOS goes on scrolling after the fingers have left.
            MouseScrollDelta::PixelDelta(pixels) if cfg!(target_os = "macos") => {
                momentum.classify(time, touch_phase(phase), vec2(pixels.x, pixels.y))
            }
            MouseScrollDelta::PixelDelta(pixels) => Event::Scroll(vec2(pixels.x, pixels.y)),
        },
        WindowEvent::PinchGesture { delta, .. } if delta.is_finite() => Event::Pinch(1.0 + delta),
        WindowEvent::Touch(touch) => Event::Touch {
            finger: touch.id,
            phase: touch_phase(touch.phase),
            at: point2(touch.location.x, touch.location.y),
        },
        WindowEvent::KeyboardInput { ref event, is_synthetic, .. } => match event.state {
            ElementState::Released => Event::KeyUp(key(event, viewer)?),
            // Keys that were already down when the window got the focus were meant for another window.
            ElementState::Pressed if is_synthetic => return None,
            ElementState::Pressed => {
                Event::KeyDown { key: key(event, viewer)?, repeat: event.repeat }
            }
        },
        WindowEvent::ModifiersChanged(modifiers) => {
            let held = modifiers.state();
            let ctrl = held.control_key() || (cfg!(target_os = "macos") && held.super_key());
            Event::Modifiers(Modifiers { ctrl, alt: held.alt_key(), shift: held.shift_key() })
        }
        WindowEvent::Focused(false) => Event::FocusLost,
        _ => return None,
    })
}

fn touch_phase(phase: Phase) -> TouchPhase {
    match phase {
        Phase::Started => TouchPhase::Down,
        Phase::Moved => TouchPhase::Moved,
        Phase::Ended => TouchPhase::Up,
        Phase::Cancelled => TouchPhase::Cancelled,
    }
}

fn key(event: &KeyEvent, viewer: &Viewer) -> Option<Key> {
    let place = us_layout_character(event);
    let typed = match event.logical_key {
        LogicalKey::Character(ref text) => text.chars().next()?,
        LogicalKey::Named(named) => return named_key(named),
        // A dead key types nothing yet, so only its place can count.
        _ => return place.filter(char::is_ascii_digit).map(Key::character),
    };
    let is_shifted = event.logical_key != event.key_without_modifiers();
    Some(viewer.settings.keys.key_of(Keystroke { typed, place, is_shifted }, viewer.modifiers()))
}

/// winit's names for these keys are ours, except that its arrows start with `Arrow`.
fn named_key(named: NamedKey) -> Option<Key> {
    let name = format!("{named:?}");
    if let Some(Ok(number @ 1..=12)) = name.strip_prefix('F').map(str::parse) {
        return Some(Key::Function(number));
    }
    let name = name.trim_start_matches("Arrow");
    Key::NAMES.into_iter().find(|known| *known == name).map(Key::Named)
}

/// What the key in this place types on a US keyboard.
fn us_layout_character(event: &KeyEvent) -> Option<char> {
    let PhysicalKey::Code(code) = event.physical_key else { return None };
    match code {
        KeyCode::Minus => Some('-'),
        KeyCode::Equal => Some('='),
        KeyCode::Comma => Some(','),
        KeyCode::Period => Some('.'),
        _ => {
            let name = format!("{code:?}");
            name.strip_prefix("Key").or(name.strip_prefix("Digit"))?.parse().ok()
        }
    }
}
