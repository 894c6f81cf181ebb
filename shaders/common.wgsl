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

// `pixel` is measured from the top left of a pane of this `size`.
fn clip_from_pane(pixel: vec2f, size: vec2f) -> vec4f {
    return vec4f(vec2f(2.0, -2.0) * (pixel / size - 0.5), 0.0, 1.0);
}

// Turns a pixel about the middle of a pane. `frame` is the pane's size, and then the cosine and sine
// of its slant: the part of its turn that is not a whole number of quarters.
fn slanted(pixel: vec2f, frame: vec4f) -> vec2f {
    let offset = pixel - 0.5 * frame.xy;
    return 0.5 * frame.xy + frame.z * offset + frame.w * vec2f(-offset.y, offset.x);
}

fn unslanted(pixel: vec2f, frame: vec4f) -> vec2f {
    return slanted(pixel, vec4f(frame.xyz, -frame.w));
}

// A corner of one triangle, twice as wide and high as the pane, so that it covers all of it.
fn covering_corner(index: u32) -> vec4f {
    return vec4f(vec2f(square_corner(index)) * 4.0 - 1.0, 0.0, 1.0);
}
