//! Small functions that the rest is built from. They are inlined so that loops over them compile to
//! vector instructions.

use euclid::Vector2D;

/// The plane in which a shape or a drawing is defined, with its middle at the origin.
pub(super) enum ShapeSpace {}
pub(super) type ShapeVector = Vector2D<f32, ShapeSpace>;

/// Red, green and blue, from 0 to 255.
pub(super) type Tint = [f32; 3];

#[inline(always)]
pub(super) fn mix(from: f32, to: f32, share: f32) -> f32 {
    from + (to - from) * share
}

/// Rises smoothly from 0 at `start` to 1 at `end`, which may be the lower of the two.
#[inline(always)]
pub(super) fn ramp(start: f32, end: f32, value: f32) -> f32 {
    let way = ((value - start) * (1.0 / (end - start))).clamp(0.0, 1.0);
    way * way * (3.0 - 2.0 * way)
}

/// Quicker than `hypot`, which guards against overflow.
#[inline(always)]
pub(super) fn length(x: f32, y: f32) -> f32 {
    (x * x + y * y).sqrt()
}

#[inline(always)]
pub(super) fn blend(from: Tint, to: Tint, share: f32) -> Tint {
    [mix(from[0], to[0], share), mix(from[1], to[1], share), mix(from[2], to[2], share)]
}
