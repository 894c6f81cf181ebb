// Samples tiles of 8-bit colour with straight alpha. This file follows image.wgsl.

fn premultiplied(texel: vec4f) -> vec4f {
    return vec4f(texel.rgb * texel.a, texel.a);
}

// The premultiplied colour at a position in a tile, where whole numbers are texel centres.
fn sample_tile(slot: u32, position: vec2f) -> vec4f {
    var colour: vec4f;
    if HAS_ALPHA {
        // A sampler interpolates before premultiplying, so transparent texels would tint their
        // neighbours.
        colour = mat4x4f(
            premultiplied(load_tap(slot, position, vec2u(0u, 0u))),
            premultiplied(load_tap(slot, position, vec2u(1u, 0u))),
            premultiplied(load_tap(slot, position, vec2u(0u, 1u))),
            premultiplied(load_tap(slot, position, vec2u(1u, 1u))),
        ) * tap_weights(position);
    } else {
        let corner = slot_corner(slot);
        let uv = (vec2f(corner.xy) + position + 0.5) / vec2f(vec2u(SLOTS_ACROSS, SLOTS_DOWN) * SLOT_SIDE);
        colour = vec4f(textureSampleLevel(atlas, bilinear, uv, corner.z, 0.0).rgb, 1.0);
    }
    if IS_ADJUSTED {
        let values = 255.0 * colour.rgb / max(colour.a, MIN_ALPHA);
        var sum = vec3f(0.0);
        for (var channel = 0u; channel < pane.channel_count; channel++) {
            sum += channel_colour(channel, values[pane.channels[channel].index]);
        }
        colour = vec4f(apply_colour_map(sum) * colour.a, colour.a);
    }
    return colour;
}
