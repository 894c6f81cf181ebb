//! The histogram, on which the range can be dragged.

use egui::{Color32, Mesh, Rect, Sense, Stroke, Ui, pos2, vec2};

use crate::{tiles::Histogram, window::panels::theme};

/// The most bars in a histogram.
const BARS: usize = 86;

#[derive(Default)]
pub(super) struct Plot {
    drag: Option<RangeDrag>,
}

/// One end of the range being dragged across the histogram.
#[derive(Clone, Copy)]
struct RangeDrag {
    /// 0 for black, 1 for white.
    end: usize,
    /// The values that the plot spanned when the drag began. It must not rescale under the pointer.
    span: [f64; 2],
}

impl Plot {
    /// The histograms, with the ends of the range as lines that can be dragged.
    pub fn show<'a>(
        &mut self,
        ui: &mut Ui,
        histograms: impl Iterator<Item = (&'a Histogram, [u8; 3])>,
        extent: [f64; 2],
        range: &mut [f64; 2],
    ) {
        let (frame, response) =
            ui.allocate_exact_size(vec2(ui.available_width(), 64.0), Sense::DRAG);
        let rect = frame.shrink2(vec2(5.0, 0.0));
        let whole = [extent[0].min(range[0]).min(range[1]), extent[1].max(range[0]).max(range[1])];
        let span @ [low, high] = self.drag.map_or(whole, |drag| drag.span);
        let x_of = |value: f64| rect.left() + rect.width() * ((value - low) / (high - low)) as f32;
        let pointer =
            response.on_hover_cursor(egui::CursorIcon::ResizeHorizontal).interact_pointer_pos();
        self.drag = pointer.map(|at| {
            let nearer = usize::from((at.x - x_of(range[1])).abs() < (at.x - x_of(range[0])).abs());
            let end = self.drag.map_or(nearer, |drag| drag.end);
            let value = low
                + (high - low) * f64::from(((at.x - rect.left()) / rect.width()).clamp(0.0, 1.0));
            // Over a wide span, fractions would only clutter the fields.
            range[end] = if high - low > 100.0 { value.round() } else { value };
            RangeDrag { end, span }
        });

        let painter = ui.painter().with_clip_rect(frame);
        painter.rect_filled(frame, 4, theme::INSET);
        let mut bars = Mesh::default();
        for (Histogram { extent, counts, .. }, [red, green, blue]) in histograms {
            // A bar takes the fullest of its bins, so that whole numbers do not look like a comb.
            let bins_a_bar = counts.len().div_ceil(BARS).max(1);
            // Cube roots keep one crowded bar from flattening the rest.
            let height = |bins: &[u32]| (bins.iter().copied().max().unwrap_or(0) as f32).cbrt();
            let tallest = height(counts).max(1.0);
            let edge = |bar: usize| {
                let share = ((bar * bins_a_bar) as f64 / counts.len() as f64).min(1.0);
                x_of(extent[0] + (extent[1] - extent[0]) * share)
            };
            // Dimmed so that overlapping channels add up, and lifted so that a black one shows.
            let colour = Color32::from_rgb_additive(red / 2 + 16, green / 2 + 16, blue / 2 + 24);
            for (bar, bins) in counts.chunks(bins_a_bar).enumerate() {
                let top = rect.bottom() - (rect.height() - 4.0) * height(bins) / tallest;
                bars.add_colored_rect(
                    Rect::from_min_max(pos2(edge(bar), top), pos2(edge(bar + 1), rect.bottom())),
                    colour,
                );
            }
        }
        painter.add(bars);
        let [left, right] = [x_of(range[0].min(range[1])), x_of(range[0].max(range[1]))];
        for outside in [frame.with_max_x(left), frame.with_min_x(right)] {
            painter.rect_filled(outside, 0, Color32::from_black_alpha(110));
        }
        for x in [left, right] {
            painter.vline(x, rect.y_range(), Stroke::new(1.5, theme::ACCENT));
            painter.rect_filled(
                Rect::from_center_size(pos2(x, rect.center().y), vec2(6.0, 16.0)),
                3,
                theme::ACCENT,
            );
        }
    }
}
