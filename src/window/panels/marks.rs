//! What the tools draw on the image: the ruler and the box, the wipe's line, the names of compared
//! images, and the annotation that is being reviewed.

use egui::{Align2, Color32, Context, FontId, LayerId, Painter, Pos2, Rect, Stroke, Vec2, vec2};

use super::{
    context::UiContext,
    status,
    theme::{self, GAP},
    units::to_points,
};
use crate::{
    base::text::grouped,
    geometry::{self, ImagePoint, ScreenPoint, clipped_segment},
    render::{CompareMode, Side},
    settings::{ViewerAction, WindowAction},
    viewer::{Document, PlacedPane, Tool},
};

const HANDLE_RADIUS: f32 = 4.0;
const SHADOW: Color32 = Color32::from_black_alpha(170);
/// From a line to its label, and from an annotation to the marks at its corners. In points.
const CLEARANCE: f32 = 8.0;

/// While the interface `is_hidden`, there are no names and no hints.
pub(super) fn show(context: &Context, app: &UiContext<'_>, is_hidden: bool) {
    let Some(document) = &app.workspace.document else { return };
    for placed in app.viewer.panes() {
        let canvas = Canvas::new(context, placed);
        for tool in Tool::ALL {
            measurement(&canvas, app, document, tool);
        }
        if app.viewer.is_wiping() {
            wipe(&canvas, app.viewer.overlays.wipe);
        }
        if !is_hidden {
            names(&canvas, app);
            reviewed(&canvas, app);
        }
    }
    if let Some(hint) = hint(app) {
        let room = context.content_rect().shrink(GAP);
        let at = room.center_bottom() - vec2(0.0, status::HEIGHT + 36.0);
        label(&context.layer_painter(LayerId::background()), at, Align2::CENTER_BOTTOM, hint, room);
    }
}

/// One pane, to draw on.
struct Canvas {
    placed: PlacedPane,
    painter: Painter,
    /// Where labels may stand.
    room: Rect,
}

impl Canvas {
    fn new(context: &Context, placed: PlacedPane) -> Self {
        let area = placed.pane.screen_rect().translate(geometry::vec2(placed.left.into(), 0.0));
        let rect = Rect::from_min_max(to_points(context, area.min), to_points(context, area.max));
        let painter = context.layer_painter(LayerId::background()).with_clip_rect(rect);
        Self { placed, painter, room: rect.with_max_y(rect.bottom() - status::HEIGHT).shrink(GAP) }
    }

    fn in_window(&self, point: ScreenPoint) -> Pos2 {
        to_points(self.painter.ctx(), point + geometry::vec2(self.placed.left.into(), 0.0))
    }

    fn place(&self, point: ImagePoint) -> Pos2 {
        self.in_window(self.placed.pane.screen_from_image(point))
    }

    /// Returns the part that is on screen. It is cut in `f64`, as the ends may be millions of pixels away.
    fn line(&self, ends: [ImagePoint; 2]) -> Option<[Pos2; 2]> {
        let pane = &self.placed.pane;
        let seen =
            clipped_segment(ends.map(|end| pane.screen_from_image(end)), pane.screen_rect())?;
        let seen = seen.map(|end| self.in_window(end));
        self.stroke(seen, theme::ACCENT);
        Some(seen)
    }

    fn stroke(&self, ends: [Pos2; 2], colour: Color32) {
        self.painter.line_segment(ends, Stroke::new(3.5, SHADOW));
        self.painter.line_segment(ends, Stroke::new(1.5, colour));
    }
}

fn measurement(canvas: &Canvas, app: &UiContext<'_>, document: &Document, tool: Tool) {
    let (viewer, cursor) = (&*app.viewer, app.viewer.cursor());
    if viewer.measure.placing() == Some(tool) && viewer.pointed_at() != Some(cursor) {
        for arm in [Vec2::X, -Vec2::X, Vec2::Y, -Vec2::Y] {
            canvas.stroke(
                [3.0, 12.0].map(|length| canvas.place(cursor) + arm * length),
                Color32::WHITE,
            );
        }
    }
    let Some(ends) = viewer.measure.span(tool, cursor, viewer.framing().image_rect()) else {
        return;
    };
    let (lines, text) = (tool.lines(ends), document.reading(tool, ends));
    let seen: Vec<[Pos2; 2]> = lines.into_iter().filter_map(|line| canvas.line(line)).collect();
    for &end in viewer.measure.ends(tool) {
        // A ring, so that the point itself can be seen.
        canvas.painter.circle_stroke(canvas.place(end), HANDLE_RADIUS, Stroke::new(3.5, SHADOW));
        canvas.painter.circle_stroke(
            canvas.place(end),
            HANDLE_RADIUS,
            Stroke::new(1.5, Color32::WHITE),
        );
    }
    let middles = seen.iter().map(|[from, to]| from.lerp(*to, 0.5));
    if let Some(mut highest) = middles.min_by(|a, b| a.y.total_cmp(&b.y)) {
        // Above a slanted box's top corner too, which may be a handle.
        if tool == Tool::Box {
            highest.y = seen.as_flattened().iter().map(|end| end.y).fold(highest.y, f32::min);
        }
        label(
            &canvas.painter,
            highest - vec2(0.0, CLEARANCE),
            Align2::CENTER_BOTTOM,
            text,
            canvas.room,
        );
    }
}

fn hint(app: &UiContext<'_>) -> Option<String> {
    let (viewer, tool) = (&*app.viewer, app.viewer.measure.placing()?);
    let which = if viewer.measure.ends(tool).is_empty() { "one" } else { "the other" };
    let part = if tool == Tool::Ruler { "end of the ruler" } else { "corner of the box" };
    let keys = &viewer.settings.keys;
    let or_key = keys.first_chord(ViewerAction::PlaceEnd).map(|key| format!(" or press {key}"));
    let cancel = keys.first_chord(WindowAction::Dismiss).map(|key| format!(" {key} cancels."));
    let [or_key, cancel] = [or_key, cancel].map(Option::unwrap_or_default);
    Some(format!("Click{or_key} at {which} {part}. Drag and zoom to get there.{cancel}"))
}

fn wipe(canvas: &Canvas, share: f64) {
    let area = canvas.painter.clip_rect();
    let x = area.left() + area.width() * share as f32;
    canvas.stroke([Pos2::new(x, area.top()), Pos2::new(x, area.bottom())], Color32::WHITE);
    let grip = Rect::from_center_size(Pos2::new(x, area.center().y), vec2(9.0, 36.0));
    canvas.painter.rect(
        grip,
        4,
        Color32::WHITE,
        Stroke::new(1.0, SHADOW),
        egui::StrokeKind::Outside,
    );
}

/// Says which of two images is where.
fn names(canvas: &Canvas, app: &UiContext<'_>) {
    let (Some(first), Some(second)) = (&app.workspace.document, &app.workspace.second) else {
        return;
    };
    let ([first, second], overlays) =
        ([first, second].map(|it| it.title_with_plane()), &app.viewer.overlays);
    let text = match overlays.mode {
        CompareMode::Side if canvas.placed.side == Side::Left => first,
        CompareMode::Blink if !overlays.is_blinked => first,
        CompareMode::Side | CompareMode::Blink => second,
        CompareMode::Wipe => format!("{first}  |  {second}"),
        CompareMode::Blend => format!("{first} blended with {second}"),
        CompareMode::Difference => format!("Difference of {first} and {second}"),
    };
    label(&canvas.painter, canvas.room.center_top(), Align2::CENTER_TOP, text, canvas.room);
}

/// Marks the corners of the annotation that was last flown to, and names it.
fn reviewed(canvas: &Canvas, app: &UiContext<'_>) {
    let Some(review) = app.viewer.review.as_ref().filter(|_| app.viewer.overlays.shows_annotations)
    else {
        return;
    };
    let Some((row, entry)) = review.current() else { return };
    let bounds = canvas.placed.pane.screen_bounds(entry.bounds);
    let around = Rect::from_min_max(canvas.in_window(bounds.min), canvas.in_window(bounds.max))
        .expand(CLEARANCE);
    if !around.intersects(canvas.painter.clip_rect()) {
        return;
    }
    for corner in
        [around.left_top(), around.right_top(), around.right_bottom(), around.left_bottom()]
    {
        let inwards =
            (around.center() - corner).clamp(Vec2::splat(-CLEARANCE), Vec2::splat(CLEARANCE));
        for arm in [vec2(inwards.x, 0.0), vec2(0.0, inwards.y)] {
            canvas.stroke([corner, corner + arm], Color32::WHITE);
        }
    }
    let [number, count] = [row + 1, review.listed().len()].map(grouped);
    let text =
        format!("{} #{} · {number} of {count}", review.annotations.title(entry), entry.index);
    label(
        &canvas.painter,
        around.center_bottom() + vec2(0.0, CLEARANCE),
        Align2::CENTER_TOP,
        text,
        canvas.room,
    );
}

/// Text on a dark plate, moved as far as it takes to be within `room`.
fn label(painter: &Painter, at: Pos2, anchor: Align2, text: String, room: Rect) {
    let padding = vec2(7.0, 3.0);
    let galley = painter.layout(
        text,
        FontId::proportional(13.0),
        theme::TEXT,
        room.width() - 2.0 * padding.x,
    );
    let plate = anchor.anchor_size(at, galley.size() + 2.0 * padding);
    let plate =
        Rect::from_min_size(plate.min.min(room.max - plate.size()).max(room.min), plate.size());
    painter.rect_filled(plate, 5, theme::SCRIM);
    painter.galley(plate.min + padding, galley, theme::TEXT);
}
