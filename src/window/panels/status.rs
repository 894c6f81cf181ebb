//! The slim line along the bottom of the window.

use egui::{
    Align, Area, Button, Context, Id, Label, Layout, Order, Rect, RichText, Sense, Ui, UiBuilder,
    vec2,
};

use super::{context::UiContext, readouts, theme};
use crate::{
    settings::{Panel, WindowAction},
    viewer::{Document, Download, Workspace},
};

pub(super) const HEIGHT: f32 = 26.0;
/// A narrower line has only the button for the list of keys.
const WIDTH_FOR_ALL_BUTTONS: f32 = 600.0;
/// The most of the line's free width that the image's name takes.
const TITLE_SHARE: f32 = 0.36;
/// A fact that has less room than this is left out.
const MIN_FACT_WIDTH: f32 = 40.0;

/// What is being waited for.
pub(super) struct Activity {
    pub text: String,
    /// The share that is done, if that is known.
    done: Option<f64>,
}

pub(super) fn show(context: &Context, open: &[Panel], app: &mut UiContext<'_>) {
    let mut bar = context.content_rect();
    bar.min.y = bar.max.y - HEIGHT;
    let area =
        Area::new(Id::unique("status")).order(Order::Middle).sense(Sense::CLICK).fade_in(false);
    area.fixed_pos(bar.min).constrain(false).show(context, |ui| {
        ui.set_min_size(bar.size());
        ui.painter().rect_filled(bar, 0, theme::SCRIM);
        let activity = activity(app.workspace);
        if let Some(Activity { done: Some(done), .. }) = activity {
            let line = Rect::from_min_size(bar.min, vec2(bar.width() * done as f32, 2.0));
            ui.painter().rect_filled(line, 0, theme::ACCENT);
        }
        let row = UiBuilder::new().max_rect(bar.shrink2(vec2(8.0, 0.0)));
        let mut ui = ui.new_child(row.layout(Layout::right_to_left(Align::Center)));
        ui.style_mut().override_font_id = Some(egui::FontId::proportional(12.5));
        buttons(&mut ui, open, app);
        ui.with_layout(Layout::left_to_right(Align::Center), |ui| facts(ui, activity, app));
    });
}

pub(super) fn activity(workspace: &Workspace) -> Option<Activity> {
    let Some(opening) = &workspace.opening else {
        let done = workspace.document.as_ref()?.tiles.progress()?;
        let text = format!("Reading {:.0}%", (done * 100.0).floor());
        return Some(Activity { text, done: Some(done) });
    };
    Some(match *opening.download.lock() {
        Some(Download { done: bytes, total }) => Activity {
            text: format!("Downloading {}: {} MB", opening.title, bytes / 1_000_000),
            done: total.map(|total| bytes as f64 / total.max(1) as f64),
        },
        None => Activity { text: format!("Opening {}…", opening.title), done: None },
    })
}

fn buttons(ui: &mut Ui, open: &[Panel], app: &mut UiContext<'_>) {
    ui.spacing_mut().item_spacing.x = 1.0;
    ui.spacing_mut().button_padding = vec2(7.0, 2.0);
    ui.spacing_mut().interact_size.y = 20.0;
    let key = app.viewer.settings.keys.first_chord(WindowAction::Toggle(Panel::Help));
    let hint = key.map_or("Keys".into(), |key| format!("{key} for keys"));
    let all = [
        (Panel::Help, hint.as_str()),
        (Panel::Lab, "Lab"),
        (Panel::Display, "Display"),
        (Panel::Bookmarks, "Bookmarks"),
        (Panel::Open, "Open"),
    ];
    let shown = if ui.available_width() < WIDTH_FOR_ALL_BUTTONS { 1 } else { all.len() };
    for (panel, name) in all.into_iter().take(shown) {
        app.button(
            ui,
            Button::selectable(open.contains(&panel), name),
            WindowAction::Toggle(panel),
        );
    }
}

fn facts(ui: &mut Ui, activity: Option<Activity>, app: &UiContext<'_>) {
    ui.spacing_mut().item_spacing.x = 14.0;
    let Some(document) = &app.workspace.document else { return };
    let plane = document.info().planes.get(document.selection().plane);
    let title = plane.map_or(document.title(), |plane| format!("{} · {plane}", document.title()));
    ui.scope(|ui| {
        ui.set_max_width(ui.available_width() * TITLE_SHARE);
        ui.add(Label::new(title).truncate().show_tooltip_when_elided(false))
            .on_hover_text(description(document));
    });
    let mut facts = Vec::new();
    ui.label(readouts::zoom(app.viewer.pane().scale()));
    if let Some((words, details)) = readouts::display_summary(&document.display, &document.tiles)
        && ui.available_width() > MIN_FACT_WIDTH
    {
        let label = Label::new(RichText::new(words).color(theme::AMBER)).truncate();
        ui.add(label.show_tooltip_when_elided(false)).on_hover_text(details);
    }
    if let Some(activity) = activity {
        facts.push(RichText::new(activity.text).color(theme::ACCENT));
    }
    match app.viewer.pointed_at() {
        Some(point) if app.viewer.framing().image_rect().contains(point) => {
            facts.push(RichText::new(format!("{}, {}", point.x.floor(), point.y.floor())).weak());
            if let Some(probe) = document.tiles.probe(point) {
                facts.push(RichText::new(readouts::samples(&probe)).weak());
            }
        }
        _ => facts.push(RichText::new(size_text(document)).weak()),
    }
    for fact in facts {
        if ui.available_width() > MIN_FACT_WIDTH {
            ui.add(Label::new(fact).truncate());
        }
    }
}

fn size_text(document: &Document) -> String {
    let size = document.info().size();
    format!("{} × {}", readouts::grouped(size.width), readouts::grouped(size.height))
}

fn description(document: &Document) -> String {
    format!(
        "{}\n{}, {} pixels",
        document.tiles.image().name,
        document.info().format,
        size_text(document)
    )
}
