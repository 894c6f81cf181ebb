//! The sections of a Photoshop file that come before its merged image.

use crate::{
    base::{ReadError, Result, advice::unsupported, fields::Fields, limits},
    geometry::{StoredSize, size2},
    io::Bytes,
};

const HEADER_BYTES: u64 = 26;
const MAX_CHANNELS: u64 = 56;
const MAX_TAGGED_BLOCKS: usize = 1024;
const SAVE_AS_RGB: &str = "save it from Photoshop in RGB, or export it as TIFF";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Mode {
    Bitmap,
    Grey,
    Indexed,
    Rgb,
    Cmyk,
    /// One grey channel, and inks in a form that Adobe does not document.
    Duotone,
}

impl Mode {
    pub(super) fn stored_channels(self) -> usize {
        match self {
            Self::Rgb => 3,
            Self::Cmyk => 4,
            Self::Bitmap | Self::Grey | Self::Indexed | Self::Duotone => 1,
        }
    }
}

pub(super) struct Header {
    /// PSB, in which some lengths are twice as wide.
    pub(super) is_large: bool,
    pub(super) size: StoredSize,
    pub(super) channels: u64,
    pub(super) bits: u32,
    pub(super) mode: Mode,
    /// For indexed colour: 256 reds, then the greens, then the blues.
    pub(super) palette: Vec<u8>,
    pub(super) resources: Resources,
    /// Whether the first channel after the colours is transparency, rather than a saved selection.
    pub(super) has_transparency: bool,
    /// Where the merged image's section starts.
    pub(super) image_start: u64,
}

#[derive(Default)]
pub(super) struct Resources {
    pub(super) icc_profile: Option<Vec<u8>>,
    pub(super) pixels_per_metre: Option<[f64; 2]>,
    pub(super) transparent_index: Option<u64>,
    lacks_merged_image: bool,
    /// Zero if the first extra channel is transparency.
    first_alpha_id: Option<u64>,
}

impl Header {
    pub(super) fn read(bytes: &dyn Bytes) -> Result<Self> {
        let header = bytes.read(0, HEADER_BYTES)?;
        let mut fields = Fields::big_endian(&header[4..]);
        let is_large = fields.unsigned(2)? == 2;
        fields.take(6)?;
        let (channels, height, width) =
            (fields.unsigned(2)?, fields.unsigned(4)?, fields.unsigned(4)?);
        let bits = fields.unsigned(2)? as u32;
        let mode = match (fields.unsigned(2)?, bits) {
            (0, 1) => Mode::Bitmap,
            (1, 8 | 16 | 32) => Mode::Grey,
            (2, 8) => Mode::Indexed,
            (3, 8 | 16 | 32) => Mode::Rgb,
            (4, 8 | 16) => Mode::Cmyk,
            (8, 8) => Mode::Duotone,
            (7, _) => return Err(unsupported("Photoshop's multichannel mode", SAVE_AS_RGB)),
            (9, _) => return Err(unsupported("Photoshop's Lab mode", SAVE_AS_RGB)),
            _ => {
                return Err(ReadError::damaged("its colour mode and bit depth do not go together"));
            }
        };
        let size = size2(width, height);
        limits::check_size(size, limits::MAX_PHOTOSHOP_SIZE)?;
        limits::check("channels", channels, MAX_CHANNELS)?;
        if channels < mode.stored_channels() as u64 {
            return Err(ReadError::damaged("it has too few channels for its colour mode"));
        }

        let mut file = Cursor { bytes, at: HEADER_BYTES, is_large };
        let palette = file.section()?;
        if mode == Mode::Indexed && palette.len() < 3 * 256 {
            return Err(ReadError::damaged("its palette is damaged"));
        }
        let resources = Resources::read(&mut file)?;
        let layers_length = file.wide_length()?;
        let image_start = file.at + layers_length;
        let layers =
            if layers_length > 0 { file.layer_summary(image_start)? } else { Layers::None };
        if resources.lacks_merged_image && layers != Layers::None {
            return Err(unsupported(
                "a Photoshop file with layers and no merged image",
                "save it from Photoshop with Maximize Compatibility",
            ));
        }
        let has_transparency = channels > mode.stored_channels() as u64
            && !matches!(mode, Mode::Bitmap | Mode::Indexed)
            && match layers {
                Layers::Translucent => true,
                Layers::Opaque => false,
                Layers::None => resources.first_alpha_id.is_none_or(|id| id == 0),
            };
        Ok(Self {
            is_large,
            size,
            channels,
            bits,
            mode,
            palette,
            resources,
            has_transparency,
            image_start,
        })
    }
}

impl Resources {
    fn read(file: &mut Cursor<'_>) -> Result<Self> {
        const RESOLUTION: u64 = 1005;
        const ICC_PROFILE: u64 = 1039;
        const TRANSPARENT_INDEX: u64 = 1047;
        const ALPHA_IDS: u64 = 1053;
        const VERSION: u64 = 1057;
        let section = file.section()?;
        let (mut fields, mut resources) = (Fields::big_endian(&section), Self::default());
        while !fields.is_empty() {
            let (_signature, id) = (fields.take(4)?, fields.unsigned(2)?);
            // The name with its length byte, and then the data, are each padded to an even length.
            let name_length = fields.unsigned(1)?;
            fields.take(name_length | 1)?;
            let length = fields.unsigned(4)?;
            let data = fields.take(length)?;
            if length % 2 == 1 && !fields.is_empty() {
                fields.take(1)?;
            }
            let number =
                |at: usize, width: u64| Fields::big_endian(data.get(at..)?).unsigned(width).ok();
            match id {
                RESOLUTION => {
                    // Always pixels an inch, with 16 fractional bits.
                    let density = |at: usize| Some(number(at, 4)? as f64 / 65536.0 / 0.0254);
                    resources.pixels_per_metre = density(0).zip(density(8)).map(Into::into);
                }
                ICC_PROFILE => resources.icc_profile = Some(data.to_vec()),
                TRANSPARENT_INDEX => resources.transparent_index = number(0, 2),
                ALPHA_IDS => resources.first_alpha_id = number(0, 4),
                VERSION => resources.lacks_merged_image = number(4, 1) == Some(0),
                _ => {}
            }
        }
        Ok(resources)
    }
}

/// What the layers say about the merged image.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Layers {
    None,
    Opaque,
    Translucent,
}

/// Reads fields from the file itself, since the layers may be gigabytes to skip.
struct Cursor<'a> {
    bytes: &'a dyn Bytes,
    at: u64,
    is_large: bool,
}

impl Cursor<'_> {
    fn take(&mut self, length: u64) -> Result<Vec<u8>> {
        let taken = self.bytes.read(self.at, length)?;
        self.at += length;
        Ok(taken)
    }

    /// A length of `width` bytes, which must fit in the file.
    fn length(&mut self, width: u64) -> Result<u64> {
        let length = Fields::big_endian(&self.take(width)?).unsigned(width)?;
        if length > self.bytes.size() - self.at {
            return Err(ReadError::cut_short());
        }
        Ok(length)
    }

    fn wide_length(&mut self) -> Result<u64> {
        self.length(if self.is_large { 8 } else { 4 })
    }

    fn section(&mut self) -> Result<Vec<u8>> {
        let length = self.length(4)?;
        limits::check("bytes of metadata", length, limits::MAX_METADATA_BYTES)?;
        self.take(length)
    }

    /// Skips a list of layers. Their count is negative if the merged image has transparency.
    fn skip_layers(&mut self, length: u64) -> Result<Layers> {
        let end = self.at + length;
        let count = if length >= 2 { Fields::big_endian(&self.take(2)?).signed(2)? } else { 0 };
        self.at = end;
        Ok(match count {
            ..0 => Layers::Translucent,
            0 => Layers::None,
            1.. => Layers::Opaque,
        })
    }

    /// Reads the section of layers and masks, which ends at `end`. Files of 16 and 32 bits keep
    /// their layers in a tagged block after the usual place.
    fn layer_summary(&mut self, end: u64) -> Result<Layers> {
        const WIDE_IN_PSB: [&[u8]; 13] = [
            b"LMsk", b"Lr16", b"Lr32", b"Layr", b"Mt16", b"Mt32", b"Mtrn", b"Alph", b"FMsk",
            b"lnk2", b"FEid", b"FXid", b"PxSD",
        ];
        let length = self.wide_length()?;
        let layers = self.skip_layers(length)?;
        if layers != Layers::None || self.at + 4 > end {
            return Ok(layers);
        }
        let mask_length = self.length(4)?;
        self.at += mask_length;
        for _ in 0..MAX_TAGGED_BLOCKS {
            if self.at + 12 > end {
                break;
            }
            let tag = self.take(8)?;
            let (signature, key) = tag.split_at(4);
            if !matches!(signature, b"8BIM" | b"8B64") {
                break;
            }
            let length =
                if WIDE_IN_PSB.contains(&key) { self.wide_length()? } else { self.length(4)? };
            match key {
                b"Mtrn" | b"Mt16" | b"Mt32" => return Ok(Layers::Translucent),
                b"Layr" | b"Lr16" | b"Lr32" => return self.skip_layers(length),
                _ => self.at += length.next_multiple_of(4),
            }
        }
        Ok(Layers::None)
    }
}
