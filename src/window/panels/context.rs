//! What the panels show and act on.

use egui::{Button, Ui};

use crate::{
    settings::Action,
    viewer::{Viewer, Workspace},
    window::{request::Request, thumbnails::Thumbnails},
};

pub(in crate::window) struct UiContext<'a> {
    pub viewer: &'a mut Viewer,
    pub workspace: &'a mut Workspace,
    pub thumbnails: &'a mut Thumbnails,
    /// Carried out once the frame has been drawn.
    pub requests: &'a mut Vec<Request>,
}

impl UiContext<'_> {
    pub(super) fn request(&mut self, action: impl Into<Action>) {
        self.requests.push(Request::Do(action.into()));
    }

    /// A button for an action, whose tooltip gives its key.
    pub(super) fn button(&mut self, ui: &mut Ui, button: Button<'_>, action: impl Into<Action>) {
        let action = action.into();
        let mut response = ui.add(button);
        if let Some(key) = self.viewer.settings.keys.first_chord(action) {
            response = response.on_hover_text(format!("Key: {key}"));
        }
        if response.clicked() {
            self.request(action);
        }
    }
}
