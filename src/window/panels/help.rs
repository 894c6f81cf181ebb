//! The list of keys, from the table that binds them.

use egui::{Align, Label, Layout, RichText, Ui, vec2};

use super::theme;
use crate::viewer::{Settings, Topic};

const POINTER: [(&str, &str); 5] = [
    ("Click", "Fly there, closer"),
    ("Right-click", "Fly there, further out"),
    ("Drag", "Pan, or throw"),
    ("Shift+drag", "Fly to the box"),
    ("Wheel, pinch", "Zoom about the pointer"),
];
const NARROWEST_COLUMN: f32 = 240.0;

pub fn show(ui: &mut Ui, settings: &Settings) {
    let keys = |topic| settings.keys.listing(topic);
    let pointer = POINTER.map(|(input, help)| (input.to_owned(), help)).to_vec();
    let mut window = keys(Topic::Window);
    window.push(("Tab".into(), "Move through a panel"));
    let groups = [
        vec![("Pointer", pointer), ("Moving", keys(Topic::Moving))],
        vec![("Bookmarks", keys(Topic::Bookmarks)), ("Images", keys(Topic::Images))],
        vec![("Window", window)],
    ];
    let count = ((ui.available_width() / NARROWEST_COLUMN) as usize).clamp(1, groups.len());
    ui.columns(count, |columns| {
        for (index, group) in groups.iter().enumerate() {
            group
                .iter()
                .for_each(|(title, lines)| section(&mut columns[index % count], title, lines));
        }
    });
}

fn section(ui: &mut Ui, title: &str, lines: &[(String, &str)]) {
    ui.spacing_mut().item_spacing.y = 3.0;
    ui.spacing_mut().interact_size.y = 0.0;
    ui.label(RichText::new(title.to_uppercase()).small().weak());
    for (keys, help) in lines {
        ui.horizontal_top(|ui| {
            let width = ui.available_width() * 0.37;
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
