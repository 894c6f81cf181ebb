//! Which views make sense for an image of one size in a pane of another.

use crate::{
    geometry::{ImagePoint, ImageRect, ImageSize, Pane, Pose, ScreenSize, vec2},
    motion::View,
    render::on_whole_pixels,
};

/// The fewest image pixels that the pane spans.
const MIN_WIDTH: f64 = 4.0;
/// How many times smaller than the pane the image can be made.
const MAX_SHRINK: f64 = 4.0;
/// How far the middle of the pane may be outside the image, as a share of the pane's size.
const OVERHANG: f64 = 0.3;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Framing {
    pub image_size: ImageSize,
    pub pane_size: ScreenSize,
    /// The one that any turn is heading for.
    pub pose: Pose,
}

impl Framing {
    /// The pane's width / height.
    pub(crate) fn aspect(&self) -> f64 {
        f64::from(self.pane_size.width) / f64::from(self.pane_size.height)
    }

    pub(crate) fn pane(&self, view: View) -> Pane {
        Pane { view, size: self.pane_size, pose: self.pose }
    }

    pub(crate) fn image_rect(&self) -> ImageRect {
        ImageRect::from_size(self.image_size.to_f64())
    }

    /// The whole image.
    pub fn fit(&self) -> View {
        Pane::fitting(self.image_size, self.pane_size, self.pose).view
    }

    /// One image pixel on each screen pixel, as near to `centre` as that allows.
    pub(super) fn actual_size(&self, centre: ImagePoint) -> View {
        let view = View { centre: centre.into(), width: self.pane_size.width.into() };
        on_whole_pixels(&self.pane(view)).view
    }

    pub(crate) fn nearest_in_image(&self, point: ImagePoint) -> ImagePoint {
        let image = self.image_rect();
        point.clamp(image.min, image.max)
    }

    /// The nearest width that is allowed. The whole image and actual size always are.
    pub(super) fn confined_width(&self, width: f64) -> f64 {
        let fit = self.fit().width;
        width.clamp(MIN_WIDTH.min(fit), (MAX_SHRINK * fit).max(self.pane_size.width.into()))
    }

    /// The nearest view that shows enough of the image to find one's way.
    pub(super) fn confined(&self, view: View) -> View {
        let width = self.confined_width(view.width);
        let pane = self.pane(View { centre: [0.0; 2], width });
        // The rectangle around a slanted pane has corners that are off screen, so a circle serves there.
        let shorter_side = width * self.aspect().recip().min(1.0);
        let span = if self.pose.is_slanted() {
            vec2(shorter_side, shorter_side / self.pose.shape.y.abs())
        } else {
            pane.image_rect().size().to_vector()
        };
        let margin = span * OVERHANG;
        let image = self.image_rect();
        let centre = ImagePoint::from(view.centre).clamp(image.min - margin, image.max + margin);
        View { centre: centre.into(), width }
    }
}
