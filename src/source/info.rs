//! What a source's headers say, and which part of it to open.

use euclid::Size2D;

use super::{Bands, Channel, Doubt, Stretch};
use crate::{
    base::{ReadError, Result},
    codec::compression::unpack::SampleType,
    geometry::{ImageSize, ImageSpace, LevelSize, Orientation, StoredSize},
    motion::View,
    raster::{ColourModel, PixelFormat, Sample, SrgbConversion},
    world::World,
};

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
    /// The values that the file says to show as black and white, in measured data of one channel.
    pub saved_range: Option<[f64; 2]>,
    /// Set if the samples may overrule `range`.
    pub doubt: Option<Doubt>,
    /// How measured data is first shown.
    pub stretch: Stretch,
    /// Every channel in the file, for [`ColourModel::Channels`] and for RGB with further `bands`.
    pub channels: Vec<Channel>,
    /// Which of `channels` the rasters hold, in order.
    pub loaded_channels: Vec<usize>,
    pub bands: Option<Bands>,
    /// Set if the pixels are [labels](Values::Labels).
    pub labels: Option<LabelKind>,
    /// How the file stores a sample, where that is known and may differ from `pixels`.
    pub stored_type: Option<SampleType>,
    /// The stored value that stands for no measurement. It is not given for an image with alpha of its own.
    pub no_data: Option<f64>,
    /// Whether it is georeferenced, even if not in a way that gives a `world`.
    pub is_map: bool,
    pub world: Option<World>,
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
            saved_range: None,
            doubt: None,
            stretch: Stretch::Linear,
            channels: Vec::new(),
            loaded_channels: Vec::new(),
            bands: None,
            labels: None,
            stored_type: None,
            no_data: None,
            is_map: false,
            world: None,
            planes: Vec::new(),
            pixel_size: None,
            landmarks: Vec::new(),
            details: Vec::new(),
            warnings: Vec::new(),
            former_picture: None,
        }
    }

    /// As [`picture`](Self::picture), except that grey of more than 8 bits is measured data, and
    /// that 16-bit RGB may hold fewer bits.
    pub(crate) fn picture_or_data(format: &str, size: StoredSize, pixels: PixelFormat) -> Self {
        let picture = Self::picture(format, size, pixels);
        let is_data = pixels.channels == 1 && pixels.sample.bytes() > 1;
        let is_deep_rgb = pixels.channels == 3 && pixels.sample == Sample::U16;
        let doubt = is_deep_rgb.then_some(Doubt::FewerBits(None));
        Self { range: picture.range.filter(|_| !is_data), doubt, ..picture }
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

    /// The range in which a channel opens, if the headers settle it.
    pub(crate) fn settled_range(&self, channel: &Channel) -> Option<[f64; 2]> {
        let is_useful = |&[low, high]: &[f64; 2]| {
            // Writers save all of 16 bits when nobody has chosen a range.
            let is_default = self.range.is_none() && [low, high] == [0.0, 65_535.0];
            low != high && (low as f32).is_finite() && (high as f32).is_finite() && !is_default
        };
        let saved = channel.range.or(self.saved_range.filter(|_| self.range.is_none()));
        saved.filter(is_useful).or(self.range.filter(|_| self.doubt.is_none()))
    }

    /// The samples' own range: a picture's, or else all that unsigned integers can hold.
    pub(crate) fn own_range(&self) -> Option<[f64; 2]> {
        let sample = self.pixels.sample;
        self.range.or((sample != Sample::F32).then_some([0.0, sample.opaque().into()]))
    }

    /// What turns this source's rasters into sRGB. Measured data keeps its values, so its profile
    /// is not applied.
    pub fn srgb_conversion(&self) -> SrgbConversion {
        let profile = if self.range.is_some() { self.icc_profile.clone() } else { None };
        let white = self.range.map_or(1.0, |[_, white]| white as f32);
        SrgbConversion::new(self.pixels, self.model, self.linear_light, profile, white)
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

    /// In its own unit.
    pub(crate) fn sides(self) -> Size2D<f64, ImageSpace> {
        let (Self::Metres(sides) | Self::Degrees(sides)) = self;
        sides
    }

    /// `None` unless both sides are positive and finite.
    pub(crate) fn checked(self) -> Option<Self> {
        self.sides().to_array().iter().all(|side| side.is_normal() && *side > 0.0).then_some(self)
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
    /// The channels to show, counted from 0. Three bands are red, green and blue in this order.
    /// Empty leaves the choice to the file. If it has more than
    /// [`MAX_LOADED_CHANNELS`](super::MAX_LOADED_CHANNELS), only these are loaded.
    pub channels: Vec<usize>,
    pub values: Values,
}

/// What the samples are wanted for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Values {
    #[default]
    Shown,
    /// As classes: one channel of [`Sample::Label`], in which 0 stands for none.
    Labels,
    /// To be written to another file: every channel, or exactly those that are chosen.
    Stored,
}

impl Values {
    /// Whether integers of so many bits should be held as [`Sample::Label`], where the usual
    /// `f32` would round them.
    pub(crate) fn keeps_exact(self, bits: u32) -> bool {
        match self {
            Self::Shown => false,
            Self::Labels => bits > 16,
            Self::Stored => (17..=32).contains(&bits),
        }
    }
}

/// What the 32 bits of a label stand for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LabelKind {
    Unsigned,
    Signed,
    /// Red, green and blue, in a mask that was painted in colours.
    Colour,
}

impl LabelKind {
    pub fn text(self, label: u32) -> String {
        match self {
            Self::Unsigned => label.to_string(),
            Self::Signed => label.cast_signed().to_string(),
            Self::Colour => format!("#{label:06x}"),
        }
    }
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
