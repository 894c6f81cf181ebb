//! Tiles in the form that a GPU takes.

use super::levels::TILE_SIDE;
use crate::{
    base::ReadError,
    geometry::{RasterPoint, RasterRect, RasterSize},
    raster::{ColourModel, Flaw, PixelFormat, Raster, Region, Sample, SrgbConversion},
    source::Info,
};

/// How a tile's texels are laid out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum TexelKind {
    /// Red, green, blue and straight alpha, a byte each.
    Picture { alpha: bool },
    /// A layer of samples for each channel, then one for alpha if there is any.
    Measured { sample: Sample, channels: usize, alpha: bool },
}

impl TexelKind {
    pub(super) fn new(info: &Info, converted: PixelFormat) -> Self {
        let PixelFormat { sample, channels, alpha } = converted;
        if sample == Sample::U8 && info.model != ColourModel::Channels && matches!(channels, 1 | 3)
        {
            Self::Picture { alpha }
        } else {
            Self::Measured { sample, channels, alpha }
        }
    }

    /// How many layers of the array texture a tile takes.
    pub fn layers(self) -> usize {
        match self {
            Self::Picture { .. } => 1,
            Self::Measured { channels, alpha, .. } => channels + usize::from(alpha),
        }
    }

    /// The bytes of a texel in one layer.
    pub fn texel_bytes(self) -> usize {
        match self {
            Self::Picture { .. } => 4,
            Self::Measured { sample, .. } => sample.bytes(),
        }
    }

    /// The bytes of a full-sized tile.
    pub fn tile_bytes(self) -> usize {
        TILE_SIDE.pow(2) as usize * self.texel_bytes() * self.layers()
    }
}

#[derive(Debug)]
pub struct Tile {
    pub(crate) size: RasterSize,
    /// How many rows from the top can be shown: none if nothing was read.
    pub(crate) rows: u32,
    /// Layer after layer, in sRGB; empty if there are no rows.
    texels: Vec<u8>,
    pub(crate) flaws: Vec<Flaw>,
}

impl Tile {
    pub(super) fn new(region: Region, conversion: &SrgbConversion, kind: TexelKind) -> Self {
        let (size, whole) = (region.size(), region.raster.rect());
        // Rows end where the import has got to. Damage is blanked instead, unless it is all there is.
        let unread = region.flaws.iter().filter(|flaw| flaw.is_pending() || flaw.area == whole);
        let rows = unread.map(|flaw| flaw.area.min.y).min().unwrap_or(size.height);
        let texels = if rows == 0 {
            Vec::new()
        } else {
            let mut raster = conversion.convert(&region.raster).unwrap_or(region.raster);
            for flaw in &region.flaws {
                blank(&mut raster, flaw.area);
            }
            match kind {
                TexelKind::Picture { .. } => rgba_texels(raster),
                TexelKind::Measured { .. } => sample_layers(raster),
            }
        };
        Self { size, rows, texels, flaws: region.flaws }
    }

    /// A tile of which nothing can be shown.
    pub(super) fn unread(size: RasterSize, cause: ReadError) -> Self {
        let flaw = Flaw { area: RasterRect::from_size(size), cause };
        Self { size, rows: 0, texels: Vec::new(), flaws: vec![flaw] }
    }

    /// Whether loading it again would give the same.
    pub(crate) fn is_final(&self) -> bool {
        self.flaws.iter().all(|flaw| flaw.cause.is_final())
    }

    /// Whether the import has yet to reach some of it.
    pub(super) fn is_pending(&self) -> bool {
        self.flaws.iter().any(Flaw::is_pending)
    }

    /// The texels of one of its [layers](TexelKind::layers). The tile must have rows.
    pub(crate) fn layer(&self, index: usize, kind: TexelKind) -> &[u8] {
        let length = self.size.to_usize().area() * kind.texel_bytes();
        &self.texels[index * length..][..length]
    }

    /// A pixel of a tile of labels, which must have been read.
    pub(super) fn label(&self, at: RasterPoint) -> u32 {
        u32::from_ne_bytes(self.texels.as_chunks().0[(at.y * self.size.width + at.x) as usize])
    }

    /// A pixel's channels and alpha (0 to 1), or `None` if it was not read.
    pub(super) fn pixel(&self, at: RasterPoint, kind: TexelKind) -> Option<(Vec<f32>, f32)> {
        if at.y >= self.rows || self.flaws.iter().any(|flaw| flaw.area.contains(at)) {
            return None;
        }
        let index = (at.y * self.size.width + at.x) as usize;
        let texel = |layer: usize| &self.layer(layer, kind)[index * kind.texel_bytes()..];
        Some(match kind {
            TexelKind::Picture { .. } => {
                let value = |component: usize| f32::from(texel(0)[component]);
                ((0..3).map(value).collect(), value(3) / 255.0)
            }
            TexelKind::Measured { sample, channels, alpha } => {
                let value = |layer: usize| sample.value(texel(layer));
                let opacity = if alpha { value(channels) / sample.opaque() } else { 1.0 };
                ((0..channels).map(value).collect(), opacity)
            }
        })
    }
}

/// Zeroes a flawed area, so that whatever a decoder left there is never shown.
fn blank(raster: &mut Raster, area: RasterRect) {
    let Some(area) = area.intersection(&raster.rect()) else { return };
    let pixel = raster.format.bytes();
    for y in area.y_range() {
        raster.row_mut(y)[area.min.x as usize * pixel..area.max.x as usize * pixel].fill(0);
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

/// The first sample of every pixel, then the second, and so on.
fn sample_layers(raster: Raster) -> Vec<u8> {
    fn separate<const BYTES: usize>(bytes: &[u8], count: usize) -> Vec<u8> {
        let samples = bytes.as_chunks::<BYTES>().0;
        let mut layers = Vec::with_capacity(samples.len());
        for index in 0..count {
            layers.extend(samples.chunks_exact(count).map(|pixel| pixel[index]));
        }
        layers.into_flattened()
    }
    match (raster.format.samples(), raster.format.sample) {
        (1, _) => raster.bytes,
        (count, Sample::U8) => separate::<1>(&raster.bytes, count),
        (count, Sample::U16) => separate::<2>(&raster.bytes, count),
        (count, Sample::F32 | Sample::Label) => separate::<4>(&raster.bytes, count),
    }
}
