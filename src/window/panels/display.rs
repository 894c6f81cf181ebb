//! Contrast, colours, channels and planes.

mod bands;
mod plot;
mod summary;

use egui::{Button, Color32, ComboBox, DragValue, Grid, Mesh, Rect, RichText, Slider, Ui, vec2};

use self::plot::Plot;
pub use self::summary::summary;
use super::{context::UiContext, readouts};
use crate::{
    raster::ColourModel,
    render::{ColourMap, Display, label_colour},
    settings::WindowAction,
    source::{MAX_LOADED_CHANNELS, Selection, Stretch, Values},
    viewer::{Document, Role},
    window::request::Request,
};

// The columns of the rows that have a label.
const LABEL_WIDTH: f32 = 72.0;
const CHOICE_WIDTH: f32 = 172.0;

#[derive(Default)]
pub(super) struct DisplayPanel {
    /// Which of two images it shows.
    pub role: Role,
    /// The channel whose range is being set, where each has its own.
    channel: Option<usize>,
    plot: Plot,
}

impl DisplayPanel {
    pub fn show(&mut self, ui: &mut Ui, app: &mut UiContext<'_>) {
        if app.workspace.second.is_none() {
            self.role = Role::First;
        } else {
            ui.horizontal(|ui| {
                ui.selectable_value(&mut self.role, Role::First, "First image");
                ui.selectable_value(&mut self.role, Role::Second, "Second image");
            });
        }
        let role = self.role;
        let select = |selection: Selection| Request::Select(role, selection);
        let Some(document) = app.workspace.document_of(role) else { return };
        if document.info().labels.is_none() {
            let edited = self.edited_channels(ui, document);
            self.range(ui, document, &edited);
            automatic_contrast(ui, app, role);
        }
        let Some(document) = app.workspace.document_of(role) else { return };
        app.requests.extend(tone(ui, document).map(select));
        let separate = document.info().model == ColourModel::Channels;
        if document.info().bands.is_some() {
            ui.separator();
            app.requests.extend(bands::show(ui, document).map(select));
        } else if separate || document.display.channels.len() > 1 {
            ui.separator();
            self.channels(ui, &mut document.display, separate);
        }
        app.requests.extend(selection(ui, document).map(select));
        ui.separator();
        if ui.button("Reset all").clicked() {
            document.display = Display {
                background: document.display.background,
                ..Display::new(document.info())
            };
        }
    }

    /// The channels whose range is being set. One range serves all those of a picture, or of true
    /// colour, so that the colours keep their balance.
    fn edited_channels(&mut self, ui: &mut Ui, document: &Document) -> Vec<usize> {
        let (info, channels) = (document.info(), &document.display.channels);
        let balanced = info.balanced_channels();
        let visible: Vec<usize> = (0..channels.len()).filter(|&it| channels[it].visible).collect();
        if !balanced.is_empty() && visible.iter().all(|index| balanced.contains(index)) {
            return balanced;
        }
        // A hidden dye can be chosen from the list of them, but a hidden band cannot.
        let is_bands = info.bands.is_some();
        let is_stale = self
            .channel
            .is_none_or(|it| it >= channels.len() || is_bands && !visible.contains(&it));
        if is_stale {
            self.channel = visible.first().copied();
        }
        if is_bands && visible.len() > 1 {
            let width = ui.available_width() / visible.len() as f32 - ui.spacing().item_spacing.x;
            ui.horizontal(|ui| {
                for index in visible {
                    let tab =
                        Button::selectable(self.channel == Some(index), &channels[index].name);
                    let response = ui.add_sized([width.max(0.0), 22.0], tab.truncate());
                    if response.on_hover_text("Set this band's range").clicked() {
                        self.channel = Some(index);
                    }
                }
            });
        }
        vec![self.channel.unwrap_or(0)]
    }

    fn range(&mut self, ui: &mut Ui, document: &mut Document, edited: &[usize]) {
        let (display, tiles) = (&mut document.display, &document.tiles);
        let all = display.histograms(tiles).unwrap_or_default();
        let histograms = || edited.iter().filter_map(|&index| all.get(index));
        let in_force = edited.iter().filter_map(|&index| display.range(index, tiles));
        let (Some(before), Some(extent)) =
            (covering(in_force), covering(histograms().map(|histogram| histogram.extent)))
        else {
            ui.add_sized(
                [ui.available_width(), 92.0],
                egui::Label::new(RichText::new("Measuring the image…").weak()),
            );
            return;
        };
        let colours = edited.iter().map(|&index| display.channels[index].colour);
        let mut range = before;
        self.plot.show(ui, histograms().zip(colours), extent, &mut range);
        ui.horizontal(|ui| {
            for (value, name) in range.iter_mut().zip(["Black", "White"]) {
                let field = DragValue::new(value)
                    .speed((extent[1] - extent[0]) / 255.0)
                    .custom_formatter(|value, _| readouts::number(value));
                ui.add_sized([86.0, 22.0], field)
                    .on_hover_text(format!("The value shown as {}", name.to_lowercase()));
            }
            let own = tiles.image().source.info().own_range();
            let full = ui.add_sized([ui.available_width(), 22.0], Button::new("Full"));
            if full.on_hover_text("Show the samples' whole range").clicked() {
                range = own.or(covering(histograms().map(|it| it.limits))).unwrap_or(range);
            }
        });
        if range != before
            && range[0] != range[1]
            && range.iter().all(|&end| (end as f32).is_finite())
        {
            edited.iter().for_each(|&index| display.channels[index].range = Some(range));
        }
    }

    fn channels(&mut self, ui: &mut Ui, display: &mut Display, separate: bool) {
        if !separate {
            ui.horizontal(|ui| {
                for channel in &mut display.channels {
                    ui.checkbox(&mut channel.visible, &channel.name);
                }
            });
            return;
        }
        for (index, channel) in display.channels.iter_mut().enumerate() {
            ui.horizontal(|ui| {
                ui.checkbox(&mut channel.visible, "").on_hover_text("Show this channel");
                ui.color_edit_button_srgb(&mut channel.colour);
                let name =
                    Button::selectable(self.channel == Some(index), &channel.name).truncate();
                if ui.add(name).on_hover_text("Set this channel's range").clicked() {
                    self.channel = Some(index);
                }
            });
        }
    }
}

/// The range that covers them all. Equal ranges are kept as they are, even if they run downwards.
fn covering(ranges: impl Iterator<Item = [f64; 2]>) -> Option<[f64; 2]> {
    ranges.reduce(|a, b| if a == b { a } else { [a[0].min(b[0]), a[1].max(b[1])] })
}

fn automatic_contrast(ui: &mut Ui, app: &mut UiContext<'_>, role: Role) {
    Grid::new("automatic").num_columns(2).min_col_width(LABEL_WIDTH).show(ui, |ui| {
        ui.label("Auto from");
        ui.horizontal(|ui| {
            let image = ui.button("Whole image");
            if image.on_hover_text("Stretch the contrast, ignoring outliers").clicked()
                && let Some(document) = app.workspace.document_of(role)
            {
                document.display.fit_to_image();
            }
            app.button(ui, Button::new("This view"), WindowAction::ContrastFromView);
        });
        ui.end_row();
    });
}

/// Returns what to open, if labels were chosen or given up, since they are read in another way.
fn tone(ui: &mut Ui, document: &mut Document) -> Option<Selection> {
    let (has_labels, mut map) = (document.info().labels.is_some(), document.display.colour_map);
    Grid::new("tone").num_columns(2).min_col_width(LABEL_WIDTH).show(ui, |ui| {
        if !has_labels {
            curve(ui, &mut document.display);
        }
        ui.label("Colour map");
        let maps = ComboBox::from_id_salt("map").width(CHOICE_WIDTH).height(300.0);
        maps.selected_text(format!("{map:?}")).show_ui(ui, |ui| {
            for choice in ColourMap::ALL.into_iter().chain([ColourMap::Labels]) {
                let row = ui.selectable_value(&mut map, choice, format!("{choice:?}")).rect;
                swatch(ui, row.shrink(5.0).with_min_x(row.center().x), choice);
            }
        });
        ui.end_row();
    });
    if (map == ColourMap::Labels) == has_labels {
        document.display.colour_map = map;
        return None;
    }
    let values = if has_labels { Values::Shown } else { Values::Labels };
    Some(Selection { values, ..document.selection().clone() })
}

/// Two rows of a grid.
fn curve(ui: &mut Ui, display: &mut Display) {
    ui.label("Stretch");
    ui.horizontal(|ui| {
        for stretch in Stretch::ALL {
            ui.selectable_value(&mut display.stretch, stretch, format!("{stretch:?}"));
        }
    });
    ui.end_row();

    ui.label("Gamma");
    ui.spacing_mut().slider_width = 122.0;
    let gamma = Slider::new(&mut display.gamma, 0.2..=5.0)
        .logarithmic(true)
        .clamping(egui::SliderClamping::Edits);
    ui.add(gamma.custom_formatter(|gamma, _| format!("{gamma:.2}")));
    ui.end_row();
}

fn swatch(ui: &Ui, rect: Rect, map: ColourMap) {
    const STEPS: u8 = 32;
    let (mut mesh, step) = (Mesh::default(), rect.width() / f32::from(STEPS));
    for index in 0..STEPS {
        let [red, green, blue] = match map {
            ColourMap::Labels => label_colour(u32::from(index) / 4 + 1),
            _ => map.colour(f64::from(index) / f64::from(STEPS - 1)),
        };
        let part = Rect::from_min_size(
            rect.min + vec2(f32::from(index) * step, 0.0),
            vec2(step, rect.height()),
        );
        mesh.add_colored_rect(part, Color32::from_rgb(red, green, blue));
    }
    ui.painter().add(mesh);
}

/// The choice of plane, and of channels where there are too many to load at once.
fn selection(ui: &mut Ui, document: &Document) -> Option<Selection> {
    let (info, mut chosen) = (document.info(), document.selection().clone());
    if info.channels.len() > info.loaded_channels.len() && info.bands.is_none() {
        let title =
            format!("Loaded channels ({} of {})", info.loaded_channels.len(), info.channels.len());
        egui::CollapsingHeader::new(title).id_salt("loaded").show(ui, |ui| {
            for (index, channel) in info.channels.iter().enumerate() {
                let mut loaded = info.loaded_channels.contains(&index);
                // The last loaded channel cannot be dropped, and none can be added to a full set.
                let limit = if loaded { 1 } else { MAX_LOADED_CHANNELS };
                let choice = ui.add_enabled(
                    info.loaded_channels.len() != limit,
                    egui::Checkbox::new(&mut loaded, &channel.name),
                );
                if choice
                    .on_disabled_hover_text(format!(
                        "From 1 to {MAX_LOADED_CHANNELS} can be loaded"
                    ))
                    .changed()
                {
                    let is_kept = |other: &usize| {
                        if *other == index { loaded } else { info.loaded_channels.contains(other) }
                    };
                    chosen.channels = (0..info.channels.len()).filter(is_kept).collect();
                }
            }
        });
    }
    if !info.planes.is_empty() {
        ui.separator();
        ui.horizontal(|ui| {
            ui.label("Plane");
            let names = ComboBox::from_id_salt("plane").width(ui.available_width()).truncate();
            names.show_index(ui, &mut chosen.plane, info.planes.len(), |plane| {
                info.planes.get(plane).map_or("", String::as_str)
            });
        });
    }
    (chosen != *document.selection()).then_some(chosen)
}
