// The Lanczos filter's sums for measured data. A scratch texel is the bits of two f32: a place in the
// channel's range, and how much of the pixel has valid data.
//
// Values are filtered first and coloured afterwards. A star may be a thousand times brighter than
// white, and the kernel's outer lobes would put black and white rings around it. So only the part of a
// value within the range goes through the Lanczos kernel, and the rest through the triangle.

// A place in the range is kept within this, so that sums stay finite.
const FARTHEST_LEVEL = 1e20;
// Under a curve that lifts the shadows, even slight ringing shows. There a result may pass the nearest
// texels by no more than this share of their spread, or of their own level.
const CURVED_OVERSHOOT = 0.25;

// Where a field has two parts, they are for the Lanczos kernel and for the triangle.
struct Sums {
    weights: vec2f,
    valid_weights: vec2f,
    clipped_levels: vec2f,
    // With the triangle's weights, and not clipped.
    levels: f32,
    // Of the valid texels within the triangle.
    least: f32,
    most: f32,
}

fn no_sums() -> Sums {
    return Sums(vec2f(0.0), vec2f(0.0), vec2f(0.0), 0.0, FARTHEST_LEVEL, -FARTHEST_LEVEL);
}

fn add_texel(sums: Sums, weights: vec2f, level: f32, validity: f32) -> Sums {
    let valid = weights * validity;
    let is_near = valid.y > 0.0;
    return Sums(
        sums.weights + weights,
        sums.valid_weights + valid,
        sums.clipped_levels + valid * saturate(level),
        sums.levels + valid.y * level,
        select(sums.least, min(sums.least, level), is_near),
        select(sums.most, max(sums.most, level), is_near),
    );
}

// The filtered place in the range, and its validity.
//
// This is the triangle's mean plus the detail that the Lanczos kernel adds to it. Invalid texels add no
// detail. Dividing by the valid Lanczos weights instead would blow up beside a hole, where they cancel.
fn filtered(sums: Sums) -> vec2f {
    let smooth_means = vec2f(sums.levels, sums.clipped_levels.y) / max(sums.valid_weights.y, MIN_WEIGHT);
    let detail = (sums.clipped_levels.x - sums.valid_weights.x * smooth_means.y) / sums.weights.x;
    var level = smooth_means.x + detail;
    if pane.stretch != STRETCH_LINEAR || pane.inverse_gamma < 1.0 {
        let bounds = vec2f(sums.least, sums.most);
        let margins = CURVED_OVERSHOOT * min(abs(bounds), vec2f(sums.most - sums.least));
        level = min(max(level, bounds.x - margins.x), bounds.y + margins.y);
    }
    let validity = max(sums.valid_weights.x / sums.weights.x, 0.0);
    return select(vec2f(0.0), vec2f(level, validity), sums.valid_weights.y > 0.0);
}

fn reduce_row(row: RowSpan, channel: u32) -> vec2u {
    let origins = row_origins(row, pane.channels[channel].index);
    let alpha_origins = row_origins(row, alpha_slot(0u));
    // Read once, since a software adapter is slow to index a uniform by a value that varies.
    let range = pane.channels[channel];
    var sums = no_sums();
    var texel = row.span.first;
    loop {
        var value = load_sample(row_texel(row, origins, texel));
        if HAS_ALPHA {
            value.y *= saturate(load_sample(row_texel(row, alpha_origins, texel)).x / pane.opaque_sample);
        }
        let level = clamp((value.x - range.low) * range.gain, -FARTHEST_LEVEL, FARTHEST_LEVEL);
        sums = add_texel(sums, kernel_weights(row.span, texel), level, value.y);
        texel++;
        continuing {
            break if texel > row.span.last;
        }
    }
    return bitcast<vec2u>(filtered(sums));
}

// The premultiplied colour. Row 0 of the first channel would lie at `strip_origin` in the scratch texture.
fn reduce_column(span: Span, strip_origin: vec2i, strip_height: i32) -> vec4f {
    var sum = vec3f(0.0);
    var alpha = 0.0;
    // With every channel hidden, the first is all zeros, which makes the image black.
    var channel = 0u;
    loop {
        var sums = no_sums();
        var row = span.first;
        loop {
            let at = strip_origin + vec2i(0, i32(channel) * strip_height + row);
            let stored = bitcast<vec2f>(textureLoad(scratch, at, 0).xy);
            sums = add_texel(sums, kernel_weights(span, row), stored.x, stored.y);
            row++;
            continuing {
                break if row > span.last;
            }
        }
        let result = filtered(sums);
        sum += select(vec3f(0.0), channel_colour(channel, result.x), result.y > 0.0);
        alpha = max(alpha, min(result.y, 1.0));
        channel++;
        continuing {
            break if channel >= pane.channel_count;
        }
    }
    return vec4f(apply_colour_map(sum) * alpha, alpha);
}
