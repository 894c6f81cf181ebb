//! Where the plots go, and the axes, titles and key around them.

use euclid::{point2, size2, vec2};

use super::axis::Tick;
use super::plots::{DOT_INTERVAL, Scales};
use super::svg::{LineStyle, Svg, TextAnchor};
use super::{Diagram, DiagramColumn, PlotKind};
use crate::lab::plot::{PlotPoint, PlotRect};

/// The width of each plot, with one to four columns side by side. More columns wrap.
const PLOT_WIDTHS: [f64; 4] = [660.0, 400.0, 300.0, 260.0];
const MARGIN: f64 = 14.0;
const TITLE_HEIGHT: f64 = 40.0;
const ROW_GAP: f64 = 13.0;
const COLUMN_GAP: f64 = 20.0;
/// The room below a plot whose horizontal axis is labelled.
const AXIS_HEIGHT: f64 = 44.0;
const KEY_HEIGHT: f64 = 8.0;
const TICK_LENGTH: f64 = 3.5;
/// The least distance between ticks, on a vertical and on a horizontal axis.
const UP_TICK_SPACING: f64 = 22.0;
const ACROSS_TICK_SPACING: f64 = 40.0;
/// The least room between two labels on a horizontal axis.
const TICK_LABEL_GAP: f64 = 22.0;

const TICK_TEXT: f64 = 10.0;
const LABEL_TEXT: f64 = 11.0;
const TITLE_TEXT: f64 = 14.0;
/// How far the baseline of [`TICK_TEXT`] is below the middle of its digits.
const BASELINE_DROP: f64 = 3.5;
/// The width of a character, as a share of the text's size: enough for any usual font.
const CHARACTER_WIDTH: f64 = 0.56;

/// One kind of plot, as it is in every column.
struct PlotRow {
    kind: PlotKind,
    height: f64,
    scales: Scales,
    up_ticks: Vec<Tick>,
    /// Whether its horizontal axis is labelled. If not, it shares that of the row below.
    labelled: bool,
}

impl Diagram {
    /// Draws everything into an empty `svg`, and gives the finished document.
    pub(super) fn lay_out(&self, mut svg: Svg, scale: f64) -> String {
        let wraps = self.columns.len().div_ceil(PLOT_WIDTHS.len());
        let side_by_side = self.columns.len().div_ceil(wraps);
        let plot_width = PLOT_WIDTHS[side_by_side - 1];
        let rows = self.rows(plot_width);
        let tick_labels = widest_label(rows.iter().flat_map(|row| &row.up_ticks));
        let left = (MARGIN + LABEL_TEXT + tick_labels + MARGIN).ceil();
        let left_of = |column: usize| left + column as f64 * (plot_width + COLUMN_GAP);

        let mut top = MARGIN;
        for columns in self.columns.chunks(side_by_side) {
            for (index, column) in columns.iter().enumerate() {
                draw_title(&mut svg, column, point2(left_of(index), top), plot_width);
            }
            top += TITLE_HEIGHT;
            for row in &rows {
                let size = size2(plot_width, row.height);
                row.label_up_axis(&mut svg, point2(left, top));
                for (index, column) in columns.iter().enumerate() {
                    let corner = point2(left_of(index), top);
                    row.draw_axes(&mut svg, PlotRect::from_origin_and_size(corner, size));
                    svg.plot(corner, size, |plot| {
                        self.draw(row.kind, &row.scales, &column.frames, plot)
                    });
                }
                top += row.height + if row.labelled { AXIS_HEIGHT } else { ROW_GAP };
            }
        }
        self.draw_key(&mut svg, point2(left, top + KEY_HEIGHT / 2.0));
        let size = size2(left_of(side_by_side) + MARGIN, top + KEY_HEIGHT + MARGIN);
        let titles: Vec<&str> = self.columns.iter().map(|column| column.title.as_str()).collect();
        svg.finish(size, scale, &titles.join(", "))
    }

    fn rows(&self, plot_width: f64) -> Vec<PlotRow> {
        let is_against_time = |kind: &PlotKind| *kind != PlotKind::HalfPlane;
        let row = |(index, &kind): (usize, &PlotKind)| {
            let scales = self.scales(kind, plot_width);
            let shares_time_axis =
                is_against_time(&kind) && self.plots.get(index + 1).is_some_and(is_against_time);
            let height = kind.height(plot_width);
            let up_ticks = scales.up.ticks(height / UP_TICK_SPACING);
            PlotRow { kind, height, scales, up_ticks, labelled: !shares_time_axis }
        };
        self.plots.iter().enumerate().map(row).collect()
    }

    /// Explains the marks that these plots use, in a line that runs right from `at`.
    fn draw_key(&self, svg: &mut Svg, mut at: PlotPoint) {
        use PlotKind::{Altitude, Bounds, Footprint, HalfPlane, Pathlines};
        const MARK_WIDTH: f64 = 18.0;
        const LABEL_START: f64 = MARK_WIDTH + 5.0;
        const ENTRY_GAP: f64 = 10.0;

        let has_any = |kinds: &[PlotKind]| kinds.iter().any(|kind| self.plots.contains(kind));
        let dots_label = format!("Every {DOT_INTERVAL} s");
        let entries = [
            (self.plots != [Pathlines], KeyMark::Line(LineStyle::Camera), "Camera"),
            (has_any(&[Bounds]), KeyMark::Patch, "On screen"),
            (has_any(&[Pathlines]), KeyMark::Line(LineStyle::Fine), "World point"),
            (has_any(&[Bounds, Pathlines]), KeyMark::Line(LineStyle::Target), "Target's edges"),
            (has_any(&[Footprint, Altitude]), KeyMark::Line(LineStyle::Dashed), "Target"),
            (has_any(&[HalfPlane]), KeyMark::Ring, "Target"),
            (has_any(&[HalfPlane]), KeyMark::Dot, &dots_label),
        ];
        for (_, mark, label) in entries.into_iter().filter(|(is_used, ..)| *is_used) {
            let circle = std::iter::once(at + vec2(12.0, 0.0));
            match mark {
                KeyMark::Line(style) => svg.lines(style, [[at, at + vec2(MARK_WIDTH, 0.0)]]),
                KeyMark::Patch => {
                    let patch = PlotRect::new(at - vec2(0.0, 5.0), at + vec2(MARK_WIDTH, 5.0));
                    svg.lines(LineStyle::Screen, [outline(patch)]);
                }
                KeyMark::Ring => svg.rings(circle),
                KeyMark::Dot => svg.dots(circle),
            }
            svg.text(at + vec2(LABEL_START, BASELINE_DROP), TICK_TEXT, TextAnchor::Start, label);
            at.x += LABEL_START + ENTRY_GAP + text_width(label, TICK_TEXT);
        }
    }
}

enum KeyMark {
    Line(LineStyle),
    Patch,
    Ring,
    Dot,
}

impl PlotRow {
    /// Labels the vertical axis, to the left of the first plot's top left `corner`.
    fn label_up_axis(&self, svg: &mut Svg, corner: PlotPoint) {
        // The turned text hangs to the left of its baseline, by about 0.8 of its size.
        let middle = point2(MARGIN + LABEL_TEXT * 0.8, corner.y + self.height / 2.0);
        svg.text(middle, LABEL_TEXT, TextAnchor::Upright, &self.scales.up_label);
        for tick in &self.up_ticks {
            let y = corner.y + self.depth_of(tick);
            let end = point2(corner.x - TICK_LENGTH - 3.0, y + BASELINE_DROP);
            svg.text(end, TICK_TEXT, TextAnchor::End, &tick.label);
        }
    }

    /// How far below the plot's top a tick of the vertical axis is.
    fn depth_of(&self, tick: &Tick) -> f64 {
        (1.0 - self.scales.up.share(tick.value)) * self.height
    }

    /// The grid, the border and the ticks of one plot, and the labels below it.
    fn draw_axes(&self, svg: &mut Svg, area: PlotRect) {
        let Scales { across, across_label, .. } = &self.scales;
        let (PlotRect { min, max }, width) = (area, area.width());
        // Long labels need more room, so the densest ticks are tried first to see how long they are.
        let widest = widest_label(&across.ticks(width / ACROSS_TICK_SPACING));
        let spacing = (widest + TICK_LABEL_GAP).max(ACROSS_TICK_SPACING);
        let ticks = across.ticks((width / spacing).max(2.0));
        let xs = || ticks.iter().map(|tick| min.x + across.share(tick.value) * width);
        let ys = || self.up_ticks.iter().map(|tick| min.y + self.depth_of(tick));

        // Grid lines would be mistaken for pathlines.
        if self.kind != PlotKind::Pathlines {
            let vertical = xs().map(|x| [point2(x, min.y), point2(x, max.y)]);
            let horizontal = ys().map(|y| [point2(min.x, y), point2(max.x, y)]);
            svg.lines(LineStyle::Grid, vertical.chain(horizontal));
        }
        let below = xs().map(|x| vec![point2(x, max.y), point2(x, max.y + TICK_LENGTH)]);
        let beside = ys().map(|y| vec![point2(min.x - TICK_LENGTH, y), point2(min.x, y)]);
        svg.lines(LineStyle::Border, below.chain(beside).chain([outline(area)]));
        if !self.labelled {
            return;
        }
        for (x, Tick { label, .. }) in xs().zip(&ticks) {
            // A label that sticks out further could run into one of the next column's.
            let overhang = text_width(label, TICK_TEXT) / 2.0 - (x - min.x).min(max.x - x);
            if overhang < COLUMN_GAP / 2.0 {
                svg.text(point2(x, max.y + 15.0), TICK_TEXT, TextAnchor::Middle, label);
            }
        }
        let middle = point2(area.center().x, max.y + 30.0);
        svg.text(middle, LABEL_TEXT, TextAnchor::Middle, across_label);
    }
}

/// The title and subtitle, centred over a column and cut to its `width`.
fn draw_title(svg: &mut Svg, column: &DiagramColumn, corner: PlotPoint, width: f64) {
    // Titles are mostly narrow letters and spaces, so more of them fit than `CHARACTER_WIDTH` says.
    const EXTRA_ROOM: f64 = 1.2;
    for (text, size, baseline) in
        [(&column.title, TITLE_TEXT, 13.0), (&column.subtitle, TICK_TEXT, 29.0)]
    {
        let characters = (EXTRA_ROOM * width / (CHARACTER_WIDTH * size)) as usize;
        let shown = match text.char_indices().nth(characters) {
            Some((end, _)) => format!("{}…", &text[..end]),
            None => text.clone(),
        };
        svg.text(corner + vec2(width / 2.0, baseline), size, TextAnchor::Middle, &shown);
    }
}

fn outline(PlotRect { min, max }: PlotRect) -> Vec<PlotPoint> {
    vec![min, point2(max.x, min.y), max, point2(min.x, max.y), min]
}

fn widest_label<'a>(ticks: impl IntoIterator<Item = &'a Tick>) -> f64 {
    ticks.into_iter().map(|tick| text_width(&tick.label, TICK_TEXT)).fold(0.0, f64::max)
}

/// An estimate, since the font of an SVG is up to whatever shows it.
fn text_width(text: &str, size: f64) -> f64 {
    text.chars().count() as f64 * CHARACTER_WIDTH * size
}
