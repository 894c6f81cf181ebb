//! What stored samples mean: their colour model, alpha, palette and no-data value.

use super::{
    directory::Directory,
    page::{Depth, Number, Page, Photometric},
    region::Region,
    tag,
};
use crate::source::{
    Chunk, Damage, PixelFormat, Raster, Result, Sample, SourceError,
    limits::MAX_CHANNELS,
    samples::{self, YCbCr},
};

/// Which of a page's samples are what.
pub struct Roles {
    /// The samples of colour, or the bands of a grey image.
    pub colours: Vec<usize>,
    pub alpha: Option<usize>,
    premultiplied: bool,
}

impl Roles {
    pub fn read(directory: &Directory, page: &Page) -> Result<Self> {
        let least = match page.photometric {
            Photometric::MinIsWhite | Photometric::MinIsBlack | Photometric::Palette => 1,
            Photometric::Rgb | Photometric::YCbCr => 3,
            Photometric::Cmyk => 4,
        };
        let mut extras = directory.integers(tag::EXTRA_SAMPLES, MAX_CHANNELS)?;
        if extras.is_empty() && page.samples == least + 1 {
            extras.push(2);
        }
        extras.truncate(page.samples - least);
        let extra = extras.iter().position(|kind| matches!(kind, 1 | 2));
        let alpha = extra.map(|extra| page.samples - extras.len() + extra);
        let count = if page.photometric == Photometric::MinIsBlack { page.samples } else { least };
        Ok(Self {
            colours: (0..count).filter(|&sample| Some(sample) != alpha).collect(),
            alpha,
            premultiplied: extra.is_some_and(|extra| extras[extra] == 1),
        })
    }
}

/// Turns [`Region`]s, which hold the colours and then any alpha, into chunks.
pub struct Meaning {
    depth: Depth,
    has_alpha: bool,
    premultiplied: bool,
    min_is_white: bool,
    palette: Option<Vec<[u8; 3]>>,
    no_data: Option<f32>,
    /// Samples keep their values, instead of being stretched to fill the type that holds them.
    is_measured: bool,
}

impl Meaning {
    pub fn read(
        directory: &Directory,
        page: &Page,
        roles: &Roles,
        is_measured: bool,
    ) -> Result<Self> {
        let no_data =
            directory.text(tag::GDAL_NO_DATA)?.trim().replace(',', ".").parse::<f64>().ok();
        let can_occur = |value: &f32| {
            page.depth.sample() == Sample::F32
                || value.fract() == 0.0 && (0.0..=samples::largest(page.depth.bits)).contains(value)
        };
        let is_palette = page.photometric == Photometric::Palette;
        Ok(Self {
            depth: page.depth,
            has_alpha: roles.alpha.is_some(),
            premultiplied: roles.premultiplied,
            min_is_white: page.photometric == Photometric::MinIsWhite,
            palette: is_palette.then(|| read_palette(directory, page.depth)).transpose()?,
            no_data: no_data.map(|value| value as f32).filter(can_occur),
            is_measured,
        })
    }

    pub fn no_data(&self) -> Option<f32> {
        self.no_data
    }

    /// The format of chunks of so many stored `colours`. `has_holes` is for a mask or absent blocks.
    pub fn format(&self, colours: usize, has_holes: bool) -> PixelFormat {
        let (sample, channels) =
            if self.palette.is_some() { (Sample::U8, 3) } else { (self.depth.sample(), colours) };
        let holes_need_alpha = sample != Sample::F32 && (has_holes || self.no_data.is_some());
        PixelFormat { sample, channels, alpha: self.has_alpha || holes_need_alpha }
    }

    pub fn apply(
        &self,
        region: Region,
        ycbcr: Option<YCbCr>,
        mask: Option<Region>,
        format: PixelFormat,
    ) -> Chunk {
        let Region { mut raster, mut damage, absent } = region;
        raster.format.alpha = self.has_alpha;
        raster.format.channels -= usize::from(self.has_alpha);
        if let Some(ycbcr) = ycbcr {
            ycbcr.to_rgb(&mut raster, samples::largest(self.depth.bits));
        }
        let no_data = self.no_data.map(|value| find_no_data(&mut raster, value));
        raster = self.normalised(raster);
        if format.alpha {
            raster = samples::with_alpha(raster);
        }
        let pixel_bytes = format.bytes();
        if let Some(holes) = no_data {
            let pixels = raster.bytes.chunks_exact_mut(pixel_bytes).zip(holes);
            pixels.filter(|(_, is_hole)| *is_hole).for_each(|(pixel, _)| clear(pixel, format));
        }
        if let Some(mask) = mask {
            let pixels = raster.bytes.chunks_exact_mut(pixel_bytes).zip(mask.raster.bytes);
            pixels.filter(|(_, shown)| *shown == 0).for_each(|(pixel, _)| clear(pixel, format));
            damage.extend(mask.damage);
        }
        for [columns, rows] in absent {
            if !format.alpha && format.sample != Sample::F32 {
                damage.push(Damage { columns, rows, cause: "a tile is missing".into() });
                continue;
            }
            for y in rows {
                let span = &mut raster.row_mut(y)[columns.start as usize * pixel_bytes..];
                span.chunks_exact_mut(pixel_bytes)
                    .take(columns.len())
                    .for_each(|pixel| clear(pixel, format));
            }
        }
        Chunk { raster, damage }
    }

    /// Brings samples to the ranges that a [`Raster`] promises.
    fn normalised(&self, mut raster: Raster) -> Raster {
        let PixelFormat { sample, channels, .. } = raster.format;
        let largest = match self.depth.number {
            Number::Unsigned => samples::largest(self.depth.bits),
            Number::Signed => samples::largest(self.depth.bits) / 2.0,
            Number::Float => 1.0,
        };
        let stretch = sample.opaque() / largest;
        if self.has_alpha && stretch != 1.0 {
            samples::map_channel(&mut raster, channels, |alpha| alpha * stretch);
        }
        if let Some(palette) = &self.palette {
            return expand(&raster, palette);
        }
        if self.premultiplied {
            samples::straighten_alpha(&mut raster);
        }
        let gain = if self.is_measured { 1.0 } else { stretch };
        let invert = self.min_is_white && self.depth.number == Number::Unsigned;
        if gain != 1.0 || invert {
            for channel in 0..channels {
                samples::map_channel(&mut raster, channel, |value| {
                    gain * if invert { largest - value } else { value }
                });
            }
        }
        raster
    }
}

/// Which pixels have `value` in every channel. Floating samples that have it become NaN.
fn find_no_data(raster: &mut Raster, value: f32) -> Vec<bool> {
    let PixelFormat { sample, channels, .. } = raster.format;
    let pixels = raster.bytes.chunks_exact_mut(raster.format.bytes());
    let holes = pixels.map(|pixel| {
        let mut matches = 0;
        for bytes in pixel.chunks_exact_mut(sample.bytes()).take(channels) {
            if samples::load(sample, bytes) == value {
                matches += 1;
                // Zero is as likely to be a true value in one band among several.
                if sample == Sample::F32 && value != 0.0 {
                    samples::store(sample, bytes, f32::NAN);
                }
            }
        }
        matches == channels
    });
    holes.collect()
}

/// Makes a pixel transparent. Its values stay, where they can, for whoever inspects them.
fn clear(pixel: &mut [u8], format: PixelFormat) {
    if format.alpha {
        pixel[format.channels * format.sample.bytes()..].fill(0);
    } else {
        pixel.as_chunks_mut().0.fill(f32::NAN.to_ne_bytes());
    }
}

fn read_palette(directory: &Directory, depth: Depth) -> Result<Vec<[u8; 3]>> {
    let map = directory.integers(tag::COLOUR_MAP, 3 << 16)?;
    let count = map.len() / 3;
    if depth.sample() == Sample::F32 || count == 0 {
        return Err(SourceError::unreadable("its palette is damaged"));
    }
    // Some writers store 8-bit values, against the specification.
    let shift = if map.iter().all(|&value| value < 256) { 0 } else { 8 };
    Ok((0..count)
        .map(|index| [0, 1, 2].map(|channel| (map[channel * count + index] >> shift) as u8))
        .collect())
}

fn expand(indices: &Raster, palette: &[[u8; 3]]) -> Raster {
    let PixelFormat { sample, alpha, .. } = indices.format;
    let format = PixelFormat { alpha, ..PixelFormat::RGB8 };
    let mut colours = Raster::zeroed(indices.width, indices.height, format);
    let pixels = indices.bytes.chunks_exact(indices.format.bytes());
    for (from, to) in pixels.zip(colours.bytes.chunks_exact_mut(format.bytes())) {
        to[..3]
            .copy_from_slice(palette.get(samples::load(sample, from) as usize).unwrap_or(&[0; 3]));
        if alpha {
            let coverage = samples::load(sample, &from[sample.bytes()..]) / sample.opaque();
            samples::store(Sample::U8, &mut to[3..], coverage * 255.0);
        }
    }
    colours
}
