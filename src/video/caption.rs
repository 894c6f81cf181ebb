//! A bookmark's name and caption, drawn on a dark plate at the foot of a frame, and smaller labels.

use std::sync::{Arc, LazyLock};

use egui::{
    Align, Color32, FontData, FontDefinitions, FontFamily, FontId, Galley, Pos2, TextFormat,
    epaint::text::{FallbackRequest, FontInsert, Fonts, LayoutJob, TextOptions},
};
use euclid::{Box2D, Point2D};
use image::RgbaImage;
use parking_lot::Mutex;

use crate::{
    base::fonts::SystemFonts,
    geometry::{ScreenPoint, ScreenSpace, point2, vec2},
};

const PLATE_COLOUR: [u8; 3] = [0x14, 0x16, 0x1a];
const PLATE_OPACITY: f32 = 0.8;
const NAME_COLOUR: [u8; 3] = [255; 3];
const CAPTION_COLOUR: [u8; 3] = [0xd0, 0xd5, 0xdc];

/// The unit of the layout is the height of the caption's font. This many fit along the frame's
/// shorter side.
const UNITS_IN_FRAME: f32 = 32.0;
const MIN_UNIT_PIXELS: f32 = 13.0;
/// From one line's top to the next's, as a multiple of the font's height.
const LINE_SPACING: f32 = 1.15;
/// The built-in font's em, as a share of its height.
const EM_SHARE: f32 = 0.892;

// These lengths are in units.
const NAME_HEIGHT: f32 = 1.3;
const LABEL_HEIGHT: f32 = 0.6;
const MAX_LINE_WIDTH: f32 = 36.0;
const SIDE_MARGIN: f32 = 2.0;
const BOTTOM_MARGIN: f32 = 1.5;
const SIDE_PADDING: f32 = 0.8;
const TOP_PADDING: f32 = 0.5;
const BOTTOM_PADDING: f32 = 0.4;

/// Of the cache of glyphs: room for a few hundred different letters in a frame of 8K.
const ATLAS_SIDE: usize = 4096;

/// The window's text engine, so that both shape and wrap every script alike. It is kept from frame
/// to frame for its cache of glyphs.
static FONTS: LazyLock<Mutex<Fonts>> = LazyLock::new(|| {
    let mut built_in = FontDefinitions::empty();
    let data = FontData::from_static(epaint_default_fonts::UBUNTU_LIGHT);
    built_in.font_data.insert("text".into(), Arc::new(data));
    built_in.families.insert(FontFamily::Proportional, vec!["text".into()]);
    let system = Mutex::new(SystemFonts::default());
    let find = move |request: &FallbackRequest<'_>| {
        let font = system.lock().with_letter(request.cluster.chars().next()?)?;
        Some(FontInsert::new(&font.name, FontData::from_blob(font.file, font.index), Vec::new()))
    };
    Mutex::new(Fonts::new(text_options(), built_in).with_font_providers(vec![Arc::new(find)]))
});

fn text_options() -> TextOptions {
    TextOptions { max_texture_side: ATLAS_SIDE, ..TextOptions::default() }
}

pub(crate) fn draw_caption(frame: &mut RgbaImage, name: &str, caption: &str) {
    let (width, height) = (frame.width() as f32, frame.height() as f32);
    let unit = (height.min(width) / UNITS_IN_FRAME).max(MIN_UNIT_PIXELS);
    let max_width = (width - 2.0 * SIDE_MARGIN * unit).clamp(unit, MAX_LINE_WIDTH * unit);
    let mut fonts = FONTS.lock();
    // This empties the cache of glyphs if it is nearly full.
    fonts.begin_pass(text_options(), Default::default());
    let paragraphs: Vec<(Arc<Galley>, [u8; 3])> =
        [(name, NAME_HEIGHT * unit, NAME_COLOUR), (caption, unit, CAPTION_COLOUR)]
            .into_iter()
            .filter(|(text, ..)| !text.trim().is_empty())
            .map(|(text, height, colour)| (lay_out(&mut fonts, text, height, max_width), colour))
            .collect();
    if paragraphs.is_empty() {
        return;
    }

    let sizes = || paragraphs.iter().map(|(galley, _)| galley.size());
    let bottom = height - BOTTOM_MARGIN * unit;
    let mut top = bottom - sizes().map(|size| size.y).sum::<f32>();
    let half_plate = sizes().map(|size| size.x).fold(0.0, f32::max) / 2.0 + SIDE_PADDING * unit;
    let plate = Box2D::new(
        point2(width / 2.0 - half_plate, top - TOP_PADDING * unit),
        point2(width / 2.0 + half_plate, bottom + BOTTOM_PADDING * unit),
    );
    draw_plate(frame, plate.to_i32());
    for (galley, colour) in &paragraphs {
        draw_text(frame, &fonts, galley, Pos2::new(width / 2.0, top), *colour);
        top += galley.size().y;
    }
}

/// One line on a plate, just above a point, or as near to it as the frame allows.
pub(super) fn draw_label(frame: &mut RgbaImage, above: ScreenPoint, text: &str) {
    let room = egui::vec2(frame.width() as f32, frame.height() as f32);
    let unit = (room.min_elem() / UNITS_IN_FRAME * LABEL_HEIGHT).max(MIN_UNIT_PIXELS);
    let mut fonts = FONTS.lock();
    fonts.begin_pass(text_options(), Default::default());
    let padding = egui::vec2(SIDE_PADDING, TOP_PADDING) * unit / 2.0;
    let galley = lay_out(&mut fonts, text, unit, room.x - 2.0 * padding.x);
    let size = galley.size() + 2.0 * padding;
    let corner = Pos2::new(above.x as f32 - size.x / 2.0, above.y as f32 - size.y - unit / 2.0);
    let corner = corner.min((room - size).to_pos2()).max(Pos2::ZERO);
    let end = corner + size;
    draw_plate(frame, Box2D::new(point2(corner.x, corner.y), point2(end.x, end.y)).to_i32());
    draw_text(frame, &fonts, &galley, corner + egui::vec2(size.x / 2.0, padding.y), NAME_COLOUR);
}

/// Wraps `text` into centred lines, in a font that is `height` pixels high.
fn lay_out(fonts: &mut Fonts, text: &str, height: f32, max_width: f32) -> Arc<Galley> {
    let format = TextFormat {
        line_height: Some(LINE_SPACING * height),
        ..TextFormat::simple(FontId::proportional(EM_SHARE * height), Color32::WHITE)
    };
    let words: Vec<&str> = text.split_whitespace().collect();
    let mut job = LayoutJob::single_section(words.join(" "), format);
    (job.wrap.max_width, job.halign) = (max_width, Align::Center);
    fonts.with_pixels_per_point(1.0).layout_job(job)
}

/// Copies each glyph from the fonts' atlas.
fn draw_text(
    frame: &mut RgbaImage,
    fonts: &Fonts,
    galley: &Galley,
    top_centre: Pos2,
    colour: [u8; 3],
) {
    let atlas = fonts.texture_atlas().image();
    for row in &galley.rows {
        for glyph in &row.glyphs {
            let corner =
                top_centre + row.pos.to_vec2() + glyph.pos.to_vec2() + glyph.uv_rect.offset;
            let corner = point2(corner.x, corner.y).round().to_i32();
            let ([left, top], [right, bottom]) = (glyph.uv_rect.min, glyph.uv_rect.max);
            for y in top..bottom {
                for x in left..right {
                    let coverage = f32::from(atlas[(x.into(), y.into())].a()) / 255.0;
                    blend(frame, corner + vec2(x - left, y - top).to_i32(), colour, coverage);
                }
            }
        }
    }
}

fn draw_plate(frame: &mut RgbaImage, plate: Box2D<i32, ScreenSpace>) {
    for y in plate.y_range() {
        for x in plate.x_range() {
            blend(frame, point2(x, y), PLATE_COLOUR, PLATE_OPACITY);
        }
    }
}

/// Lays `colour` over one pixel. A pixel outside the frame is ignored.
pub(super) fn blend(
    frame: &mut RgbaImage,
    at: Point2D<i32, ScreenSpace>,
    colour: [u8; 3],
    opacity: f32,
) {
    let Some(at) = at.try_cast::<u32>() else { return };
    let Some(pixel) = frame.get_pixel_mut_checked(at.x, at.y) else { return };
    let [red, green, blue] = colour;
    for (sample, above) in pixel.0.iter_mut().zip([red, green, blue, 255]) {
        let (below, above) = (f32::from(*sample), f32::from(above));
        *sample = (below + (above - below) * opacity.min(1.0)).round() as u8;
    }
}
