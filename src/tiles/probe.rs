//! The values under the pointer.

use super::loader::Loader;
use crate::geometry::ImagePoint;

/// What lies at a point.
#[derive(Clone, Debug, PartialEq)]
pub struct Probe {
    /// One for each channel, after colour conversion.
    pub samples: Vec<f32>,
    /// In an image of labels, the exact one.
    pub label: Option<u32>,
    /// From 0 to 1.
    pub alpha: f32,
    /// False if these are a coarser level's means.
    pub exact: bool,
}

/// `None` if the point is off the image, in no loaded tile, or under a flaw of the finest one.
pub(super) fn probe(loader: &Loader, point: ImagePoint) -> Option<Probe> {
    let layout = &loader.layout;
    let point = layout.stored_from_image(point);
    if !layout.whole_image().contains(point) {
        return None;
    }
    let fine_to_coarse = (0..layout.levels.len()).map(|level| layout.locate(level, point).0);
    let (id, tile) = loader.loaded(fine_to_coarse).into_iter().next()?;
    let (_, pixel) = layout.locate(id.level, point);
    let (mut samples, alpha) = tile.pixel(pixel, loader.kind)?;
    // A grey picture's tile holds its one channel three times.
    samples.truncate(loader.conversion.format().channels);
    let label = layout.has_labels.then(|| tile.label(pixel));
    Some(Probe { samples, label, alpha, exact: id.level == 0 })
}
