//! What is drawn on the image and takes no input.

use egui::{
    Align, Align2, Area, Color32, Context, CursorIcon, FontId, Id, Label, LayerId, Layout, Order,
    Pos2, Rect, RichText, Stroke, StrokeKind, vec2,
};

use super::{GAP, Subject, minimap, readouts, status, theme};
use crate::viewer::Viewer;

/// In points.
const LONGEST_SCALE_BAR: f64 = 110.0;
/// The height above the status line in which a caption may stand.
pub const CAPTION_ROOM: f32 = 90.0;
const LONGEST_CAPTION: usize = 600;

pub fn show(context: &Context, room: Rect, subject: &Subject<'_>) {
    let (painter, viewer) = (context.layer_painter(LayerId::background()), &*subject.viewer);
    let point = |pixels: [f64; 2]| {
        Pos2::from(pixels.map(|pixels| pixels as f32)) / context.pixels_per_point()
    };
    if let Some([from, to]) = viewer.selection() {
        let area = Rect::from_two_pos(point(from), point(to));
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
    if viewer.rival().is_some() {
        let window = context.content_rect();
        painter.vline(window.center().x, window.y_range(), Stroke::new(3.0, theme::WELL));
    }
    if viewer.is_dragging() {
        context.set_cursor_icon(CursorIcon::Grabbing);
    }
    let waiting = status::activity(subject.desk).filter(|_| subject.desk.document.is_none());
    let hovering = context.input(|input| !input.raw.hovered_files.is_empty());
    if let Some(text) =
        hovering.then(|| "Drop to open".to_owned()).or(waiting.map(|(text, _)| text))
    {
        painter.rect_filled(room, 0, Color32::from_black_alpha(if hovering { 140 } else { 0 }));
        painter.text(
            room.center(),
            Align2::CENTER_CENTER,
            text,
            FontId::proportional(18.0),
            theme::TEXT,
        );
    }
}

pub fn scale_bar(context: &Context, room: Rect, subject: &Subject<'_>) {
    let Some(document) = &subject.desk.document else { return };
    let per_point = subject.viewer.pane().scale() * f64::from(context.pixels_per_point());
    let (pixels, label) =
        readouts::scale_bar(LONGEST_SCALE_BAR * per_point, document.info().pixel_size);
    let (painter, length) =
        (context.layer_painter(LayerId::background()), (pixels / per_point) as f32);
    let text = painter.layout_no_wrap(label, FontId::proportional(12.0), theme::TEXT);
    let size = vec2(length.max(text.size().x) + 16.0, text.size().y + 14.0);
    let card = Align2::LEFT_BOTTOM.anchor_size(room.left_bottom(), size);
    painter.rect_filled(card, 5, theme::VEIL);
    painter.galley(card.min + vec2(8.0, 3.0), text, theme::TEXT);
    painter.rect_filled(
        Rect::from_min_size(card.left_bottom() + vec2(8.0, -8.0), vec2(length, 2.0)),
        0,
        theme::TEXT,
    );
}

/// At the bottom of the window, within the `clear` part of its width.
pub fn caption(context: &Context, room: Rect, clear: egui::Rangef, viewer: &Viewer) {
    let Some((index, stop)) = viewer.current_stop() else { return };
    if stop.caption.is_empty() && !viewer.is_touring() {
        return;
    }
    // It keeps clear of the minimap and the scale bar, above them if it must.
    let corner = minimap::largest(room) + vec2(GAP, GAP);
    let between = clear.intersection(room.x_range().shrink(corner.x));
    let (span, lift) = if between.span() > 280.0 { (between, 0.0) } else { (clear, corner.y) };
    let width = (span.span() - 2.0 * GAP).max(120.0);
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
