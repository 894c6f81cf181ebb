//! Text as SVG path data, in the font that is built into the program.

use ab_glyph::{Font, FontRef, OutlineCurve, Point};

pub(super) struct OutlineFont(FontRef<'static>);

/// A line of text in the font's own units, with y up from the baseline and x from its start.
pub(super) struct TextOutline {
    pub path_data: String,
    pub width: f64,
}

impl OutlineFont {
    pub fn built_in() -> Self {
        let font = FontRef::try_from_slice(epaint_default_fonts::UBUNTU_LIGHT);
        Self(font.expect("the built-in font is valid"))
    }

    /// How many of the font's units make the `font-size` of SVG.
    pub fn units_per_em(&self) -> f64 {
        self.0.units_per_em().expect("the built-in font is valid").into()
    }

    /// A character that the font lacks is drawn as its "missing" glyph.
    pub fn outline(&self, text: &str) -> TextOutline {
        let mut path_data = String::new();
        let (mut x, mut previous) = (0.0, None);
        for glyph in text.chars().map(|character| self.0.glyph_id(character)) {
            if let Some(previous) = previous {
                x += self.0.kern_unscaled(previous, glyph);
            }
            if let Some(outline) = self.0.outline(glyph) {
                append_curves(&mut path_data, &outline.curves, x);
            }
            x += self.0.h_advance_unscaled(glyph);
            previous = Some(glyph);
        }
        TextOutline { path_data, width: x.into() }
    }
}

/// Appends a glyph whose origin is at `x`.
fn append_curves(path_data: &mut String, curves: &[OutlineCurve], x: f32) {
    let mut append = |command: char, points: &[Point]| {
        path_data.push(command);
        path_data.extend(points.iter().map(|point| format!("{} {} ", x + point.x, point.y)));
    };
    let mut end = None;
    for curve in curves {
        let (command, start, rest): (_, _, &[Point]) = match *curve {
            OutlineCurve::Line(start, to) => ('L', start, &[to]),
            OutlineCurve::Quad(start, control, to) => ('Q', start, &[control, to]),
            OutlineCurve::Cubic(start, first, second, to) => ('C', start, &[first, second, to]),
        };
        // Contours are not marked. A new one begins where a curve does not continue the last.
        if end != Some(start) {
            append('M', &[start]);
        }
        append(command, rest);
        end = rest.last().copied();
    }
}
