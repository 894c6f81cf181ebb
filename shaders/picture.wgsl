// Tiles of 8-bit colour with straight alpha. Appended to image.wgsl.

fn premultiplied(texel: vec4f) -> vec4f {
    return vec4f(texel.rgb * texel.a, texel.a);
}

// The premultiplied colour at a position in a tile, where whole numbers are texel centres.
fn sample_tile(slot: u32, position: vec2f) -> vec4f {
    var colour: vec4f;
    if TRANSLUCENT {
        // A sampler would let the colour of transparent texels bleed in.
        colour = mat4x4f(
            premultiplied(load_tap(slot, position, vec2u(0u, 0u))),
            premultiplied(load_tap(slot, position, vec2u(1u, 0u))),
            premultiplied(load_tap(slot, position, vec2u(0u, 1u))),
            premultiplied(load_tap(slot, position, vec2u(1u, 1u))),
        ) * tap_weights(position);
    } else {
        let corner = slot_corner(slot);
        let at = (vec2f(corner.xy) + position + 0.5) / vec2f(vec2u(SLOTS_ACROSS, SLOTS_DOWN) * SLOT_SIDE);
        colour = vec4f(textureSampleLevel(atlas, bilinear, at, corner.z, 0.0).rgb, 1.0);
    }
    if ADJUSTED {
        let values = 255.0 * colour.rgb / max(colour.a, 1e-6);
        var sum = vec3f(0.0);
        for (var channel = 0u; channel < frame.channel_count; channel++) {
            sum += channel_colour(channel, values[frame.channels[channel].index]);
        }
        colour = vec4f(mapped(sum) * colour.a, colour.a);
    }
    return colour;
}
