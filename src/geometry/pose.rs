//! How an image lies on the screen, apart from its place and scale.

use euclid::{default::Vector2D, vec2};

use super::{ImageVector, ScreenVector};

/// What the user has done to the picture: a left-right mirror, and then a rotation.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Turn {
    /// Clockwise.
    pub degrees: f64,
    pub is_flipped: bool,
}

impl Turn {
    pub const UPRIGHT: Self = Self { degrees: 0.0, is_flipped: false };

    /// The same turn, by more than -180 degrees and at most 180.
    pub fn normalised(self) -> Self {
        if self.degrees > -180.0 && self.degrees <= 180.0 {
            // Adding zero turns -0 into 0.
            return Self { degrees: self.degrees + 0.0, ..self };
        }
        Self { degrees: 180.0 - (180.0 - self.degrees).rem_euclid(360.0), ..self }
    }

    /// What shows the picture as a mirror beside the screen would.
    pub fn mirrored(self) -> Self {
        Self { degrees: -self.degrees, is_flipped: !self.is_flipped }
    }
}

/// The sides of one image pixel as it is drawn, before any turn. Its width is 1. A negative side
/// runs backwards.
pub type PixelShape = Vector2D<f64>;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pose {
    pub turn: Turn,
    pub shape: PixelShape,
}

impl Default for Pose {
    fn default() -> Self {
        Self::UPRIGHT
    }
}

impl Pose {
    pub const SQUARE: PixelShape = vec2(1.0, 1.0);
    pub const UPRIGHT: Self = Self { turn: Turn::UPRIGHT, shape: Self::SQUARE };

    /// The nearest pose whose axes lie along the screen's.
    pub(crate) fn unslanted(self) -> Self {
        let degrees = (self.turn.degrees / 90.0).round() * 90.0;
        Self { turn: Turn { degrees, ..self.turn }, ..self }
    }

    /// The cosine and sine of the angle from [`unslanted`](Self::unslanted) to this pose.
    pub(crate) fn slant(self) -> [f64; 2] {
        let (sine, cosine) =
            (self.turn.degrees - self.unslanted().turn.degrees).to_radians().sin_cos();
        [cosine, sine]
    }

    pub(crate) fn is_slanted(self) -> bool {
        self.turn.degrees % 90.0 != 0.0
    }

    /// Whether its pixels can each be one pixel of the screen.
    pub(crate) fn fits_screen_pixels(self) -> bool {
        !self.is_slanted() && self.shape.y.abs() == 1.0
    }

    /// Where a step in the image leads on the screen, at a scale of 1.
    pub(super) fn screen_vector(self, step: ImageVector) -> ScreenVector {
        let ([cosine, sine], sides) = (self.rotation(), self.sides());
        let (x, y) = (step.x * sides.x, step.y * sides.y);
        vec2(cosine * x - sine * y, sine * x + cosine * y)
    }

    /// The inverse of [`screen_vector`](Self::screen_vector).
    pub(super) fn image_vector(self, step: ScreenVector) -> ImageVector {
        let ([cosine, sine], sides) = (self.rotation(), self.sides());
        vec2(
            (cosine * step.x + sine * step.y) / sides.x,
            (cosine * step.y - sine * step.x) / sides.y,
        )
    }

    fn sides(self) -> PixelShape {
        vec2(if self.turn.is_flipped { -self.shape.x } else { self.shape.x }, self.shape.y)
    }

    /// The cosine and sine of the turn. Quarter turns are taken apart from the rest, to be exact.
    fn rotation(self) -> [f64; 2] {
        let [cosine, sine] = self.slant();
        match (self.turn.degrees / 90.0).round().rem_euclid(4.0) as u8 {
            0 => [cosine, sine],
            1 => [-sine, cosine],
            2 => [-cosine, -sine],
            _ => [sine, -cosine],
        }
    }
}
