//! The only things built in this world, drawn to the pixel.

use super::{
    landmarks::CAY,
    maths::{ShapeVector, Tint, blend, length},
    patch::Patch,
    shapes::{distance_to_segment, distance_to_text},
};
use crate::geometry::{point2, vec2};

/// Pixels from the middle of the cay within which everything lies.
const REACH: f64 = 340.0;
/// At coarser levels nothing would cover a cell.
const LAST_LEVEL: u32 = 6;

const WHITE: Tint = [250.0, 248.0, 240.0];
const RED: Tint = [205.0, 52.0, 44.0];
const IRON: Tint = [44.0, 50.0, 60.0];
const WOOD: Tint = [140.0, 100.0, 62.0];
const LAMP: Tint = [255.0, 226.0, 120.0];
const SHADOW: Tint = [16.0, 30.0, 44.0];

/// Draws over a patch's RGB pixels.
pub(super) fn draw(patch: Patch, pixels: &mut [[u8; 3]]) {
    if patch.level > LAST_LEVEL {
        return;
    }
    let near = patch.cells_near(CAY.centre, REACH);
    for cell in near.y_range().flat_map(|y| near.x_range().map(move |x| point2(x, y))) {
        let pixel = &mut pixels[cell.y * patch.size.width + cell.x];
        let point = (patch.centre_of(cell) - CAY.centre).to_f32().cast_unit();
        let mut pen = Pen { point, blur: patch.cell_size() as f32, colour: pixel.map(f32::from) };
        pen.jetty();
        pen.message();
        pen.cottage();
        pen.tower();
        *pixel = pen.colour.map(|value| (value + 0.5) as u8);
    }
}

/// Works out the colour of one cell.
struct Pen {
    /// In image pixels from the middle of the cay.
    point: ShapeVector,
    /// The width of an antialiased edge: one cell.
    blur: f32,
    colour: Tint,
}

impl Pen {
    /// Fills where a signed `distance` is negative.
    fn fill(&mut self, distance: f32, colour: Tint, opacity: f32) {
        let coverage = (0.5 - distance / self.blur).clamp(0.0, 1.0);
        self.colour = blend(self.colour, colour, coverage * opacity);
    }

    fn offset_from(&self, origin: ShapeVector) -> ShapeVector {
        self.point - origin
    }

    /// The signed distance to a rectangle that reaches `half` each way from its centre.
    fn rectangle(&self, centre: ShapeVector, half: ShapeVector) -> f32 {
        let outside = self.offset_from(centre).abs() - half;
        outside.x.max(outside.y)
    }

    fn tower(&mut self) {
        const FOOT: ShapeVector = vec2(-20.0, -10.0);
        let (x, y) = self.offset_from(FOOT).to_tuple();
        let at = |up: f32| FOOT - vec2(0.0, up);
        self.fill(
            distance_to_segment(vec2(x, y), vec2(4.0, 0.0), vec2(92.0, 34.0)) - 11.0 + x / 22.0,
            SHADOW,
            0.35,
        );
        self.fill((length(x, y * 2.2) - 25.0) / 1.6, [176.0, 172.0, 164.0], 1.0);
        let half_width = 17.0 + y / 16.0;
        let across = (x / half_width.max(1.0)).clamp(-1.0, 1.0);
        let up = 6.0 * (1.0 - across * across).sqrt() - y;
        let wall = (x.abs() - half_width).max(-up).max(up - 104.0);
        self.fill(wall, WHITE, 1.0);
        self.fill(wall.max(((up + 10.0).rem_euclid(42.0) - 21.0).abs() - 10.5), RED, 1.0);
        self.fill(wall, SHADOW, 0.22 * (across + 0.4).powi(2));
        for (up, half) in [(1.0, vec2(3.0, 7.0)), (36.0, vec2(2.0, 3.0)), (78.0, vec2(2.0, 3.0))] {
            self.fill(self.rectangle(at(up), half), IRON, 1.0);
        }
        self.fill(0.0, LAMP, 1.6 * (-self.offset_from(at(111.0)).length() / 22.0).exp());
        self.fill(self.rectangle(at(111.0), vec2(8.0, 8.0)), IRON, 1.0);
        self.fill(self.rectangle(at(111.0), vec2(7.0, 7.0)), LAMP, 1.0);
        self.fill(self.rectangle(at(101.0), vec2(15.0, 3.0)), IRON, 1.0);
        self.fill((x.abs() - y - 131.0).max(y + 119.0), RED, 1.0);
    }

    fn cottage(&mut self) {
        self.fill(self.rectangle(vec2(-84.0, 9.0), vec2(29.0, 9.0)), SHADOW, 0.35);
        self.fill(self.rectangle(vec2(-92.0, 3.0), vec2(26.0, 9.0)), WHITE, 1.0);
        let (x, y) = self.offset_from(vec2(-92.0, -14.0)).to_tuple();
        let roof = (x.abs() - 25.0 - y / 2.0).max(y.abs() - 9.0);
        self.fill(roof, RED, 1.0);
        self.fill(roof.max((y.rem_euclid(3.0) - 1.5).abs() - 0.5), SHADOW, 0.2);
        self.fill(self.rectangle(vec2(-92.0, 6.0), vec2(3.0, 6.0)), WOOD, 1.0);
        for x in [-107.0, -77.0] {
            self.fill(self.rectangle(vec2(x, 2.0), vec2(3.0, 3.0)), IRON, 1.0);
        }
    }

    fn jetty(&mut self) {
        self.fill(self.rectangle(vec2(93.0, 153.0), vec2(7.0, 60.0)), SHADOW, 0.3);
        let deck = self.rectangle(vec2(90.0, 150.0), vec2(7.0, 60.0));
        self.fill(deck, WOOD, 1.0);
        self.fill(deck.max((self.point.y.rem_euclid(5.0) - 2.5).abs() - 0.5), SHADOW, 0.4);
        let hull = |at: ShapeVector| length(at.x.abs() + 26.0, at.y) - 35.0;
        self.fill(hull(self.offset_from(vec2(115.0, 194.0))), SHADOW, 0.3);
        let boat = hull(self.offset_from(vec2(111.0, 190.0)));
        self.fill(boat, WHITE, 1.0);
        self.fill(boat + 2.0, RED, 1.0);
        for y in [183.0, 197.0] {
            self.fill(self.rectangle(vec2(111.0, y), vec2(7.0, 2.0)), WHITE, 1.0);
        }
    }

    fn message(&mut self) {
        const SCALE: f32 = 4.0;
        for (centre, colour, opacity) in
            [(vec2(-28.5, 59.5), SHADOW, 0.45), (vec2(-30.0, 58.0), WHITE, 1.0)]
        {
            if self.rectangle(centre, vec2(112.0, 12.0)) < self.blur {
                let point = self.offset_from(centre) / SCALE;
                let distance = distance_to_text("ZOOM NO MORE", point) * SCALE - 1.5;
                self.fill(distance, colour, opacity * (3.0 / self.blur).min(1.0));
            }
        }
    }
}
