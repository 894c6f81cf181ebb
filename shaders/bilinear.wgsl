// Draws the image in one pass, with the bilinear filter. Each pixel goes through the levels from fine
// to coarse. A level supplies as much of the pixel as its tile's opacity says, and leaves the rest to
// the coarser ones. That one rule blends two levels, fades a new tile in, and lets a coarse tile stand
// in for a missing one.
//
// picture.wgsl, measured.wgsl or labels.wgsl supplies `sample_tile` and IS_INTERPOLATED.

// Samplers resolve this many positions between one texel and the next.
const SUBTEXEL_STEPS = 256.0;

// Where to sample a level for a point, which is measured from the origin along the stored axes.
fn texel_position(level: LevelUniform, point: vec2f) -> vec2f {
    let exact = clamp(level.origin + point * level.texels_per_image_pixel, vec2f(0.0), level.last_texel);
    if !IS_INTERPOLATED {
        return floor(exact + 0.5);
    }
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

// Gives sRGB with straight alpha.
@fragment
fn shade_image(@builtin(position) position: vec4f) -> @location(0) vec4f {
    let pixel = position.xy - pane.corner;
    return over_background(image_overlap(pixel) * image_colour(stored_point(pixel)));
}
