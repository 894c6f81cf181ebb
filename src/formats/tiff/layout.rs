//! What a dialect says of a file: which IFDs hold the chosen plane, and what is known about it.

use super::{ifd::Ifd, tag};
use crate::{
    base::Result,
    geometry::StoredVector,
    source::{Channel, FormerPicture, PixelSize},
};

pub(super) struct ImageLayout {
    /// The format's name, as users know it.
    pub(super) format: &'static str,
    /// The names of all that can be chosen: pages, Z and time positions, or associated images such
    /// as a slide's label. The other fields describe the one that was chosen.
    pub(super) planes: Vec<String>,
    /// One base, or one for each of several channels that have IFDs of their own. Never empty.
    pub(super) bases: Vec<Ifd>,
    /// Finds the levels of a base, given its index. It is asked only about those that are loaded,
    /// because each IFD of a remote file may cost a request.
    pub(super) pyramid_of: Box<dyn Fn(usize) -> Result<IfdPyramid>>,
    /// Empty unless the file describes its channels.
    pub(super) channels: Vec<Channel>,
    /// Along the stored axes.
    pub(super) pixel_size: Option<PixelSize>,
    /// The value of samples that stand for no measurement.
    pub(super) no_data: Option<f64>,
    /// It is a map, so RGB of more than 8 bits is a sensor's readings rather than a picture.
    pub(super) is_georeferenced: bool,
    /// How many of each sample's bits the camera filled, if the file says.
    pub(super) significant_bits: Option<u32>,
    /// The values that the file says to show as black and white, where `channels` is empty.
    pub(super) saved_range: Option<[f64; 2]>,
    /// Further facts for people to read: a name and a value.
    pub(super) details: Vec<(&'static str, String)>,
    pub(super) warnings: Vec<String>,
    pub(super) former_picture: Option<FormerPicture>,
}

/// A base, with its overviews and the transparency masks of any of them, in any order.
pub(super) struct IfdPyramid {
    pub(super) base: Ifd,
    pub(super) overviews: Vec<OverviewIfd>,
    /// Each belongs to the level of the same size.
    pub(super) masks: Vec<Ifd>,
}

#[derive(Clone)]
pub(super) struct OverviewIfd {
    pub(super) ifd: Ifd,
    /// The base's pixels that one of its own spans. It need not follow from their sizes, as a
    /// writer may pad its levels.
    pub(super) scale: StoredVector,
}

impl OverviewIfd {
    /// A level at a stated `scale`, without the padding in its last tiles. `None` if its size does
    /// not bear that scale out.
    pub(super) fn padded(base: &Ifd, mut ifd: Ifd, scale: StoredVector) -> Result<Option<Self>> {
        let axes =
            [(tag::WIDTH, tag::TILE_WIDTH, scale.x), (tag::HEIGHT, tag::TILE_HEIGHT, scale.y)];
        for (side_tag, tile_tag, scale) in axes {
            let side = ifd.integer(side_tag)?.unwrap_or(0) as f64;
            let tile = ifd.integer(tile_tag)?.unwrap_or(1).max(1) as f64;
            let needed = (base.integer(side_tag)?.unwrap_or(0) as f64 / scale).ceil();
            if !(scale > 1.0 && (needed - 1.0..=needed + 2.0 * tile).contains(&side)) {
                log::info!(
                    "dropping the level at byte {}: its size does not fit its scale",
                    ifd.offset
                );
                return Ok(None);
            }
            // The number of tiles has to stay, as it decides where each is listed.
            let before_last_tile = ((side / tile).ceil() - 1.0) * tile;
            ifd = ifd.with(side_tag, &[needed.max(before_last_tile + 1.0).min(side) as u64]);
        }
        Ok(Some(Self { ifd, scale }))
    }
}
