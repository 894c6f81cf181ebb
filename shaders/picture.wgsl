// Reads tiles of 8-bit colour with straight alpha.

@group(0) @binding(1) var atlas: texture_2d_array<f32>;

const IS_INTERPOLATED = true;

// Premultiplied.
fn load_colour(texel: vec3u) -> vec4f {
    let colour = textureLoad(atlas, texel.xy, texel.z, 0);
    return select(vec4f(colour.rgb, 1.0), vec4f(colour.rgb * colour.a, colour.a), HAS_ALPHA);
}

// Puts a premultiplied colour through the channels' ranges and colours, if they are in use.
fn adjusted(colour: vec4f) -> vec4f {
    if !IS_ADJUSTED {
        return colour;
    }
    let values = 255.0 * colour.rgb / max(colour.a, MIN_ALPHA);
    var sum = vec3f(0.0);
    for (var channel = 0u; channel < pane.channel_count; channel++) {
        sum += channel_colour(channel, in_range(channel, values[pane.channels[channel].index]));
    }
    return vec4f(apply_colour_map(sum) * colour.a, colour.a);
}

// The premultiplied colour at a position in a tile, where whole numbers are texel centres.
fn sample_tile(slot: u32, position: vec2f) -> vec4f {
    var colour: vec4f;
    if HAS_ALPHA {
        // A sampler interpolates before premultiplying, so transparent texels would tint their
        // neighbours.
        colour = mat4x4f(
            load_colour(tap_texel(slot, position, vec2u(0u, 0u))),
            load_colour(tap_texel(slot, position, vec2u(1u, 0u))),
            load_colour(tap_texel(slot, position, vec2u(0u, 1u))),
            load_colour(tap_texel(slot, position, vec2u(1u, 1u))),
        ) * tap_weights(position);
    } else {
        let corner = slot_corner(slot);
        let uv = (vec2f(corner.xy) + position + 0.5) / vec2f(vec2u(SLOTS_ACROSS, SLOTS_DOWN) * SLOT_SIDE);
        colour = vec4f(textureSampleLevel(atlas, bilinear, uv, corner.z, 0.0).rgb, 1.0);
    }
    return adjusted(colour);
}
