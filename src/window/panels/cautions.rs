//! What stays true while an image is open, and so stays in sight: its warnings, and slow drawing.

use egui::{Align2, Area, Context, Id, Order, Rect, RichText};

use super::{abilities::Abilities, theme};
use crate::viewer::Workspace;

const SOFTWARE_HELP: &str = "No graphics card was found, so the processor draws every frame. \
    Flights are less smooth, above all in a large window. Install the card's driver if there is one.";

/// A row of small labels from `room`'s top left corner, which say more when pointed at.
pub(super) fn show(context: &Context, room: Rect, workspace: &Workspace) {
    let mut labels = Vec::new();
    if Abilities::of(context).draws_in_software {
        labels.push(("Drawing in software".to_owned(), theme::WEAK_TEXT, SOFTWARE_HELP.to_owned()));
    }
    let warnings = workspace.document.as_ref().map_or(&[][..], |document| &document.warnings);
    match warnings.len() {
        0 => {}
        1 => labels.push(("1 warning".to_owned(), theme::AMBER, warnings[0].clone())),
        count => labels.push((format!("{count} warnings"), theme::AMBER, warnings.join("\n\n"))),
    }
    if labels.is_empty() {
        return;
    }
    // In the background, so that panels cover it and a click on it goes to the picture.
    let area = Area::new(Id::unique("cautions")).order(Order::Background).fade_in(false);
    area.pivot(Align2::LEFT_TOP).fixed_pos(room.min).show(context, |ui| {
        ui.spacing_mut().interact_size.y = 0.0;
        ui.horizontal(|ui| {
            for (text, colour, more) in labels {
                let card =
                    theme::card().corner_radius(5).inner_margin(egui::Margin::symmetric(8, 3));
                card.show(ui, |ui| {
                    ui.label(RichText::new(text).small().color(colour)).on_hover_text(more);
                });
            }
        });
    });
}
