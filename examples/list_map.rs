//! A list whose hovered entry flies a map, with a camera in H³:
//! `cargo run --release --example list_map`
//!
//! Running the pointer down the list interrupts each flight long before it ends.

mod shell;

use std::time::Duration;

use anyhow::Result;
use egui::{Align2, Button, CentralPanel, Color32, FontId, Panel, Rect, Stroke, Ui, Vec2, vec2};
use hyperzoom::motion::{Camera, View};

/// Invented towns, and their places in metres.
const TOWNS: [(&str, [f64; 2]); 4] = [
    ("Alderby", [-14_000.0, -7000.0]),
    ("Birchmoor", [11_000.0, -9000.0]),
    ("Cedar Quay", [16_000.0, 8000.0]),
    ("Dunelm", [-6000.0, 10_000.0]),
];
/// The side of a town's block, in metres.
const BLOCK: f64 = 120.0;
const REGION: View = View { centre: [0.0, 0.0], width: 48_000.0 };

struct Home {
    address: String,
    place: [f64; 2],
}

struct Search {
    homes: Vec<Home>,
    camera: Camera,
}

fn main() -> Result<()> {
    let mut random = fastrand::Rng::with_seed(5);
    let streets = ["Mill Lane", "High Street", "Orchard Row"];
    let addresses = TOWNS.iter().flat_map(|town| streets.map(|street| (town, street)));
    let homes = addresses.map(|((town, centre), street)| Home {
        address: format!("{} {street}, {town}", random.u32(1..90)),
        place: centre.map(|middle| middle + BLOCK * f64::from(random.i32(-6..=6))),
    });
    shell::run("List and map", Search { homes: homes.collect(), camera: Camera::new(REGION)? })
}

impl Search {
    /// Moves the camera on, and aims it at the hovered home. This is all the animation code.
    fn update(&mut self, hovered: Option<usize>, elapsed: Duration) -> Result<()> {
        self.camera.advance(elapsed);
        let close_up = |index: usize| View { centre: self.homes[index].place, width: 900.0 };
        Ok(self.camera.set_target(hovered.map_or(REGION, close_up))?)
    }

    fn paint(&self, ui: &Ui, area: Rect, hovered: Option<usize>) {
        let (painter, view) = (ui.painter_at(area), self.camera.view());
        let place = |world| {
            area.center()
                + area.width() * Vec2::from(view.screen_from_world(world).map(|r| r as f32))
        };
        // The length of a metre on screen.
        let metre = area.width() / view.width as f32;
        painter.rect_filled(area, 0, Color32::from_rgb(0xdd, 0xe8, 0xd0));
        // A road through the towns and back to the first.
        let ring = TOWNS.iter().chain(&TOWNS[..1]).map(|(_, centre)| place(*centre));
        painter.line(ring.collect(), Stroke::new((20.0 * metre).max(2.0), Color32::WHITE));
        for (name, [x, y]) in TOWNS {
            painter.circle_filled(
                place([x, y]),
                1400.0 * metre,
                Color32::from_rgb(0xf4, 0xf1, 0xea),
            );
            // A square grid of blocks, cut to a disc.
            let blocks =
                (-10..=10).flat_map(|i| (-10..=10).map(move |j| [f64::from(i), f64::from(j)]));
            for [i, j] in blocks.filter(|[i, j]| i.hypot(*j) < 10.5) {
                let size = Vec2::splat(0.8 * BLOCK as f32 * metre);
                let block = Rect::from_center_size(place([x + i * BLOCK, y + j * BLOCK]), size);
                painter.rect_filled(block, 0, Color32::from_rgb(0xd2, 0xca, 0xbc));
            }
            let (above, font) = (place([x, y - 1500.0]), FontId::proportional(16.0));
            painter.text(above, Align2::CENTER_BOTTOM, name, font, Color32::BLACK);
        }
        for (index, home) in self.homes.iter().enumerate() {
            let (radius, colour) = if hovered == Some(index) {
                (9.0, Color32::from_rgb(0xd9, 0x48, 0x0f))
            } else {
                (4.5, Color32::from_rgb(0x1d, 0x62, 0xb0))
            };
            painter.circle(place(home.place), radius, colour, Stroke::new(1.5, Color32::WHITE));
        }
    }
}

impl shell::Example for Search {
    fn show(&mut self, ui: &mut Ui, elapsed: Duration) -> Result<()> {
        let mut hovered = None;
        Panel::left("homes").resizable(false).exact_size(220.0).show(ui, |ui| {
            ui.add_space(8.0);
            ui.label("Point at a home to see where it is.");
            ui.add_space(8.0);
            ui.spacing_mut().item_spacing.y = 0.0;
            for (index, home) in self.homes.iter().enumerate() {
                let entry = Button::selectable(false, &home.address)
                    .min_size(vec2(ui.available_width(), 32.0));
                if ui.add(entry).hovered() {
                    hovered = Some(index);
                }
            }
        });
        self.update(hovered, elapsed)?;
        CentralPanel::default().show(ui, |ui| self.paint(ui, ui.max_rect(), hovered));
        if !self.camera.is_at_rest() {
            ui.ctx().request_repaint();
        }
        Ok(())
    }

    fn rehearse(&mut self) -> Result<()> {
        println!("pointer on                       centre (m)   width (m)   speed");
        for step in 0..24 {
            // Every second step, the pointer moves two entries down, until it rests on the ninth.
            let hovered = (step / 2 * 2).min(8);
            self.update(Some(hovered), Duration::from_millis(200))?;
            let (View { centre: [x, y], width }, address) =
                (self.camera.view(), &self.homes[hovered].address);
            let speed = self.camera.velocity().magnitude();
            println!("{address:28} {x:6.0}, {y:6.0}   {width:9.0}   {speed:5.2}");
        }
        Ok(())
    }
}
