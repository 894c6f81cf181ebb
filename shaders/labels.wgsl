// Reads tiles of labels. A sample is a class, so it is never mixed with its neighbours.

@group(0) @binding(1) var atlas: texture_2d_array<u32>;

const IS_INTERPOLATED = false;

// The twin of `label_colour` in src/render/colour_map.rs, which explains it.
fn label_colour(label: u32) -> vec3f {
    let shares = vec3f((vec3u(label) * vec3u(HUE_STEP, SATURATION_STEP, VALUE_STEP)) >> vec3u(8u)) / 16777216.0;
    let pure = saturate(abs(fract(shares.x + vec3f(3.0, 2.0, 1.0) / 3.0) * 6.0 - 3.0) - 1.0);
    return (1.0 - 0.3 * shares.z) * mix(vec3f(1.0), pure, 1.0 - 0.5 * shares.y);
}

// The premultiplied colour of a texel. Label 0 is clear.
fn sample_tile(slot: u32, position: vec2f) -> vec4f {
    let texel = tap_texel(slot, position, vec2u(0u));
    let label = textureLoad(atlas, texel.xy, texel.z, 0).r;
    return select(vec4f(label_colour(label), 1.0), vec4f(0.0), label == 0u);
}
