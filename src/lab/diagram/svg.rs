//! The few SVG elements that diagrams are made of.

use euclid::point2;

use super::outline_font::OutlineFont;
use crate::lab::plot::{PlotPoint, PlotSize};
use crate::lab::polyline::{clamped, simplified};

/// The first choice of font, so that an SVG looks like the PNG wherever that font is installed.
const FONT: &str = "Ubuntu";

const INK: &str = "#1c2330";
const CAMERA: &str = "#1d62b0";
const TARGET: &str = "#d9480f";

#[derive(Clone, Copy)]
pub(super) enum LineStyle {
    Border,
    Grid,
    Camera,
    /// The screen's edges, and the world points that cross it.
    Fine,
    Target,
    /// The target, in plots where the camera's line should stand out.
    Dashed,
    /// Fills the part of the world that is on screen.
    Screen,
}

impl LineStyle {
    fn attributes(self) -> String {
        let stroke =
            |colour, width| format!(r#"fill="none" stroke="{colour}" stroke-width="{width}""#);
        match self {
            Self::Border => stroke("#5b6472", 0.8),
            Self::Grid => stroke("#e4e7ec", 0.7),
            Self::Camera => stroke(CAMERA, 1.6),
            Self::Fine => stroke(CAMERA, 0.65),
            Self::Target => stroke(TARGET, 2.2),
            Self::Dashed => stroke(TARGET, 1.1) + r#" stroke-dasharray="4 3""#,
            Self::Screen => format!(r#"fill="{CAMERA}" fill-opacity="0.14""#),
        }
    }
}

#[derive(Clone, Copy)]
pub(super) enum TextAnchor {
    Start,
    Middle,
    End,
    /// Centred, and reading upwards.
    Upright,
}

/// A document that is being written.
pub(super) struct Svg {
    body: String,
    /// How many clip paths there are so far. Each needs an id of its own.
    clip_count: usize,
    /// With a font, text is drawn as shapes. Without, it is left to whatever shows the document.
    font: Option<OutlineFont>,
}

impl Svg {
    pub fn with_text_elements() -> Self {
        Self { body: String::new(), clip_count: 0, font: None }
    }

    pub fn with_outlined_text() -> Self {
        Self { font: Some(OutlineFont::built_in()), ..Self::with_text_elements() }
    }

    /// Writes a line of text, whose baseline passes through `at`.
    pub fn text(&mut self, at: PlotPoint, size: f64, anchor: TextAnchor, text: &str) {
        self.body += &match &self.font {
            Some(font) => text_as_path(font, at, size, anchor, text),
            None => text_element(at, size, anchor, text),
        };
    }

    pub fn lines<L: AsRef<[PlotPoint]>>(
        &mut self,
        style: LineStyle,
        lines: impl IntoIterator<Item = L>,
    ) {
        let data: String = lines.into_iter().map(|line| path_data(line.as_ref())).collect();
        if !data.is_empty() {
            self.body += &format!("<path {} d=\"{data}\"/>\n", style.attributes());
        }
    }

    /// Marks places of the camera with dots.
    pub fn dots(&mut self, places: impl Iterator<Item = PlotPoint>) {
        self.circles(&format!(r#"fill="{CAMERA}""#), 2.0, places);
    }

    /// Marks targets with rings.
    pub fn rings(&mut self, places: impl Iterator<Item = PlotPoint>) {
        self.circles(&format!(r#"fill="none" stroke="{TARGET}" stroke-width="1.6""#), 4.0, places);
    }

    /// Draws the contents of a plot, from its top left `corner` and cut off at its `size`.
    pub fn plot(&mut self, corner: PlotPoint, size: PlotSize, draw: impl FnOnce(&mut PlotArea)) {
        let (PlotPoint { x, y, .. }, PlotSize { width, height, .. }) = (corner, size);
        let id = self.clip_count;
        self.clip_count += 1;
        self.body += &format!(
            "<clipPath id=\"plot{id}\"><rect width=\"{width}\" height=\"{height}\"/></clipPath>\n\
             <g transform=\"translate({x:.1} {y:.1})\" clip-path=\"url(#plot{id})\">\n"
        );
        draw(&mut PlotArea { svg: self, size });
        self.body += "</g>\n";
    }

    /// The document, which is drawn in `size` and shown `scale` times as large.
    pub fn finish(self, size: PlotSize, scale: f64, title: &str) -> String {
        let (width, height) = size.to_tuple();
        let (shown_width, shown_height) =
            (size * scale).round().max(PlotSize::splat(1.0)).to_tuple();
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{shown_width}\" \
             height=\"{shown_height}\" viewBox=\"0 0 {width} {height}\" fill=\"{INK}\" \
             font-family=\"{FONT}, Helvetica, Arial, sans-serif\" stroke-linejoin=\"round\">\n\
             <title>{}</title>\n<rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>\n{}</svg>\n",
            escaped(title),
            self.body
        )
    }

    /// Leaves out a circle whose centre is inside the one before it.
    fn circles(&mut self, style: &str, radius: f64, places: impl Iterator<Item = PlotPoint>) {
        self.body += &format!("<g {style}>");
        let mut before: PlotPoint = point2(f64::INFINITY, f64::INFINITY);
        for place @ PlotPoint { x, y, .. } in places {
            if (x - before.x).hypot(y - before.y) > radius {
                self.body += &format!(r#"<circle cx="{x:.1}" cy="{y:.1}" r="{radius}"/>"#);
                before = place;
            }
        }
        self.body += "</g>\n";
    }
}

/// The inside of a plot.
pub(super) struct PlotArea<'a> {
    pub svg: &'a mut Svg,
    pub size: PlotSize,
}

impl PlotArea<'_> {
    /// Lines that may run any distance over the top and bottom.
    pub fn lines(&mut self, style: LineStyle, lines: impl IntoIterator<Item = Vec<PlotPoint>>) {
        // Far enough outside the plot that the thickest line is hidden there.
        const MARGIN: f64 = 5.0;
        let (top, bottom) = (-MARGIN, self.size.height + MARGIN);
        self.svg.lines(style, lines.into_iter().map(|line| clamped(&line, top, bottom)));
    }
}

/// A line in steps of whole tenths, each from the point before, which makes for a small file.
fn path_data(line: &[PlotPoint]) -> String {
    let tenths: Vec<_> = simplified(line)
        .into_iter()
        .map(|point| (point * 10.0).map(|at| at.round() as i64))
        .collect();
    let Some(first) = tenths.first() else { return String::new() };
    let pair = |x: i64, y: i64| format!("{} {}", x as f64 / 10.0, y as f64 / 10.0);
    let mut data = format!("M{}", pair(first.x, first.y));
    for (index, ends) in tenths.windows(2).enumerate() {
        let step = ends[1] - ends[0];
        data += if index == 0 { "l" } else { " " };
        data += &pair(step.x, step.y);
    }
    // A minus sign is enough to separate two numbers.
    data.replace(" -", "-")
}

fn text_element(at: PlotPoint, size: f64, anchor: TextAnchor, text: &str) -> String {
    let (x, y) = at.to_tuple();
    let placing = match anchor {
        TextAnchor::Start => String::new(),
        TextAnchor::Middle => r#" text-anchor="middle""#.into(),
        TextAnchor::End => r#" text-anchor="end""#.into(),
        TextAnchor::Upright => {
            format!(r#" text-anchor="middle" transform="rotate(-90 {x:.1} {y:.1})""#)
        }
    };
    let text = escaped(text);
    format!("<text x=\"{x:.1}\" y=\"{y:.1}\" font-size=\"{size}\"{placing}>{text}</text>\n")
}

/// What [`text_element`] shows, as a filled path.
fn text_as_path(
    font: &OutlineFont,
    at: PlotPoint,
    size: f64,
    anchor: TextAnchor,
    text: &str,
) -> String {
    let outline = font.outline(&legal_in_xml(text));
    let (start, degrees) = match anchor {
        TextAnchor::Start => (0.0, 0),
        TextAnchor::Middle => (-outline.width / 2.0, 0),
        TextAnchor::End => (-outline.width, 0),
        TextAnchor::Upright => (-outline.width / 2.0, -90),
    };
    // The font's y runs up, so the scale also flips it.
    let scale = size / font.units_per_em();
    format!(
        "<path transform=\"translate({:.1} {:.1}) rotate({degrees}) scale({scale} -{scale}) \
         translate({start})\" d=\"{}\"/>\n",
        at.x, at.y, outline.path_data
    )
}

/// With U+FFFD in place of the characters that XML cannot hold, even escaped.
fn legal_in_xml(text: &str) -> String {
    text.replace(|c: char| c.is_control() || matches!(c, '\u{FFFE}' | '\u{FFFF}'), "\u{FFFD}")
}

fn escaped(text: &str) -> String {
    legal_in_xml(text).replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}
