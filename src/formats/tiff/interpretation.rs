//! What stored samples mean: their colour model, alpha, palette and no-data value.

mod palette;

use self::palette::Palette;
use super::{
    coding::Photometric,
    dialects::geotiff::{BandRole, GdalBand},
    gather::StoredSamples,
    ifd::Ifd,
    page::Page,
    tag,
};
use crate::{
    base::{ReadError, Result, limits::MAX_CHANNELS},
    codec::compression::unpack::{NumberKind, SampleType},
    geometry::RasterRect,
    raster::{
        Flaw, PixelFormat, Raster, Region, Sample,
        samples::{self, YCbCr},
    },
};

// The kinds of extra sample that are alpha.
const PREMULTIPLIED_ALPHA: u64 = 1;
const STRAIGHT_ALPHA: u64 = 2;

/// Which of a page's samples are colour, and which is alpha. Any others are not shown.
pub(super) struct SampleRoles {
    /// The samples of colour, and then any further bands of a grey or RGB image.
    pub(super) colours: Vec<usize>,
    pub(super) alpha: Option<usize>,
    premultiplied: bool,
}

impl SampleRoles {
    pub(super) fn read(ifd: &Ifd, page: &Page, gdal: &[GdalBand]) -> Result<Self> {
        let model_samples = match page.photometric {
            Photometric::MinIsWhite | Photometric::MinIsBlack | Photometric::Palette => 1,
            Photometric::Rgb | Photometric::YCbCr => 3,
            Photometric::Cmyk => 4,
        };
        let mut extras = ifd.integers(tag::EXTRA_SAMPLES, MAX_CHANNELS)?;
        // A single extra sample that is not declared is taken for alpha.
        if extras.is_empty() && page.samples == model_samples + 1 {
            extras.push(STRAIGHT_ALPHA);
        }
        extras.truncate(page.samples - model_samples);
        // The declared extras are the last samples of a pixel.
        let alpha = (page.samples - extras.len()..)
            .zip(extras)
            .find(|(_, kind)| matches!(*kind, PREMULTIPLIED_ALPHA | STRAIGHT_ALPHA));
        let premultiplied = alpha.is_some_and(|(_, kind)| kind == PREMULTIPLIED_ALPHA);
        // GDAL writes a role where it differs from what TIFF's own tags would say.
        let marked =
            (model_samples..page.samples).find(|&it| gdal[it].role == Some(BandRole::Alpha));
        let alpha =
            marked.or(alpha.map(|(sample, _)| sample).filter(|&it| gdal[it].role.is_none()));
        let premultiplied = premultiplied && alpha.is_some();
        let is_bands = matches!(page.photometric, Photometric::MinIsBlack | Photometric::Rgb);
        let candidates = 0..if is_bands { page.samples } else { model_samples };
        let colours = candidates.filter(|&sample| Some(sample) != alpha).collect();
        Ok(Self { colours, alpha, premultiplied })
    }
}

/// Turns [`StoredSamples`], which hold the colours and then any alpha, into pixels.
pub(super) struct SampleInterpretation {
    sample_type: SampleType,
    has_alpha: bool,
    premultiplied: bool,
    min_is_white: bool,
    palette: Option<Palette>,
    /// The colour of a palette that is a plain ramp, and so is not applied.
    tint: Option<[u8; 3]>,
    no_data: Option<f64>,
    /// Samples keep their values, instead of being stretched to fill the type that holds them.
    is_measured: bool,
}

impl SampleInterpretation {
    /// A `no_data` value that no sample could have is ignored.
    pub(super) fn read(
        ifd: &Ifd,
        page: &Page,
        roles: &SampleRoles,
        no_data: Option<f64>,
        is_measured: bool,
    ) -> Result<Self> {
        let sample_type = page.sample_type();
        let can_occur = |&value: &f64| match sample_type.in_memory() {
            Sample::F32 => true,
            Sample::Label => value.fract() == 0.0,
            _ => {
                value.fract() == 0.0
                    && (0.0..=samples::largest(sample_type.bits).into()).contains(&value)
            }
        };
        let palette = match page.photometric {
            Photometric::Palette => Some(Palette::read(ifd, sample_type)?),
            _ => None,
        };
        let tint = palette.as_ref().and_then(Palette::ramp_colour).filter(|_| sample_type.bits > 8);
        Ok(Self {
            sample_type,
            has_alpha: roles.alpha.is_some(),
            premultiplied: roles.premultiplied,
            min_is_white: page.photometric == Photometric::MinIsWhite,
            palette: palette.filter(|_| tint.is_none()),
            tint,
            no_data: no_data.filter(can_occur),
            is_measured: is_measured || tint.is_some(),
        })
    }

    pub(super) fn is_measured(&self) -> bool {
        self.is_measured
    }

    pub(super) fn tint(&self) -> Option<[u8; 3]> {
        self.tint
    }

    pub(super) fn no_data(&self) -> Option<f64> {
        self.no_data
    }

    /// The format of pixels made from so many stored `colours`. `has_holes` says that a mask or an
    /// absent segment may hide some.
    pub(super) fn format(&self, colours: usize, has_holes: bool) -> PixelFormat {
        let (sample, channels) = match &self.palette {
            Some(palette) => (palette.sample, 3),
            None => (self.sample_type.in_memory(), colours),
        };
        // Floating-point samples mark a hole with NaN instead, and exact ones with the no-data value.
        let holes_need_alpha =
            matches!(sample, Sample::U8 | Sample::U16) && (has_holes || self.no_data.is_some());
        PixelFormat { sample, channels, alpha: self.has_alpha || holes_need_alpha }
    }

    pub(super) fn apply(
        &self,
        stored: StoredSamples,
        ycbcr: Option<YCbCr>,
        mask: Option<StoredSamples>,
        format: PixelFormat,
    ) -> Region {
        let StoredSamples { mut raster, mut flaws, absent } = stored;
        raster.format.alpha = self.has_alpha;
        raster.format.channels -= usize::from(self.has_alpha);
        if let Some(ycbcr) = ycbcr {
            ycbcr.to_rgb(&mut raster, samples::largest(self.sample_type.bits));
        }
        let no_data = self.no_data.filter(|_| format.sample != Sample::Label);
        let no_data = no_data.map(|value| find_no_data(&mut raster, value as f32));
        raster = self.normalised(raster);
        if format.alpha {
            raster = samples::with_alpha(raster);
        }
        let hole = match format.sample {
            Sample::Label => (self.no_data.unwrap_or(0.0) as i64 as u32).to_ne_bytes(),
            _ => f32::NAN.to_ne_bytes(),
        };
        if let Some(is_no_data) = no_data {
            hide_where(&mut raster, is_no_data, hole);
        }
        if let Some(mask) = mask {
            hide_where(&mut raster, mask.raster.bytes.iter().map(|&value| value == 0), hole);
            flaws.extend(mask.flaws);
        }
        let can_hide = format.alpha || matches!(format.sample, Sample::F32 | Sample::Label);
        for area in absent {
            if can_hide {
                hide_area(&mut raster, area, hole);
            } else {
                flaws.push(Flaw { area, cause: ReadError::absent("a tile is missing") });
            }
        }
        Region { raster, flaws }
    }

    /// Gives straight alpha that fills its type's range, with black as zero and no palette. A
    /// picture's colours are made to fill the range too.
    fn normalised(&self, mut raster: Raster) -> Raster {
        let PixelFormat { sample, channels, .. } = raster.format;
        let SampleType { bits, kind, .. } = self.sample_type;
        let largest = match kind {
            NumberKind::Unsigned => samples::largest(bits),
            NumberKind::Signed => samples::largest(bits) / 2.0,
            NumberKind::Float => 1.0,
        };
        let stretch = sample.opaque() / largest;
        if self.has_alpha && stretch != 1.0 {
            samples::map_channel(&mut raster, channels, |alpha| alpha * stretch);
        }
        if let Some(palette) = &self.palette {
            return palette.expand(&raster);
        }
        if self.premultiplied {
            samples::straighten_alpha(&mut raster);
        }
        let gain = if self.is_measured { 1.0 } else { stretch };
        let invert = self.min_is_white && kind == NumberKind::Unsigned;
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

/// Says of each pixel whether it has `value` in every channel. Single floating-point samples that
/// have it become NaN, unless it is zero, which is too likely to be a true value in one band.
fn find_no_data(raster: &mut Raster, value: f32) -> Vec<bool> {
    let PixelFormat { sample, channels, .. } = raster.format;
    let marks_samples = sample == Sample::F32 && value != 0.0;
    let pixels = raster.bytes.chunks_exact_mut(raster.format.bytes());
    let is_no_data = pixels.map(|pixel| {
        let mut matches = 0;
        for bytes in pixel.chunks_exact_mut(sample.bytes()).take(channels) {
            if sample.value(bytes) == value {
                matches += 1;
                if marks_samples {
                    samples::store(sample, bytes, f32::NAN);
                }
            }
        }
        matches == channels
    });
    is_no_data.collect()
}

/// `is_hidden` has a flag for each pixel.
fn hide_where(raster: &mut Raster, is_hidden: impl IntoIterator<Item = bool>, hole: [u8; 4]) {
    let format = raster.format;
    for (pixel, is_hidden) in raster.bytes.chunks_exact_mut(format.bytes()).zip(is_hidden) {
        if is_hidden {
            hide(pixel, format, hole);
        }
    }
}

fn hide_area(raster: &mut Raster, area: RasterRect, hole: [u8; 4]) {
    let (format, columns) = (raster.format, area.to_usize().x_range());
    for y in area.y_range() {
        let row = raster.row_mut(y);
        let span = &mut row[columns.start * format.bytes()..columns.end * format.bytes()];
        for pixel in span.chunks_exact_mut(format.bytes()) {
            hide(pixel, format, hole);
        }
    }
}

/// Makes a pixel transparent. If it has alpha, its values are kept, so that they can be read out.
/// Otherwise each becomes `hole`.
fn hide(pixel: &mut [u8], format: PixelFormat, hole: [u8; 4]) {
    if format.alpha {
        pixel[format.channels * format.sample.bytes()..].fill(0);
    } else {
        pixel.as_chunks_mut().0.fill(hole);
    }
}
