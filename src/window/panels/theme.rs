//! Colours, fonts and spacing.

use std::sync::Arc;

use egui::{
    Color32, Context, CornerRadius, FontData, FontDefinitions, FontFamily, FontId, Frame, Margin,
    Shadow, Stroke, TextStyle, Theme, Vec2, vec2,
};

pub(super) const ACCENT: Color32 = Color32::from_rgb(0x5e, 0xc2, 0xe8);
/// For the target, and for problems.
pub(super) const AMBER: Color32 = Color32::from_rgb(0xf2, 0xb1, 0x4c);
pub(super) const TEXT: Color32 = Color32::from_rgb(0xe9, 0xec, 0xf0);
pub(super) const WEAK_TEXT: Color32 = Color32::from_rgb(0xa3, 0xac, 0xb8);
pub(super) const PANEL: Color32 = Color32::from_rgb(0x1c, 0x20, 0x27);
/// Behind text that lies on the image.
pub(super) const SCRIM: Color32 = Color32::from_rgba_premultiplied(0x12, 0x15, 0x1a, 0xe0);
/// Behind plots and text fields.
pub(super) const INSET: Color32 = Color32::from_rgb(0x11, 0x14, 0x18);
pub(super) const BORDER: Color32 = Color32::from_rgb(0x38, 0x3f, 0x4a);

/// Between the window's edge and what floats in it, in points.
pub(super) const GAP: f32 = 10.0;
/// What a panel's title and margins add to its contents.
pub(super) const PANEL_PADDING: Vec2 = vec2(22.0, 52.0);

pub(in crate::window) fn egui_context(scale: f64) -> Context {
    let context = Context::default();
    context.set_fonts(fonts());
    context.set_theme(Theme::Dark);
    context.set_zoom_factor(scale as f32);
    context.options_mut(|options| options.zoom_with_keyboard = false);
    context.all_styles_mut(style);
    context
}

/// For a message or a caption.
pub(super) fn card() -> Frame {
    Frame::new().fill(SCRIM).corner_radius(7).inner_margin(Margin::symmetric(12, 7))
}

fn fonts() -> FontDefinitions {
    let mut fonts = FontDefinitions::empty();
    for (name, bytes) in [
        ("text", epaint_default_fonts::UBUNTU_LIGHT),
        ("figures", epaint_default_fonts::HACK_REGULAR),
    ] {
        fonts.font_data.insert(name.into(), Arc::new(FontData::from_static(bytes)));
    }
    fonts.families.insert(FontFamily::Proportional, vec!["text".into(), "figures".into()]);
    fonts.families.insert(FontFamily::Monospace, vec!["figures".into(), "text".into()]);
    fonts
}

fn style(style: &mut egui::Style) {
    style.text_styles.extend([
        (TextStyle::Small, FontId::proportional(11.5)),
        (TextStyle::Body, FontId::proportional(13.5)),
        (TextStyle::Button, FontId::proportional(13.5)),
        (TextStyle::Heading, FontId::proportional(15.0)),
        (TextStyle::Monospace, FontId::monospace(11.5)),
    ]);
    style.interaction.selectable_labels = false;
    style.spacing.item_spacing = vec2(6.0, 6.0);
    style.spacing.button_padding = vec2(8.0, 3.0);
    style.spacing.interact_size.y = 22.0;
    style.spacing.window_margin = Margin::symmetric(10, 8);
    style.spacing.scroll = egui::style::ScrollStyle::thin();

    let visuals = &mut style.visuals;
    visuals.text_cursor.blink = false;
    (visuals.window_fill, visuals.panel_fill, visuals.extreme_bg_color) = (PANEL, PANEL, INSET);
    visuals.window_stroke = Stroke::new(1.0, BORDER);
    visuals.window_corner_radius = CornerRadius::same(8);
    visuals.window_shadow =
        Shadow { offset: [0, 3], blur: 12, spread: 0, color: Color32::from_black_alpha(80) };
    visuals.popup_shadow = visuals.window_shadow;
    visuals.window_highlight_topmost = false;
    visuals.weak_text_color = Some(WEAK_TEXT);
    visuals.warn_fg_color = AMBER;
    visuals.selection.bg_fill = Color32::from_rgb(0x24, 0x58, 0x70);
    visuals.selection.stroke = Stroke::new(1.0, Color32::from_rgb(0xc8, 0xee, 0xff));
    visuals.slider_trailing_fill = true;

    let widgets = &mut visuals.widgets;
    let (resting, lit) = (Color32::from_rgb(0x2d, 0x33, 0x3d), Color32::from_rgb(0x3b, 0x44, 0x51));
    for (widget, fill, outline) in [
        (&mut widgets.noninteractive, PANEL, BORDER),
        (&mut widgets.inactive, resting, Color32::TRANSPARENT),
        (&mut widgets.hovered, lit, Color32::TRANSPARENT),
        (&mut widgets.open, lit, Color32::TRANSPARENT),
        // Also the look of the widget that has the keyboard's focus.
        (&mut widgets.active, lit, ACCENT),
    ] {
        (widget.bg_fill, widget.weak_bg_fill, widget.bg_stroke) =
            (fill, fill, Stroke::new(1.0, outline));
        (widget.fg_stroke.color, widget.corner_radius, widget.expansion) =
            (TEXT, CornerRadius::same(5), 0.0);
    }
    // An empty checkbox and a slider's rail need more contrast than a button with a label.
    widgets.inactive.bg_fill = lit;
}
