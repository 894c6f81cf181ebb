// Reduces one or two levels with the Lanczos filter, in two passes.
//
// `filter_rows` samples each row of texels where it crosses each of the pane's lines of pixels, into the
// scratch texture. In a slanted pane, a line crosses each row a little further along. In the texture each
// level has a strip of rows, or one strip for each channel of measured data. `filter_columns` then
// filters down the strips and draws the pane. It leaves the pixels whose tiles are not all there, so
// that the bilinear picture beneath shows.
//
// lanczos_picture.wgsl or lanczos_measured.wgsl supplies `reduce_row` and `reduce_column`. Their loops
// test their condition at the end, for the reason given in bilinear.wgsl.
//
// From Rust: LANCZOS_RADIUS.

// Whether the result is blended over the picture beneath, and so carries its share in place of alpha.
override IS_BLENDED: bool;

@group(1) @binding(0) var scratch: texture_2d<u32>;

// The texels along one axis that make a pixel.
struct Span {
    first: i32,
    last: i32,
    centre: f32,
    // The kernel's units in one texel.
    step: f32,
}

// A span along a row. It is shorter than a tile, so it lies in at most two.
struct RowSpan {
    span: Span,
    slots: vec2u,
    // The texel at which each of the two tiles starts.
    starts: vec2i,
    row_in_tile: u32,
}

// `least` and `most` are the texels that there are. The weights are normalised, so at the image's edge
// the kernel is simply cut off.
fn span_around(position: f32, kernel_width: f32, least: i32, most: i32) -> Span {
    let centre = clamp(position, f32(least), f32(most));
    let radius = f32(LANCZOS_RADIUS) * kernel_width;
    let first = max(i32(floor(centre - radius)) + 1, least);
    return Span(first, min(i32(ceil(centre + radius)) - 1, most), centre, 1.0 / kernel_width);
}

fn in_level(level: LevelUniform, point: vec2f) -> vec2f {
    return level.origin + point * level.texels_per_image_pixel;
}

// Around where the line of pixels through `point` crosses a row.
fn span_across(level: LevelUniform, point: vec2f, row: i32) -> Span {
    let texel = in_level(level, point);
    let position = texel.x + (f32(row) - texel.y) * level.shear;
    return span_around(position, level.kernel_width.x, 0, i32(level.last_texel.x));
}

fn span_down(level: LevelUniform, point: vec2f) -> Span {
    let last_row = level.first_row + level.row_count - 1;
    return span_around(in_level(level, point).y, level.kernel_width.y, level.first_row, last_row);
}

// Whether any pixel of a line can read a row. `start` is the line's first pixel.
fn is_read(level: LevelUniform, start: vec2f, row: i32) -> bool {
    let end = start + swap_axes(vec2f(0.0, swap_axes(pane.size).y));
    let ends = vec2f(in_level(level, stored_point(start)).y, in_level(level, stored_point(end)).y);
    let reach = f32(LANCZOS_RADIUS) * level.kernel_width.y + 2.0;
    let is_on_pane = abs(f32(row) - 0.5 * (ends.x + ends.y)) <= 0.5 * abs(ends.y - ends.x) + reach;
    return select(is_on_pane, swap_axes(image_overlaps(start)).x > 0.0, pane.slant.y == 0.0);
}

// A texel's weight in the Lanczos kernel (x) and in the triangle kernel (y).
fn kernel_weights(span: Span, texel: i32) -> vec2f {
    let distance = abs(f32(texel) - span.centre) * span.step;
    let u = distance * distance;
    // sinc(x) sinc(x / 3), as its zeros at 1, 2 and 3 times a fitted polynomial. That is right to
    // within 0.002, and far cheaper than sines on a software adapter.
    let outer = 1.0 - u * (1.0 / 9.0);
    let zeros = (1.0 - u) * (1.0 - u * 0.25) * outer * outer;
    let lanczos = zeros * (1.0 + u * (-0.34243573 + u * (0.04600547 - u * 0.00231226)));
    let triangle = max(1.0 - distance, 0.0);
    return vec2f(mix(triangle, lanczos, pane.lanczos_share), triangle);
}

// The half keeps the quotient clear of whole numbers, where rounding could pick the wrong tile.
fn cell_of(level: LevelUniform, texel: vec2i) -> vec2u {
    return vec2u((vec2f(texel) + 0.5) / level.tile_size);
}

fn entry_at(level: LevelUniform, cell: vec2u) -> TileEntry {
    return tile_entry(level.first_entry + cell.y * level.columns + cell.x);
}

// For each of a row's two tiles, what to add to a texel's place in the row to find it in the atlas.
fn row_origins(row: RowSpan, slot_in_tile: u32) -> array<vec3i, 2> {
    return array(
        vec3i(slot_corner(row.slots.x + slot_in_tile)) + vec3i(-row.starts.x, i32(row.row_in_tile), 0),
        vec3i(slot_corner(row.slots.y + slot_in_tile)) + vec3i(-row.starts.y, i32(row.row_in_tile), 0),
    );
}

fn row_texel(row: RowSpan, origins: array<vec3i, 2>, texel: i32) -> vec3u {
    return vec3u(select(origins[0], origins[1], texel >= row.starts.y) + vec3i(texel, 0, 0));
}

@fragment
fn filter_rows(@builtin(position) position: vec4f) -> @location(0) vec2u {
    var level = pane.levels[0];
    if pane.level_count > 1u && i32(position.y) >= pane.levels[1].strip_top {
        level = pane.levels[1];
    }
    let in_strips = i32(position.y) - level.strip_top;
    let strip = i32((f32(in_strips) + 0.5) / f32(level.row_count));
    let row = level.first_row + in_strips - strip * level.row_count;
    let pixel = swap_axes(vec2f(position.x, 0.0));
    var span = span_across(level, stored_point(pixel), row);
    // Nothing will show beside the image or beyond the pane, so one texel will do there.
    span.last = select(span.first, span.last, is_read(level, pixel, row));
    let left = cell_of(level, vec2i(span.first, row));
    let right = cell_of(level, vec2i(span.last, row));
    let slots = vec2u(entry_at(level, left).slot, entry_at(level, right).slot);
    let tile_size = vec2u(level.tile_size);
    let starts = vec2i(vec2u(left.x, right.x) * tile_size.x);
    return reduce_row(RowSpan(span, slots, starts, u32(row) - left.y * tile_size.y), u32(strip));
}

// The least opacity of the tiles that a pixel's kernel reaches.
fn presence(level: LevelUniform, point: vec2f) -> f32 {
    let down = span_down(level, point);
    let upper = span_across(level, point, down.first);
    let lower = span_across(level, point, down.last);
    let first = cell_of(level, vec2i(min(upper.first, lower.first), down.first));
    let last = cell_of(level, vec2i(max(upper.last, lower.last), down.last));
    let top = min(entry_at(level, first).opacity, entry_at(level, vec2u(last.x, first.y)).opacity);
    let bottom = min(entry_at(level, vec2u(first.x, last.y)).opacity, entry_at(level, last).opacity);
    return f32(min(top, bottom)) / f32(OPAQUE);
}

// A level's premultiplied colour at a pixel, times its `share`.
fn level_colour(level: LevelUniform, pixel: vec2f, share: f32) -> vec4f {
    var span = span_down(level, stored_point(pixel));
    span.last = select(span.first, span.last, share > 0.0);
    let strip_origin = vec2i(i32(swap_axes(pixel).x), level.strip_top - level.first_row);
    return select(vec4f(0.0), share * reduce_column(span, strip_origin, level.row_count), share > 0.0);
}

// Gives sRGB with straight alpha, unless it IS_BLENDED.
@fragment
fn filter_columns(@builtin(position) position: vec4f) -> @location(0) vec4f {
    let pixel = position.xy - pane.corner;
    let point = stored_point(pixel);
    let overlap = image_overlap(pixel);
    let is_on_image = overlap > 0.0;
    let coarse_presence = select(0.0, presence(pane.levels[1], point), is_on_image && pane.level_count > 1u);
    let fine_presence = select(0.0, presence(pane.levels[0], point), is_on_image && pane.level_count > 0u);
    let fine = fine_presence * mix(1.0, pane.levels[0].share, coarse_presence);
    let coarse = (1.0 - fine) * coarse_presence;
    let sum = level_colour(pane.levels[0], pixel, fine) + level_colour(pane.levels[1], pixel, coarse);
    let share = select(1.0, fine + coarse, is_on_image);
    if share < NEGLIGIBLE {
        discard;
    }
    let colour = over_background(overlap * sum / share);
    return vec4f(colour.rgb, select(colour.a, share, IS_BLENDED));
}
