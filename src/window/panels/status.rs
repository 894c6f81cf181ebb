//! The slim line along the bottom of the window.

use egui::{
    Align, Area, Button, Color32, Context, Id, Label, Layout, Order, Rect, RichText, Sense, Ui,
    UiBuilder, vec2,
};

use super::{context::UiContext, readouts, theme};
use crate::{
    base::text::grouped,
    geometry::{ImageVector, Turn},
    render::label_colour,
    settings::{Panel, WindowAction},
    tiles::Probe,
    viewer::{Document, Download, Tool, Workspace},
};

pub(super) const HEIGHT: f32 = 26.0;
/// A narrower line has only the button for the list of keys.
const WIDTH_FOR_ALL_BUTTONS: f32 = 600.0;
/// The most of the line's free width that the image's name takes.
const TITLE_SHARE: f32 = 0.36;
/// A fact that has less room than this is left out.
const MIN_FACT_WIDTH: f32 = 40.0;
/// With less room than this, the contrast is left out while the pointer is on the image.
const WIDTH_FOR_ALL_FACTS: f32 = 480.0;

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
        if let Some(title) = workspace.opening_overlay() {
            return Some(Activity { text: format!("Opening {title}…"), done: None });
        }
        let done = workspace.documents().find_map(|document| document.tiles.progress())?;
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
    let viewer = &*app.viewer;
    let uses_tools = open.contains(&Panel::Tools)
        || viewer.turn() != Turn::UPRIGHT
        || Tool::ALL.into_iter().any(|tool| viewer.measure.is_out(tool))
        || app.workspace.documents().count() > 1;
    // The last two show only once there is something for them to control.
    let all = [
        Some((Panel::Help, hint.as_str())),
        Some((Panel::Lab, "Lab")),
        Some((Panel::Display, "Display")),
        Some((Panel::Bookmarks, "Bookmarks")),
        Some((Panel::Open, "Open")),
        uses_tools.then_some((Panel::Tools, "Tools")),
        viewer.review.is_some().then_some((Panel::Annotations, "Annotations")),
    ];
    let shown = if ui.available_width() < WIDTH_FOR_ALL_BUTTONS { 1 } else { all.len() };
    for (panel, name) in all.into_iter().flatten().take(shown) {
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
    let title = document.title_with_plane();
    ui.scope(|ui| {
        ui.set_max_width(ui.available_width() * TITLE_SHARE);
        ui.add(Label::new(title).truncate().show_tooltip_when_elided(false))
            .on_hover_text(description(document));
    });
    let mut facts = Vec::new();
    ui.label(readouts::zoom(app.viewer.pane().scale()));
    let turn = app.viewer.turn();
    if turn != Turn::UPRIGHT {
        ui.label(RichText::new(readouts::turn(turn)).color(theme::AMBER));
    }
    // What is under the pointer matters more than the contrast, if there is no room for both.
    let at_pointer = pointed_facts(app, document);
    if let Some((words, details)) = readouts::display_summary(&document.display, &document.tiles)
        && ui.available_width()
            > if at_pointer.is_empty() { MIN_FACT_WIDTH } else { WIDTH_FOR_ALL_FACTS }
    {
        let label = Label::new(RichText::new(words).color(theme::AMBER)).truncate();
        ui.add(label.show_tooltip_when_elided(false)).on_hover_text(details);
    }
    if let Some(activity) = activity {
        facts.push(RichText::new(activity.text).color(theme::ACCENT));
    }
    if at_pointer.is_empty() {
        facts.push(RichText::new(size_text(document)).weak());
    }
    facts.extend(at_pointer);
    for fact in facts {
        if ui.available_width() > MIN_FACT_WIDTH {
            ui.add(Label::new(fact).truncate());
        }
    }
}

/// Any label under the pointer, and then its place and the values there. Empty off the image.
fn pointed_facts(app: &UiContext<'_>, first: &Document) -> Vec<RichText> {
    let image = app.viewer.framing().image_rect();
    let Some(point) = app.viewer.pointed_at().filter(|&point| image.contains(point)) else {
        return Vec::new();
    };
    let overlays = &app.viewer.overlays;
    let probe = |document: &Document, shift: ImageVector| {
        let ratio =
            document.info().size().to_f64().to_vector().component_div(image.size().to_vector());
        document.tiles.probe((point - shift).to_vector().component_mul(ratio).to_point())
    };
    let text_of = |document: &Document, probe: Probe| match probe.label.zip(document.info().labels)
    {
        Some((0, _)) => RichText::new("no label").weak(),
        Some((label, kind)) => {
            let [red, green, blue] = label_colour(label);
            let mark = if probe.exact { "" } else { "≈ " };
            RichText::new(format!("{mark}label {}", kind.text(label)))
                .color(Color32::from_rgb(red, green, blue))
        }
        None => RichText::new(readouts::samples(&probe)).weak(),
    };
    let value_of =
        |document: &Document, shift| probe(document, shift).map(|it| text_of(document, it));

    let labels = app.workspace.labels.as_ref().filter(|_| overlays.shows_labels);
    let mut facts = Vec::from_iter(labels.and_then(|labels| value_of(labels, ImageVector::zero())));
    facts.extend(first.info().coordinates_text(point).map(|text| RichText::new(text).weak()));
    facts.push(RichText::new(format!("{}, {}", point.x.floor(), point.y.floor())).weak());
    facts.extend(value_of(first, ImageVector::zero()));
    if let Some(value) =
        app.workspace.second.as_ref().and_then(|second| value_of(second, overlays.nudge))
    {
        facts.extend([RichText::new("against").weak(), value]);
    }
    facts
}

fn size_text(document: &Document) -> String {
    let size = document.info().size();
    format!("{} × {}", grouped(size.width), grouped(size.height))
}

fn description(document: &Document) -> String {
    format!(
        "{}\n{}, {} pixels",
        document.tiles.image().name,
        document.info().format,
        size_text(document)
    )
}
