//! Turning, measuring, and what is shown with the image.

use egui::{Button, ComboBox, DragValue, Label, RichText, Slider, Ui};

use super::context::UiContext;
use crate::{
    geometry::{ImageVector, Pose, Turn},
    render::CompareMode,
    settings::{Panel, ViewerAction, WindowAction},
    viewer::{Document, Role, Tool, short_name},
    window::request::Request,
};

const SLIDER_WIDTH: f32 = 160.0;

pub(super) fn show(ui: &mut Ui, app: &mut UiContext<'_>) {
    if app.workspace.document.is_none() {
        ui.weak("Open an image first.");
        return;
    }
    ui.spacing_mut().slider_width = SLIDER_WIDTH;
    turn(ui, app);
    ui.separator();
    measure(ui, app);
    ui.separator();
    let title = app.workspace.second.as_ref().map(Document::title);
    if file_row(ui, app, ("Compare", Role::Second), title) {
        compare(ui, app);
    }
    let title = app.workspace.labels.as_ref().map(Document::title);
    if file_row(ui, app, ("Labels", Role::Labels), title) {
        let overlays = &mut app.viewer.overlays;
        ui.horizontal(|ui| {
            ui.checkbox(&mut overlays.shows_labels, "Show");
            ui.add(opacity(&mut overlays.label_opacity));
        });
    }
    let title = app.viewer.review.as_ref().map(|review| short_name(&review.annotations.name));
    if file_row(ui, app, ("Annotations", Role::Annotations), title) {
        ui.horizontal(|ui| {
            ui.checkbox(&mut app.viewer.overlays.shows_annotations, "Show");
            app.button(
                ui,
                Button::new("Classes and list"),
                WindowAction::Toggle(Panel::Annotations),
            );
        });
    }
}

fn turn(ui: &mut Ui, app: &mut UiContext<'_>) {
    let turn = app.viewer.turn();
    ui.horizontal(|ui| {
        ui.label("Turn");
        let mut degrees = turn.degrees;
        let slider = Slider::new(&mut degrees, -180.0..=180.0).suffix("°").max_decimals(1);
        if ui.add(slider.clamping(egui::SliderClamping::Edits)).changed() {
            app.viewer.turn_to(Turn { degrees, ..turn });
        }
    });
    ui.horizontal(|ui| {
        app.button(ui, Button::new("Left"), ViewerAction::Turn(-90));
        app.button(ui, Button::new("Right"), ViewerAction::Turn(90));
        app.button(ui, Button::new("Mirror").selected(turn.is_flipped), ViewerAction::Mirror);
        ui.add_enabled_ui(turn != Turn::UPRIGHT, |ui| {
            app.button(ui, Button::new("Upright"), ViewerAction::Upright)
        });
    });
    let Some(document) =
        app.workspace.document.as_ref().filter(|it| it.shape(true) != Pose::SQUARE)
    else {
        return;
    };
    let choice = ui.checkbox(&mut app.viewer.settings.true_shape, "True shape");
    if choice.on_hover_text("Draw oblong pixels oblong, and maps with north at the top").changed() {
        app.viewer.set_shape(document.shape(app.viewer.settings.true_shape));
    }
}

fn measure(ui: &mut Ui, app: &mut UiContext<'_>) {
    ui.horizontal(|ui| {
        ui.label("Measure");
        for (tool, name, action) in [
            (Tool::Ruler, "Ruler", ViewerAction::ToggleRuler),
            (Tool::Box, "Box", ViewerAction::ToggleBox),
        ] {
            app.button(ui, Button::new(name).selected(app.viewer.measure.is_out(tool)), action);
        }
        ui.add_enabled_ui(app.viewer.measure.boxed().is_some(), |ui| {
            app.button(ui, Button::new("Cut out"), WindowAction::CutOut);
        });
    });
    let Some(document) = &app.workspace.document else { return };
    for tool in Tool::ALL {
        let &[from, to] = app.viewer.measure.ends(tool) else { continue };
        let text = document.reading(tool, [from, to]);
        let label = Label::new(RichText::new(&text).small()).wrap().sense(egui::Sense::click());
        if ui.add(label).on_hover_text("Click to copy").clicked() {
            ui.copy_text(text);
        }
    }
}

/// A heading with the file's `title`, and a button that opens or closes it. Says whether one is open.
fn file_row(
    ui: &mut Ui,
    app: &mut UiContext<'_>,
    (heading, role): (&str, Role),
    title: Option<String>,
) -> bool {
    let (_, is_clicked) = egui::Sides::new().shrink_left().truncate().show(
        ui,
        |ui| {
            ui.label(heading);
            ui.add(
                Label::new(RichText::new(title.as_deref().unwrap_or_default()).weak()).truncate(),
            );
        },
        |ui| ui.button(if title.is_some() { "Close" } else { "Open…" }).clicked(),
    );
    match (is_clicked, &title) {
        (true, Some(_)) => app.workspace.close_overlay(role, app.viewer),
        (true, None) => app.requests.push(Request::AskFor(role)),
        (false, _) => {}
    }
    title.is_some() && !is_clicked
}

fn compare(ui: &mut Ui, app: &mut UiContext<'_>) {
    let mut mode = app.viewer.overlays.mode;
    ui.horizontal(|ui| {
        ComboBox::from_id_salt("mode").width(96.0).selected_text(mode.title()).show_ui(ui, |ui| {
            for choice in CompareMode::ALL {
                ui.selectable_value(&mut mode, choice, choice.title());
            }
        });
        ui.spacing_mut().slider_width = 110.0;
        let overlays = &mut app.viewer.overlays;
        match mode {
            CompareMode::Wipe => {
                _ = ui.add(Slider::new(&mut overlays.wipe, 0.0..=1.0).show_value(false))
            }
            CompareMode::Blend => _ = ui.add(opacity(&mut overlays.blend)),
            CompareMode::Blink => {
                app.button(ui, Button::new("Show the other"), ViewerAction::Blink)
            }
            CompareMode::Side | CompareMode::Difference => {}
        }
    });
    if mode != app.viewer.overlays.mode {
        app.viewer.set_compare_mode(mode);
    }
    let speed = app.viewer.pane().scale();
    let nudge = &mut app.viewer.overlays.nudge;
    ui.horizontal(|ui| {
        ui.label("Nudge").on_hover_text("Moves the second image, in pixels of the first");
        for (value, axis) in [(&mut nudge.x, "x "), (&mut nudge.y, "y ")] {
            ui.add(
                DragValue::new(value).speed(speed).range(-1e12..=1e12).prefix(axis).max_decimals(2),
            );
        }
        if ui.add_enabled(*nudge != ImageVector::zero(), Button::new("Reset")).clicked() {
            *nudge = ImageVector::zero();
        }
    });
    ui.separator();
}

fn opacity(value: &mut f64) -> Slider<'_> {
    Slider::new(value, 0.0..=1.0).fixed_decimals(2)
}
