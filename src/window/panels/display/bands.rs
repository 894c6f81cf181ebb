//! Which of a sensor's bands are red, green and blue.

use egui::{ComboBox, Grid, Ui};

use crate::{source::Selection, viewer::Document};

const PRIMARY_NAMES: [&str; 3] = ["Red", "Green", "Blue"];

/// Returns what to open, if a chosen band is not loaded.
pub(super) fn show(ui: &mut Ui, document: &mut Document) -> Option<Selection> {
    let (info, before) = (document.info(), document.display.primaries(document.info()));
    let mut chosen = before;
    Grid::new("bands").num_columns(2).min_col_width(super::LABEL_WIDTH).show(ui, |ui| {
        for (band, primary) in chosen.iter_mut().zip(PRIMARY_NAMES) {
            let label = |band: usize| format!("{}: {}", band + 1, info.channels[band].name);
            ui.label(primary);
            ComboBox::from_id_salt(primary)
                .width(super::CHOICE_WIDTH)
                .truncate()
                .selected_text(band.map_or("None".into(), label))
                .show_ui(ui, |ui| {
                    for index in 0..info.channels.len() {
                        ui.selectable_value(band, Some(index), label(index));
                    }
                });
            ui.end_row();
        }
    });
    let true_colour = info.bands.and_then(|bands| bands.true_colour).map(|bands| bands.map(Some));
    if let Some(true_colour) = true_colour
        && ui.add_enabled(chosen != true_colour, egui::Button::new("True colour")).clicked()
    {
        chosen = true_colour;
    }
    if chosen == before {
        return None;
    }
    // A primary that has no band takes the first that was chosen, unless it is the last.
    let first = chosen.into_iter().flatten().next()?;
    let count = if chosen[2].is_none() && chosen[1].is_some() { 2 } else { 3 };
    let channels: Vec<usize> = chosen[..count].iter().map(|band| band.unwrap_or(first)).collect();
    match channels.iter().map(|&band| info.position_of(band)).collect::<Option<Vec<_>>>() {
        Some(positions) => {
            document.display.compose(&positions);
            None
        }
        None => Some(Selection { channels, ..document.selection().clone() }),
    }
}
