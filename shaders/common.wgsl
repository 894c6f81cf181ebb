// The start of every shader. src/render/shaders.rs joins the files, and puts the constants that
// come from Rust in front of them.

// Dark grey, which shows where there are no pixels of the image to show.
const PLACEHOLDER = vec4f(0.16, 0.17, 0.19, 1.0);

// The corners of a unit square in the order of a triangle strip: (0, 0), (1, 0), (0, 1), (1, 1).
fn square_corner(index: u32) -> vec2u {
    return vec2u(index & 1u, index >> 1u);
}

// One corner of a rectangle that is given as left, top, right and bottom.
fn rect_corner(rect: vec4f, index: u32) -> vec2f {
    return select(rect.xy, rect.zw, square_corner(index) == vec2u(1u));
}

// `point` runs from (0, 0) at the pane's top left to (1, 1) at its bottom right.
fn clip_from_pane(point: vec2f) -> vec4f {
    return vec4f(2.0 * point.x - 1.0, 1.0 - 2.0 * point.y, 0.0, 1.0);
}

// A corner of one triangle, twice as wide and high as the pane, so that it covers all of it.
fn covering_corner(index: u32) -> vec4f {
    return vec4f(vec2f(square_corner(index)) * 4.0 - 1.0, 0.0, 1.0);
}
