// Samples tiles of f32, which have a slot for each channel and a last one for any alpha. This file
// follows image.wgsl.

// The bits of an f32's exponent. They are all set only in NaN and the infinities.
const EXPONENT_MASK = 0x7f800000u;
// The least weight to divide by, so that a position with no valid texel gives zero and not NaN.
const MIN_WEIGHT = 1e-20;

// The four texels around a position, in the order of `tap_weights`.
fn load_taps(slot: u32, position: vec2f) -> vec4f {
    return vec4f(
        load_tap(slot, position, vec2u(0u, 0u)).r,
        load_tap(slot, position, vec2u(1u, 0u)).r,
        load_tap(slot, position, vec2u(0u, 1u)).r,
        load_tap(slot, position, vec2u(1u, 1u)).r,
    );
}

// Looks at the bits, because a driver may assume that NaN never occurs and drop a comparison.
fn are_finite(values: vec4f) -> vec4<bool> {
    return (bitcast<vec4u>(values) & vec4u(EXPONENT_MASK)) != vec4u(EXPONENT_MASK);
}

// The premultiplied colour at a position in a tile, where whole numbers are texel centres.
//
// Values are interpolated first and coloured afterwards. Texels that are transparent or not finite
// are left out of the mean, and the weight that they had becomes transparency.
fn sample_tile(slot: u32, position: vec2f) -> vec4f {
    var weights = tap_weights(position);
    if HAS_ALPHA {
        let alphas = load_taps(slot + pane.slots_per_tile - 1u, position);
        weights *= select(vec4f(0.0), saturate(alphas), are_finite(alphas));
    }
    var sum = vec3f(0.0);
    // With every channel hidden, the image is black and not transparent.
    var alpha = select(0.0, dot(weights, vec4f(1.0)), pane.channel_count == 0u);
    for (var channel = 0u; channel < pane.channel_count; channel++) {
        let values = load_taps(slot + pane.channels[channel].index, position);
        let valid = are_finite(values);
        let valid_weights = select(vec4f(0.0), weights, valid);
        let total = dot(valid_weights, vec4f(1.0));
        let mean = dot(valid_weights / max(total, MIN_WEIGHT), select(vec4f(0.0), values, valid));
        sum += select(vec3f(0.0), channel_colour(channel, mean), total > 0.0);
        alpha = max(alpha, total);
    }
    return vec4f(apply_colour_map(sum) * alpha, alpha);
}
