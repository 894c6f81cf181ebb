//! All that a view shows: an image, and what is laid beside it or over it.

use std::{collections::BTreeSet, sync::Arc};

use super::{display::Display, mixer::Mix};
use crate::{
    annotations::{Annotations, ClassId},
    geometry::{ImageSize, ImageVector, Pane},
    tiles::{Demand, Tiles},
};

#[derive(Clone)]
pub struct ShownImage {
    pub tiles: Arc<Tiles>,
    pub display: Display,
}

impl ShownImage {
    fn size(&self) -> ImageSize {
        self.tiles.image().source.info().size()
    }
}

#[derive(Clone)]
pub struct Contents {
    /// Views are in this one's pixels. The other two are stretched over its extent.
    pub first: ShownImage,
    pub second: Option<ShownImage>,
    pub labels: Option<ShownImage>,
    pub annotations: Option<Arc<Annotations>>,
    pub overlays: Overlays,
}

/// How a second image is shown with the first.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum CompareMode {
    /// In a pane of its own, on the right
    #[default]
    Side,
    /// To the right of a line
    Wipe,
    /// Over the first, at --opacity
    Blend,
    /// The absolute difference, by channel
    Difference,
    /// In turn with the first
    Blink,
}

impl CompareMode {
    pub const ALL: [Self; 5] = [Self::Side, Self::Wipe, Self::Blend, Self::Difference, Self::Blink];

    pub fn title(self) -> &'static str {
        match self {
            Self::Side => "Side by side",
            Self::Wipe => "Wipe",
            Self::Blend => "Blend",
            Self::Difference => "Difference",
            Self::Blink => "Blink",
        }
    }
}

/// The settings of what is shown with the first image.
#[derive(Clone, Debug, PartialEq)]
pub struct Overlays {
    pub mode: CompareMode,
    /// Where the wipe's line is, from 0 to 1 across the pane.
    pub wipe: f64,
    /// The second image's share of a blend.
    pub blend: f64,
    /// Whether it is the second image's turn in a blink.
    pub is_blinked: bool,
    /// How far the second image is moved, in the first one's pixels.
    pub nudge: ImageVector,
    pub shows_labels: bool,
    pub label_opacity: f64,
    pub shows_annotations: bool,
    pub hidden_classes: BTreeSet<ClassId>,
}

impl Default for Overlays {
    fn default() -> Self {
        Self {
            mode: CompareMode::default(),
            wipe: 0.5,
            blend: 0.5,
            is_blinked: false,
            nudge: ImageVector::zero(),
            shows_labels: true,
            label_opacity: 0.5,
            shows_annotations: true,
            hidden_classes: BTreeSet::new(),
        }
    }
}

impl Contents {
    /// One image, with nothing over it.
    pub fn of(tiles: Arc<Tiles>, display: Display) -> Self {
        let first = ShownImage { tiles, display };
        Self { first, second: None, labels: None, annotations: None, overlays: Overlays::default() }
    }

    /// The first comes first.
    pub fn images(&self) -> impl Iterator<Item = &ShownImage> {
        [&self.first].into_iter().chain(&self.second).chain(&self.labels)
    }

    pub fn is_side_by_side(&self) -> bool {
        self.second.is_some() && self.overlays.mode == CompareMode::Side
    }

    /// The second image, with a pane of the first in its own pixels.
    pub(crate) fn second_in(&self, pane: &Pane) -> Option<(&ShownImage, Pane)> {
        let second = self.second.as_ref()?;
        Some((second, pane.over(self.first.size(), second.size(), self.overlays.nudge)))
    }

    /// The same for the labels, unless they are hidden.
    pub(crate) fn labels_in(&self, pane: &Pane) -> Option<(&ShownImage, Pane)> {
        let labels = self.labels.as_ref().filter(|_| self.overlays.shows_labels)?;
        Some((labels, pane.over(self.first.size(), labels.size(), ImageVector::zero())))
    }

    pub(super) fn shown_annotations(&self) -> Option<&Arc<Annotations>> {
        self.annotations.as_ref().filter(|_| self.overlays.shows_annotations)
    }

    /// How the second image joins the first in one pane, if it does.
    pub(super) fn mix(&self, pane: &Pane) -> Option<Mix> {
        let overlays = &self.overlays;
        self.second.as_ref()?;
        Some(match overlays.mode {
            CompareMode::Side => return None,
            CompareMode::Wipe => {
                Mix::Wipe((overlays.wipe * f64::from(pane.size.width)).round() as u32)
            }
            CompareMode::Blend => Mix::Blend(overlays.blend),
            CompareMode::Difference => Mix::Difference,
            CompareMode::Blink => Mix::Blend(overlays.is_blinked.into()),
        })
    }

    /// Asks the second image and the labels for the tiles that go with the first one's `demand`.
    pub fn want_overlaid(&self, demand: &Demand) {
        let overlaid = [(&self.second, self.overlays.nudge), (&self.labels, ImageVector::zero())];
        for (image, shift) in overlaid {
            if let Some(image) = image {
                image
                    .tiles
                    .want(demand.map(|pane| pane.over(self.first.size(), image.size(), shift)));
            }
        }
    }
}
