// Hatches the rectangles that could not be read, so that they never pass for image.

const STRIPE = 6u;

// `corners` are left, top, right and bottom, from 0 to 1 across the pane.
@vertex
fn place(@builtin(vertex_index) index: u32, @location(0) corners: vec4f) -> @builtin(position) vec4f {
    let corner = select(corners.xy, corners.zw, vec2u(index & 1u, index >> 1u) == vec2u(1u));
    return vec4f(2.0 * corner.x - 1.0, 1.0 - 2.0 * corner.y, 0.0, 1.0);
}

@fragment
fn hatch(@builtin(position) position: vec4f) -> @location(0) vec4f {
    // Every third stripe is left open, for whatever coarser level lies beneath.
    let stripe = (u32(position.x) + u32(position.y)) / STRIPE % 3u;
    if stripe == 0u {
        discard;
    }
    return select(vec4f(0.16, 0.17, 0.19, 1.0), vec4f(0.72, 0.2, 0.27, 1.0), stripe == 1u);
}
