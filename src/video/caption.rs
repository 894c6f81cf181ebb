//! A bookmark's name and caption, drawn on a dark plate at the foot of a frame.

use std::sync::LazyLock;

use ab_glyph::{Font, FontRef, GlyphId, PxScaleFont, ScaleFont, point};
use euclid::{Box2D, Point2D};
use image::RgbaImage;
use parking_lot::Mutex;

use crate::{
    base::fonts::SystemFonts,
    geometry::{ScreenSpace, point2, vec2},
};

const PLATE_COLOUR: [u8; 3] = [0x14, 0x16, 0x1a];
const PLATE_OPACITY: f32 = 0.8;
const NAME_COLOUR: [u8; 3] = [255; 3];
const CAPTION_COLOUR: [u8; 3] = [0xd0, 0xd5, 0xdc];

/// An em is the caption's font size. This many fit along the frame's shorter side.
const EMS_IN_FRAME: f32 = 32.0;
const MIN_EM_PIXELS: f32 = 13.0;
/// From one line's top to the next's, as a multiple of the font's height.
const LINE_SPACING: f32 = 1.15;

// These lengths are in ems.
const NAME_SIZE: f32 = 1.3;
const MAX_LINE_WIDTH: f32 = 36.0;
const SIDE_MARGIN: f32 = 2.0;
const BOTTOM_MARGIN: f32 = 1.5;
const SIDE_PADDING: f32 = 0.8;
const TOP_PADDING: f32 = 0.5;
const BOTTOM_PADDING: f32 = 0.4;

/// Fonts in the order in which a letter is looked for, the built-in one first, at one size.
#[derive(Clone, Copy)]
struct SizedFont<'a> {
    fonts: &'a [FontRef<'a>],
    size: f32,
}

impl<'a> SizedFont<'a> {
    fn built_in(self) -> PxScaleFont<&'a FontRef<'a>> {
        self.fonts[0].as_scaled(self.size)
    }

    fn glyph(self, letter: char) -> (PxScaleFont<&'a FontRef<'a>>, GlyphId) {
        let font = self.fonts.iter().find(|font| font.glyph_id(letter).0 != 0);
        let font = font.unwrap_or(&self.fonts[0]);
        // ab_glyph scales a font by its line height, but letters match when their ems do.
        let ems = |font: &FontRef<'_>| font.height_unscaled() / font.units_per_em().unwrap_or(1e3);
        (font.as_scaled(self.size * ems(font) / ems(&self.fonts[0])), font.glyph_id(letter))
    }
}

struct CaptionLine<'a> {
    text: String,
    font: SizedFont<'a>,
    colour: [u8; 3],
}

pub(crate) fn draw_caption(frame: &mut RgbaImage, name: &str, caption: &str) {
    static SYSTEM_FONTS: LazyLock<Mutex<SystemFonts>> = LazyLock::new(Mutex::default);
    let built_in = FontRef::try_from_slice(epaint_default_fonts::UBUNTU_LIGHT)
        .expect("the built-in font is valid");
    let mut system = SYSTEM_FONTS.lock();
    for letter in name.chars().chain(caption.chars()) {
        if !letter.is_whitespace() && built_in.glyph_id(letter).0 == 0 {
            system.with_letter(letter);
        }
    }
    let others = system.found().iter().filter_map(|font| font.parsed());
    let fonts: Vec<FontRef<'_>> = [built_in].into_iter().chain(others).collect();
    let (width, height) = (frame.width() as f32, frame.height() as f32);
    let em = (height.min(width) / EMS_IN_FRAME).max(MIN_EM_PIXELS);
    let max_width = (width - 2.0 * SIDE_MARGIN * em).min(MAX_LINE_WIDTH * em);
    let mut lines = Vec::new();
    for (text, size, colour) in [(name, NAME_SIZE * em, NAME_COLOUR), (caption, em, CAPTION_COLOUR)]
    {
        let font = SizedFont { fonts: &fonts, size };
        for text in wrap(text, &font, max_width) {
            lines.push(CaptionLine { text, font, colour });
        }
    }
    if lines.is_empty() {
        return;
    }

    let bottom = height - BOTTOM_MARGIN * em;
    let mut top = bottom - lines.iter().map(CaptionLine::height).sum::<f32>();
    let widest = lines.iter().map(CaptionLine::width).fold(0.0, f32::max);
    let half_plate = widest / 2.0 + SIDE_PADDING * em;
    let plate = Box2D::new(
        point2(width / 2.0 - half_plate, top - TOP_PADDING * em),
        point2(width / 2.0 + half_plate, bottom + BOTTOM_PADDING * em),
    );
    draw_plate(frame, plate.to_i32());
    for line in lines {
        line.draw(frame, point2((width - line.width()) / 2.0, top));
        top += line.height();
    }
}

impl CaptionLine<'_> {
    fn width(&self) -> f32 {
        text_width(&self.text, &self.font)
    }

    fn height(&self) -> f32 {
        LINE_SPACING * self.font.built_in().height()
    }

    fn draw(&self, frame: &mut RgbaImage, top_left: Point2D<f32, ScreenSpace>) {
        // A baseline on a whole pixel keeps horizontal strokes sharp.
        let mut pen = point(top_left.x, (top_left.y + self.font.built_in().ascent()).round());
        for (font, id) in self.text.chars().map(|letter| self.font.glyph(letter)) {
            if let Some(glyph) = font.outline_glyph(id.with_scale_and_position(font.scale(), pen)) {
                let corner = glyph.px_bounds().min;
                let corner = point2(corner.x as i32, corner.y as i32);
                glyph.draw(|x, y, coverage| {
                    blend(frame, corner + vec2(x, y).to_i32(), self.colour, coverage);
                });
            }
            pen.x += font.h_advance(id);
        }
    }
}

fn text_width(text: &str, font: &SizedFont<'_>) -> f32 {
    text.chars().map(|letter| font.glyph(letter)).map(|(font, id)| font.h_advance(id)).sum()
}

/// Breaks `text` between words, and within one that is wider than `max_width`, as a sentence of
/// Chinese or Japanese may be.
fn wrap(text: &str, font: &SizedFont<'_>, max_width: f32) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split_whitespace() {
        match lines.last_mut() {
            Some(line) if text_width(&format!("{line} {word}"), font) <= max_width => {
                line.extend([" ", word])
            }
            _ => lines.extend(break_word(word, font, max_width)),
        }
    }
    lines
}

fn break_word(word: &str, font: &SizedFont<'_>, max_width: f32) -> Vec<String> {
    let mut parts: Vec<String> = Vec::new();
    for letter in word.chars() {
        match parts.last_mut() {
            Some(part) if text_width(&format!("{part}{letter}"), font) <= max_width => {
                part.push(letter)
            }
            _ => parts.push(letter.into()),
        }
    }
    parts
}

fn draw_plate(frame: &mut RgbaImage, plate: Box2D<i32, ScreenSpace>) {
    for y in plate.y_range() {
        for x in plate.x_range() {
            blend(frame, point2(x, y), PLATE_COLOUR, PLATE_OPACITY);
        }
    }
}

/// Lays `colour` over one pixel. A pixel outside the frame is ignored.
fn blend(frame: &mut RgbaImage, at: Point2D<i32, ScreenSpace>, colour: [u8; 3], opacity: f32) {
    let Some(at) = at.try_cast::<u32>() else { return };
    let Some(pixel) = frame.get_pixel_mut_checked(at.x, at.y) else { return };
    let [red, green, blue] = colour;
    for (sample, above) in pixel.0.iter_mut().zip([red, green, blue, 255]) {
        let (below, above) = (f32::from(*sample), f32::from(above));
        *sample = (below + (above - below) * opacity.min(1.0)).round() as u8;
    }
}
