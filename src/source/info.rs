//! What a source's headers say, and which part of it to open.

use euclid::Size2D;

use super::stretch::Stretch;
use crate::{
    base::{ReadError, Result},
    geometry::{ImageSize, ImageSpace, LevelSize, Orientation, StoredSize},
    motion::View,
    raster::{ColourModel, PixelFormat, SrgbConversion},
};

/// The most channels that a source delivers at once.
pub const MAX_LOADED_CHANNELS: usize = 8;

/// What a source's headers say.
#[derive(Clone, Debug)]
pub struct Info {
    /// The format's name, as users know it.
    pub format: String,
    /// Full resolution as stored, before orientation.
    pub stored_size: StoredSize,
    pub orientation: Orientation,
    /// The sizes of the levels that the source itself stores, largest first, before orientation.
    pub stored_levels: Vec<LevelSize>,
    /// The format of every raster that the source delivers.
    pub pixels: PixelFormat,
    pub model: ColourModel,
    pub icc_profile: Option<Vec<u8>>,
    /// Samples are proportional to light, with sRGB's primaries, and may exceed white.
    pub linear_light: bool,
    /// The values of black and white in a picture; `None` for measured data.
    pub range: Option<[f64; 2]>,
    /// How measured data is first shown.
    pub stretch: Stretch,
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
    /// What the user must be told, because the picture is not all of the file or not quite right.
    pub warnings: Vec<String>,
    pub former_picture: Option<FormerPicture>,
}

/// What version 0.1 opened for this file, where that was another picture than this plane: a macro
/// photograph in place of the slide, say. The bookmarks that it stored belong to that picture.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct FormerPicture {
    /// For a sentence, as in "the macro photograph".
    pub name: String,
    /// The plane that shows it now, counted from 0. That plane has no `FormerPicture`.
    pub plane: Option<usize>,
    /// The digest that its bookmarks are filed under, if that is not this image's own.
    pub content: Option<String>,
}

impl Info {
    /// An upright picture of one level that uses the whole range of its samples.
    pub fn picture(format: &str, size: StoredSize, pixels: PixelFormat) -> Self {
        Self {
            format: format.to_owned(),
            stored_size: size,
            orientation: Orientation::default(),
            stored_levels: vec![size.cast_unit()],
            pixels,
            model: match pixels.channels {
                1 => ColourModel::Grey,
                4 => ColourModel::Cmyk,
                _ => ColourModel::Rgb,
            },
            icc_profile: None,
            linear_light: false,
            range: Some([0.0, pixels.sample.opaque().into()]),
            stretch: Stretch::Linear,
            channels: Vec::new(),
            loaded_channels: Vec::new(),
            planes: Vec::new(),
            pixel_size: None,
            landmarks: Vec::new(),
            details: Vec::new(),
            warnings: Vec::new(),
            former_picture: None,
        }
    }

    /// As [`picture`](Self::picture), except that grey of more than 8 bits is measured data.
    pub(crate) fn picture_or_data(format: &str, size: StoredSize, pixels: PixelFormat) -> Self {
        let picture = Self::picture(format, size, pixels);
        let is_data = pixels.channels == 1 && pixels.sample.bytes() > 1;
        Self { range: picture.range.filter(|_| !is_data), ..picture }
    }

    /// Makes this an image of separate `channels`, of which `selection` says which to load.
    pub(crate) fn set_channels(
        &mut self,
        channels: Vec<Channel>,
        selection: &Selection,
    ) -> Result<()> {
        let count = channels.len();
        self.loaded_channels = if count <= MAX_LOADED_CHANNELS || selection.channels.is_empty() {
            (0..count.min(MAX_LOADED_CHANNELS)).collect()
        } else {
            selection.channels.iter().copied().take(MAX_LOADED_CHANNELS).collect()
        };
        if let Some(absent) = self.loaded_channels.iter().find(|&&channel| channel >= count) {
            let cause = format!("there is no channel {}: it has {count}", absent + 1);
            return Err(ReadError::Absent(cause));
        }
        self.pixels.channels = self.loaded_channels.len();
        self.model = ColourModel::Channels;
        self.channels = channels;
        Ok(())
    }

    pub(crate) fn add_detail(&mut self, name: &str, value: impl ToString) {
        self.details.push((name.to_owned(), value.to_string()));
    }

    pub(crate) fn warn(&mut self, warning: impl Into<String>) {
        self.warnings.push(warning.into());
    }

    /// Full resolution, after orientation.
    pub fn size(&self) -> ImageSize {
        self.orientation.image_size(self.stored_size)
    }

    /// What turns this source's rasters into sRGB. Measured data keeps its values, so its profile
    /// is not applied.
    pub fn srgb_conversion(&self) -> SrgbConversion {
        let profile = if self.range.is_some() { self.icc_profile.clone() } else { None };
        SrgbConversion::new(self.pixels, self.model, self.linear_light, profile)
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Channel {
    pub name: String,
    pub colour: [u8; 3],
    /// The values that the file says to show as black and as the full colour.
    pub range: Option<[f64; 2]>,
    /// Whether it is shown when the image opens.
    pub visible: bool,
}

impl Channel {
    pub fn new(name: impl Into<String>, colour: [u8; 3]) -> Self {
        Self { name: name.into(), colour, range: None, visible: true }
    }

    /// The name and colour of a channel whose file gives it neither.
    pub(crate) fn numbered(index: usize) -> Self {
        const COLOURS: [[u8; 3]; MAX_LOADED_CHANNELS] = [
            [255, 0, 0],
            [0, 255, 0],
            [0, 0, 255],
            [255, 0, 255],
            [0, 255, 255],
            [255, 255, 0],
            [255, 128, 0],
            [255, 255, 255],
        ];
        Self::new(format!("Channel {}", index + 1), COLOURS[index % COLOURS.len()])
    }
}

/// The size of a full-resolution pixel, after orientation.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum PixelSize {
    Metres(Size2D<f64, ImageSpace>),
    Degrees(Size2D<f64, ImageSpace>),
}

impl PixelSize {
    /// From a resolution tag. `None` for the densities that writers fill in when they know none.
    pub fn from_density(pixels_per_metre: [f64; 2]) -> Option<Self> {
        const FILLERS_PER_INCH: [f64; 4] = [1.0, 25.4, 72.0, 96.0];
        let is_filler = FILLERS_PER_INCH.iter().any(|filler| {
            pixels_per_metre.iter().all(|density| (density * 0.0254 / filler - 1.0).abs() < 0.002)
        });
        Self::Metres(pixels_per_metre.map(f64::recip).into()).checked().filter(|_| !is_filler)
    }

    /// `None` unless both sides are positive and finite.
    pub(crate) fn checked(self) -> Option<Self> {
        let (Self::Metres(sides) | Self::Degrees(sides)) = self;
        sides.to_array().iter().all(|side| side.is_normal() && *side > 0.0).then_some(self)
    }

    /// For a size that was given along the stored axes.
    pub fn oriented(self, orientation: Orientation) -> Self {
        match self {
            Self::Metres(sides) => Self::Metres(orientation.image_size(sides.cast_unit())),
            Self::Degrees(sides) => Self::Degrees(orientation.image_size(sides.cast_unit())),
        }
    }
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

impl Selection {
    /// Refuses a plane that is not among a file's `count`.
    pub(crate) fn check_plane(&self, count: usize) -> Result<()> {
        if self.plane >= count {
            let cause = format!("there is no plane {}: it has {count}", self.plane + 1);
            return Err(ReadError::Absent(cause));
        }
        Ok(())
    }
}
