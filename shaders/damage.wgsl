// Hatches the rectangles that could not be read, so that nobody mistakes them for the image.

const STRIPE_PIXELS = 6u;
const RED = vec4f(0.72, 0.2, 0.27, 1.0);

// `DamageInstance` in src/render/damage.rs.
@vertex
fn place_rect(
    @builtin(vertex_index) index: u32,
    @location(0) rect: vec4f,
    @location(1) frame: vec4f,
) -> @builtin(position) vec4f {
    return clip_from_pane(slanted(rect_corner(rect, index), frame), frame.xy);
}

@fragment
fn hatch(@builtin(position) position: vec4f) -> @location(0) vec4f {
    // Every third stripe is left out, so that any coarser level beneath can still be seen.
    let stripe = (u32(position.x) + u32(position.y)) / STRIPE_PIXELS % 3u;
    if stripe == 0u {
        discard;
    }
    return select(PLACEHOLDER, RED, stripe == 1u);
}
