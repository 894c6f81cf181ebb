//! The motion lab's panel.

mod plots;

use std::ops::RangeInclusive;

use egui::{
    Align2, Button, ComboBox, FontId, LayerId, RichText, Slider, SliderClamping, Ui, pos2, vec2,
};

use super::{status, theme};
use crate::{
    lab::smoothness::RATES,
    settings::{Filter, MotionSettings, Named, Parameter, Preset, StepName},
    viewer::Viewer,
    window::request::Request,
};

const LABEL_WIDTH: f32 = 80.0;
const VALUE_WIDTH: f32 = 52.0;

pub(super) fn show(ui: &mut Ui, viewer: &mut Viewer, requests: &mut Vec<Request>) {
    let before = (viewer.settings.motion, viewer.lab.comparison_filter);
    let (mut motion, mut comparison) = before;
    ui.spacing_mut().item_spacing.y = 4.0;
    techniques(ui, &mut motion, &mut comparison);
    let hz = plots::show(ui, viewer);
    actions(ui, viewer, &mut motion, requests);
    for parameter in Parameter::ALL {
        let mut filters = [motion.filter()].into_iter().chain(comparison);
        if filters.any(|filter| filter.parameters().contains(&parameter)) {
            parameter_slider(ui, &mut motion, parameter);
        }
    }
    angles(ui, &mut motion, viewer.camera().lens().angles());
    stepping(ui, &mut motion, &mut viewer.lab.rate_cap);
    if let Some(warning) = hz.and_then(|hz| motion.step_warning(hz.round())) {
        ui.label(RichText::new(format!("Warning: {warning}.")).small().color(theme::AMBER));
    }

    if (motion, comparison) != before
        && let Ok(technique) = comparison.map(|filter| motion.technique_for(filter)).transpose()
        && viewer.set_motion(motion).is_ok()
    {
        viewer.lab.comparison_filter = comparison;
        viewer.compare_with(technique);
        ui.ctx().request_repaint();
    }
    if let Some(comparison) = comparison {
        name_the_halves(ui, [motion.filter(), comparison]);
    }
}

fn techniques(ui: &mut Ui, motion: &mut MotionSettings, comparison: &mut Option<Filter>) {
    let width = (ui.available_width() - ui.spacing().item_spacing.x) / 2.0;
    let list = |id, text: String, colour| {
        ComboBox::from_id_salt(id)
            .width(width)
            .height(300.0)
            .selected_text(RichText::new(text).color(colour))
    };
    ui.horizontal(|ui| {
        let current = motion.filter();
        let chooser = list("technique", current.to_string(), plots::COLOURS[0]).show_ui(ui, |ui| {
            for &filter in Filter::ALL {
                if ui.selectable_label(filter == current, filter.to_string()).clicked() {
                    motion.filter = Some(filter);
                }
            }
        });
        chooser.response.on_hover_text("The technique that moves the camera");
        let (text, colour) = match comparison {
            Some(filter) => (filter.to_string(), plots::COLOURS[1]),
            None => ("Compare with…".to_owned(), theme::WEAK_TEXT),
        };
        let chooser = list("comparison", text, colour).show_ui(ui, |ui| {
            ui.selectable_value(comparison, None, "No comparison");
            for &filter in Filter::ALL {
                ui.selectable_value(comparison, Some(filter), filter.to_string());
            }
        });
        chooser.response.on_hover_text("A second technique, shown beside it on the same input");
    });
}

fn actions(
    ui: &mut Ui,
    viewer: &mut Viewer,
    motion: &mut MotionSettings,
    requests: &mut Vec<Request>,
) {
    ui.horizontal(|ui| {
        let storming = viewer.lab.is_storming();
        let storm = ui.add_sized([LABEL_WIDTH, 22.0], Button::new("Storm").selected(storming));
        if storm.on_hover_text("Interrupt the flight again and again, until you steer").clicked() {
            viewer.lab.set_storm(!storming);
        }
        let hint = "Save the last minutes of motion as CSV, for `hyperzoom diagram --trace`";
        if ui.button("Save trace").on_hover_text(hint).clicked() {
            let filters = [motion.filter()].into_iter().chain(viewer.lab.comparison_filter);
            requests.extend(filters.zip(viewer.lab.traces()).map(|(filter, text)| {
                Request::SaveText { name: format!("hyperzoom-{filter}.csv"), text }
            }));
        }
        let is_changed = Parameter::ALL.iter().any(|&parameter| motion.given(parameter).is_some());
        let current = Some(motion.preset.unwrap_or_default()).filter(|_| !is_changed);
        let text = current.map_or("Preset…".to_owned(), |preset| format!("Preset: {preset}"));
        let list = ComboBox::from_id_salt("preset").width(ui.available_width()).selected_text(text);
        list.show_ui(ui, |ui| {
            for &preset in Preset::ALL {
                if ui.selectable_label(current == Some(preset), preset.to_string()).clicked() {
                    *motion =
                        MotionSettings { preset: Some(preset), ..Default::default() }.over(motion);
                }
            }
        });
    });
}

fn parameter_slider(ui: &mut Ui, motion: &mut MotionSettings, parameter: Parameter) {
    let (name, hint, range, decimals) = match parameter {
        Parameter::Alpha => {
            ("Rate", "How quickly each one-pole stage follows, in 1/s", 1.0..=100.0, 1)
        }
        Parameter::MaxSpeed => ("Top speed", "In hyperbolic lengths a second", 0.25..=40.0, 2),
        Parameter::Stages => {
            ("Stages", "Each one makes one more derivative continuous", 1.0..=10.0, 0)
        }
        Parameter::Omega => ("Spring", "The two-pole filter's rate, in rad/s", 1.0..=60.0, 1),
        Parameter::Zeta => ("Damping", "Under 1, the spring overshoots", 0.1..=4.0, 2),
        Parameter::QuadraticDamping => {
            ("Drag", "Damping that grows with the square of the speed", 0.0..=10.0, 1)
        }
        Parameter::EaseDuration => ("Duration", "Of an eased flight, in seconds", 0.1..=8.0, 2),
    };
    let label = format!("{name} {}", parameter.symbol());
    let logarithmic = decimals > 0 && *range.start() > 0.0;
    let scale = SliderScale { range, logarithmic, decimals, suffix: "" };
    if let Some(value) = slider(ui, &label, hint, motion.value(parameter), scale) {
        motion.set(parameter, value);
    }
}

fn angles(ui: &mut Ui, motion: &mut MotionSettings, [across, down]: [f64; 2]) {
    let scale =
        || SliderScale { range: 10.0..=170.0, logarithmic: false, decimals: 0, suffix: "°" };
    let hint = "The wider the angle of view, the further a move along it zooms out";
    if let Some(angle) = slider(ui, "Across θh", hint, across, scale()) {
        motion.h_angle = Some(angle);
    }
    if let Some(angle) = slider(ui, "Down θv", hint, down, scale()) {
        // Given alone, it would set the other angle too.
        (motion.h_angle, motion.v_angle) = (Some(across), Some(angle));
    }
    if motion.v_angle.is_some() {
        row(ui, "", "", |ui| {
            if ui.button("Take θv from the window's shape").clicked() {
                motion.v_angle = None;
            }
        });
    }
}

fn stepping(ui: &mut Ui, motion: &mut MotionSettings, rate_cap: &mut Option<u32>) {
    row(ui, "Frame cap", "The most frames a second; the display's own rate also limits it", |ui| {
        ui.spacing_mut().item_spacing.x = 2.0;
        ui.selectable_value(rate_cap, None, "None");
        for hz in RATES {
            ui.selectable_value(rate_cap, Some(hz), hz.to_string());
        }
    });
    row(ui, "Step", "The exact step takes the same path at every frame rate", |ui| {
        ui.spacing_mut().item_spacing.x = 2.0;
        for (step, name) in [(StepName::Exact, "Exact"), (StepName::Paper, "As in the paper")] {
            if ui.selectable_label(motion.step.unwrap_or(StepName::Exact) == step, name).clicked() {
                motion.step = Some(step);
            }
        }
    });
}

struct SliderScale {
    range: RangeInclusive<f64>,
    logarithmic: bool,
    decimals: usize,
    suffix: &'static str,
}

/// The new value, if the user moved it.
fn slider(ui: &mut Ui, label: &str, hint: &str, mut value: f64, scale: SliderScale) -> Option<f64> {
    let changed = row(ui, label, hint, |ui| {
        ui.spacing_mut().interact_size.x = VALUE_WIDTH;
        ui.spacing_mut().slider_width =
            ui.available_width() - VALUE_WIDTH - ui.spacing().item_spacing.x;
        let slider = Slider::new(&mut value, scale.range)
            .logarithmic(scale.logarithmic)
            .clamping(SliderClamping::Edits)
            .fixed_decimals(scale.decimals)
            .suffix(scale.suffix);
        ui.add(if scale.decimals == 0 { slider.step_by(1.0) } else { slider }).changed()
    });
    changed.then_some(value)
}

fn row<R>(ui: &mut Ui, label: &str, hint: &str, contents: impl FnOnce(&mut Ui) -> R) -> R {
    let row = ui.horizontal(|ui| {
        let shown = ui.label(label).on_hover_text(hint);
        ui.add_space(LABEL_WIDTH - shown.rect.width());
        contents(ui)
    });
    row.inner
}

/// Puts each technique's name on its side of the dividing line.
fn name_the_halves(ui: &Ui, filters: [Filter; 2]) {
    let (window, painter) =
        (ui.ctx().content_rect(), ui.ctx().layer_painter(LayerId::background()));
    let sides = [(-8.0, Align2::RIGHT_BOTTOM), (8.0, Align2::LEFT_BOTTOM)];
    for ((filter, colour), (offset, anchor)) in filters.into_iter().zip(plots::COLOURS).zip(sides) {
        let text = painter.layout_no_wrap(filter.to_string(), FontId::proportional(14.0), colour);
        let corner = pos2(window.center().x + offset, window.bottom() - status::HEIGHT - 8.0);
        let plate = anchor.anchor_size(corner, text.size() + vec2(16.0, 8.0));
        painter.rect_filled(plate, 5, theme::SCRIM);
        painter.galley(plate.min + vec2(8.0, 4.0), text, colour);
    }
}
