//! The slim line along the bottom of the window.

use egui::{
    Align, Area, Button, Context, Id, Label, Layout, Order, Rect, RichText, Sense, Ui, UiBuilder,
    vec2,
};

use super::{Subject, readouts, theme};
use crate::{
    viewer::{Action, Panel},
    window::desk::{Desk, Document, Download},
};

pub const HEIGHT: f32 = 26.0;

pub fn show(context: &Context, open: &[Panel], subject: &mut Subject<'_>) {
    let mut bar = context.content_rect();
    bar.min.y = bar.max.y - HEIGHT;
    let area =
        Area::new(Id::unique("status")).order(Order::Middle).sense(Sense::CLICK).fade_in(false);
    area.fixed_pos(bar.min).constrain(false).show(context, |ui| {
        ui.set_min_size(bar.size());
        ui.painter().rect_filled(bar, 0, theme::VEIL);
        let (activity, done) = activity(subject.desk).unzip();
        if let Some(done) = done.flatten() {
            let line = Rect::from_min_size(bar.min, vec2(bar.width() * done as f32, 2.0));
            ui.painter().rect_filled(line, 0, theme::ACCENT);
        }
        let row = UiBuilder::new().max_rect(bar.shrink2(vec2(8.0, 0.0)));
        let mut ui = ui.new_child(row.layout(Layout::right_to_left(Align::Center)));
        ui.style_mut().override_font_id = Some(egui::FontId::proportional(12.5));
        buttons(&mut ui, open, subject);
        ui.with_layout(Layout::left_to_right(Align::Center), |ui| facts(ui, activity, subject));
    });
}

/// What is being waited for, and how much of it is done if that is known.
pub fn activity(desk: &Desk) -> Option<(String, Option<f64>)> {
    let Some(opening) = &desk.opening else {
        let done = desk.document.as_ref()?.tiles.progress()?;
        return Some((format!("Reading {:.0}%", (done * 100.0).floor()), Some(done)));
    };
    Some(match *opening.download.lock() {
        Some(Download { done: bytes, total }) => {
            let done = total.map(|total| bytes as f64 / total.max(1) as f64);
            (format!("Downloading {}: {} MB", opening.title, bytes / 1_000_000), done)
        }
        None => (format!("Opening {}…", opening.title), None),
    })
}

fn buttons(ui: &mut Ui, open: &[Panel], subject: &mut Subject<'_>) {
    ui.spacing_mut().item_spacing.x = 1.0;
    ui.spacing_mut().button_padding = vec2(7.0, 2.0);
    ui.spacing_mut().interact_size.y = 20.0;
    let key = subject.viewer.settings.keys.chords(Action::Toggle(Panel::Help)).next();
    let hint = key.map_or("Keys".into(), |key| format!("{key} for keys"));
    let all = [
        (Panel::Help, hint.as_str()),
        (Panel::Lab, "Lab"),
        (Panel::Display, "Display"),
        (Panel::Bookmarks, "Bookmarks"),
        (Panel::Open, "Open"),
    ];
    let shown = if ui.available_width() < 600.0 { 1 } else { all.len() };
    for (panel, name) in all.into_iter().take(shown) {
        subject.button(ui, Button::selectable(open.contains(&panel), name), Action::Toggle(panel));
    }
}

fn facts(ui: &mut Ui, activity: Option<String>, subject: &Subject<'_>) {
    ui.spacing_mut().item_spacing.x = 14.0;
    let Some(document) = &subject.desk.document else { return };
    let plane = document.info().planes.get(document.selection().plane);
    let title = plane.map_or(document.title(), |plane| format!("{} · {plane}", document.title()));
    ui.scope(|ui| {
        ui.set_max_width(ui.available_width() * 0.36);
        ui.add(Label::new(title).truncate().show_tooltip_when_elided(false))
            .on_hover_text(description(document));
    });
    let [width, height] = document.info().size();
    let is_inside =
        |[x, y]: &[f64; 2]| (0.0..width as f64).contains(x) && (0.0..height as f64).contains(y);
    let mut facts = vec![RichText::new(readouts::zoom(subject.viewer.pane().scale()))];
    facts.extend(activity.map(|text| RichText::new(text).color(theme::ACCENT)));
    match subject.viewer.pointed_at().filter(is_inside) {
        Some(point @ [x, y]) => {
            facts.push(RichText::new(format!("{}, {}", x.floor(), y.floor())).weak());
            facts.extend(
                document
                    .tiles
                    .probe(point)
                    .map(|probe| RichText::new(readouts::samples(&probe)).weak()),
            );
        }
        None => facts.push(RichText::new(size_text(document)).weak()),
    }
    for fact in facts {
        if ui.available_width() > 40.0 {
            ui.add(Label::new(fact).truncate());
        }
    }
}

fn size_text(document: &Document) -> String {
    document.info().size().map(readouts::grouped).join(" × ")
}

fn description(document: &Document) -> String {
    format!(
        "{}\n{}, {} pixels",
        document.tiles.image().name,
        document.info().format,
        size_text(document)
    )
}
