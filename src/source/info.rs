use super::PixelFormat;
use crate::motion::View;

/// The most channels that a source delivers at once.
pub const MAX_LOADED_CHANNELS: usize = 8;

/// What a source's headers say.
#[derive(Clone, Debug)]
pub struct Info {
    /// The format's name, as users know it.
    pub format: String,
    /// Full resolution as stored, before orientation.
    pub stored_size: [u64; 2],
    pub orientation: Orientation,
    /// The sizes of the levels that the source itself stores, largest first, before orientation.
    pub stored_levels: Vec<[u64; 2]>,
    /// The format of every raster that the source delivers.
    pub pixels: PixelFormat,
    pub model: ColourModel,
    pub icc_profile: Option<Vec<u8>>,
    /// The values of black and white in a picture; `None` for measured data.
    pub range: Option<[f64; 2]>,
    /// Every channel in the file, for [`ColourModel::Channels`].
    pub channels: Vec<Channel>,
    /// Which of `channels` the rasters hold, in order.
    pub loaded_channels: Vec<usize>,
    /// Names of the planes (Z, time, pages) to choose from; empty if there is only one.
    pub planes: Vec<String>,
    pub pixel_size: Option<PixelSize>,
    /// Places that serve as bookmarks until the user stores some.
    pub landmarks: Vec<Landmark>,
    /// Further facts for people to read, such as the compression.
    pub details: Vec<(String, String)>,
}

impl Info {
    /// An upright picture of one level that uses the whole range of its samples.
    pub fn picture(format: &str, size: [u64; 2], pixels: PixelFormat) -> Self {
        Self {
            format: format.to_owned(),
            stored_size: size,
            orientation: Orientation::default(),
            stored_levels: vec![size],
            pixels,
            model: match pixels.channels {
                1 => ColourModel::Grey,
                4 => ColourModel::Cmyk,
                _ => ColourModel::Rgb,
            },
            icc_profile: None,
            range: Some([0.0, pixels.sample.opaque().into()]),
            channels: Vec::new(),
            loaded_channels: Vec::new(),
            planes: Vec::new(),
            pixel_size: None,
            landmarks: Vec::new(),
            details: Vec::new(),
        }
    }

    /// Full resolution, after orientation.
    pub fn size(&self) -> [u64; 2] {
        self.orientation.swapped(self.stored_size)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ColourModel {
    /// One channel in which zero is black.
    Grey,
    Rgb,
    /// Four inks; zero is no ink.
    Cmyk,
    /// Independent measurements, each shown in a colour of its own.
    Channels,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Channel {
    pub name: String,
    pub colour: [u8; 3],
}

/// The size of a full-resolution pixel, after orientation.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum PixelSize {
    Metres([f64; 2]),
    Degrees([f64; 2]),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Landmark {
    pub name: String,
    pub caption: String,
    pub view: View,
}

/// The part of a file to open.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Selection {
    /// Counted from 0.
    pub plane: usize,
    /// The channels to load, counted from 0, where a file has more than [`MAX_LOADED_CHANNELS`].
    /// Empty means the first few. A file with fewer loads them all.
    pub channels: Vec<usize>,
}

/// How stored pixels are turned for display: mirrored along the stored axes, then transposed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Orientation {
    pub mirror: [bool; 2],
    pub transpose: bool,
}

impl Orientation {
    /// From the EXIF and TIFF tag. Values outside 1 to 8 are upright.
    pub fn from_tag(tag: u16) -> Self {
        Self {
            mirror: [matches!(tag, 2 | 3 | 7 | 8), matches!(tag, 3 | 4 | 6 | 7)],
            transpose: matches!(tag, 5..=8),
        }
    }

    /// A pair of per-axis values, from stored axes to displayed ones or back.
    pub fn swapped<T>(self, [x, y]: [T; 2]) -> [T; 2] {
        if self.transpose { [y, x] } else { [x, y] }
    }

    pub fn stored_from_shown(self, point: [f64; 2], stored_size: [u64; 2]) -> [f64; 2] {
        self.mirrored(self.swapped(point), stored_size)
    }

    pub fn shown_from_stored(self, point: [f64; 2], stored_size: [u64; 2]) -> [f64; 2] {
        self.swapped(self.mirrored(point, stored_size))
    }

    fn mirrored(self, point: [f64; 2], size: [u64; 2]) -> [f64; 2] {
        [0, 1].map(
            |axis| if self.mirror[axis] { size[axis] as f64 - point[axis] } else { point[axis] },
        )
    }
}
