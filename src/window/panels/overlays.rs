//! What is drawn on the image and takes no input.

use egui::{
    Align, Align2, Area, Color32, Context, CursorIcon, FontId, Id, Label, LayerId, Layout, Order,
    Pos2, Rect, RichText, Stroke, StrokeKind, vec2,
};

use super::{
    context::UiContext,
    minimap, readouts, status,
    theme::{self, GAP},
    units::to_points,
};
use crate::{
    geometry,
    render::TileStatus,
    settings::{Panel, WindowAction},
    viewer::Viewer,
    world::Length,
};

/// In points.
const LONGEST_SCALE_BAR: f64 = 110.0;
/// The height that the scale bar takes, with a gap above it.
const SCALE_BAR_ROOM: f32 = 36.0;
/// The height above the status line in which a caption may stand.
pub(super) const CAPTION_ROOM: f32 = 90.0;
const NARROWEST_CAPTION: f32 = 280.0;
/// In letters.
const LONGEST_CAPTION: usize = 600;

pub(super) fn show(context: &Context, room: Rect, app: &UiContext<'_>) {
    let (painter, viewer) = (context.layer_painter(LayerId::background()), &*app.viewer);
    if let Some(drawn) = viewer.drawn_box() {
        let area = Rect::from_min_max(to_points(context, drawn.min), to_points(context, drawn.max));
        painter.rect_stroke(
            area,
            0,
            Stroke::new(1.0, Color32::from_black_alpha(140)),
            StrokeKind::Outside,
        );
        painter.rect(
            area,
            0,
            theme::ACCENT.gamma_multiply(0.12),
            Stroke::new(1.5, theme::ACCENT),
            StrokeKind::Inside,
        );
    }
    if viewer.panes().len() > 1 {
        let window = context.content_rect();
        painter.vline(window.center().x, window.y_range(), Stroke::new(3.0, theme::INSET));
    }
    if viewer.is_dragging() {
        context.set_cursor_icon(CursorIcon::Grabbing);
    } else if viewer.is_over_handle() {
        context.set_cursor_icon(CursorIcon::Move);
    } else if viewer.measure.placing().is_some() && viewer.pointed_at().is_some() {
        context.set_cursor_icon(CursorIcon::Crosshair);
    }
    let announce = |text: &str| {
        let font = FontId::proportional(18.0);
        painter.text(room.center(), Align2::CENTER_CENTER, text, font, theme::TEXT);
    };
    if context.input(|input| !input.raw.hovered_files.is_empty()) {
        painter.rect_filled(room, 0, Color32::from_black_alpha(140));
        announce("Drop to open");
    } else if app.workspace.document.is_none()
        && let Some(activity) = status::activity(app.workspace)
    {
        announce(&activity.text);
    }
}

/// Says why there is no image, unless one is open or on its way.
pub(super) fn failure(context: &Context, room: Rect, cause: &str, app: &UiContext<'_>) {
    if app.workspace.document.is_some() || app.workspace.is_opening() {
        return;
    }
    let area = Area::new(Id::unique("failure")).order(Order::Background).interactable(false);
    area.fade_in(false).pivot(Align2::CENTER_CENTER).fixed_pos(room.center()).show(context, |ui| {
        ui.set_max_width((room.width() - 4.0 * GAP).clamp(120.0, 560.0));
        theme::card().fill(theme::PANEL).stroke(Stroke::new(1.0, theme::AMBER)).show(ui, |ui| {
            let cause: String = cause.chars().take(LONGEST_CAPTION).collect();
            ui.add(Label::new(RichText::new(cause).size(15.0)).wrap());
            let open = WindowAction::Toggle(Panel::Open);
            if let Some(key) = app.viewer.settings.keys.first_chord(open) {
                ui.weak(format!("Press {key} to open another image."));
            }
        });
    });
}

pub(super) fn scale_bar(context: &Context, room: Rect, app: &UiContext<'_>) {
    let Some(document) = &app.workspace.document else { return };
    // A map's scale varies, so it is taken along a row of the screen, near the middle of the view.
    let pane = app.viewer.pane();
    let middle = app.viewer.framing().nearest_in_image(pane.centre());
    let one_point = pane.image_vector(geometry::vec2(context.pixels_per_point().into(), 0.0));
    let per_point = document.info().distance(middle, middle + one_point);
    if !per_point.value.is_normal() {
        return;
    }
    let (round, label) =
        readouts::scale_bar(Length { value: LONGEST_SCALE_BAR * per_point.value, ..per_point });
    let (painter, length) =
        (context.layer_painter(LayerId::background()), (round / per_point.value) as f32);
    let text = painter.layout_no_wrap(label, FontId::proportional(12.0), theme::TEXT);
    let size = vec2(length.max(text.size().x) + 16.0, text.size().y + 14.0);
    let card = Align2::LEFT_BOTTOM.anchor_size(room.left_bottom(), size);
    painter.rect_filled(card, 5, theme::SCRIM);
    painter.galley(card.min + vec2(8.0, 3.0), text, theme::TEXT);
    painter.rect_filled(
        Rect::from_min_size(card.left_bottom() + vec2(8.0, -8.0), vec2(length, 2.0)),
        0,
        theme::TEXT,
    );
}

/// What the colours and numbers of the debug view of tiles mean. It stands above the scale bar.
pub(super) fn tile_legend(context: &Context, room: Rect) {
    let area = Area::new(Id::unique("tile legend")).order(Order::Background).interactable(false);
    let corner = room.left_bottom() - vec2(0.0, SCALE_BAR_ROOM);
    area.fade_in(false).pivot(Align2::LEFT_BOTTOM).fixed_pos(corner).show(context, |ui| {
        theme::card().show(ui, |ui| {
            ui.spacing_mut().item_spacing.y = 3.0;
            ui.spacing_mut().interact_size.y = 0.0;
            for status in TileStatus::ALL {
                ui.horizontal(|ui| {
                    let [red, green, blue] = status.colour();
                    let (_, swatch) = ui.allocate_space(vec2(10.0, 10.0));
                    ui.painter().rect_filled(swatch, 2, Color32::from_rgb(red, green, blue));
                    ui.label(RichText::new(status.label()).small());
                });
            }
            let note = RichText::new("Numbers are levels; 0 is full size").small().weak();
            ui.add(Label::new(note).extend());
        });
    });
}

/// At the bottom of the window, within the `clear` part of its width.
pub(super) fn caption(context: &Context, room: Rect, clear: egui::Rangef, viewer: &Viewer) {
    let Some((index, stop)) = viewer.current_stop() else { return };
    if stop.caption.is_empty() && !viewer.is_touring() {
        return;
    }
    // It goes between the scale bar and the minimap, or above them if that is too narrow.
    let corner = minimap::largest(room) + vec2(GAP, GAP);
    let between = clear.intersection(room.x_range().shrink(corner.x));
    let (span, lift) =
        if between.span() > NARROWEST_CAPTION { (between, 0.0) } else { (clear, corner.y) };
    let width = (span.span() - 2.0 * GAP).max(120.0);
    // The text grows with the window, for an audience.
    let size = (room.height() / 50.0).clamp(13.5, 22.0);
    let area = Area::new(Id::unique(("caption", &stop.name, &stop.caption, width as u32)))
        .order(Order::Background);
    let area = area.interactable(false).fade_in(false).pivot(Align2::CENTER_BOTTOM);
    area.fixed_pos(Pos2::new(span.center(), room.bottom() - GAP - lift)).show(context, |ui| {
        ui.set_max_width(width.min(size * 40.0));
        theme::card().show(ui, |ui| {
            ui.spacing_mut().item_spacing.y = 3.0;
            let place = format!("{} of {}", index + 1, viewer.bookmarks.list().len());
            let mut heading = egui::text::LayoutJob::default();
            heading.append(
                &stop.name,
                0.0,
                egui::TextFormat::simple(FontId::proportional(size * 1.15), theme::ACCENT),
            );
            heading.append(
                &place,
                10.0,
                egui::TextFormat::simple(FontId::proportional(size * 0.85), theme::WEAK_TEXT),
            );
            ui.with_layout(Layout::top_down(Align::Min), |ui| {
                ui.add(Label::new(heading).wrap());
                if !stop.caption.is_empty() {
                    let text: String = stop.caption.chars().take(LONGEST_CAPTION).collect();
                    ui.add(Label::new(RichText::new(text).size(size)).wrap());
                }
            });
        });
    });
}
