//! Where the plots go, and the axes, titles and key around them.

use super::panels::{DOT_INTERVAL, Scales};
use super::svg::{Anchor, Pen, Svg};
use super::{Column, Diagram, Panel};

const MARGIN: f64 = 14.0;
const TITLE_HEIGHT: f64 = 40.0;
const PANEL_GAP: f64 = 13.0;
const COLUMN_GAP: f64 = 20.0;
/// The room below a plot whose horizontal axis is labelled.
const AXIS_HEIGHT: f64 = 44.0;
const TICK_LENGTH: f64 = 3.5;
const TICK_TEXT: f64 = 10.0;
const LABEL_TEXT: f64 = 11.0;
const TITLE_TEXT: f64 = 14.0;
/// The width of a character, as a share of the text's size: enough for any usual font.
const CHARACTER: f64 = 0.56;

/// One panel, as it is in every column.
struct Band {
    panel: Panel,
    height: f64,
    scales: Scales,
    up_ticks: Vec<(f64, String)>,
    /// Whether it has a horizontal axis of its own, rather than sharing the next panel's.
    labelled: bool,
}

impl Diagram {
    /// The diagram as an SVG document that is shown at `scale` times its natural size.
    pub fn svg(&self, scale: f64) -> String {
        let per_row = self.columns.len().div_ceil(self.columns.len().div_ceil(4));
        let plot_width = [660.0, 400.0, 300.0, 260.0][per_row - 1];
        let bands = self.bands(plot_width);
        let labels = bands.iter().flat_map(|band| &band.up_ticks);
        let widest = labels.map(|(_, label)| text_width(label, TICK_TEXT)).fold(0.0, f64::max);
        let left = (MARGIN + LABEL_TEXT + widest + 14.0).ceil();

        let mut svg = Svg::default();
        let mut top = MARGIN;
        for row in self.columns.chunks(per_row) {
            let lefts = (0..row.len()).map(|index| left + index as f64 * (plot_width + COLUMN_GAP));
            for (column, x) in row.iter().zip(lefts.clone()) {
                title(&mut svg, column, [x, top], plot_width);
            }
            top += TITLE_HEIGHT;
            for band in &bands {
                let size = [plot_width, band.height];
                band.label_up(&mut svg, [left, top]);
                for (column, x) in row.iter().zip(lefts.clone()) {
                    band.axes(&mut svg, [x, top], size);
                    svg.plot([x, top], size, |plot| {
                        self.draw(band.panel, &band.scales, &column.frames, plot)
                    });
                }
                top += size[1] + if band.labelled { AXIS_HEIGHT } else { PANEL_GAP };
            }
        }
        self.key(&mut svg, [left, top + 4.0]);
        let width = left + per_row as f64 * (plot_width + COLUMN_GAP) + MARGIN;
        let titles: Vec<&str> = self.columns.iter().map(|column| column.title.as_str()).collect();
        svg.finish([width, top + 8.0 + MARGIN], scale, &titles.join(", "))
    }

    fn bands(&self, plot_width: f64) -> Vec<Band> {
        let band = |(index, &panel): (usize, &Panel)| {
            let scales = self.scales(panel, plot_width);
            let next = self.panels.get(index + 1).copied().unwrap_or(Panel::HalfPlane);
            let labelled = panel == Panel::HalfPlane || next == Panel::HalfPlane;
            let height = panel.height(plot_width);
            Band { panel, height, up_ticks: scales.up.ticks(height / 22.0), scales, labelled }
        };
        self.panels.iter().enumerate().map(band).collect()
    }

    fn key(&self, svg: &mut Svg, [mut x, y]: [f64; 2]) {
        let shows = |panels: &[Panel]| panels.iter().any(|panel| self.panels.contains(panel));
        let mut entry = |shown: bool, label: &str, mark: &dyn Fn(&mut Svg, f64)| {
            if shown {
                mark(svg, x);
                svg.text([x + 23.0, y + 3.5], TICK_TEXT, Anchor::Start, label);
                x += 33.0 + text_width(label, TICK_TEXT);
            }
        };
        let line = |pen| move |svg: &mut Svg, x| svg.lines(pen, [[[x, y], [x + 18.0, y]]]);
        let patch =
            |svg: &mut Svg, x| svg.lines(Pen::Screen, [outline([x, y - 5.0], [18.0, 10.0])]);
        let middle = |x| [[x + 12.0, y]].into_iter();
        entry(self.panels != [Panel::Pathlines], "Camera", &line(Pen::Camera));
        entry(shows(&[Panel::Bounds]), "On screen", &patch);
        entry(shows(&[Panel::Pathlines]), "World point", &line(Pen::Fine));
        entry(shows(&[Panel::Bounds, Panel::Pathlines]), "Target's edges", &line(Pen::Target));
        entry(shows(&[Panel::Footprint, Panel::Altitude]), "Target", &line(Pen::Dashed));
        let half_plane = shows(&[Panel::HalfPlane]);
        entry(half_plane, "Target", &|svg, x| svg.rings(middle(x)));
        entry(half_plane, &format!("Every {DOT_INTERVAL} s"), &|svg, x| svg.dots(middle(x)));
    }
}

impl Band {
    fn label_up(&self, svg: &mut Svg, [left, top]: [f64; 2]) {
        let height = self.height;
        let middle = [MARGIN + LABEL_TEXT * 0.8, top + height / 2.0];
        svg.text(middle, LABEL_TEXT, Anchor::Upright, &self.scales.up_label);
        for (value, label) in &self.up_ticks {
            let y = top + (1.0 - self.scales.up.share(*value)) * height;
            svg.text([left - TICK_LENGTH - 3.0, y + 3.5], TICK_TEXT, Anchor::End, label);
        }
    }

    fn axes(&self, svg: &mut Svg, [left, top]: [f64; 2], [width, height]: [f64; 2]) {
        let Scales { across, up, across_label, .. } = &self.scales;
        let labels = across.ticks(width / 40.0);
        let widest =
            labels.iter().map(|(_, label)| text_width(label, TICK_TEXT)).fold(0.0, f64::max);
        let ticks = across.ticks((width / (widest + 22.0).max(40.0)).max(2.0));
        let xs = || ticks.iter().map(|(value, _)| left + across.share(*value) * width);
        let ys = || self.up_ticks.iter().map(|(value, _)| top + (1.0 - up.share(*value)) * height);
        let (right, bottom) = (left + width, top + height);
        // Among pathlines, a grid would pass for world points.
        if self.panel != Panel::Pathlines {
            let uprights = xs().map(|x| [[x, top], [x, bottom]]);
            svg.lines(Pen::Grid, uprights.chain(ys().map(|y| [[left, y], [right, y]])));
        }
        let below = xs().map(|x| vec![[x, bottom], [x, bottom + TICK_LENGTH]]);
        let beside = ys().map(|y| vec![[left - TICK_LENGTH, y], [left, y]]);
        svg.lines(Pen::Frame, below.chain(beside).chain([outline([left, top], [width, height])]));
        if self.labelled {
            for (x, (_, label)) in xs().zip(&ticks) {
                let overhang = text_width(label, TICK_TEXT) / 2.0 - (x - left).min(right - x);
                if overhang < COLUMN_GAP / 2.0 {
                    svg.text([x, bottom + 15.0], TICK_TEXT, Anchor::Middle, label);
                }
            }
            svg.text([left + width / 2.0, bottom + 30.0], LABEL_TEXT, Anchor::Middle, across_label);
        }
    }
}

fn title(svg: &mut Svg, column: &Column, [left, top]: [f64; 2], width: f64) {
    for (text, size, drop) in
        [(&column.title, TITLE_TEXT, 13.0), (&column.subtitle, TICK_TEXT, 29.0)]
    {
        // Titles are mostly narrow letters and spaces.
        let room = (1.2 * width / (CHARACTER * size)) as usize;
        let cut = text.char_indices().nth(room).map(|(end, _)| format!("{}…", &text[..end]));
        svg.text(
            [left + width / 2.0, top + drop],
            size,
            Anchor::Middle,
            cut.as_ref().unwrap_or(text),
        );
    }
}

fn outline([left, top]: [f64; 2], [width, height]: [f64; 2]) -> Vec<[f64; 2]> {
    let (right, bottom) = (left + width, top + height);
    vec![[left, top], [right, top], [right, bottom], [left, bottom], [left, top]]
}

fn text_width(text: &str, size: f64) -> f64 {
    text.chars().count() as f64 * CHARACTER * size
}
