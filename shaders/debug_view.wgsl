// Draws a tile's outline, and a label with its level, in the colour of its status.
//
// From Rust: GLYPH_COLUMNS and GLYPH_ROWS, the dots in a digit; DOT_PIXELS, the side of a dot.

const BLACK = vec4f(0.0, 0.0, 0.0, 1.0);

// `OutlineInstance` in src/render/debug_view.rs. Rectangles are left, top, right and bottom, in the
// pane's pixels before it is slanted.
struct Instance {
    // As `slanted` takes it.
    @location(0) frame: vec4f,
    // The pane's top left, in the texture's pixels.
    @location(1) corner: vec2f,
    @location(2) outline: vec4f,
    @location(3) label: vec4f,
    @location(4) colour: vec4f,
    // The label's first and second digits. Each has a bit for each dot, row by row, with the top
    // left dot in the highest.
    @location(5) glyphs: vec2u,
}

struct Varyings {
    @builtin(position) position: vec4f,
    @location(0) @interpolate(flat, either) outline: vec4f,
    @location(1) @interpolate(flat, either) label: vec4f,
    @location(2) @interpolate(flat, either) colour: vec4f,
    @location(3) @interpolate(flat, either) glyphs: vec2u,
    @location(4) @interpolate(flat, either) frame: vec4f,
    @location(5) @interpolate(flat, either) corner: vec2f,
}

@vertex
fn place_outline(@builtin(vertex_index) index: u32, tile: Instance) -> Varyings {
    let position = clip_from_pane(slanted(rect_corner(tile.outline, index), tile.frame), tile.frame.xy);
    return Varyings(position, tile.outline, tile.label, tile.colour, tile.glyphs, tile.frame, tile.corner);
}

// How far a point is from a rectangle's nearest edge. Negative outside it.
fn depth_in(rect: vec4f, point: vec2f) -> f32 {
    let depths = min(point - rect.xy, rect.zw - point);
    return min(depths.x, depths.y);
}

// Whether a dot of the label belongs to a digit. There is a blank dot on every side of each digit.
fn is_ink(label_dot: vec2u, glyphs: vec2u) -> bool {
    let advance = GLYPH_COLUMNS + 1u;
    let column = label_dot.x % advance;
    let row = label_dot.y;
    if column == 0u || row == 0u || row > GLYPH_ROWS {
        return false;
    }
    let glyph = select(glyphs.x, glyphs.y, label_dot.x >= advance);
    let bit = (GLYPH_ROWS - row) * GLYPH_COLUMNS + (GLYPH_COLUMNS - column);
    return ((glyph >> bit) & 1u) == 1u;
}

@fragment
fn shade_outline(tile: Varyings) -> @location(0) vec4f {
    let pixel = unslanted(tile.position.xy - tile.corner, tile.frame);
    if depth_in(tile.label, pixel) > 0.0 {
        let label_dot = vec2u(pixel - tile.label.xy) / DOT_PIXELS;
        return select(tile.colour, BLACK, is_ink(label_dot, tile.glyphs));
    }
    // A line of colour with a black one inside it, so that it shows against any image.
    let depth = depth_in(tile.outline, pixel);
    if depth > 2.0 {
        discard;
    }
    return select(BLACK, tile.colour, depth < 1.0);
}
