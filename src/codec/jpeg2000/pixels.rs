//! From decoded components to pixels.

use super::{
    boxes::{Jp2Boxes, Jp2ColourSpace},
    grid::{ReferenceSize, ResolutionRect},
    main_header::MainHeader,
    openjpeg::DecodedComponent,
    parsing::damaged,
};
use crate::{
    base::{
        Result,
        advice::{CONVERT_WITH_VIPS, unsupported},
    },
    raster::{
        PixelFormat, Raster, Sample,
        samples::{self, YCbCr},
    },
};

/// Which components make a pixel, and how.
pub(crate) struct PixelMapping {
    /// The component for each sample of a pixel: the colours or bands in order, and then any alpha.
    components: Vec<usize>,
    /// The format that those are interleaved into, before any palette is applied.
    interleaved: PixelFormat,
    /// Whether the components are bands of measurements, and not colours.
    pub(crate) is_bands: bool,
    /// Whether samples other than alpha keep their values, and are not stretched to fill their
    /// type.
    keeps_values: bool,
    is_ycbcr: bool,
    is_premultiplied: bool,
    palette: Vec<Vec<u8>>,
}

impl PixelMapping {
    /// Every component as it is, for a container that gives them their meaning itself.
    pub(super) fn verbatim(header: &MainHeader, sample: Sample, is_ycbcr: bool) -> Self {
        let channels = header.components.len();
        Self {
            components: (0..channels).collect(),
            interleaved: PixelFormat { sample, channels, alpha: false },
            is_bands: false,
            keeps_values: true,
            is_ycbcr: channels >= 3 && (is_ycbcr || has_subsampled_chroma(header)),
            is_premultiplied: false,
            palette: Vec::new(),
        }
    }

    /// The first component holds indices into `palette`.
    fn through_palette(palette: Vec<Vec<u8>>) -> Self {
        Self {
            components: vec![0],
            interleaved: PixelFormat { sample: Sample::U16, channels: 1, alpha: false },
            is_bands: false,
            keeps_values: true,
            is_ycbcr: false,
            is_premultiplied: false,
            palette,
        }
    }

    /// What a file's boxes say, with guesses from the number of components where they say nothing.
    pub(crate) fn of_file(header: &MainHeader, boxes: &Jp2Boxes) -> Result<Self> {
        if !boxes.palette.is_empty() {
            return Ok(Self::through_palette(boxes.palette.clone()));
        }
        let count = header.components.len();
        let colours = match (boxes.colour_space, count) {
            (Some(Jp2ColourSpace::Lab), _) => {
                return Err(unsupported("JPEG 2000 in CIE L*a*b* colour", CONVERT_WITH_VIPS));
            }
            (Some(Jp2ColourSpace::Cmyk), 4..) => 4,
            (Some(Jp2ColourSpace::Rgb | Jp2ColourSpace::YCbCr), 3..) | (None, 3 | 4) => 3,
            _ => 1,
        };

        let definitions = &boxes.channel_definitions;
        let defined_alpha = definitions
            .iter()
            .find(|defined| defined.is_alpha && defined.channel < count && count > colours);
        let alpha = match defined_alpha {
            Some(defined) => Some(defined.channel),
            // One component too many, with nothing said about it, is taken for alpha.
            None if definitions.is_empty() && count == colours + 1 => Some(colours),
            None => None,
        };

        // The colours come first, in their order. The rest keep the order of the codestream.
        let mut components: Vec<_> = (0..count).filter(|&index| Some(index) != alpha).collect();
        components.sort_by_key(|&index| {
            match definitions.iter().find(|defined| defined.channel == index) {
                Some(defined) if defined.colour > 0 => defined.colour,
                _ => u64::MAX,
            }
        });
        // Further components make it an image of bands, unless `cdef` picks out a colour picture.
        let is_bands = components.len() > colours && (colours == 1 || definitions.is_empty());
        if !is_bands {
            components.truncate(colours);
        }

        let formats = || components.iter().map(|&index| header.components[index]);
        let bits = formats().map(|format| format.bits).fold(1, u32::max);
        let is_signed = formats().any(|format| format.is_signed);
        let is_stored_as_ycbcr = match boxes.colour_space {
            Some(space) => space == Jp2ColourSpace::YCbCr,
            None => has_subsampled_chroma(header),
        };
        let interleaved = PixelFormat {
            sample: samples::holder_of(bits, is_signed),
            channels: components.len(),
            alpha: alpha.is_some(),
        };
        components.extend(alpha);
        Ok(Self {
            components,
            interleaved,
            is_bands,
            keeps_values: is_signed || (bits > 8 && (is_bands || colours == 1)),
            is_ycbcr: is_stored_as_ycbcr
                && colours == 3
                && !is_bands
                && !is_signed
                && !header.has_colour_transform,
            is_premultiplied: defined_alpha.is_some_and(|defined| defined.is_premultiplied),
            palette: Vec::new(),
        })
    }

    /// Keeps only these of the bands.
    pub(crate) fn select_bands(&mut self, bands: &[usize]) {
        let alpha = self.components.get(self.interleaved.channels).copied();
        self.components = bands.iter().map(|&band| self.components[band]).chain(alpha).collect();
        self.interleaved.channels = bands.len();
    }

    pub(crate) fn has_palette(&self) -> bool {
        !self.palette.is_empty()
    }

    /// Whether the pixels are measured values, with no set black and white.
    pub(crate) fn is_measured_data(&self) -> bool {
        self.keeps_values && !self.has_palette()
    }

    pub(crate) fn format(&self) -> PixelFormat {
        let Some(entry) = self.palette.first() else { return self.interleaved };
        // One to four columns: grey, grey with alpha, RGB, or RGB with alpha.
        let channels = if entry.len() < 3 { 1 } else { 3 };
        PixelFormat { sample: Sample::U8, channels, alpha: entry.len() > channels }
    }

    /// The pixels of the `area` that was decoded.
    pub(super) fn pixels(
        &self,
        decoded: &[DecodedComponent<'_>],
        header: &MainHeader,
        area: ResolutionRect,
    ) -> Result<Raster> {
        let mut raster = Raster::zeroed(area.size().to_u32().cast_unit(), self.interleaved);
        for (channel, &index) in self.components.iter().enumerate() {
            let component = decoded.get(index).ok_or_else(|| damaged("a component is missing"))?;
            interleave(component, header.components[index].subsampling, area, &mut raster, channel);
        }
        if self.has_palette() {
            return Ok(self.apply_palette(&raster));
        }
        let white_of =
            |channel: usize| samples::largest(header.components[self.components[channel]].bits);
        if self.is_ycbcr {
            YCbCr::full_range(white_of(0)).to_rgb(&mut raster, white_of(0));
        }
        // Alpha is always stretched, so that its largest value is opaque.
        let first_stretched = if self.keeps_values { self.interleaved.channels } else { 0 };
        for channel in first_stretched..self.components.len() {
            let stretch = self.interleaved.sample.opaque() / white_of(channel);
            if stretch != 1.0 {
                samples::map_channel(&mut raster, channel, |value| value * stretch);
            }
        }
        if self.is_premultiplied {
            samples::straighten_alpha(&mut raster);
        }
        Ok(raster)
    }

    /// An index past the palette's end gets its last entry.
    fn apply_palette(&self, indices: &Raster) -> Raster {
        let entries = indices.bytes.as_chunks().0.iter().map(|&index| {
            &self.palette[usize::from(u16::from_ne_bytes(index)).min(self.palette.len() - 1)]
        });
        Raster::from_bytes(indices.size(), self.format(), entries.flatten().copied().collect())
    }
}

/// Whether the second and third components are subsampled unlike the first, as only YCbCr is.
fn has_subsampled_chroma(header: &MainHeader) -> bool {
    let [luma, cb, cr, ..] = header.components[..] else { return false };
    cb.subsampling != luma.subsampling && cb.subsampling == cr.subsampling
}

/// Copies a component into one channel, repeating samples that stand for several pixels.
fn interleave(
    component: &DecodedComponent<'_>,
    subsampling: ReferenceSize,
    area: ResolutionRect,
    raster: &mut Raster,
    channel: usize,
) {
    // A sliver at a tile's edge may hold no sample of a subsampled component.
    if component.samples.is_empty() {
        return;
    }
    let DecodedComponent { area: held, samples: values } = *component;
    // The sample under a pixel, or the nearest that was decoded.
    let column_at =
        |x: u64| ((x / subsampling.width).clamp(held.min.x, held.max.x - 1) - held.min.x) as usize;
    let row_at =
        |y: u64| ((y / subsampling.height).clamp(held.min.y, held.max.y - 1) - held.min.y) as usize;
    let columns: Vec<_> = area.x_range().map(column_at).collect();
    let (format, width) = (raster.format, held.width() as usize);
    for (y, row) in area.y_range().map(row_at).enumerate() {
        let row = &values[row * width..][..width];
        let pixels = raster.row_mut(y as u32).chunks_exact_mut(format.bytes());
        for (pixel, &column) in pixels.zip(&columns) {
            let sample = &mut pixel[channel * format.sample.bytes()..];
            samples::store(format.sample, sample, row[column] as f32);
        }
    }
}
