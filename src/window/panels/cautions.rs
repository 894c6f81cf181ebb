//! Small labels in the window's corner, for what must stay in sight as long as it is true.

use egui::{Area, Color32, Context, Id, Label, Margin, Order, Rect, RichText, Ui};

use super::{abilities::Abilities, context::UiContext, theme};
use crate::io;

const SOFTWARE_HELP: &str = "No graphics card was found, so the processor draws every frame. \
    Flights are less smooth, above all in a large window. Install the card's driver if there is one.";
/// In points. A longer label is cut short, and shown whole when it is pointed at.
const WIDEST_LABEL: f32 = 520.0;

/// While the interface `is_hidden`, only the image's credit shows, as its publisher requires.
pub(super) fn show(context: &Context, room: Rect, app: &UiContext<'_>, is_hidden: bool) {
    let documents = || app.workspace.documents();
    // In the background, so that panels cover it and a click on it goes to the picture.
    let area = Area::new(Id::unique("cautions")).order(Order::Background).fade_in(false);
    area.fixed_pos(room.min).constrain(false).show(context, |ui| {
        ui.set_max_width(room.width().clamp(0.0, WIDEST_LABEL));
        ui.spacing_mut().item_spacing.y = 3.0;
        let details = documents().flat_map(|document| &document.info().details);
        for (_, credit) in details.filter(|(name, _)| name == "Attribution") {
            label(ui, credit, theme::WEAK_TEXT, None);
        }
        if is_hidden {
            return;
        }
        if Abilities::of(context).draws_in_software {
            label(ui, "Drawing in software", theme::WEAK_TEXT, Some(SOFTWARE_HELP));
        }
        let of_annotations =
            app.viewer.review.iter().flat_map(|review| &review.annotations.warnings);
        let warnings = documents().flat_map(|document| &document.warnings).chain(of_annotations);
        let warnings: Vec<&str> = warnings.map(String::as_str).collect();
        if !warnings.is_empty() {
            let text =
                format!("{} warning{}", warnings.len(), if warnings.len() > 1 { "s" } else { "" });
            label(ui, &text, theme::AMBER, Some(&warnings.join("\n\n")));
        }
        if let Some(wait) = io::server_wait() {
            label(ui, &wait, theme::ACCENT, None);
        }
    });
}

fn label(ui: &mut Ui, text: &str, colour: Color32, tooltip: Option<&str>) {
    theme::card().corner_radius(5).inner_margin(Margin::symmetric(8, 3)).show(ui, |ui| {
        let shown = ui.add(Label::new(RichText::new(text).small().color(colour)).truncate());
        if let Some(tooltip) = tooltip {
            shown.on_hover_text(tooltip);
        }
    });
}
