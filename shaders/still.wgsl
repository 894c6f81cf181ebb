// Copies a finished picture of a pane into it, pixel for pixel. The blend constant fades it in.

@group(0) @binding(0) var still: texture_2d<f32>;

struct Corner {
    @builtin(position) position: vec4f,
    // From (0, 0) at the pane's top left to (1, 1) at its bottom right.
    @location(0) point: vec2f,
}

@vertex
fn cover_pane(@builtin(vertex_index) index: u32) -> Corner {
    let position = covering_corner(index);
    return Corner(position, vec2f(0.5, -0.5) * position.xy + 0.5);
}

@fragment
fn copy_still(corner: Corner) -> @location(0) vec4f {
    return textureLoad(still, vec2u(corner.point * vec2f(textureDimensions(still))), 0);
}
