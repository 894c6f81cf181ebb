//! Between physical pixels and egui's points, which grow with the scale factor.

use egui::{Context, Pos2, Vec2};

use crate::geometry::{ScreenPoint, ScreenSize, point2, size2};

pub(in crate::window) fn to_points(context: &Context, at: ScreenPoint) -> Pos2 {
    Pos2::new(at.x as f32, at.y as f32) / context.pixels_per_point()
}

pub(super) fn to_pixels(context: &Context, at: Pos2) -> ScreenPoint {
    let pixels = at * context.pixels_per_point();
    point2(pixels.x.into(), pixels.y.into())
}

pub(super) fn size_in_points(context: &Context, size: ScreenSize) -> Vec2 {
    Vec2::new(size.width as f32, size.height as f32) / context.pixels_per_point()
}

/// Rounded to whole pixels.
pub(super) fn size_in_pixels(context: &Context, size: Vec2) -> ScreenSize {
    let pixels = (size * context.pixels_per_point()).round();
    size2(pixels.x as u32, pixels.y as u32)
}
