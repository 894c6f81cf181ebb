//! The fixed route that the benchmark flies.

use std::time::Duration;

use anyhow::Result;

use crate::{
    geometry::{ImagePoint, ImageSize, ScreenSize},
    hyperbolic::Point,
    motion::{Camera, View},
};

/// The hyperbolic distance from its target within which the camera counts as having arrived.
const ARRIVAL_DISTANCE: f64 = 0.02;

/// The second and third targets are set before the camera has reached the one before.
pub(crate) const ROUTE: [RouteTarget; 4] = [
    RouteTarget { set_at: Duration::ZERO, across: 0.1, down: 0.12, scale: 1.0 },
    RouteTarget { set_at: Duration::from_millis(800), across: 0.9, down: 0.85, scale: 1.0 },
    RouteTarget { set_at: Duration::from_secs(2), across: 0.8, down: 0.2, scale: 4.0 },
    RouteTarget { set_at: Duration::from_secs(4), across: 0.3, down: 0.7, scale: 1.0 },
];

pub(crate) struct RouteTarget {
    /// When it becomes the camera's target, from the start of the route.
    pub set_at: Duration,
    /// Its centre, as shares of the image's width and height.
    across: f64,
    down: f64,
    /// Image pixels in one screen pixel.
    scale: f64,
}

impl RouteTarget {
    pub fn view(&self, image: ImageSize, screen: ScreenSize) -> View {
        let image = image.to_f64();
        let centre = ImagePoint::new(self.across * image.width, self.down * image.height);
        View { centre: centre.into(), width: self.scale * f64::from(screen.width) }
    }
}

pub(super) fn has_arrived(camera: &Camera) -> Result<bool> {
    let target: Point<2> = camera.lens().point(camera.target())?;
    Ok(camera.position().distance(target) <= ARRIVAL_DISTANCE)
}
