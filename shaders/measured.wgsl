// Tiles with a plane of f32 for each channel, and a last one for alpha. Appended to image.wgsl.

fn load_taps(slot: u32, position: vec2f) -> vec4f {
    return vec4f(
        load_tap(slot, position, vec2u(0u, 0u)).r,
        load_tap(slot, position, vec2u(1u, 0u)).r,
        load_tap(slot, position, vec2u(0u, 1u)).r,
        load_tap(slot, position, vec2u(1u, 1u)).r,
    );
}

// By the bits, because drivers may assume that NaN never occurs.
fn are_finite(values: vec4f) -> vec4<bool> {
    return (bitcast<vec4u>(values) & vec4u(0x7f800000u)) != vec4u(0x7f800000u);
}

// The premultiplied colour at a position in a tile, where whole numbers are texel centres.
fn sample_tile(slot: u32, position: vec2f) -> vec4f {
    var weights = tap_weights(position);
    if TRANSLUCENT {
        let alphas = load_taps(slot + frame.planes - 1u, position);
        weights *= select(vec4f(0.0), saturate(alphas), are_finite(alphas));
    }
    var sum = vec3f(0.0);
    var alpha = select(0.0, dot(weights, vec4f(1.0)), frame.channel_count == 0u);
    for (var channel = 0u; channel < frame.channel_count; channel++) {
        let values = load_taps(slot + frame.channels[channel].index, position);
        let valid = are_finite(values);
        let shares = select(vec4f(0.0), weights, valid);
        let total = dot(shares, vec4f(1.0));
        let mean = dot(shares / max(total, 1e-20), select(vec4f(0.0), values, valid));
        sum += select(vec3f(0.0), channel_colour(channel, mean), total > 0.0);
        alpha = max(alpha, total);
    }
    return vec4f(mapped(sum) * alpha, alpha);
}
