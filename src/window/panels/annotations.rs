//! The classes of the annotations, and a list of them to search and fly through.

use egui::{Button, Color32, Key, Label, Pos2, RichText, ScrollArea, TextEdit, Ui, vec2};

use super::context::UiContext;
use crate::{
    annotations::ClassId,
    base::text::grouped,
    settings::ViewerAction,
    viewer::{Role, Viewer},
    window::request::Request,
};

const ROW_HEIGHT: f32 = 20.0;
/// The most of the panel's height that the classes take.
const CLASSES_SHARE: f32 = 0.3;
/// egui places rows in `f32`, which cannot tell them apart much further down. The keys step through
/// all, and the rows that are shown follow them.
const MAX_ROWS: usize = 50_000;

#[derive(Default)]
pub(super) struct AnnotationList {
    previewed: Option<usize>,
    /// The row that was current when the list last scrolled to it.
    followed: Option<usize>,
    /// Where the pointer was then. Until it moves, the rows that scroll under it are not previewed.
    resting_pointer: Option<Pos2>,
}

impl AnnotationList {
    /// Ends a preview, for when the panel is not shown.
    pub fn put_away(&mut self, viewer: &mut Viewer) {
        self.preview(None, viewer);
    }

    pub fn show(&mut self, ui: &mut Ui, app: &mut UiContext<'_>) {
        let Some(review) = &app.viewer.review else {
            ui.weak("None are open. They come from a GeoJSON file.");
            if ui.button("Open…").clicked() {
                app.requests.push(Request::AskFor(Role::Annotations));
            }
            return;
        };
        let mut query = review.query().to_owned();
        classes(ui, app.viewer);
        ui.separator();
        let field = TextEdit::singleline(&mut query).hint_text("Search by name, class or #index");
        let field = ui.add(field.desired_width(f32::INFINITY));
        if field.lost_focus() && ui.input(|input| input.key_pressed(Key::Enter)) {
            app.request(ViewerAction::NextAnnotation);
        }
        let Some(review) = &mut app.viewer.review else { return };
        review.filter(&query, &app.viewer.overlays.hidden_classes);
        let count = review.listed().len();
        ui.horizontal(|ui| {
            app.button(ui, Button::new("Previous"), ViewerAction::PreviousAnnotation);
            app.button(ui, Button::new("Next"), ViewerAction::NextAnnotation);
            ui.weak(format!("{} listed", grouped(count)));
        });
        self.rows(ui, app.viewer);
    }

    fn rows(&mut self, ui: &mut Ui, viewer: &mut Viewer) {
        let Some(review) = &viewer.review else { return };
        let current = review.current().map(|(row, _)| row);
        let first = current.unwrap_or(0) / MAX_ROWS * MAX_ROWS;
        let count = (review.listed().len() - first).min(MAX_ROWS);
        ui.spacing_mut().item_spacing.y = 0.0;
        ui.spacing_mut().interact_size.y = ROW_HEIGHT;
        ui.spacing_mut().button_padding.y = 0.0;
        let mut area = ScrollArea::vertical().id_salt("entries").auto_shrink([false, true]);
        if let Some(row) = current.filter(|_| current != self.followed) {
            let top = (row - first) as f32 * ROW_HEIGHT - ui.available_height() / 2.0;
            area = area.vertical_scroll_offset(top.max(0.0));
        }
        let (mut pointed, mut clicked) = (None, None);
        area.show_rows(ui, ROW_HEIGHT, count, |ui, rows| {
            for row in rows.map(|row| first + row) {
                let entry = review.entry(row);
                let index = RichText::new(format!("#{}", entry.index)).small().weak();
                let button =
                    Button::selectable(current == Some(row), review.annotations.title(entry));
                let size = vec2(ui.available_width(), ROW_HEIGHT);
                let response = ui.add(button.right_text(index).truncate().min_size(size));
                if response.contains_pointer() || (response.has_focus() && pointed.is_none()) {
                    pointed = Some(row);
                }
                clicked = clicked.or(response.clicked().then_some(row));
            }
        });
        if current != self.followed {
            self.resting_pointer = ui.input(|input| input.pointer.hover_pos());
        }
        self.resting_pointer.take_if(|at| Some(*at) != ui.input(|input| input.pointer.hover_pos()));
        if self.resting_pointer.is_none() {
            self.preview(pointed, viewer);
        }
        self.followed = clicked.or(current);
        if let Some(row) = clicked {
            viewer.fly_to_annotation(row);
        }
    }

    fn preview(&mut self, row: Option<usize>, viewer: &mut Viewer) {
        if self.previewed != row {
            self.previewed = row;
            viewer.preview_annotation(row);
        }
    }
}

fn classes(ui: &mut Ui, viewer: &mut Viewer) {
    let Some(review) = &viewer.review else { return };
    let (classes, hidden) = (review.annotations.classes(), &mut viewer.overlays.hidden_classes);
    let area =
        ScrollArea::vertical().id_salt("classes").max_height(ui.available_height() * CLASSES_SHARE);
    ui.scope(|ui| {
        ui.spacing_mut().item_spacing.y = 0.0;
        ui.spacing_mut().interact_size.y = ROW_HEIGHT;
        area.auto_shrink([false, true]).show_rows(ui, ROW_HEIGHT, classes.len(), |ui, rows| {
            for (id, class) in (rows.start as ClassId..).zip(&classes[rows]) {
                ui.horizontal(|ui| {
                    let mut is_shown = !hidden.contains(&id);
                    if ui.checkbox(&mut is_shown, "").on_hover_text("Show this class").changed() {
                        _ = if is_shown { hidden.remove(&id) } else { hidden.insert(id) };
                    }
                    let ([red, green, blue], (_, swatch)) =
                        (class.colour, ui.allocate_space(vec2(10.0, 10.0)));
                    ui.painter().rect_filled(swatch, 2, Color32::from_rgb(red, green, blue));
                    egui::Sides::new().shrink_left().truncate().show(
                        ui,
                        |ui| ui.add(Label::new(&class.name).truncate()),
                        |ui| ui.label(RichText::new(grouped(class.count)).small().weak()),
                    );
                });
            }
        });
    });
}
