//! Whether an event is for the panels or for the picture.

use winit::event::WindowEvent;

use super::App;
use crate::{
    viewer::{Action, Event, Key, TouchPhase},
    window::{Request, input},
};

/// Keys that work the widget which has the focus.
const WIDGET_KEYS: [&str; 7] = ["Left", "Right", "Up", "Down", "Space", "Enter", "Escape"];

impl App {
    pub(super) fn route(&mut self, raw: &WindowEvent) {
        let Some(context) = self.screen.as_ref().map(|screen| screen.egui.egui_ctx().clone())
        else {
            return;
        };
        let event = input::translate(raw);
        if let Some(Event::PointerMoved(at) | Event::Touch { at, .. }) = event {
            self.pointer = at;
        }
        let point =
            egui::Pos2::from(self.pointer.map(|pixels| pixels as f32)) / context.pixels_per_point();
        let on_panel =
            context.layer_id_at(point).is_some_and(|layer| layer.order != egui::Order::Background);
        let on_picture = self.viewer.is_pressed()
            || !(on_panel || context.egui_is_using_pointer() || context.any_popup_open());

        let mut for_panels = true;
        match event {
            Some(Event::KeyDown { key, .. }) => {
                for_panels = self.is_for_panels(key, &context);
                event.into_iter().filter(|_| !for_panels).for_each(|event| self.send(event));
            }
            Some(Event::PointerMoved(_)) if !on_picture => self.send(Event::PointerLeft),
            Some(event) if begins_gesture(event) && !on_picture => {}
            Some(event) if begins_gesture(event) => {
                self.interface.close_prompts();
                if !matches!(event, Event::Touch { .. }) {
                    // A panel may have closed under a pointer that has not moved since.
                    self.send(Event::PointerMoved(self.pointer));
                }
                self.send(event);
            }
            Some(event) => self.send(event),
            None => {}
        }
        if let (true, Some(window), Some(screen)) = (for_panels, &self.window, &mut self.screen)
            && screen.egui.on_window_event(window, raw).repaint
        {
            self.want_frame();
        }
    }

    pub(super) fn is_typing(&self) -> bool {
        let in_field =
            self.screen.as_ref().is_some_and(|screen| screen.egui.egui_ctx().text_edit_focused());
        in_field || self.interface.expects_text()
    }

    fn is_for_panels(&self, key: Key, context: &egui::Context) -> bool {
        let Some(action) = self.viewer.action_of(key) else { return true };
        if self.is_typing() {
            let closes = action == Action::Dismiss && self.interface.expects_text();
            let is_chord = matches!(action, Action::Quit | Action::Paste | Action::Browse)
                && self.viewer.modifiers().ctrl;
            return !(closes || is_chord);
        }
        let has_focus = context.egui_wants_keyboard_input() || context.any_popup_open();
        has_focus && matches!(key, Key::Named(name) if WIDGET_KEYS.contains(&name))
    }

    fn send(&mut self, event: Event) {
        if let Some(action) = self.viewer.handle(self.now(), event) {
            self.request(Request::Do(action));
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
