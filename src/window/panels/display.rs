//! Contrast, colours, channels and planes.

use egui::{
    Button, Color32, ComboBox, DragValue, Grid, Mesh, Rect, RichText, Sense, Slider, Stroke, Ui,
    pos2, vec2,
};

use super::{context::UiContext, readouts, theme};
use crate::{
    raster::ColourModel,
    render::{ColourMap, Display},
    source::{MAX_LOADED_CHANNELS, Selection},
    tiles::Histogram,
    viewer::Document,
    window::request::Request,
};

/// The most bars in a histogram.
const BARS: usize = 86;

#[derive(Default)]
pub(super) struct DisplayPanel {
    /// The channel whose range is being set, where each has its own.
    channel: usize,
    drag: Option<RangeDrag>,
}

/// One end of the range being dragged across the histogram.
#[derive(Clone, Copy)]
struct RangeDrag {
    /// 0 for black, 1 for white.
    end: usize,
    /// The values that the plot spanned when the drag began. It must not rescale under the pointer.
    span: [f64; 2],
}

impl DisplayPanel {
    pub fn show(&mut self, ui: &mut Ui, app: &mut UiContext<'_>) {
        let Some(document) = &mut app.workspace.document else { return };
        let count = document.display.channels.len();
        self.channel = self.channel.min(count.saturating_sub(1));
        // One range serves all the channels of a picture, so that its colours keep their balance.
        let separate = document.info().model == ColourModel::Channels;
        let edited = if separate { self.channel..count.min(self.channel + 1) } else { 0..count };
        self.range(ui, document, edited);
        tone(ui, &mut document.display);
        if count > 1 {
            ui.separator();
            self.channels(ui, &mut document.display, separate);
        }
        if let Some(chosen) = selection(ui, document) {
            app.requests.push(Request::Select(chosen));
        }
        ui.separator();
        if ui.button("Reset all").clicked() {
            document.display = Display {
                background: document.display.background,
                ..Display::new(document.info())
            };
        }
    }

    fn range(&mut self, ui: &mut Ui, document: &mut Document, edited: std::ops::Range<usize>) {
        let histograms = document.tiles.histograms();
        let histograms =
            histograms.as_deref().and_then(|all| all.get(edited.clone())).unwrap_or_default();
        let in_force =
            edited.clone().filter_map(|index| document.display.range(index, &document.tiles));
        let (Some(before), Some(extent)) =
            (covering(in_force), covering(histograms.iter().map(|histogram| histogram.extent)))
        else {
            ui.add_sized(
                [ui.available_width(), 92.0],
                egui::Label::new(RichText::new("Measuring the image…").weak()),
            );
            return;
        };
        let channels = &mut document.display.channels[edited];
        let colours = channels.iter().map(|channel| channel.colour);
        let mut range = before;
        let mut automatic = false;
        self.plot(ui, histograms.iter().zip(colours), extent, &mut range);
        ui.horizontal(|ui| {
            for (value, name) in range.iter_mut().zip(["Black", "White"]) {
                let field = DragValue::new(value)
                    .speed((extent[1] - extent[0]) / 255.0)
                    .custom_formatter(|value, _| readouts::number(value));
                ui.add_sized([86.0, 22.0], field)
                    .on_hover_text(format!("The value shown as {}", name.to_lowercase()));
            }
            automatic = ui
                .add_sized([ui.available_width(), 22.0], Button::new("Auto"))
                .on_hover_text("Stretch the contrast, ignoring outliers")
                .clicked();
        });
        if automatic {
            range =
                covering(histograms.iter().map(|histogram| histogram.automatic)).unwrap_or(range);
        }
        if range != before
            && range[0] != range[1]
            && range.iter().all(|&end| (end as f32).is_finite())
        {
            for channel in channels {
                channel.range = Some(range);
            }
        }
    }

    /// The histograms, with the ends of the range as lines that can be dragged.
    fn plot<'a>(
        &mut self,
        ui: &mut Ui,
        histograms: impl Iterator<Item = (&'a Histogram, [u8; 3])>,
        extent: [f64; 2],
        range: &mut [f64; 2],
    ) {
        let (frame, response) =
            ui.allocate_exact_size(vec2(ui.available_width(), 64.0), Sense::DRAG);
        let rect = frame.shrink2(vec2(5.0, 0.0));
        let whole = [extent[0].min(range[0]).min(range[1]), extent[1].max(range[0]).max(range[1])];
        let span @ [low, high] = self.drag.map_or(whole, |drag| drag.span);
        let x_of = |value: f64| rect.left() + rect.width() * ((value - low) / (high - low)) as f32;
        let pointer =
            response.on_hover_cursor(egui::CursorIcon::ResizeHorizontal).interact_pointer_pos();
        self.drag = pointer.map(|at| {
            let nearer = usize::from((at.x - x_of(range[1])).abs() < (at.x - x_of(range[0])).abs());
            let end = self.drag.map_or(nearer, |drag| drag.end);
            let value = low
                + (high - low) * f64::from(((at.x - rect.left()) / rect.width()).clamp(0.0, 1.0));
            // Over a wide span, fractions would only clutter the fields.
            range[end] = if high - low > 100.0 { value.round() } else { value };
            RangeDrag { end, span }
        });

        let painter = ui.painter().with_clip_rect(frame);
        painter.rect_filled(frame, 4, theme::INSET);
        let mut bars = Mesh::default();
        for (Histogram { extent, counts, .. }, [red, green, blue]) in histograms {
            // A bar takes the fullest of its bins, so that whole numbers do not look like a comb.
            let bins_a_bar = counts.len().div_ceil(BARS).max(1);
            // Cube roots keep one crowded bar from flattening the rest.
            let height = |bins: &[u32]| (bins.iter().copied().max().unwrap_or(0) as f32).cbrt();
            let tallest = height(counts).max(1.0);
            let edge = |bar: usize| {
                let share = ((bar * bins_a_bar) as f64 / counts.len() as f64).min(1.0);
                x_of(extent[0] + (extent[1] - extent[0]) * share)
            };
            // Dimmed so that overlapping channels add up, and lifted so that a black one shows.
            let colour = Color32::from_rgb_additive(red / 2 + 16, green / 2 + 16, blue / 2 + 24);
            for (bar, bins) in counts.chunks(bins_a_bar).enumerate() {
                let top = rect.bottom() - (rect.height() - 4.0) * height(bins) / tallest;
                bars.add_colored_rect(
                    Rect::from_min_max(pos2(edge(bar), top), pos2(edge(bar + 1), rect.bottom())),
                    colour,
                );
            }
        }
        painter.add(bars);
        let [left, right] = [x_of(range[0].min(range[1])), x_of(range[0].max(range[1]))];
        for outside in [frame.with_max_x(left), frame.with_min_x(right)] {
            painter.rect_filled(outside, 0, Color32::from_black_alpha(110));
        }
        for x in [left, right] {
            painter.vline(x, rect.y_range(), Stroke::new(1.5, theme::ACCENT));
            painter.rect_filled(
                Rect::from_center_size(pos2(x, rect.center().y), vec2(6.0, 16.0)),
                3,
                theme::ACCENT,
            );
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
                let name = Button::selectable(self.channel == index, &channel.name).truncate();
                if ui.add(name).on_hover_text("Set this channel's range").clicked() {
                    self.channel = index;
                }
            });
        }
    }
}

/// The range that covers them all. Equal ranges are kept as they are, even if they run downwards.
fn covering(ranges: impl Iterator<Item = [f64; 2]>) -> Option<[f64; 2]> {
    ranges.reduce(|a, b| if a == b { a } else { [a[0].min(b[0]), a[1].max(b[1])] })
}

fn tone(ui: &mut Ui, display: &mut Display) {
    Grid::new("tone").num_columns(2).show(ui, |ui| {
        ui.label("Gamma");
        ui.spacing_mut().slider_width = 122.0;
        let gamma = Slider::new(&mut display.gamma, 0.2..=5.0)
            .logarithmic(true)
            .clamping(egui::SliderClamping::Edits);
        ui.add(gamma.custom_formatter(|gamma, _| format!("{gamma:.2}")));
        ui.end_row();

        ui.label("Colour map");
        ComboBox::from_id_salt("map")
            .width(172.0)
            .height(300.0)
            .selected_text(format!("{:?}", display.colour_map))
            .show_ui(ui, |ui| {
                for map in ColourMap::ALL {
                    let row =
                        ui.selectable_value(&mut display.colour_map, map, format!("{map:?}")).rect;
                    swatch(ui, row.shrink(5.0).with_min_x(row.center().x), map);
                }
            });
        ui.end_row();
    });
}

fn swatch(ui: &Ui, rect: Rect, map: ColourMap) {
    const STEPS: u8 = 32;
    let (mut mesh, step) = (Mesh::default(), rect.width() / f32::from(STEPS));
    for index in 0..STEPS {
        let [red, green, blue] = map.colour(f64::from(index) / f64::from(STEPS - 1));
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
    if info.channels.len() > info.loaded_channels.len() && info.model == ColourModel::Channels {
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
