//! The transform between the image space and the screen space.

use super::{ImagePoint, ImageRect, ImageSize, ImageVector};
use super::{ScreenArea, ScreenPoint, ScreenRect, ScreenSize, ScreenVector};
use crate::motion::View;

/// A view, and the screen pixels that show it. All conversions between the image and the screen go
/// through here.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pane {
    pub view: View,
    pub size: ScreenSize,
}

impl Pane {
    pub fn new(view: View, size: ScreenSize) -> Self {
        Self { view, size }
    }

    /// The whole of an image, with no margin.
    pub fn fitting(image: ImageSize, size: ScreenSize) -> Self {
        let (image, screen) = (ImageRect::from_size(image.to_f64()), size.to_f64());
        let width = image.width().max(image.height() * screen.width / screen.height);
        Self::new(View { centre: image.center().into(), width }, size)
    }

    /// Image pixels in one screen pixel.
    pub fn scale(&self) -> f64 {
        self.view.width / f64::from(self.size.width)
    }

    /// The image point in the middle of the pane.
    pub fn centre(&self) -> ImagePoint {
        self.view.centre.into()
    }

    pub fn screen_rect(&self) -> ScreenRect {
        ScreenRect::from_size(self.size.to_f64())
    }

    /// The part of the image space that the pane shows. It may reach past the image.
    pub fn image_rect(&self) -> ImageRect {
        let screen = self.screen_rect();
        ImageRect::new(self.image_from_screen(screen.min), self.image_from_screen(screen.max))
    }

    pub fn image_from_screen(&self, point: ScreenPoint) -> ImagePoint {
        self.centre() + self.image_vector(point - self.screen_rect().center())
    }

    pub fn screen_from_image(&self, point: ImagePoint) -> ScreenPoint {
        self.screen_rect().center() + self.screen_vector(point - self.centre())
    }

    /// The step in the image that a step on the screen covers.
    pub fn image_vector(&self, step: ScreenVector) -> ImageVector {
        (step * self.scale()).cast_unit()
    }

    /// The inverse of [`image_vector`](Self::image_vector).
    pub fn screen_vector(&self, step: ImageVector) -> ScreenVector {
        (step / self.scale()).cast_unit()
    }

    /// More or less of the image, at the same scale and about the same centre.
    pub fn resized(&self, size: ScreenSize) -> Self {
        let view = View { width: self.scale() * f64::from(size.width), ..self.view };
        Self { view, size }
    }

    /// A rectangle of this pane as a pane of its own.
    pub fn part(&self, area: ScreenArea) -> Self {
        let centre = self.image_from_screen(area.to_f64().center()).into();
        let width = self.scale() * f64::from(area.width());
        Self::new(View { centre, width }, area.size())
    }
}
