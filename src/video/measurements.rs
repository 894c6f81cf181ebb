//! A ruler or a box, drawn on a frame with what it reads.

use image::RgbaImage;

use super::caption::{blend, draw_label};
use crate::geometry::{ImagePoint, Pane, ScreenPoint, ScreenRect, clipped_segment, vec2};

/// A dark line lies under a light one, so that it shows on any picture. Each has a colour and a radius.
const STROKES: [([u8; 3], f64); 2] = [([0x14, 0x16, 0x1a], 1.75), ([0x5e, 0xc2, 0xe8], 0.75)];

/// `pane` lies so many pixels from the frame's `left` edge.
pub(crate) fn draw_measurement(
    frame: &mut RgbaImage,
    (pane, left): (&Pane, u32),
    lines: &[[ImagePoint; 2]],
    reading: &str,
) {
    let on_frame = |line: &[ImagePoint; 2]| {
        let seen =
            clipped_segment(line.map(|end| pane.screen_from_image(end)), pane.screen_rect())?;
        Some(seen.map(|end| end + vec2(left.into(), 0.0)))
    };
    let seen: Vec<[ScreenPoint; 2]> = lines.iter().filter_map(on_frame).collect();
    for (colour, radius) in STROKES {
        seen.iter().for_each(|&line| draw_line(frame, line, colour, radius));
    }
    let middles = seen.iter().map(|[from, to]| from.lerp(*to, 0.5));
    if let Some(highest) = middles.min_by(|a, b| a.y.total_cmp(&b.y)) {
        draw_label(frame, highest, reading);
    }
}

fn draw_line(frame: &mut RgbaImage, [from, to]: [ScreenPoint; 2], colour: [u8; 3], radius: f64) {
    let step = to - from;
    let around = ScreenRect::from_points([from, to]).inflate(radius + 1.0, radius + 1.0).to_i32();
    for y in around.y_range() {
        for x in around.x_range() {
            let offset = vec2(f64::from(x) + 0.5, f64::from(y) + 0.5) - from.to_vector();
            let along =
                (offset.dot(step) / step.square_length().max(f64::MIN_POSITIVE)).clamp(0.0, 1.0);
            let coverage = radius + 0.5 - (offset - step * along).length();
            if coverage > 0.0 {
                blend(frame, (x, y).into(), colour, coverage as f32);
            }
        }
    }
}
