//! What an image's pixels measure in the world.

use euclid::Size2D;

use super::{Info, PixelSize};
use crate::{
    geometry::{ImagePoint, ImageRect, ImageSpace, PixelShape, Pose, StoredPoint, point2, vec2},
    world::{Coordinates, Length, Unit, World},
};

/// Sides that differ by less than this share count as equal. Scanners state such sizes, and
/// honouring them would cost the exact pixels at 1:1 for a change that nobody could see.
const SQUARE_TOLERANCE: f64 = 0.01;
/// Sides further from equal than this ratio are taken for a mistake, or for axes of different kinds.
const MAX_ASPECT: f64 = 32.0;
/// A box is measured in so many parts along each side, since a map's scale varies across it.
const BOX_PARTS: u32 = 64;

impl Info {
    /// How a pixel is drawn so that shapes are true, and a map has north at the top.
    pub fn true_shape(&self) -> PixelShape {
        let aspect = self.pixel_size.map_or(1.0, |size| size.sides().height / size.sides().width);
        let is_oblong = (SQUARE_TOLERANCE..=MAX_ASPECT.ln()).contains(&aspect.ln().abs());
        let shape = if is_oblong { vec2(1.0, aspect) } else { Pose::SQUARE };
        let Some(World::Map(map)) = &self.world else { return shape };
        let [across, down] = map.pixel_steps(self.orientation);
        // A grid at an angle to north keeps that angle, but is not left as a mirror image.
        let east = if across.x < -across.y.abs() { -1.0 } else { 1.0 };
        shape.component_mul(vec2(east, -east * across.cross(down).signum()))
    }

    /// A point's place on the map or the sky, for people to read.
    pub fn coordinates_text(&self, point: ImagePoint) -> Option<String> {
        Some(self.world.as_ref()?.text(self.stored_point(point)))
    }

    pub fn point_at(&self, coordinates: Coordinates) -> Option<ImagePoint> {
        let stored = self.world.as_ref()?.point_at(coordinates)?;
        Some(self.orientation.image_from_stored(stored, self.stored_size))
    }

    /// In physical units where they are known, and otherwise in pixels.
    pub fn distance(&self, from: ImagePoint, to: ImagePoint) -> Length {
        let in_world =
            |world: &World| world.distance(self.stored_point(from), self.stored_point(to));
        self.world.as_ref().and_then(in_world).unwrap_or_else(|| {
            let (sides, unit) = match self.pixel_size {
                Some(PixelSize::Metres(sides)) => (sides.to_vector(), Unit::Metre),
                Some(PixelSize::Degrees(sides)) => (sides.to_vector(), Unit::Degree),
                None => (vec2(1.0, 1.0), Unit::Pixel),
            };
            Length { value: (to - from).component_mul(sides).length(), unit }
        })
    }

    /// What a ruler between two points reads.
    pub fn ruler_text(&self, [from, to]: [ImagePoint; 2]) -> String {
        let pixels = Length { value: from.distance_to(to), unit: Unit::Pixel };
        match self.distance(from, to) {
            Length { unit: Unit::Pixel, .. } => pixels.to_string(),
            length => format!("{length} ({pixels})"),
        }
    }

    /// A box's width and height through its middle, and its area.
    pub fn box_text(&self, area: ImageRect) -> String {
        let part = area.size() / f64::from(BOX_PARTS);
        let sides_at = |middle: ImagePoint| {
            [vec2(part.width, 0.0), vec2(0.0, part.height)]
                .map(|side| self.distance(middle - side / 2.0, middle + side / 2.0).value)
        };
        let steps = || (0..BOX_PARTS).map(|index| f64::from(index) + 0.5);
        let xs = || steps().map(|step| area.min.x + step * part.width);
        let ys = || steps().map(|step| area.min.y + step * part.height);
        let (middle, unit) = (area.center(), self.distance(area.min, area.max).unit);
        let width = Length { value: xs().map(|x| sides_at(point2(x, middle.y))[0]).sum(), unit };
        let height = Length { value: ys().map(|y| sides_at(point2(middle.x, y))[1]).sum(), unit };
        let parts = ys().flat_map(|y| xs().map(move |x| sides_at(point2(x, y))));
        let surface = unit.area_text(parts.map(|[width, height]| width * height).sum());
        let pixels = format!("{} × {} px", area.width(), area.height());
        match unit {
            Unit::Pixel => format!("{pixels}, {surface}"),
            _ => format!("{width} × {height}, {surface} ({pixels})"),
        }
    }

    /// Warnings about laying this image over the extent of `first`.
    pub(crate) fn mismatches_over(&self, first: &Self) -> Vec<String> {
        /// The change of shape that is not worth a word, beyond what rounding the sizes explains.
        const TOLERANCE: f64 = 0.02;
        let mut warnings = Vec::new();
        let [own, other] = [self, first].map(|info| info.size().to_f64());
        let rounding = own.width.min(own.height).min(other.width).min(other.height).recip();
        if (own.width / own.height * other.height / other.width).ln().abs() > TOLERANCE + rounding {
            let [own, other] = [own, other].map(|size| format!("{} x {}", size.width, size.height));
            warnings.push(format!("its {own} pixels are stretched out of shape, over {other}"));
        }
        if let (Some(World::Map(own_map)), Some(World::Map(map))) = (&self.world, &first.world) {
            let is_on_corner = |share: f64| {
                let corner = |size: Size2D<f64, ImageSpace>| (size.to_vector() * share).to_point();
                let place = own_map.map_from_stored.transform_point(self.stored_point(corner(own)));
                let reach = (other.width + other.height) * (rounding + TOLERANCE / 10.0);
                first
                    .point_at(place.into())
                    .is_some_and(|it| it.distance_to(corner(other)) <= reach)
            };
            if !(is_on_corner(0.0) && is_on_corner(1.0)) || own_map.epsg != map.epsg {
                warnings
                    .push("it is a map of another extent, and is not put in its true place".into());
            }
        }
        let planes = self.planes.len();
        if self.labels.is_some() && planes > 1 && planes != first.planes.len() {
            warnings
                .push(format!("its {planes} planes are not the image's, so the first is shown"));
        }
        warnings
    }

    pub(crate) fn stored_point(&self, point: ImagePoint) -> StoredPoint {
        self.orientation.stored_from_image(point, self.stored_size)
    }
}
