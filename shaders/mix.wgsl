// Lays a finished picture of a pane over an opaque one. `Mix::apply` in src/render/mixer.rs is its twin.
//
// From Rust: WIPE and DIFFERENCE, two of the modes. In any other, the picture is blended in.

struct MixUniform {
    // The pane's top left, in the texture's pixels.
    corner: vec2f,
    mode: u32,
    // A wipe's first column, or else an opacity.
    amount: f32,
}

@group(0) @binding(0) var<uniform> settings: MixUniform;
// Only a difference reads this. Otherwise the lower picture is already in place.
@group(0) @binding(1) var lower: texture_2d<f32>;
@group(0) @binding(2) var upper: texture_2d<f32>;

@vertex
fn cover_pane(@builtin(vertex_index) index: u32) -> @builtin(position) vec4f {
    return covering_corner(index);
}

@fragment
fn mix_pictures(@builtin(position) position: vec4f) -> @location(0) vec4f {
    let pixel = position.xy - settings.corner;
    let colour = textureLoad(upper, vec2u(pixel), 0);
    if settings.mode == DIFFERENCE {
        return vec4f(abs(colour.rgb - textureLoad(lower, vec2u(pixel), 0).rgb), 1.0);
    }
    let opacity = select(settings.amount, step(settings.amount, pixel.x), settings.mode == WIPE);
    return vec4f(colour.rgb, colour.a * opacity);
}
