//! The few SVG elements that diagrams are made of.

use crate::lab::polyline::{confined, simplified};

/// The font that is built in for PNG files.
const FONT: &str = "Ubuntu";

const INK: &str = "#1c2330";
const CAMERA: &str = "#1d62b0";
const TARGET: &str = "#d9480f";

#[derive(Clone, Copy)]
pub(super) enum Pen {
    Frame,
    Grid,
    Camera,
    /// The screen's edges, and the world points that cross it.
    Fine,
    Target,
    /// The target, where the camera is the subject.
    Dashed,
    /// Fills the part of the world that is on screen.
    Screen,
}

impl Pen {
    fn attributes(self) -> String {
        let stroke =
            |colour, width| format!(r#"fill="none" stroke="{colour}" stroke-width="{width}""#);
        match self {
            Self::Frame => stroke("#5b6472", 0.8),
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
pub(super) enum Anchor {
    Start,
    Middle,
    End,
    /// Centred, and reading upwards.
    Upright,
}

#[derive(Default)]
pub(super) struct Svg {
    body: String,
    clips: usize,
}

impl Svg {
    pub fn text(&mut self, [x, y]: [f64; 2], size: f64, anchor: Anchor, text: &str) {
        let placing = match anchor {
            Anchor::Start => String::new(),
            Anchor::Middle => r#" text-anchor="middle""#.into(),
            Anchor::End => r#" text-anchor="end""#.into(),
            Anchor::Upright => {
                format!(r#" text-anchor="middle" transform="rotate(-90 {x:.1} {y:.1})""#)
            }
        };
        let text = escaped(text);
        self.body += &format!(
            "<text x=\"{x:.1}\" y=\"{y:.1}\" font-size=\"{size}\"{placing}>{text}</text>\n"
        );
    }

    pub fn lines<L: AsRef<[[f64; 2]]>>(&mut self, pen: Pen, lines: impl IntoIterator<Item = L>) {
        let mut data = String::new();
        for line in lines {
            // Whole tenths, each from the one before, are much shorter than coordinates.
            let mut before: Option<[i64; 2]> = None;
            let mut command = "l";
            for point in simplified(line.as_ref()) {
                let [x, y] = point.map(|coordinate| (coordinate * 10.0).round() as i64);
                let tenths = |count: i64| count as f64 / 10.0;
                data += &match before.replace([x, y]) {
                    None => format!("M{} {}", tenths(x), tenths(y)),
                    Some([from_x, from_y]) => {
                        let command = std::mem::replace(&mut command, " ");
                        format!("{command}{} {}", tenths(x - from_x), tenths(y - from_y))
                    }
                };
            }
        }
        if !data.is_empty() {
            let data = data.replace(" -", "-");
            self.body += &format!("<path {} d=\"{data}\"/>\n", pen.attributes());
        }
    }

    /// Marks places of the camera with dots.
    pub fn dots(&mut self, places: impl Iterator<Item = [f64; 2]>) {
        self.circles(&format!(r#"fill="{CAMERA}""#), 2.0, places);
    }

    /// Marks targets with rings.
    pub fn rings(&mut self, places: impl Iterator<Item = [f64; 2]>) {
        self.circles(&format!(r#"fill="none" stroke="{TARGET}" stroke-width="1.6""#), 4.0, places);
    }

    /// Draws the contents of a plot, from its top left `corner` and cut off at its `size`.
    pub fn plot(&mut self, corner: [f64; 2], size: [f64; 2], draw: impl FnOnce(&mut Plot)) {
        let ([x, y], [width, height], id) = (corner, size, self.clips);
        self.clips += 1;
        self.body += &format!(
            "<clipPath id=\"plot{id}\"><rect width=\"{width}\" height=\"{height}\"/></clipPath>\n\
             <g transform=\"translate({x:.1} {y:.1})\" clip-path=\"url(#plot{id})\">\n"
        );
        draw(&mut Plot { svg: self, size });
        self.body += "</g>\n";
    }

    /// The document, which is drawn in `size` and shown `scale` times as large.
    pub fn finish(self, [width, height]: [f64; 2], scale: f64, title: &str) -> String {
        let [shown_width, shown_height] =
            [width, height].map(|side| (side * scale).round().max(1.0));
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{shown_width}\" \
             height=\"{shown_height}\" viewBox=\"0 0 {width} {height}\" fill=\"{INK}\" \
             font-family=\"{FONT}, Helvetica, Arial, sans-serif\" stroke-linejoin=\"round\">\n\
             <title>{}</title>\n<rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>\n{}</svg>\n",
            escaped(title),
            self.body
        )
    }

    fn circles(&mut self, style: &str, radius: f64, places: impl Iterator<Item = [f64; 2]>) {
        self.body += &format!("<g {style}>");
        let mut before = [f64::INFINITY; 2];
        for [x, y] in places {
            if (x - before[0]).hypot(y - before[1]) > radius {
                self.body += &format!(r#"<circle cx="{x:.1}" cy="{y:.1}" r="{radius}"/>"#);
                before = [x, y];
            }
        }
        self.body += "</g>\n";
    }
}

/// The inside of a plot.
pub(super) struct Plot<'a> {
    pub svg: &'a mut Svg,
    pub size: [f64; 2],
}

impl Plot<'_> {
    /// Lines that may run any distance over the top and bottom.
    pub fn lines(&mut self, pen: Pen, lines: impl IntoIterator<Item = Vec<[f64; 2]>>) {
        let bottom = self.size[1] + 5.0;
        self.svg.lines(pen, lines.into_iter().map(|line| confined(&line, -5.0, bottom)));
    }
}

fn escaped(text: &str) -> String {
    // XML has no way to write these, even escaped.
    let forbidden = |c: char| c.is_control() || matches!(c, '\u{FFFE}' | '\u{FFFF}');
    let text = text.replace(forbidden, "\u{FFFD}");
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}
