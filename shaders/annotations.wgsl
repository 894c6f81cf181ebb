// Draws the outlines of annotations, and dots. Each instance is a segment with round ends, and a dot
// is a segment of no length. The vertices are those of src/annotations/batch.rs.
//
// From Rust: PALETTE_SIDE.

// `BatchUniform` in src/render/annotations.rs.
struct BatchUniform {
    // Screen pixels in one of the batch's units, along its x and then along its y.
    steps: vec4f,
    // A point of the batch that is near the view, and where it is in the pane. Whole numbers are
    // subtracted exactly, so lines are steady at any zoom.
    anchor: vec2i,
    anchor_in_pane: vec2f,
    pane_size: vec2f,
    // In pixels: the least radius, and that of a dot whose weight is 1.
    least_radius: f32,
    full_radius: f32,
    @size(16) opacity: f32,
}

struct Stroke {
    @builtin(position) position: vec4f,
    // In pixels from the segment's start, along it and across it.
    @location(0) offset: vec2f,
    // Its length and radius.
    @location(1) @interpolate(flat, either) extent: vec2f,
    @location(2) @interpolate(flat, either) colour: vec4f,
}

@group(0) @binding(0) var<uniform> batch: BatchUniform;
// A colour for each style. That of a hidden class is clear.
@group(0) @binding(1) var palette: texture_2d<f32>;

fn in_pane(point: vec2i) -> vec2f {
    let units = vec2f(point - batch.anchor);
    return batch.anchor_in_pane + units.x * batch.steps.xy + units.y * batch.steps.zw;
}

// One corner of the rectangle around a segment.
fn stroke(index: u32, start: vec2f, end: vec2f, radius: f32, style: u32, opacity: f32) -> Stroke {
    var colour = textureLoad(palette, vec2u(style % PALETTE_SIDE, style / PALETTE_SIDE), 0);
    colour.a *= opacity;
    let extent = distance(start, end);
    let along = select(vec2f(1.0, 0.0), (end - start) / extent, extent > 1e-4);
    let margin = radius + 0.5;
    let offset = rect_corner(vec4f(-margin, -margin, extent + margin, margin), index);
    let pixel = start + offset.x * along + offset.y * vec2f(-along.y, along.x);
    // What is clear gets all four corners in one place, and so costs no pixels.
    let position = clip_from_pane(select(vec2f(-1.0), pixel, colour.a > 0.0), batch.pane_size);
    return Stroke(position, offset, vec2f(extent, radius), colour);
}

// `marks` are a style and a weight. Here the weight is 0 at a path's last point, from which no segment starts.
@vertex
fn place_segment(
    @builtin(vertex_index) index: u32,
    @location(0) start: vec2i,
    @location(1) marks: vec2u,
    @location(2) end: vec2i,
) -> Stroke {
    let opacity = select(batch.opacity, 0.0, marks.y == 0u);
    return stroke(index, in_pane(start), in_pane(end), batch.least_radius, marks.x, opacity);
}

@vertex
fn place_dot(@builtin(vertex_index) index: u32, @location(0) at: vec2i, @location(1) marks: vec2u) -> Stroke {
    let radius = batch.full_radius * f32(marks.y) / 65535.0;
    // A dot that has to be enlarged to be seen is fainter for it, down to half.
    let opacity = batch.opacity * clamp(radius / batch.least_radius, 0.5, 1.0);
    return stroke(index, in_pane(at), in_pane(at), max(radius, batch.least_radius), marks.x, opacity);
}

// Gives premultiplied sRGB.
@fragment
fn shade_stroke(stroke: Stroke) -> @location(0) vec4f {
    let from_axis = length(stroke.offset - vec2f(clamp(stroke.offset.x, 0.0, stroke.extent.x), 0.0));
    let alpha = stroke.colour.a * saturate(stroke.extent.y + 0.5 - from_axis);
    return vec4f(stroke.colour.rgb * alpha, alpha);
}
