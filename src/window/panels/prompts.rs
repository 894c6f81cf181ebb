//! The two panels that ask for a line of text: Open and Go to.

use egui::{Button, Id, Key, RichText, TextEdit, Ui, vec2};

use super::{abilities::Abilities, context::UiContext};
use crate::{
    settings::{Panel, WindowAction},
    viewer::{Document, Role, parse_address, parse_place, short_name, view_text},
    window::request::Request,
};

/// How much of a recent image's folder is shown.
const FOLDER_LETTERS: usize = 37;

const ROLES: [(Role, &str); 4] = [
    (Role::First, "The image"),
    (Role::Second, "A second image"),
    (Role::Labels, "Labels"),
    (Role::Annotations, "Annotations"),
];

#[derive(Default)]
pub(super) struct Prompt {
    /// What the Open panel opens a file as.
    pub role: Role,
    text: String,
    has_had_focus: bool,
    refused: bool,
}

impl Prompt {
    pub fn go_to(&mut self, ui: &mut Ui, app: &mut UiContext<'_>) {
        let (now, info) = (app.viewer.place(), app.workspace.document.as_ref().map(Document::info));
        let in_world = info.and_then(|info| info.coordinates_text(now.view.centre.into()));
        if self.field(ui, &view_text(app.viewer.framing().pane(now.view)), "Go") {
            match parse_place(&self.text, now, info) {
                Some(place) => {
                    app.viewer.go_to_typed(place);
                    app.request(WindowAction::Toggle(Panel::GoTo));
                }
                None => (self.refused, self.has_had_focus) = (true, false),
            }
        }
        if self.refused {
            let advice = match in_world {
                Some(_) => "That is no place that this image reaches",
                None => "Write two or three numbers, such as 1200, 800",
            };
            ui.colored_label(ui.visuals().warn_fg_color, advice);
        }
        let or_world =
            in_world.map(|here| format!("\nOr coordinates, such as {here}")).unwrap_or_default();
        let help = format!("The centre's X, Y in image pixels, and optionally a width.{or_world}");
        ui.label(RichText::new(help).small().weak());
    }

    pub fn open(&mut self, ui: &mut Ui, app: &mut UiContext<'_>) {
        let hint =
            if self.role == Role::Annotations { "Path of a GeoJSON file" } else { "Path or URL" };
        if self.field(ui, hint, "Open")
            && let Some(address) = parse_address(&self.text)
        {
            app.requests.push(Request::Open(self.role, address));
        }
        if app.workspace.document.is_some() {
            ui.horizontal(|ui| {
                ui.weak("As");
                for (role, name) in ROLES {
                    self.has_had_focus &=
                        !ui.selectable_value(&mut self.role, role, name).clicked();
                }
            });
        }
        ui.horizontal(|ui| {
            app.button(ui, Button::new("Choose a file…"), WindowAction::Browse);
            if ui.button("Demo").clicked() {
                app.requests.push(Request::Open(self.role, "demo".into()));
            }
            if Abilities::of(ui.ctx()).takes_dropped_files {
                ui.weak("or drop a file on the window");
            }
        });
        let mut recent = app
            .workspace
            .recent
            .iter()
            .filter(|address| *address != "demo" && self.role != Role::Annotations)
            .peekable();
        if recent.peek().is_some() {
            ui.add_space(4.0);
            ui.label(RichText::new("RECENT").small().weak());
        }
        ui.spacing_mut().item_spacing.y = 1.0;
        for address in recent {
            let name = short_name(address);
            let place =
                RichText::new(tail(address.strip_suffix(&name).unwrap_or(address))).small().weak();
            let button = Button::selectable(false, name).right_text(place).truncate();
            if ui
                .add(button.min_size(vec2(ui.available_width(), 0.0)))
                .on_hover_text(address)
                .clicked()
            {
                app.requests.push(Request::Open(self.role, address.into()));
            }
        }
    }

    /// Says whether the text was submitted.
    fn field(&mut self, ui: &mut Ui, hint: &str, verb: &str) -> bool {
        let id = Id::unique("prompt");
        if !self.has_had_focus && !ui.is_sizing_pass() {
            ui.memory_mut(|memory| memory.request_focus(id));
            self.has_had_focus = true;
        }
        let row = ui.horizontal(|ui| {
            let field =
                TextEdit::singleline(&mut self.text).id(id).hint_text(hint).margin(vec2(6.0, 4.0));
            let field = ui.add(field.desired_width(ui.available_width() - 62.0));
            self.refused &= !field.changed();
            let entered = field.lost_focus() && ui.input(|input| input.key_pressed(Key::Enter));
            ui.add_sized([ui.available_width(), 22.0], Button::new(verb)).clicked() || entered
        });
        row.inner
    }
}

/// The end of a long folder name, which tells more than its start.
fn tail(folder: &str) -> String {
    match folder.char_indices().nth_back(FOLDER_LETTERS - 1) {
        Some((start, _)) => format!("…{}", &folder[start..]),
        None => folder.to_owned(),
    }
}
