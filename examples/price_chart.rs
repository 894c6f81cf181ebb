//! A price chart whose axis follows the visible data, with a camera in H²:
//! `cargo run --release --example price_chart`
//!
//! The user pans and zooms the time axis. That gives the price axis a new target on nearly every
//! frame, which is what a planned animation cannot follow smoothly.

mod shell;

use std::time::Duration;

use anyhow::Result;
use egui::{Align2, CentralPanel, Color32, FontId, Rect, Sense, Stroke, Ui, pos2};
use hyperzoom::motion::{Camera, Lens, Technique, View};

const DAYS: usize = 4000;
/// The price axis spans this many times the range of the visible prices.
const AXIS_MARGIN: f64 = 1.2;
/// Scrolling by this many points zooms by a factor of e.
const SCROLL_POINTS: f32 = 300.0;

struct Chart {
    prices: Vec<f64>,
    /// The time axis, which the user moves.
    days: View<1>,
    /// The price axis, which follows the prices of those days.
    axis: Camera<1>,
}

fn main() -> Result<()> {
    let mut random = fastrand::Rng::with_seed(12);
    // A random walk with a slight upward drift, and a shock about once in 150 days.
    let walk = (0..DAYS).scan(40.0, |price, _| {
        let shock = if random.u32(0..150) == 0 { 12.0 } else { 1.0 };
        *price *= (0.04 * shock * (random.f64() - 0.49)).exp();
        Some(*price)
    });
    let prices: Vec<f64> = walk.collect();
    let days = View { centre: [2000.0], width: 300.0 };
    let technique = Technique::clipped_cascaded(22.0, 12.0, 3)?;
    let axis = Camera::with(price_range(&prices, days), technique, Lens::default())?;
    shell::run("Price chart", Chart { prices, days, axis })
}

/// The days on screen, with one more at each end so that the line reaches the edges.
fn visible(days: View<1>) -> std::ops::RangeInclusive<usize> {
    let [first, last] = [-0.5, 0.5].map(|side| days.world_from_screen([side])[0]);
    first as usize..=(last.ceil() as usize).min(DAYS - 1)
}

/// The view of the price axis that holds the visible prices.
fn price_range(prices: &[f64], days: View<1>) -> View<1> {
    let shown = prices[visible(days)].iter().copied();
    let (low, high) = (shown.clone().fold(f64::MAX, f64::min), shown.fold(f64::MIN, f64::max));
    View { centre: [low.midpoint(high)], width: AXIS_MARGIN * (high - low) }
}

impl Chart {
    fn update(&mut self, days: View<1>, elapsed: Duration) -> Result<()> {
        let (all, width) = (DAYS as f64, days.width.clamp(10.0, DAYS as f64));
        self.days = View { centre: [days.centre[0].clamp(width / 2.0, all - width / 2.0)], width };
        self.axis.advance(elapsed);
        Ok(self.axis.set_target(price_range(&self.prices, self.days))?)
    }

    fn paint(&self, ui: &Ui, area: Rect) {
        let (painter, axis) = (ui.painter_at(area), self.axis.view());
        let x = |day| area.center().x + area.width() * self.days.screen_from_world([day])[0] as f32;
        let y = |price| area.center().y - area.height() * axis.screen_from_world([price])[0] as f32;
        painter.rect_filled(area, 0, Color32::WHITE);
        // Grid lines at round prices, 2 or 5 times a power of ten apart. At most eleven are in view.
        let decade = 10f64.powf((axis.width / 4.0).log10().floor());
        let step = decade * if axis.width / decade > 20.0 { 5.0 } else { 2.0 };
        let lowest = (axis.world_from_screen([-0.5])[0] / step).floor();
        for price in (0..=11).map(|line| (lowest + f64::from(line)) * step) {
            painter.hline(area.x_range(), y(price), Stroke::new(1.0, Color32::from_gray(225)));
            let (corner, font) = (pos2(area.left() + 6.0, y(price)), FontId::proportional(13.0));
            painter.text(
                corner,
                Align2::LEFT_BOTTOM,
                format!("${price:.2}"),
                font,
                Color32::DARK_GRAY,
            );
        }
        let line = visible(self.days).map(|day| pos2(x(day as f64), y(self.prices[day])));
        painter.line(line.collect(), Stroke::new(1.5, Color32::from_rgb(0x1d, 0x62, 0xb0)));
    }
}

impl shell::Example for Chart {
    fn show(&mut self, ui: &mut Ui, elapsed: Duration) -> Result<()> {
        let panel = CentralPanel::default().show(ui, |ui| {
            ui.label("Drag to move through time, and scroll to zoom. The price axis follows.");
            let (area, response) = ui.allocate_exact_size(ui.available_size(), Sense::drag());
            let across = |points: f32| f64::from(points / area.width());
            let pointer = response.hover_pos().map_or(0.0, |at| across(at.x - area.center().x));
            let zoom =
                f64::from(ui.input(|input| input.smooth_scroll_delta.y) / -SCROLL_POINTS).exp();
            let days = self.days.panned([-across(response.drag_delta().x) * self.days.width]);
            self.update(days.zoomed_about(days.world_from_screen([pointer]), zoom), elapsed)?;
            self.paint(ui, area);
            if !self.axis.is_at_rest() {
                ui.ctx().request_repaint();
            }
            Ok(())
        });
        panel.inner
    }

    fn rehearse(&mut self) -> Result<()> {
        println!("  day   prices on screen   axis");
        // A second and a half of dragging, and then a second for the axis to settle.
        for step in 0..25 {
            self.update(
                self.days.panned([if step < 15 { 60.0 } else { 0.0 }]),
                Duration::from_millis(100),
            )?;
            let span = |view: View<1>, share: f64| {
                let [low, high] = [-0.5, 0.5].map(|side| view.world_from_screen([side * share])[0]);
                format!("{low:6.2} to {high:6.2}")
            };
            let (day, prices) = (self.days.centre[0], span(self.axis.target(), 1.0 / AXIS_MARGIN));
            println!("{day:5}   {prices}   {}", span(self.axis.view(), 1.0));
        }
        Ok(())
    }
}
