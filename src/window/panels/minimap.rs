//! The whole image in a corner, with the view and the target on it.

use egui::{
    Align2, Area, Color32, Context, CursorIcon, Id, Order, Painter, Pos2, Rect, Sense, Stroke,
    StrokeKind, Vec2, vec2,
};

use super::{
    context::UiContext,
    theme,
    units::{size_in_pixels, size_in_points, to_pixels, to_points},
};
use crate::{geometry::Pane, motion::View};

/// In a lower window there is no minimap, in points.
const MIN_ROOM_HEIGHT: f32 = 160.0;
/// The least side of the map, and of a view's outline, in points.
const THINNEST: f32 = 28.0;
const SMALLEST_OUTLINE: f32 = 6.0;

/// The 4:3 box that the map fits in: under a fifth of the room's width and a quarter of its height,
/// and from 80 to 220 points wide.
pub(super) fn largest(room: Rect) -> Vec2 {
    let width = (room.width() / 5.5).min(room.height() / 3.25).clamp(80.0, 220.0);
    // In steps, so that resizing the window does not draw it afresh at every size.
    let width = (width / 20.0).floor() * 20.0;
    vec2(width, width * 0.75)
}

pub(super) fn show(context: &Context, room: Rect, app: &mut UiContext<'_>) {
    let is_wanted = app.workspace.document.is_some() && app.viewer.settings.minimap;
    if !is_wanted || room.height() < MIN_ROOM_HEIGHT {
        return;
    }
    let framing = app.viewer.framing();
    let image = vec2(framing.image_size.width as f32, framing.image_size.height as f32);
    let size = (image * (largest(room) / image).min_elem()).max(Vec2::splat(THINNEST));
    let pane = Pane::fitting(framing.image_size, size_in_pixels(context, size));
    let size = size_in_points(context, pane.size);
    let corner = Align2::RIGHT_BOTTOM.anchor_size(room.right_bottom(), size).min;

    let area =
        Area::new(Id::unique("minimap")).order(Order::Middle).sense(Sense::CLICK).fade_in(false);
    area.fixed_pos(corner).constrain(false).show(context, |ui| {
        // Not focusable: the keyboard has better ways to move.
        let (rect, response) = ui.allocate_exact_size(size, Sense::CLICK | Sense::DRAG);
        ui.painter().add(ui.visuals().window_shadow.as_shape(rect, 2));
        picture(ui.painter(), rect, app.thumbnails.get(pane));
        ui.painter().rect_stroke(
            rect,
            2,
            Stroke::new(1.0, Color32::from_white_alpha(110)),
            StrokeKind::Outside,
        );

        let map = Map { pane, rect, painter: ui.painter().with_clip_rect(rect) };
        let (view, target) = (app.viewer.camera().view(), app.viewer.destination());
        if target != view {
            map.outline(framing.pane(target), theme::AMBER);
        }
        map.outline(framing.pane(view), Color32::WHITE);

        let response = response.on_hover_cursor(CursorIcon::Crosshair);
        if let Some(at) = response.interact_pointer_pos() {
            let in_map = to_pixels(context, at - rect.min.to_vec2());
            let centre = framing.nearest_in_image(pane.image_from_screen(in_map)).into();
            if ui.input(|input| input.pointer.any_pressed()) {
                app.viewer.fly_to(View { centre, ..target });
            } else if centre != target.centre {
                app.viewer.steer_to(View { centre, ..target });
            }
        }
    });
}

/// A thumbnail, or its empty place until it is there.
pub(super) fn picture(painter: &Painter, rect: Rect, texture: Option<egui::TextureId>) {
    let whole = Rect::from_min_max(Pos2::ZERO, Pos2::new(1.0, 1.0));
    match texture {
        Some(texture) => painter.image(texture, rect, whole, Color32::WHITE),
        None => painter.rect_filled(rect, 0, theme::INSET),
    };
}

struct Map {
    pane: Pane,
    rect: Rect,
    painter: Painter,
}

impl Map {
    /// Marks the part of the image that `shown` covers.
    fn outline(&self, shown: Pane, colour: Color32) {
        let on_map = |point| {
            to_points(self.painter.ctx(), self.pane.screen_from_image(point))
                + self.rect.min.to_vec2()
        };
        let area = shown.image_rect();
        let size = on_map(area.max) - on_map(area.min);
        let outline =
            Rect::from_center_size(on_map(area.center()), size.max(Vec2::splat(SMALLEST_OUTLINE)));
        if outline.expand(1.0).contains_rect(self.rect) {
            return;
        }
        if size.max_elem() < SMALLEST_OUTLINE {
            // Lines lead the eye to a view that is too small to see.
            let faint = Stroke::new(1.0, colour.gamma_multiply(0.55));
            self.painter.hline(self.rect.x_range(), outline.center().y, faint);
            self.painter.vline(outline.center().x, self.rect.y_range(), faint);
        }
        let outline = outline.intersect(self.rect);
        self.painter.rect_stroke(
            outline,
            0,
            Stroke::new(1.0, Color32::from_black_alpha(170)),
            StrokeKind::Outside,
        );
        self.painter.rect_stroke(outline, 0, Stroke::new(1.5, colour), StrokeKind::Inside);
    }
}
