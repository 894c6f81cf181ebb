//! The whole image in a corner, with the view and the target on it.

use egui::{
    Align2, Area, Color32, Context, CursorIcon, Id, Mesh, Order, Painter, Pos2, Rect, Sense,
    Stroke, StrokeKind, TextureId, Vec2, epaint::Vertex, vec2,
};

use super::{
    context::UiContext,
    theme,
    units::{size_in_pixels, size_in_points, to_pixels, to_points},
};
use crate::{
    geometry::{ImagePoint, ImageSize, Pane, Pose, ScreenSize, Turn, corners},
    motion::View,
};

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
    let pose = app.viewer.pane().pose;
    let pane = fitted(context, room, framing.image_size, pose);
    // The picture is made upright and turned as it is drawn, so that a turn needs no new one.
    let upright = fitted(context, room, framing.image_size, Pose { turn: Turn::UPRIGHT, ..pose });
    let size = size_in_points(context, pane.size);
    let corner = Align2::RIGHT_BOTTOM.anchor_size(room.right_bottom(), size).min;

    let area =
        Area::new(Id::unique("minimap")).order(Order::Middle).sense(Sense::CLICK).fade_in(false);
    area.fixed_pos(corner).constrain(false).show(context, |ui| {
        // Not focusable: the keyboard has better ways to move.
        let (rect, response) = ui.allocate_exact_size(size, Sense::CLICK | Sense::DRAG);
        ui.painter().add(ui.visuals().window_shadow.as_shape(rect, 2));
        ui.painter().rect_filled(rect, 0, theme::INSET);
        let map = Map { pane, rect, painter: ui.painter().with_clip_rect(rect) };
        if let Some(texture) = app.thumbnails.get(upright) {
            map.picture(upright, texture);
        }
        let border = Stroke::new(1.0, Color32::from_white_alpha(110));
        ui.painter().rect_stroke(rect, 2, border, StrokeKind::Outside);

        let (shown, target) = (app.viewer.pane(), app.viewer.destination());
        if target != shown.view {
            map.outline(framing.pane(target), theme::AMBER);
        }
        map.outline(shown, Color32::WHITE);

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

/// The whole image, in a pane of its own shape.
fn fitted(context: &Context, room: Rect, image: ImageSize, pose: Pose) -> Pane {
    let most = size_in_pixels(context, largest(room));
    let bounds = Pane::fitting(image, most, pose).screen_bounds(image.to_f64().into());
    let least = size_in_pixels(context, Vec2::splat(THINNEST));
    let size: ScreenSize = bounds.size().round().to_u32().max(least);
    Pane::fitting(image, size, pose)
}

struct Map {
    pane: Pane,
    rect: Rect,
    painter: Painter,
}

impl Map {
    fn place(&self, point: ImagePoint) -> Pos2 {
        to_points(self.painter.ctx(), self.pane.screen_from_image(point)) + self.rect.min.to_vec2()
    }

    /// `texture` shows the pane `drawn`.
    fn picture(&self, drawn: Pane, texture: TextureId) {
        let mut mesh = Mesh::with_texture(texture);
        for (corner, uv) in
            corners(drawn.screen_rect()).into_iter().zip([[0., 0.], [1., 0.], [1., 1.], [0., 1.]])
        {
            let pos = self.place(drawn.image_from_screen(corner));
            mesh.vertices.push(Vertex { pos, uv: uv.into(), color: Color32::WHITE });
        }
        mesh.indices.extend([0, 1, 2, 0, 2, 3]);
        self.painter.add(mesh);
    }

    /// Marks the part of the image that `shown` covers.
    fn outline(&self, shown: Pane, colour: Color32) {
        let size = size_in_points(self.painter.ctx(), shown.size)
            * (shown.scale() / self.pane.scale()) as f32;
        let outline = Rect::from_center_size(
            self.place(shown.centre()),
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
