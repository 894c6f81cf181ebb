//! The list of keys, from the table that binds them.

use egui::{Align, Label, Layout, RichText, Ui, vec2};

use super::theme;
use crate::settings::{Bindings, COMMANDS, Topic};

/// winit reports a pinch on a touchpad only on macOS.
const ZOOM_INPUT: &str = if cfg!(target_os = "macos") { "Scroll, pinch" } else { "Wheel, scroll" };
const POINTER: [(&str, &str); 7] = [
    ("Click", "Fly there, closer"),
    ("Right-click", "Fly there, further out"),
    ("Drag", "Pan, or fling"),
    ("Shift+drag", "Fly to the box"),
    ("Ctrl+drag", "Turn"),
    ("Ctrl+Shift+drag", "Nudge the second image"),
    (ZOOM_INPUT, "Zoom about the pointer"),
];
const NARROWEST_COLUMN: f32 = 240.0;
/// The share of a column's width that the keys take.
const KEYS_SHARE: f32 = 0.37;

/// Of four columns, the one that a topic goes in, and its heading.
fn placing(topic: Topic) -> (usize, &'static str) {
    match topic {
        Topic::Moving => (0, "Moving"),
        Topic::Bookmarks => (1, "Bookmarks"),
        Topic::Images => (1, "Images"),
        Topic::Tools => (2, "Turning and measuring"),
        Topic::Overlays => (2, "Comparing and overlays"),
        Topic::Window => (3, "Window"),
    }
}

pub(super) fn show(ui: &mut Ui, keys: &Bindings) {
    let mut topics: Vec<Topic> = COMMANDS.iter().map(|command| command.topic).collect();
    topics.dedup();
    let count = ((ui.available_width() / NARROWEST_COLUMN) as usize).clamp(1, 4);
    ui.columns(count, |columns| {
        section(&mut columns[0], "Pointer", &POINTER.map(|(input, help)| (input.to_owned(), help)));
        for topic in topics {
            let mut lines = keys.listing(topic);
            if topic == Topic::Window {
                lines.push(("Tab".into(), "Move through a panel"));
            }
            let (column, heading) = placing(topic);
            section(&mut columns[column % count], heading, &lines);
        }
    });
}

fn section(ui: &mut Ui, title: &str, lines: &[(String, &str)]) {
    ui.spacing_mut().item_spacing.y = 3.0;
    ui.spacing_mut().interact_size.y = 0.0;
    ui.label(RichText::new(title.to_uppercase()).small().weak());
    for (keys, help) in lines {
        ui.horizontal_top(|ui| {
            let width = ui.available_width() * KEYS_SHARE;
            ui.allocate_ui_with_layout(vec2(width, 0.0), Layout::top_down(Align::Min), |ui| {
                ui.set_width(width);
                ui.add(Label::new(RichText::new(keys).size(12.5).color(theme::ACCENT)).wrap());
            });
            // Taking the focus lets the keyboard scroll the list in a small window.
            ui.add(
                Label::new(RichText::new(*help).size(12.5))
                    .wrap()
                    .sense(egui::Sense::focusable_noninteractive()),
            );
        });
    }
    ui.add_space(8.0);
}
