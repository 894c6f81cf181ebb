// Draws the image in one pass. Each pixel walks the levels from fine to coarse, and takes from
// each as much as its tile's opacity allows, so blending, fading and standing in are one rule.
//
// picture.wgsl or measured.wgsl is appended to supply `sample_tile`. The structs mirror
// src/render/uniform.rs.

// Lengths are image pixels from an origin near the view, which keeps f32 steady anywhere.
struct Camera {
    footprint: vec2f,
    half_angle_tangents: vec2f,
    altitude: f32,
}

struct Channel {
    colour: vec3f,
    // Its component in a picture; its plane in measured data.
    index: u32,
    low: f32,
    gain: f32,
}

// The visible rectangle of one level's tiles.
struct Layer {
    // The texel at the origin, and texels per image pixel, along the stored axes.
    origin: vec2f,
    step: vec2f,
    tile_size: vec2f,
    last_texel: vec2f,
    first_page: u32,
    columns: u32,
    // 1 interpolates; more squares the texels up.
    crispness: f32,
    _padding: f32,
}

struct Frame {
    camera: Camera,
    // The corner and size of the pane, in the target's pixels.
    pane: vec4f,
    // The image's corners, in the pane's pixels.
    image: vec4f,
    // Premultiplied.
    background: vec4f,
    transposed: u32,
    layer_count: u32,
    channel_count: u32,
    exponent: f32,
    // A row of `colour_maps`, or negative for the channels' own colours.
    colour_map: f32,
    planes: u32,
    channels: array<Channel, 8>,
    layers: array<Layer, 8>,
    // A word for each tile: its slot (15 bits), readable rows (9) and opacity (8).
    pages: array<vec4u, 960>,
}

// Whether tiles carry alpha.
override TRANSLUCENT: bool;
// Whether samples go through the channels' ranges and colours.
override ADJUSTED: bool;

const SLOT_SIDE = 256u;
const SLOTS_ACROSS = 8u;
const SLOTS_DOWN = 4u;
// Shows where nothing has been read yet.
const PLACEHOLDER = vec4f(0.16, 0.17, 0.19, 1.0);

@group(0) @binding(0) var<uniform> frame: Frame;
@group(0) @binding(1) var atlas: texture_2d_array<f32>;
@group(0) @binding(2) var colour_maps: texture_2d<f32>;
@group(0) @binding(3) var bilinear: sampler;

// A slot's top left texel, and its layer of the atlas.
fn slot_corner(slot: u32) -> vec3u {
    let row = slot / SLOTS_ACROSS;
    return vec3u(vec2u(slot % SLOTS_ACROSS, row % SLOTS_DOWN) * SLOT_SIDE, row / SLOTS_DOWN);
}

// One of the four texels around a position in a slot.
fn load_tap(slot: u32, position: vec2f, tap: vec2u) -> vec4f {
    let corner = slot_corner(slot);
    return textureLoad(atlas, corner.xy + min(vec2u(position) + tap, vec2u(SLOT_SIDE - 1u)), corner.z, 0);
}

fn tap_weights(position: vec2f) -> vec4f {
    let far = fract(position);
    let near = 1.0 - far;
    return vec4f(near.x * near.y, far.x * near.y, near.x * far.y, far.x * far.y);
}

fn channel_colour(channel: u32, value: f32) -> vec3f {
    let level = saturate((value - frame.channels[channel].low) * frame.channels[channel].gain);
    return frame.channels[channel].colour * select(pow(level, frame.exponent), 0.0, level == 0.0);
}

fn mapped(sum: vec3f) -> vec3f {
    let colour = saturate(sum);
    let size = vec2f(textureDimensions(colour_maps));
    let level = max(colour.r, max(colour.g, colour.b));
    let at = (vec2f(level * (size.x - 1.0), frame.colour_map) + 0.5) / size;
    return select(colour, textureSampleLevel(colour_maps, bilinear, at, 0.0).rgb, frame.colour_map >= 0.0);
}

// Premultiplied. The loops test at their ends because a software rasteriser runs the rest of a
// body even after every lane has left it.
fn image_colour(stored: vec2f) -> vec4f {
    var colour = vec4f(0.0);
    var remaining = 1.0;
    var index = 0u;
    loop {
        let layer = frame.layers[index];
        let exact = clamp(layer.origin + stored * layer.step, vec2f(0.0), layer.last_texel);
        let between = saturate((fract(exact) - 0.5) * layer.crispness + 0.5);
        // Rounding to what samplers resolve makes whole-pixel offsets give the source's own pixels.
        let texel = floor(exact) + round(between * 256.0) / 256.0;
        let cell = floor((floor(texel) + 0.5) / layer.tile_size);
        let within = texel - cell * layer.tile_size;
        // Between the last texel of a tile and the first of the next, each tile gives its share.
        let inside = min(within, layer.tile_size - 1.0);
        let spill = within - inside;
        let tiles = select(1u, 4u, spill.x + spill.y > 0.0);
        var covered = 0.0;
        var tile = 0u;
        loop {
            let step = vec2u(tile & 1u, tile >> 1u);
            let beyond = step == vec2u(1u);
            let position = select(inside, vec2f(0.0), beyond);
            let shares = select(1.0 - spill, spill, beyond);
            let at = vec2u(cell) + step;
            let page_index = min(layer.first_page + at.y * layer.columns + at.x, 3839u);
            let page = frame.pages[page_index / 4u][page_index % 4u];
            let readable = position.y + 1.0 <= f32((page >> 8u) & 511u);
            let weight = select(0.0, shares.x * shares.y * f32(page & 255u) / 255.0, readable);
            colour += remaining * weight * sample_tile(page >> 17u, position);
            covered += weight;
            tile++;
            continuing {
                break if tile == tiles;
            }
        }
        remaining *= 1.0 - covered;
        index++;
        continuing {
            break if index >= frame.layer_count || remaining <= 0.001;
        }
    }
    return colour + select(0.0, remaining, remaining > 0.001) * PLACEHOLDER;
}

@vertex
fn cover(@builtin(vertex_index) index: u32) -> @builtin(position) vec4f {
    return vec4f(vec2f(vec2u(index & 1u, index >> 1u)) * 4.0 - 1.0, 0.0, 1.0);
}

@fragment
fn shade(@builtin(position) position: vec4f) -> @location(0) vec4f {
    let pixel = position.xy - frame.pane.xy;
    let screen = (2.0 * pixel / frame.pane.zw - 1.0) * frame.camera.half_angle_tangents;
    let world = frame.camera.footprint + frame.camera.altitude * screen;
    let overlap = saturate(min(pixel + 0.5, frame.image.zw) - max(pixel - 0.5, frame.image.xy));
    let image = overlap.x * overlap.y * image_colour(select(world, world.yx, frame.transposed != 0u));
    let colour = image + (1.0 - image.a) * frame.background;
    return vec4f(colour.rgb / max(colour.a, 1e-6), colour.a);
}
