//! The motion lab's panel.

use crate::{viewer::Viewer, window::Request};

pub fn show(ui: &mut egui::Ui, viewer: &mut Viewer, _requests: &mut Vec<Request>) {
    ui.label(format!("Technique: {}", viewer.motion().filter()));
}
