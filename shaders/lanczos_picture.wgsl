// The Lanczos filter's sums for pictures. A scratch texel is a premultiplied colour in 16-bit fixed
// point.

// Colours are stored divided by this, to leave room for the filter's overshoot.
const OVERSHOOT_ROOM = 2.0;

fn reduce_row(row: RowSpan, strip: u32) -> vec2u {
    let origins = row_origins(row, 0u);
    var sum = vec4f(0.0);
    var total = 0.0;
    var texel = row.span.first;
    loop {
        let weight = kernel_weights(row.span, texel).x;
        sum += weight * load_colour(row_texel(row, origins, texel));
        total += weight;
        texel++;
        continuing {
            break if texel > row.span.last;
        }
    }
    let stored = sum / (total * OVERSHOOT_ROOM);
    return vec2u(pack2x16snorm(stored.rg), pack2x16snorm(stored.ba));
}

// The premultiplied colour. Row 0 of the level would lie at `strip_origin` in the scratch texture.
fn reduce_column(span: Span, strip_origin: vec2i, strip_height: i32) -> vec4f {
    var sum = vec4f(0.0);
    var total = 0.0;
    var row = span.first;
    loop {
        let weight = kernel_weights(span, row).x;
        let stored = textureLoad(scratch, strip_origin + vec2i(0, row), 0);
        sum += weight * vec4f(unpack2x16snorm(stored.x), unpack2x16snorm(stored.y));
        total += weight;
        row++;
        continuing {
            break if row > span.last;
        }
    }
    // Colour and alpha overshoot together, so they are clipped only after the one is divided by the other.
    let mean = sum * (OVERSHOOT_ROOM / total);
    let alpha = select(0.0, min(mean.a, 1.0), mean.a > NEGLIGIBLE);
    return adjusted(vec4f(saturate(mean.rgb / max(mean.a, MIN_ALPHA)) * alpha, alpha));
}
