//! Tiles in the form that a GPU takes.

use super::{Flaw, Region};
use crate::source::{
    Channel, ColourModel, Info, PixelFormat, Raster, Sample, colour::SrgbConversion,
};

/// How a tile's texels are laid out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TexelKind {
    /// Red, green, blue and straight alpha, a byte each.
    Picture { alpha: bool },
    /// A plane of `f32` for each channel, then one from 0 to 1 for alpha if there is any.
    Measured { channels: usize, alpha: bool },
}

impl TexelKind {
    /// The bytes of a texel in one plane.
    pub const BYTES: usize = 4;

    pub(super) fn new(info: &Info, converted: PixelFormat) -> Self {
        let PixelFormat { sample, channels, alpha } = converted;
        if sample == Sample::U8 && info.model != ColourModel::Channels && matches!(channels, 1 | 3)
        {
            Self::Picture { alpha }
        } else {
            Self::Measured { channels, alpha }
        }
    }

    pub fn planes(self) -> usize {
        match self {
            Self::Picture { .. } => 1,
            Self::Measured { channels, alpha } => channels + usize::from(alpha),
        }
    }
}

/// The channels that an image's tiles hold.
pub fn shown_channels(info: &Info) -> Vec<Channel> {
    let named = |(name, colour): (&str, [u8; 3])| Channel { name: name.to_owned(), colour };
    match info.model {
        ColourModel::Grey => vec![named(("Grey", [255; 3]))],
        ColourModel::Rgb | ColourModel::Cmyk => {
            [("Red", [255, 0, 0]), ("Green", [0, 255, 0]), ("Blue", [0, 0, 255])]
                .map(named)
                .to_vec()
        }
        ColourModel::Channels => {
            info.loaded_channels.iter().map(|&index| info.channels[index].clone()).collect()
        }
    }
}

#[derive(Debug)]
pub struct Tile {
    pub size: [u32; 2],
    /// How many rows from the top can be shown: none if nothing was read.
    pub rows: u32,
    /// Plane after plane, in sRGB; empty if there are no rows.
    pub texels: Vec<u8>,
    pub flaws: Vec<Flaw>,
}

impl Tile {
    pub(super) fn new(region: Region, conversion: &SrgbConversion, kind: TexelKind) -> Self {
        let size = region.size();
        let is_whole = |flaw: &&Flaw| flaw.area == size.map(|side| 0..u64::from(side));
        let unread = region.flaws.iter().filter(|flaw| flaw.is_pending() || is_whole(flaw));
        let rows = unread.map(|flaw| flaw.area[1].start as u32).min().unwrap_or(size[1]);
        let texels = if rows == 0 {
            Vec::new()
        } else {
            let mut raster = conversion.convert(&region.raster).unwrap_or(region.raster);
            region.flaws.iter().for_each(|flaw| blank(&mut raster, flaw));
            match kind {
                TexelKind::Picture { .. } => rgba_texels(raster),
                TexelKind::Measured { .. } => float_planes(&raster),
            }
        };
        Self { size, rows, texels, flaws: region.flaws }
    }

    /// Whether loading it again would give the same.
    pub fn is_final(&self) -> bool {
        self.flaws.iter().all(Flaw::is_final)
    }

    pub fn plane(&self, index: usize) -> &[u8] {
        let length = self.size[0] as usize * self.size[1] as usize * TexelKind::BYTES;
        &self.texels[index * length..][..length]
    }

    /// A pixel's channels and alpha (0 to 1), or `None` where it is not image.
    pub(super) fn pixel(&self, [x, y]: [u32; 2], kind: TexelKind) -> Option<(Vec<f32>, f32)> {
        if y >= self.rows || self.flaws.iter().any(|flaw| flaw.covers([x, y])) {
            return None;
        }
        let texel =
            |plane: usize| self.plane(plane).as_chunks::<4>().0[(y * self.size[0] + x) as usize];
        Some(match kind {
            TexelKind::Picture { .. } => {
                let [red, green, blue, alpha] = texel(0).map(f32::from);
                (vec![red, green, blue], alpha / 255.0)
            }
            TexelKind::Measured { channels, alpha } => {
                let value = |plane: usize| f32::from_ne_bytes(texel(plane));
                ((0..channels).map(value).collect(), if alpha { value(channels) } else { 1.0 })
            }
        })
    }
}

/// Whatever a decoder left there is not to be seen.
fn blank(raster: &mut Raster, Flaw { area: [columns, rows], .. }: &Flaw) {
    let [start, end] = [columns.start, columns.end]
        .map(|x| x.min(raster.width.into()) as usize * raster.format.bytes());
    for y in rows.start..rows.end.min(raster.height.into()) {
        raster.row_mut(y as u32)[start..end.max(start)].fill(0);
    }
}

fn rgba_texels(raster: Raster) -> Vec<u8> {
    fn expand<const SAMPLES: usize>(
        bytes: &[u8],
        rgba: impl Fn([u8; SAMPLES]) -> [u8; 4],
    ) -> Vec<u8> {
        let texels: Vec<[u8; 4]> = bytes.as_chunks().0.iter().copied().map(rgba).collect();
        texels.into_flattened()
    }
    match raster.format.samples() {
        1 => expand(&raster.bytes, |[grey]| [grey, grey, grey, 255]),
        2 => expand(&raster.bytes, |[grey, alpha]| [grey, grey, grey, alpha]),
        3 => expand(&raster.bytes, |[red, green, blue]| [red, green, blue, 255]),
        _ => raster.bytes,
    }
}

fn float_planes(raster: &Raster) -> Vec<u8> {
    let format = raster.format;
    let pixels = raster.width as usize * raster.height as usize;
    let mut planes = Vec::with_capacity(pixels * format.samples());
    for index in 0..format.samples() {
        let unit = if index == format.channels { format.sample.opaque() } else { 1.0 };
        let samples = raster
            .bytes
            .chunks_exact(format.bytes())
            .map(|pixel| &pixel[index * format.sample.bytes()..]);
        planes.extend(samples.map(|bytes| (format.sample.value(bytes) / unit).to_ne_bytes()));
    }
    planes.into_flattened()
}
