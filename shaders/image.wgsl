// Draws the image in one pass. Each pixel goes through the levels from fine to coarse. A level
// supplies as much of the pixel as its tile's opacity says, and leaves the rest to the coarser ones.
// That one rule blends two levels, fades a new tile in, and lets a coarse tile stand in for a
// missing one.
//
// picture.wgsl or measured.wgsl follows this file, and supplies `sample_tile`. The structs match
// those in src/render/uniform.rs.
//
// From Rust: SLOT_SIDE, SLOTS_ACROSS and SLOTS_DOWN, the atlas's layout; MAX_CHANNELS, MAX_LEVELS
// and MAX_ENTRIES, the arrays' lengths; OPACITY_BITS and ROWS_BITS, the packing of a `TileEntry`;
// STRETCH_LINEAR and STRETCH_ASINH.

// Lengths are in image pixels. Positions are measured from an origin near the view, because f32
// could not tell neighbouring pixels apart far from the image's corner.
struct CameraUniform {
    // The point of the image under the camera.
    footprint: vec2f,
    half_angle_tangents: vec2f,
    altitude: f32,
}

struct ChannelUniform {
    colour: vec3f,
    // In a picture, its component of a texel. In measured data, its slot among the tile's.
    index: u32,
    // Its brightness is (value - low) * gain.
    low: f32,
    gain: f32,
}

// The visible rectangle of one level's tiles. Vectors lie along the stored axes. Texel (0, 0) is the
// first of the rectangle, and whole numbers are texel centres.
struct LevelUniform {
    // The texel at the camera's origin.
    origin: vec2f,
    // Negative along a mirrored axis.
    texels_per_image_pixel: vec2f,
    tile_size: vec2f,
    last_texel: vec2f,
    // Its tiles start at this index of `entries`, and run row by row.
    first_entry: u32,
    columns: u32,
    // At 1, texels are interpolated linearly. More makes the step from one to the next steeper.
    crispness: f32,
    _padding: f32,
}

struct PaneUniform {
    camera: CameraUniform,
    // Where the pane lies, in the texture's pixels. In a uniform, whatever follows a struct must
    // start at a multiple of 16 bytes.
    @align(16) corner: vec2f,
    size: vec2f,
    // The image's top left and bottom right, in the pane's pixels.
    image_min: vec2f,
    image_max: vec2f,
    // Premultiplied.
    background: vec4f,
    is_transposed: u32,
    level_count: u32,
    channel_count: u32,
    inverse_gamma: f32,
    // A row of `colour_maps`, or negative for the channels' own colours.
    colour_map_row: f32,
    slots_per_tile: u32,
    // One of the STRETCH_ constants, and the `k` of its curve.
    stretch: u32,
    stretch_strength: f32,
    // Only those that are visible.
    channels: array<ChannelUniform, MAX_CHANNELS>,
    // From fine to coarse.
    levels: array<LevelUniform, MAX_LEVELS>,
    // A word for each tile. They are grouped in fours because a uniform's array elements must be 16
    // bytes apart.
    entries: array<vec4u, MAX_ENTRIES / 4u>,
}

struct TileEntry {
    // Its first slot in the atlas.
    slot: u32,
    // How many of its rows have been read, from the top.
    rows: u32,
    // From 0 to OPAQUE.
    opacity: u32,
}

// Whether tiles carry alpha.
override HAS_ALPHA: bool;
// Whether samples go through the channels' ranges and colours.
override IS_ADJUSTED: bool;

const OPAQUE = (1u << OPACITY_BITS) - 1u;
// Samplers resolve this many positions between one texel and the next.
const SUBTEXEL_STEPS = 256.0;
// A share of a pixel that is too small to change an 8-bit colour.
const NEGLIGIBLE = 0.001;
// The least alpha to divide by, so that a transparent pixel gives zero and not NaN.
const MIN_ALPHA = 1e-6;

@group(0) @binding(0) var<uniform> pane: PaneUniform;
@group(0) @binding(1) var atlas: texture_2d_array<f32>;
@group(0) @binding(2) var colour_maps: texture_2d<f32>;
@group(0) @binding(3) var bilinear: sampler;

fn tile_entry(index: u32) -> TileEntry {
    let word = pane.entries[index / 4u][index % 4u];
    let rows = (word >> OPACITY_BITS) & ((1u << ROWS_BITS) - 1u);
    return TileEntry(word >> (OPACITY_BITS + ROWS_BITS), rows, word & OPAQUE);
}

// A slot's top left texel (x, y), and its layer of the atlas (z).
fn slot_corner(slot: u32) -> vec3u {
    let row = slot / SLOTS_ACROSS;
    return vec3u(vec2u(slot % SLOTS_ACROSS, row % SLOTS_DOWN) * SLOT_SIDE, row / SLOTS_DOWN);
}

// One of the four texels around a position in a slot. `tap` is a corner of the unit square.
fn load_tap(slot: u32, position: vec2f, tap: vec2u) -> vec4f {
    let corner = slot_corner(slot);
    return textureLoad(atlas, corner.xy + min(vec2u(position) + tap, vec2u(SLOT_SIDE - 1u)), corner.z, 0);
}

// The bilinear weights of the four texels around a position, in the order of `square_corner`.
fn tap_weights(position: vec2f) -> vec4f {
    let far = fract(position);
    let near = 1.0 - far;
    return vec4f(near.x * near.y, far.x * near.y, near.x * far.y, far.x * far.y);
}

// The curves of src/source/stretch.rs. Both are a logarithm, as asinh(x) is ln(x + sqrt(x² + 1)).
fn stretched(level: f32) -> f32 {
    let x = pane.stretch_strength * vec2f(level, 1.0);
    let curve = log(x + select(vec2f(1.0), sqrt(x * x + 1.0), pane.stretch == STRETCH_ASINH));
    return select(saturate(curve.x / curve.y), level, pane.stretch == STRETCH_LINEAR || level == 0.0);
}

// What one channel adds to a pixel's colour.
fn channel_colour(channel: u32, value: f32) -> vec3f {
    let brightness = stretched(saturate((value - pane.channels[channel].low) * pane.channels[channel].gain));
    // `pow` goes through a logarithm, so it cannot be trusted at zero.
    return pane.channels[channel].colour * select(pow(brightness, pane.inverse_gamma), 0.0, brightness == 0.0);
}

// Clips the sum of the channels' colours. If there is a colour map, looks up its brightness there.
fn apply_colour_map(sum: vec3f) -> vec3f {
    let colour = saturate(sum);
    let size = vec2f(textureDimensions(colour_maps));
    let brightness = max(colour.r, max(colour.g, colour.b));
    let uv = (vec2f(brightness * (size.x - 1.0), pane.colour_map_row) + 0.5) / size;
    return select(colour, textureSampleLevel(colour_maps, bilinear, uv, 0.0).rgb, pane.colour_map_row >= 0.0);
}

// Where to sample a level for a point, which is measured from the origin along the stored axes.
fn texel_position(level: LevelUniform, point: vec2f) -> vec2f {
    let exact = clamp(level.origin + point * level.texels_per_image_pixel, vec2f(0.0), level.last_texel);
    let fraction = saturate((fract(exact) - 0.5) * level.crispness + 0.5);
    // Rounding removes f32's error, so that a view at 1:1 gives exactly the source's pixels.
    return floor(exact) + round(fraction * SUBTEXEL_STEPS) / SUBTEXEL_STEPS;
}

// The premultiplied colour at a point, which is measured from the origin along the stored axes.
//
// Both loops test their condition at the end. A software rasteriser runs the rest of a loop's body
// even after every lane has left it, so a test at the start would cost one more pass.
fn image_colour(point: vec2f) -> vec4f {
    var colour = vec4f(0.0);
    // The share of the pixel that the finer levels have left.
    var remaining = 1.0;
    var level_index = 0u;
    loop {
        let level = pane.levels[level_index];
        let texel = texel_position(level, point);
        // The half keeps the quotient clear of whole numbers, where rounding could pick the wrong tile.
        let cell = floor((floor(texel) + 0.5) / level.tile_size);
        let in_tile = texel - cell * level.tile_size;
        // Tiles have no borders. A position past a tile's last texel lies between that texel and the
        // first of the next tile, so up to four tiles are sampled, and weighted by the overhang.
        let clamped = min(in_tile, level.tile_size - 1.0);
        let overhang = in_tile - clamped;
        let tile_count = select(1u, 4u, overhang.x + overhang.y > 0.0);
        var covered = 0.0;
        var tile_index = 0u;
        loop {
            let offset = square_corner(tile_index);
            let is_next = offset == vec2u(1u);
            let position = select(clamped, vec2f(0.0), is_next);
            let shares = select(1.0 - overhang, overhang, is_next);
            let at = vec2u(cell) + offset;
            // A neighbour whose share is zero may lie past the end of the table.
            let entry = tile_entry(min(level.first_entry + at.y * level.columns + at.x, MAX_ENTRIES - 1u));
            let is_read = position.y + 1.0 <= f32(entry.rows);
            let weight = select(0.0, shares.x * shares.y * f32(entry.opacity) / f32(OPAQUE), is_read);
            colour += remaining * weight * sample_tile(entry.slot, position);
            covered += weight;
            tile_index++;
            continuing {
                break if tile_index == tile_count;
            }
        }
        remaining *= 1.0 - covered;
        level_index++;
        continuing {
            break if level_index >= pane.level_count || remaining <= NEGLIGIBLE;
        }
    }
    return colour + select(0.0, remaining, remaining > NEGLIGIBLE) * PLACEHOLDER;
}

// One triangle, twice as wide and high as the pane, so that it covers all of it.
@vertex
fn cover_pane(@builtin(vertex_index) index: u32) -> @builtin(position) vec4f {
    return vec4f(vec2f(square_corner(index)) * 4.0 - 1.0, 0.0, 1.0);
}

// Gives sRGB with straight alpha.
@fragment
fn shade_image(@builtin(position) position: vec4f) -> @location(0) vec4f {
    let pixel = position.xy - pane.corner;
    // The ray from the camera through this pixel, and the point where it meets the image.
    let slope = (2.0 * pixel / pane.size - 1.0) * pane.camera.half_angle_tangents;
    let point = pane.camera.footprint + pane.camera.altitude * slope;
    // How much of this pixel's width and height the image covers, which antialiases its edges.
    let overlap = saturate(min(pixel + 0.5, pane.image_max) - max(pixel - 0.5, pane.image_min));
    let image = overlap.x * overlap.y * image_colour(select(point, point.yx, pane.is_transposed != 0u));
    let colour = image + (1.0 - image.a) * pane.background;
    return vec4f(colour.rgb / max(colour.a, MIN_ALPHA), colour.a);
}
