//! Whether an event is for the panels or for the picture.

use winit::event::WindowEvent;

use super::App;
use crate::{
    settings::{Action, Key, WindowAction},
    viewer::{Event, TouchPhase},
    window::{input, panels::to_points, request::Request},
};

/// Keys that work the widget which has the focus.
const WIDGET_KEYS: [&str; 7] = ["Left", "Right", "Up", "Down", "Space", "Enter", "Escape"];

impl App {
    pub(super) fn route(&mut self, raw: &WindowEvent) {
        let Some(screen) = &self.screen else { return };
        let context = screen.egui.egui_ctx().clone();
        match input::translate(raw, self.now(), &self.viewer, &mut self.momentum) {
            // A key press goes to the viewer or to the panels, never to both.
            Some(Event::KeyDown { key, .. }) if self.is_for_panels(key, &context) => {}
            Some(event @ Event::KeyDown { .. }) => return self.send(event),
            Some(event) => self.offer_to_viewer(event, &context),
            None => {}
        }
        if let (Some(window), Some(screen)) = (&self.window, &mut self.screen)
            && screen.egui.on_window_event(window, raw).repaint
        {
            self.want_frame();
        }
    }

    /// Sends an event to the viewer, unless it points at a panel.
    fn offer_to_viewer(&mut self, event: Event, context: &egui::Context) {
        if let Event::PointerMoved(at) | Event::Touch { at, .. } = event {
            self.pointer = at;
        }
        let is_on_picture = self.is_pointer_on_picture(context);
        if matches!(event, Event::PointerMoved(_)) && !is_on_picture {
            self.send(Event::PointerLeft);
        } else if matches!(event, Event::Momentum(_)) && !is_on_picture {
            // It is scrolling a panel.
        } else if !begins_gesture(event) {
            self.send(event);
        } else if is_on_picture {
            self.interface.close_prompts();
            if !matches!(event, Event::Touch { .. }) {
                // A panel may have closed under a pointer that has not moved since.
                self.send(Event::PointerMoved(self.pointer));
            }
            self.send(event);
        }
    }

    /// A drag belongs to whichever of the picture and the panels it began on.
    fn is_pointer_on_picture(&self, context: &egui::Context) -> bool {
        let layer = context.layer_id_at(to_points(context, self.pointer));
        let is_on_panel = layer.is_some_and(|layer| layer.order != egui::Order::Background);
        self.viewer.is_pressed()
            || !(is_on_panel || context.egui_is_using_pointer() || context.any_popup_open())
    }

    pub(super) fn is_typing(&self) -> bool {
        let in_field =
            self.screen.as_ref().is_some_and(|screen| screen.egui.egui_ctx().text_edit_focused());
        in_field || self.interface.expects_text()
    }

    fn is_for_panels(&self, key: Key, context: &egui::Context) -> bool {
        let Some(action) = self.viewer.action_of(key) else { return true };
        if self.is_typing() {
            return !self.works_while_typing(action);
        }
        let has_focus = context.egui_wants_keyboard_input() || context.any_popup_open();
        has_focus && matches!(key, Key::Named(name) if WIDGET_KEYS.contains(&name))
    }

    /// A text field takes every key but these few.
    fn works_while_typing(&self, action: Action) -> bool {
        use WindowAction::{Browse, Dismiss, Paste, Quit};
        let closes_prompt = action == Action::Window(Dismiss) && self.interface.expects_text();
        let is_shortcut = matches!(action, Action::Window(Quit | Paste | Browse));
        closes_prompt || (is_shortcut && self.viewer.modifiers().ctrl)
    }

    fn send(&mut self, event: Event) {
        if let Some(action) = self.viewer.handle(self.now(), event) {
            self.request(Request::Do(action.into()));
        }
        self.want_frame();
    }
}

fn begins_gesture(event: Event) -> bool {
    matches!(
        event,
        Event::ButtonDown(_)
            | Event::Wheel(_)
            | Event::Scroll(_)
            | Event::Pinch(_)
            | Event::Touch { phase: TouchPhase::Down, .. }
    )
}
