//! winit's events as the viewer's.

use winit::{
    event::{
        ElementState, KeyEvent, MouseButton, MouseScrollDelta, TouchPhase as Phase, WindowEvent,
    },
    keyboard::{Key as LogicalKey, NamedKey, PhysicalKey},
};

use crate::{
    geometry::{point2, vec2},
    settings::{Key, Modifiers},
    viewer::{Button, Event, TouchPhase},
};

pub(super) fn translate(event: &WindowEvent) -> Option<Event> {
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
        WindowEvent::MouseWheel { delta, .. } => match delta {
            MouseScrollDelta::LineDelta(_, 0.0) => return None,
            MouseScrollDelta::LineDelta(_, notches) => Event::Wheel(notches.into()),
            MouseScrollDelta::PixelDelta(pixels) => Event::Scroll(vec2(pixels.x, pixels.y)),
        },
        WindowEvent::PinchGesture { delta, .. } if delta.is_finite() => Event::Pinch(1.0 + delta),
        WindowEvent::Touch(touch) => {
            let phase = match touch.phase {
                Phase::Started => TouchPhase::Down,
                Phase::Moved => TouchPhase::Moved,
                Phase::Ended => TouchPhase::Up,
                Phase::Cancelled => TouchPhase::Cancelled,
            };
            Event::Touch { finger: touch.id, phase, at: point2(touch.location.x, touch.location.y) }
        }
        WindowEvent::KeyboardInput { ref event, is_synthetic, .. } => match event.state {
            ElementState::Released => Event::KeyUp(key(event)?),
            // Keys that were already down when the window got the focus were meant for another window.
            ElementState::Pressed if is_synthetic => return None,
            ElementState::Pressed => Event::KeyDown { key: key(event)?, repeat: event.repeat },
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

fn key(event: &KeyEvent) -> Option<Key> {
    match event.logical_key {
        LogicalKey::Character(ref text) => {
            let typed = text.chars().next()?;
            // Where the layout has no Latin letters, shortcuts go by the key's place.
            Some(Key::character(if typed.is_ascii() {
                typed
            } else {
                us_layout_character(event).unwrap_or(typed)
            }))
        }
        LogicalKey::Named(named) => named_key(named),
        _ => None,
    }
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

/// The letter or digit in this key's place on an American keyboard.
fn us_layout_character(event: &KeyEvent) -> Option<char> {
    let PhysicalKey::Code(code) = event.physical_key else { return None };
    let name = format!("{code:?}");
    name.strip_prefix("Key").or(name.strip_prefix("Digit"))?.parse().ok()
}
