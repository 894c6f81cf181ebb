//! A bookmark's name and caption, drawn at the foot of a frame.

use ab_glyph::{Font, FontRef, PxScaleFont, ScaleFont, point};
use image::RgbaImage;

const PLATE: [u8; 3] = [0x14, 0x16, 0x1a];
const PLATE_OPACITY: f32 = 0.8;
const NAME: [u8; 3] = [255; 3];
const CAPTION: [u8; 3] = [0xd0, 0xd5, 0xdc];

struct Line<'a> {
    text: String,
    font: PxScaleFont<&'a FontRef<'static>>,
    colour: [u8; 3],
}

pub fn draw_caption(frame: &mut RgbaImage, name: &str, caption: &str) {
    let font = FontRef::try_from_slice(epaint_default_fonts::UBUNTU_LIGHT)
        .expect("the built-in font is valid");
    let (width, height) = (frame.width() as f32, frame.height() as f32);
    let unit = (height.min(width) / 32.0).max(13.0);
    let mut lines = Vec::new();
    for (text, size, colour) in [(name, 1.3 * unit, NAME), (caption, unit, CAPTION)] {
        let font = font.as_scaled(size);
        let room = (width - 4.0 * unit).min(36.0 * unit);
        lines.extend(wrap(text, &font, room).into_iter().map(|text| Line { text, font, colour }));
    }
    let Some(widest) = lines.iter().map(|line| length(&line.text, &line.font)).reduce(f32::max)
    else {
        return;
    };
    let bottom = height - 1.5 * unit;
    let mut top = bottom - lines.iter().map(|line| 1.15 * line.font.height()).sum::<f32>();
    let reach = widest / 2.0 + 0.8 * unit;
    for y in (top - 0.5 * unit) as i32..(bottom + 0.4 * unit) as i32 {
        for x in (width / 2.0 - reach) as i32..(width / 2.0 + reach) as i32 {
            blend(frame, [x, y], PLATE, PLATE_OPACITY);
        }
    }
    for Line { text, font, colour } in lines {
        let mut pen = point((width - length(&text, &font)) / 2.0, (top + font.ascent()).round());
        for id in text.chars().map(|character| font.glyph_id(character)) {
            if let Some(glyph) = font.outline_glyph(id.with_scale_and_position(font.scale(), pen)) {
                let corner = glyph.px_bounds().min;
                glyph.draw(|x, y, cover| {
                    blend(
                        frame,
                        [corner.x as i32 + x as i32, corner.y as i32 + y as i32],
                        colour,
                        cover,
                    )
                });
            }
            pen.x += font.h_advance(id);
        }
        top += 1.15 * font.height();
    }
}

fn length(text: &str, font: &PxScaleFont<&FontRef<'_>>) -> f32 {
    text.chars().map(|character| font.h_advance(font.glyph_id(character))).sum()
}

fn wrap(text: &str, font: &PxScaleFont<&FontRef<'_>>, room: f32) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split_whitespace() {
        match lines.last_mut() {
            Some(line) if length(&format!("{line} {word}"), font) <= room => {
                line.extend([" ", word])
            }
            _ => lines.push(word.to_owned()),
        }
    }
    lines
}

fn blend(frame: &mut RgbaImage, [x, y]: [i32; 2], [red, green, blue]: [u8; 3], opacity: f32) {
    let Some(pixel) = frame.get_pixel_mut_checked(x as u32, y as u32) else { return };
    for (below, above) in pixel.0.iter_mut().zip([red, green, blue, 255]) {
        *below = (f32::from(*below) + (f32::from(above) - f32::from(*below)) * opacity.min(1.0))
            .round() as u8;
    }
}
