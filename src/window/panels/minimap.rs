//! The whole image in a corner, with the view and the target on it.

use egui::{
    Align2, Area, Color32, Context, CursorIcon, Id, Order, Painter, Pos2, Rect, Sense, Stroke,
    StrokeKind, Vec2, vec2,
};

use super::{Subject, theme};
use crate::{motion::View, tiles::Pane, viewer::Frame};

/// The least side of the map, and of a view's outline, in points.
const THINNEST: f32 = 28.0;
const SMALLEST_OUTLINE: f32 = 6.0;

pub fn largest(room: Rect) -> Vec2 {
    // In steps, so that resizing the window does not draw it afresh at every size.
    vec2(4.0, 3.0)
        * (room.width() / 22.0).min(room.height() / 13.0).clamp(20.0, 55.0).div_euclid(5.0)
        * 5.0
}

pub fn show(context: &Context, room: Rect, subject: &mut Subject<'_>) {
    if subject.desk.document.is_none() || !subject.viewer.settings.minimap || room.height() < 160.0
    {
        return;
    }
    let (frame, pixels_per_point) = (subject.viewer.frame(), context.pixels_per_point());
    let image = Vec2::from(frame.image.map(|side| side as f32));
    let size = (image * (largest(room) / image).min_elem()).max(Vec2::splat(THINNEST));
    let pane = Pane::fitting(
        frame.image,
        [size.x, size.y].map(|side| (side * pixels_per_point).round() as u32),
    );
    let size = Vec2::from(pane.size.map(|side| side as f32)) / pixels_per_point;
    let corner = Align2::RIGHT_BOTTOM.anchor_size(room.right_bottom(), size).min;

    let area =
        Area::new(Id::unique("minimap")).order(Order::Middle).sense(Sense::CLICK).fade_in(false);
    area.fixed_pos(corner).constrain(false).show(context, |ui| {
        // The keyboard has better ways to move, so Tab passes it by.
        let (rect, response) = ui.allocate_exact_size(size, Sense::CLICK | Sense::DRAG);
        ui.painter().add(ui.visuals().window_shadow.as_shape(rect, 2));
        picture(ui.painter(), rect, subject.miniatures.get(pane));
        ui.painter().rect_stroke(
            rect,
            2,
            Stroke::new(1.0, Color32::from_white_alpha(110)),
            StrokeKind::Outside,
        );

        let map = Map { pane, rect, frame, painter: ui.painter().with_clip_rect(rect) };
        let (view, target) = (subject.viewer.camera().view(), subject.viewer.destination());
        if target != view {
            map.outline(target, theme::AMBER);
        }
        map.outline(view, Color32::WHITE);

        let response = response.on_hover_cursor(CursorIcon::Crosshair);
        if let Some(at) = response.interact_pointer_pos() {
            let pixels = (at - rect.min) * pixels_per_point;
            let centre =
                frame.nearest_in_image(pane.image_from_screen([pixels.x.into(), pixels.y.into()]));
            if ui.input(|input| input.pointer.any_pressed()) {
                subject.viewer.fly_to(View { centre, ..target });
            } else if centre != target.centre {
                subject.viewer.steer_to(View { centre, ..target });
            }
        }
    });
}

/// A miniature, or its empty place until it is there.
pub fn picture(painter: &Painter, rect: Rect, texture: Option<egui::TextureId>) {
    let whole = Rect::from_min_max(Pos2::ZERO, Pos2::new(1.0, 1.0));
    match texture {
        Some(texture) => painter.image(texture, rect, whole, Color32::WHITE),
        None => painter.rect_filled(rect, 0, theme::WELL),
    };
}

struct Map {
    pane: Pane,
    rect: Rect,
    frame: Frame,
    painter: Painter,
}

impl Map {
    fn outline(&self, view: View, colour: Color32) {
        let points = self.rect.width() / self.pane.size[0] as f32;
        let centre =
            Vec2::from(self.pane.screen_from_image(view.centre).map(|pixels| pixels as f32));
        let width = (view.width / self.pane.scale()) as f32 * points;
        let size = vec2(width, width / self.frame.aspect() as f32);
        let outline = Rect::from_center_size(
            self.rect.min + centre * points,
            size.max(Vec2::splat(SMALLEST_OUTLINE)),
        );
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
