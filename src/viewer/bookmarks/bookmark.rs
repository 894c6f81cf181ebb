//! One named place.

use crate::{geometry::Turn, motion::View, viewer::Place};

#[derive(Clone, Debug, PartialEq)]
pub struct Bookmark {
    pub name: String,
    pub caption: String,
    /// The number key, 1 to 9, that flies to it.
    pub key: Option<u8>,
    pub place: View,
    /// How many image pixels the window spanned downwards, if known.
    pub height: Option<f64>,
    pub turn: Turn,
}

impl Bookmark {
    /// The view that shows all of the region on a screen whose width / height is `aspect`.
    pub(crate) fn view(&self, aspect: f64) -> View {
        let needed = self.height.map_or(0.0, |height| height * aspect);
        // The margin keeps the stored width exact on a screen of the same shape, where `needed`
        // differs from it only by rounding. Otherwise a 1:1 view would come back blurred.
        let width =
            if needed > self.place.width * (1.0 + 1e-9) { needed } else { self.place.width };
        View { width, ..self.place }
    }

    /// The same, with its turn.
    pub(crate) fn place_for(&self, aspect: f64) -> Place {
        Place { view: self.view(aspect), turn: self.turn }
    }

    /// Whether it still has the name that it was given automatically, and no caption.
    pub(super) fn is_unnamed(&self) -> bool {
        let number = self.name.strip_prefix("Bookmark ");
        self.caption.is_empty() && number.is_some_and(|number| number.parse::<usize>().is_ok())
    }
}
