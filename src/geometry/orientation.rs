//! The transform between the stored space and the image space.

use euclid::{Size2D, point2, size2, vec2};

use super::{ImagePoint, ImageSize, ImageSpace, ImageVector};
use super::{StoredPoint, StoredSize, StoredSpace, StoredVector};

/// How stored pixels are turned for display: mirrored along the stored axes, then transposed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Orientation {
    pub mirror_x: bool,
    pub mirror_y: bool,
    pub transpose: bool,
}

impl Orientation {
    /// From the EXIF and TIFF tag. Values outside 1 to 8 are upright.
    pub fn from_tag(tag: u16) -> Self {
        Self {
            mirror_x: matches!(tag, 2 | 3 | 7 | 8),
            mirror_y: matches!(tag, 3 | 4 | 6 | 7),
            transpose: matches!(tag, 5..=8),
        }
    }

    /// The value of the EXIF and TIFF tag.
    pub fn tag(self) -> u16 {
        (1..=8).find(|&tag| Self::from_tag(tag) == self).unwrap_or(1)
    }

    /// From an EXIF block, with or without the `Exif` in front. Upright if it does not say.
    pub(crate) fn from_exif(exif: &[u8]) -> Self {
        let tiff = exif.strip_prefix(b"Exif\0\0").unwrap_or(exif);
        image::metadata::Orientation::from_exif_chunk(tiff)
            .map_or_else(Self::default, |found| Self::from_tag(found.to_exif().into()))
    }

    pub fn image_size<T>(self, stored: Size2D<T, StoredSpace>) -> Size2D<T, ImageSpace> {
        let (width, height) = self.transposed(stored.width, stored.height);
        size2(width, height)
    }

    pub fn stored_size(self, image: ImageSize) -> StoredSize {
        self.transposed(image.width, image.height).into()
    }

    pub fn stored_from_image(self, point: ImagePoint, size: StoredSize) -> StoredPoint {
        self.mirrored(self.transposed(point.x, point.y).into(), size)
    }

    pub fn image_from_stored(self, point: StoredPoint, size: StoredSize) -> ImagePoint {
        let mirrored = self.mirrored(point, size);
        self.transposed(mirrored.x, mirrored.y).into()
    }

    pub(crate) fn stored_vector(self, step: ImageVector) -> StoredVector {
        let (x, y) = self.transposed(step.x, step.y);
        vec2(if self.mirror_x { -x } else { x }, if self.mirror_y { -y } else { y })
    }

    /// A value for each axis, from the stored axes to the image's or back.
    pub(crate) fn transposed<T>(self, x: T, y: T) -> (T, T) {
        if self.transpose { (y, x) } else { (x, y) }
    }

    fn mirrored(self, point: StoredPoint, size: StoredSize) -> StoredPoint {
        point2(
            if self.mirror_x { size.width as f64 - point.x } else { point.x },
            if self.mirror_y { size.height as f64 - point.y } else { point.y },
        )
    }
}
