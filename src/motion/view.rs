//! What a screen shows.

use std::array::from_fn;

use super::error::{Error, within};

/// The largest size of a coordinate or a width, and the reciprocal of the smallest width. It keeps
/// every flight, with any overshoot, inside the range of `f64`.
const LIMIT: f64 = 1e30;

/// What a screen shows of a world with `D` dimensions.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct View<const D: usize = 2> {
    /// The world point in the middle of the screen.
    pub centre: [f64; D],
    /// The world length that the screen spans across.
    pub width: f64,
}

impl<const D: usize> View<D> {
    /// This view, if a camera can show it.
    ///
    /// # Errors
    /// Unless the centre's coordinates are within ±10³⁰ and the width is from 10⁻³⁰ to 10³⁰.
    pub fn checked(self) -> Result<Self, Error> {
        for coordinate in self.centre {
            within("a coordinate", coordinate, -LIMIT..=LIMIT)?;
        }
        within("width", self.width, 1e-30..=LIMIT)?;
        Ok(self)
    }

    /// The world point at `screen`, which is measured from the middle of the screen, in screen
    /// widths along every axis.
    pub fn world_from_screen(self, screen: [f64; D]) -> [f64; D] {
        from_fn(|i| self.centre[i] + self.width * screen[i])
    }

    /// The inverse of [`Self::world_from_screen`].
    pub fn screen_from_world(self, world: [f64; D]) -> [f64; D] {
        from_fn(|i| (world[i] - self.centre[i]) / self.width)
    }

    /// This view with its centre moved by `shift`, in world units.
    #[must_use]
    pub fn panned(self, shift: [f64; D]) -> Self {
        Self { centre: from_fn(|i| self.centre[i] + shift[i]), ..self }
    }

    /// This view with its width multiplied by `factor`, and the world point `anchor` where it was
    /// on screen.
    #[must_use]
    pub fn zoomed_about(self, anchor: [f64; D], factor: f64) -> Self {
        let centre = from_fn(|i| anchor[i] + (self.centre[i] - anchor[i]) * factor);
        Self { centre, width: self.width * factor }
    }
}
