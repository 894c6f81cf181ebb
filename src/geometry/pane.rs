//! The transform between the image space and the screen space.

use super::{ImagePoint, ImageRect, ImageSize, ImageVector, Pose, corners, vec2};
use super::{ScreenArea, ScreenPoint, ScreenRect, ScreenSize, ScreenVector};
use crate::motion::View;

/// A view, and the screen pixels that show it. All conversions between the image and the screen go
/// through here.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pane {
    pub view: View,
    pub size: ScreenSize,
    pub pose: Pose,
}

impl Pane {
    /// Upright, with square pixels.
    pub fn new(view: View, size: ScreenSize) -> Self {
        Self { view, size, pose: Pose::UPRIGHT }
    }

    /// The whole of an image, with no margin.
    pub fn fitting(image: ImageSize, size: ScreenSize, pose: Pose) -> Self {
        Self::around(ImageRect::from_size(image.to_f64()), size, pose)
    }

    /// All of a rectangle, with no margin.
    pub(crate) fn around(area: ImageRect, size: ScreenSize, pose: Pose) -> Self {
        let diagonals = [area.height(), -area.height()].map(|down| vec2(area.width(), down));
        let [first, second] = diagonals.map(|diagonal| pose.screen_vector(diagonal).abs());
        let (spanned, screen) = (first.max(second), size.to_f64());
        let width = spanned.x.max(spanned.y * screen.width / screen.height);
        Self { view: View { centre: area.center().into(), width }, size, pose }
    }

    /// Widths of an image pixel in one screen pixel.
    pub fn scale(&self) -> f64 {
        self.view.width / f64::from(self.size.width)
    }

    /// The side of a square of as many image pixels as one screen pixel covers. It chooses the
    /// level, so that oblong pixels need no more tiles than square ones.
    pub(crate) fn mean_scale(&self) -> f64 {
        self.scale() / self.pose.shape.y.abs().sqrt()
    }

    /// The image point in the middle of the pane.
    pub fn centre(&self) -> ImagePoint {
        self.view.centre.into()
    }

    pub fn screen_rect(&self) -> ScreenRect {
        ScreenRect::from_size(self.size.to_f64())
    }

    /// The smallest rectangle around what the pane shows. It may reach past the image.
    pub fn image_rect(&self) -> ImageRect {
        self.image_bounds(self.screen_rect())
    }

    pub(crate) fn image_bounds(&self, area: ScreenRect) -> ImageRect {
        ImageRect::from_points(corners(area).map(|corner| self.image_from_screen(corner)))
    }

    pub(crate) fn screen_bounds(&self, area: ImageRect) -> ScreenRect {
        ScreenRect::from_points(corners(area).map(|corner| self.screen_from_image(corner)))
    }

    pub fn image_from_screen(&self, point: ScreenPoint) -> ImagePoint {
        self.centre() + self.image_vector(point - self.screen_rect().center())
    }

    pub fn screen_from_image(&self, point: ImagePoint) -> ScreenPoint {
        self.screen_rect().center() + self.screen_vector(point - self.centre())
    }

    /// The step in the image that a step on the screen covers.
    pub fn image_vector(&self, step: ScreenVector) -> ImageVector {
        self.pose.image_vector(step) * self.scale()
    }

    /// The inverse of [`image_vector`](Self::image_vector).
    pub fn screen_vector(&self, step: ImageVector) -> ScreenVector {
        self.pose.screen_vector(step) / self.scale()
    }

    /// More or less of the image, at the same scale and about the same centre.
    pub fn resized(&self, size: ScreenSize) -> Self {
        let view = View { width: self.scale() * f64::from(size.width), ..self.view };
        Self { view, size, ..*self }
    }

    /// A rectangle of this pane as a pane of its own.
    pub fn part(&self, area: ScreenArea) -> Self {
        let centre = self.image_from_screen(area.to_f64().center()).into();
        let width = self.scale() * f64::from(area.width());
        Self { view: View { centre, width }, size: area.size(), ..*self }
    }

    /// Turned about its centre until the image's axes lie along the screen's.
    pub(crate) fn unslanted(&self) -> Self {
        Self { pose: self.pose.unslanted(), ..*self }
    }

    /// The same pane over `other`, an image that is stretched over the extent of `image` and then
    /// moved by `shift`.
    pub(crate) fn over(&self, image: ImageSize, other: ImageSize, shift: ImageVector) -> Self {
        let ratio = other.to_f64().to_vector().component_div(image.to_f64().to_vector());
        let centre = (self.centre() - shift).to_vector().component_mul(ratio).into();
        let shape = vec2(self.pose.shape.x, self.pose.shape.y * (ratio.x / ratio.y));
        let view = View { centre, width: self.view.width * ratio.x };
        Self { view, size: self.size, pose: Pose { shape, ..self.pose } }
    }
}
