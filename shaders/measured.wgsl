// Reads tiles of measured data, which have a slot for each channel and a last one for any alpha.
// Samples are held as unsigned integers of their own width. Those of an f32 are its bits.

@group(0) @binding(1) var atlas: texture_2d_array<u32>;

override IS_FLOAT: bool;

const IS_INTERPOLATED = true;
// The bits of an f32's exponent. They are all set only in NaN and the infinities.
const EXPONENT_MASK = 0x7f800000u;
// The least weight to divide by, so that a position with no valid texel gives zero and not NaN.
const MIN_WEIGHT = 1e-20;

// A sample's value and 1, or two zeros if it is not finite. This looks at the bits, because a driver
// may assume that NaN never occurs and drop a comparison.
fn load_sample(texel: vec3u) -> vec2f {
    let bits = textureLoad(atlas, texel.xy, texel.z, 0).r;
    if !IS_FLOAT {
        return vec2f(f32(bits), 1.0);
    }
    return select(vec2f(bitcast<f32>(bits), 1.0), vec2f(0.0), (bits & EXPONENT_MASK) == EXPONENT_MASK);
}

fn alpha_slot(slot: u32) -> u32 {
    return slot + pane.slots_per_tile - 1u;
}

// The four samples around a position, in the order of `tap_weights`: their values, and then whether
// each is finite.
fn load_taps(slot: u32, position: vec2f) -> mat2x4f {
    return transpose(mat4x2f(
        load_sample(tap_texel(slot, position, vec2u(0u, 0u))),
        load_sample(tap_texel(slot, position, vec2u(1u, 0u))),
        load_sample(tap_texel(slot, position, vec2u(0u, 1u))),
        load_sample(tap_texel(slot, position, vec2u(1u, 1u))),
    ));
}

// The premultiplied colour at a position in a tile, where whole numbers are texel centres.
//
// Values are interpolated first and coloured afterwards. Texels that are transparent or not finite
// are left out of the mean, and the weight that they had becomes transparency.
fn sample_tile(slot: u32, position: vec2f) -> vec4f {
    var weights = tap_weights(position);
    if HAS_ALPHA {
        weights *= saturate(load_taps(alpha_slot(slot), position)[0] / pane.opaque_sample);
    }
    var sum = vec3f(0.0);
    // With every channel hidden, the image is black and not transparent.
    var alpha = select(0.0, dot(weights, vec4f(1.0)), pane.channel_count == 0u);
    for (var channel = 0u; channel < pane.channel_count; channel++) {
        let taps = load_taps(slot + pane.channels[channel].index, position);
        let valid_weights = weights * taps[1];
        let total = dot(valid_weights, vec4f(1.0));
        let mean = dot(valid_weights / max(total, MIN_WEIGHT), taps[0]);
        sum += select(vec3f(0.0), channel_colour(channel, in_range(channel, mean)), total > 0.0);
        alpha = max(alpha, total);
    }
    return vec4f(apply_colour_map(sum) * alpha, alpha);
}
