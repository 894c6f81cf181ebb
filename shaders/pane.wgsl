// What every shader that draws the image knows: the pane, its tiles, and how values become colours.
// The structs match those in src/render/uniform.rs.
//
// From Rust: SLOT_SIDE, SLOTS_ACROSS and SLOTS_DOWN, the atlas's layout; MAX_CHANNELS, MAX_LEVELS
// and MAX_ENTRIES, the arrays' lengths; OPACITY_BITS and ROWS_BITS, the packing of a `TileEntry`;
// STRETCH_LINEAR and STRETCH_ASINH.

// Lengths are in stored pixels. Positions are measured from an origin near the view, because f32
// could not tell neighbouring pixels apart far from the image's corner.
struct CameraUniform {
    // The point of the image under the camera.
    footprint: vec2f,
    half_angle_tangents: vec2f,
    // For each stored axis, how far along it a unit of the ground leads. It is negative along a
    // mirrored axis, and is not 1 along the height of an oblong pixel.
    stored_steps: vec2f,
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
    texels_per_image_pixel: vec2f,
    tile_size: vec2f,
    last_texel: vec2f,
    // Its tiles start at this index of `entries`, and run row by row.
    first_entry: u32,
    columns: u32,
    // At 1, texels are interpolated linearly. More makes the step from one to the next steeper.
    crispness: f32,
    // The rest is for the Lanczos filter. First, the level's share where the next one is there too.
    share: f32,
    // Texels in one unit of the kernel.
    kernel_width: vec2f,
    // The rows that the filter reaches, and where their first strip starts in the scratch texture.
    first_row: i32,
    row_count: i32,
    strip_top: i32,
    // How many texels along a row a line of pixels moves from one row to the next.
    @size(12) shear: f32,
}

struct PaneUniform {
    camera: CameraUniform,
    // Where the pane lies, in the texture's pixels. In a uniform, whatever follows a struct must
    // start at a multiple of 16 bytes.
    @align(16) corner: vec2f,
    size: vec2f,
    // The image's top left and bottom right, in the pane's pixels before it is slanted.
    image_min: vec2f,
    image_max: vec2f,
    // Premultiplied.
    background: vec4f,
    // Whether stored rows run down the screen.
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
    // How much of the Lanczos kernel is Lanczos's. The rest is the bilinear one.
    lanczos_share: f32,
    // The sample that stands for full alpha in measured data.
    opaque_sample: f32,
    // A cosine and a sine, as `slanted` takes them.
    slant: vec2f,
    // Only those that are visible.
    @align(16) channels: array<ChannelUniform, MAX_CHANNELS>,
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
// A share of a pixel that is too small to change an 8-bit colour.
const NEGLIGIBLE = 0.001;
// The least alpha to divide by, so that a transparent pixel gives zero and not NaN.
const MIN_ALPHA = 1e-6;

@group(0) @binding(0) var<uniform> pane: PaneUniform;
// The atlas is binding 1. Its type depends on the kind of tile.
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

// One of the four texels around a position in a slot, and its layer. `tap` is a corner of the unit square.
fn tap_texel(slot: u32, position: vec2f, tap: vec2u) -> vec3u {
    return slot_corner(slot) + vec3u(min(vec2u(position) + tap, vec2u(SLOT_SIDE - 1u)), 0u);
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

// A value's place in its channel's range: 0 is black, and 1 the full colour.
fn in_range(channel: u32, value: f32) -> f32 {
    return (value - pane.channels[channel].low) * pane.channels[channel].gain;
}

// What one channel adds to a pixel's colour, at a place in its range.
fn channel_colour(channel: u32, level: f32) -> vec3f {
    let brightness = stretched(saturate(level));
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

// Exchanges the screen's axes for the stored ones, or back.
fn swap_axes(vector: vec2f) -> vec2f {
    return select(vector, vector.yx, pane.is_transposed != 0u);
}

// Where the ray from the camera through a pixel of the pane meets the image, measured from the origin
// along the stored axes.
fn stored_point(pixel: vec2f) -> vec2f {
    let straight = unslanted(pixel, vec4f(pane.size, pane.slant));
    let slope = (2.0 * straight / pane.size - 1.0) * pane.camera.half_angle_tangents;
    return pane.camera.footprint + pane.camera.altitude * swap_axes(slope) * pane.camera.stored_steps;
}

// How much of a pixel's width and height the image covers.
fn image_overlaps(pixel: vec2f) -> vec2f {
    let straight = unslanted(pixel, vec4f(pane.size, pane.slant));
    return saturate(min(straight + 0.5, pane.image_max) - max(straight - 0.5, pane.image_min));
}

// How much of a pixel's area the image covers, which antialiases its edges.
fn image_overlap(pixel: vec2f) -> f32 {
    let overlaps = image_overlaps(pixel);
    return overlaps.x * overlaps.y;
}

// Takes a premultiplied colour, and gives one with straight alpha.
fn over_background(image: vec4f) -> vec4f {
    let colour = image + (1.0 - image.a) * pane.background;
    return vec4f(colour.rgb / max(colour.a, MIN_ALPHA), colour.a);
}

@vertex
fn cover_pane(@builtin(vertex_index) index: u32) -> @builtin(position) vec4f {
    return covering_corner(index);
}
