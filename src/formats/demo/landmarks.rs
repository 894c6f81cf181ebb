//! The places worth flying to.

use super::{feature::Feature, shapes::Shape};
use crate::geometry::{ImagePoint, StoredSize, point2, size2};

pub(super) const WORLD_SIZE: StoredSize = size2(7 << 35, 4 << 35);

/// Chosen for its continents.
const SEED: u64 = 13_868;

pub(super) struct Place {
    pub(super) name: &'static str,
    pub(super) caption: &'static str,
    pub(super) view_centre: ImagePoint,
    pub(super) view_width: f64,
    pub(super) feature: Feature,
}

/// The point at a share of the world's width and height.
const fn point(x: f64, y: f64) -> ImagePoint {
    point2((x * WORLD_SIZE.width as f64).round(), (y * WORLD_SIZE.height as f64).round())
}

/// Its radius is two to the power `scale`.
const fn feature(shape: Shape, centre: ImagePoint, scale: u32, moisture: f32) -> Feature {
    Feature { shape, centre, radius: (1u64 << scale) as f64, turn: 0.0, seed: SEED, moisture }
}

/// `framing` is the view's width in radii.
const fn place(name: &'static str, caption: &'static str, framing: f64, feature: Feature) -> Place {
    Place {
        name,
        caption,
        view_centre: feature.centre,
        view_width: framing * feature.radius,
        feature,
    }
}

pub(super) const CAY: Feature = feature(Shape::Cay, point(0.83, 0.8), 9, -0.1);

pub(super) static PLACES: [Place; 9] = [
    Place {
        view_centre: point(0.68, 0.5),
        ..place(
            "The Heartland",
            "Every sea has islands and every island has lakes. Click on any of them, and keep going.",
            0.62,
            feature(Shape::Continents, point(0.5, 0.5), 37, 0.2),
        )
    },
    place(
        "Halo Atoll",
        "A reef around a sinking peak, five billion pixels across.",
        2.2,
        feature(Shape::Atoll, point(0.09, 0.14), 32, 0.1),
    ),
    place(
        "Mount Cinder",
        "A volcano with a lake in its crater. Each gully has gullies of its own.",
        2.4,
        feature(Shape::Volcano, point(0.88, 0.2), 29, 0.5),
    ),
    place(
        "The Whirl",
        "A logarithmic spiral looks the same at every scale, as this camera's motion does.",
        2.3,
        feature(Shape::Spiral, point(0.15, 0.85), 26, 0.4),
    ),
    place(
        "Mandelbrot's Lake",
        "How long is its shore? That depends on how close you fly.",
        2.2,
        feature(Shape::Mandelbrot, point(0.42, 0.37), 23, 0.5),
    ),
    place(
        "The Signature Isles",
        "Nine islands in a row. Seen with the whole world, they would not fill a fiftieth of a pixel.",
        2.0,
        feature(Shape::Name, point(0.33, 0.65), 20, 0.5),
    ),
    place(
        "The Nesting Lakes",
        "An island in a lake on an island in a lake on an island in a lake.",
        2.2,
        feature(Shape::Rings, point(0.58, 0.74), 17, 0.3),
    ),
    place(
        "Starfish Island",
        "Five desert ridges under one snowy summit, about the size of a photograph.",
        3.2,
        feature(Shape::Starfish, point(0.45, 0.06), 12, -0.8),
    ),
    place(
        "The Last Lighthouse",
        "Single pixels at last, two hundred billion of them from the western edge.",
        2.5,
        CAY,
    ),
];
