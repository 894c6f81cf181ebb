//! Which channels make a pixel, and what becomes of their values.

use super::{
    boxes::Jp2Boxes,
    channels::{Channel, interleave},
    colour_space::{ColourSpace, LabCoding},
    grid::ResolutionRect,
    main_header::MainHeader,
    tile::DecodedComponent,
};
use crate::{
    base::Result,
    raster::{
        PixelFormat, Raster, Sample,
        samples::{self, YCbCr},
    },
};

pub(crate) struct PixelMapping {
    /// One for each sample of a pixel: the colours or bands in order, and then any alpha.
    channels: Vec<Channel>,
    pub(crate) format: PixelFormat,
    /// Whether the channels are bands of measurements, and not colours.
    pub(crate) is_bands: bool,
    /// The channels other than alpha, if the first three are red, green and blue and more follow.
    pub(crate) bands_with_rgb: Option<usize>,
    /// Whether samples other than alpha are measured values. They keep their values, and are not
    /// stretched to fill their type.
    pub(crate) is_measured_data: bool,
    conversion: Option<Conversion>,
    is_premultiplied: bool,
}

#[derive(Clone, Copy)]
enum Conversion {
    Negative,
    YCbCr,
    Lab(LabCoding),
}

impl PixelMapping {
    /// Every component as it is, for a container that gives them their meaning itself.
    pub(super) fn verbatim(header: &MainHeader, sample: Sample, is_ycbcr: bool) -> Self {
        let channels = Channel::of_components(header);
        let is_ycbcr = channels.len() >= 3 && (is_ycbcr || has_subsampled_chroma(&channels));
        Self {
            format: PixelFormat { sample, channels: channels.len(), alpha: false },
            channels,
            is_bands: false,
            bands_with_rgb: None,
            is_measured_data: true,
            conversion: is_ycbcr.then_some(Conversion::YCbCr),
            is_premultiplied: false,
        }
    }

    /// What a file's boxes say, with guesses from the number of channels where they say nothing.
    /// An RGB picture's further channels are left out unless `wants_all_bands`.
    pub(crate) fn of_file(
        header: &MainHeader,
        boxes: &Jp2Boxes,
        wants_all_bands: bool,
    ) -> Result<Self> {
        let stored = Channel::of_file(header, boxes)?;
        let (count, space) = (stored.len(), boxes.colour.space);
        let colours = match (space, count) {
            (Some(ColourSpace::Cmyk), 4..) => 4,
            (Some(ColourSpace::Rgb | ColourSpace::YCbCr | ColourSpace::Lab(_)), 3..) => 3,
            (None, 3 | 4) => 3,
            // Some writers name the colour space of the indices, and not of the palette.
            _ if boxes.palette.len() >= 3 && count >= 3 => 3,
            _ => 1,
        };

        let definitions = &boxes.channel_definitions;
        let defined_alpha = definitions
            .iter()
            .find(|defined| defined.is_alpha && defined.channel < count && count > colours);
        let alpha = match defined_alpha {
            Some(defined) => Some(defined.channel),
            // One channel too many, with nothing said about it, is taken for alpha. In an aerial
            // photograph it is infrared.
            None if definitions.is_empty() && count == colours + 1 && !boxes.is_georeferenced => {
                Some(colours)
            }
            None => None,
        };

        // The colours come first, in their order. The rest keep the order of the codestream.
        let mut order: Vec<_> = (0..count).filter(|&index| Some(index) != alpha).collect();
        order.sort_by_key(|&index| {
            match definitions.iter().find(|defined| defined.channel == index) {
                Some(defined) if defined.colour > 0 => defined.colour,
                _ => u64::MAX,
            }
        });
        // Further channels make it an image of bands, unless the boxes pick out a colour picture.
        let has_more = order.len() > colours;
        let bands_with_rgb =
            (has_more && colours == 3 && space == Some(ColourSpace::Rgb)).then_some(order.len());
        let is_bands = match bands_with_rgb {
            Some(_) => wants_all_bands,
            None => has_more && (colours == 1 || definitions.is_empty()),
        };
        if !is_bands {
            order.truncate(colours);
        }
        let mut channels: Vec<_> = order.iter().map(|&index| stored[index].clone()).collect();

        let bits = channels.iter().map(|channel| channel.format.bits).fold(1, u32::max);
        let mut is_signed = channels.iter().any(|channel| channel.format.is_signed);
        let may_be_ycbcr = !is_signed && !header.coding.has_colour_transform;
        let conversion = match (space, &channels[..]) {
            _ if is_bands => None,
            (Some(ColourSpace::Ink), [_]) if !is_signed => Some(Conversion::Negative),
            (Some(ColourSpace::YCbCr), [_, _, _]) if may_be_ycbcr => Some(Conversion::YCbCr),
            (None, [_, _, _]) if may_be_ycbcr && has_subsampled_chroma(&channels) => {
                Some(Conversion::YCbCr)
            }
            (Some(ColourSpace::Lab(parameters)), [lightness, a, b]) => {
                is_signed = false;
                Some(Conversion::Lab(LabCoding::new(
                    parameters,
                    [lightness.format, a.format, b.format],
                )))
            }
            _ => None,
        };
        let sample = samples::holder_of(bits, is_signed);
        let format = PixelFormat { sample, channels: channels.len(), alpha: alpha.is_some() };
        channels.extend(alpha.map(|index| stored[index].clone()));
        Ok(Self {
            channels,
            format,
            is_bands,
            bands_with_rgb,
            is_measured_data: is_signed || (bits > 8 && (is_bands || colours == 1)),
            conversion,
            is_premultiplied: defined_alpha.is_some_and(|defined| defined.is_premultiplied),
        })
    }

    /// Keeps only these of the bands.
    pub(crate) fn select_bands(&mut self, bands: &[usize]) {
        let alpha = self.channels.get(self.format.channels).cloned();
        self.channels =
            bands.iter().map(|&band| self.channels[band].clone()).chain(alpha).collect();
        self.format.channels = bands.len();
    }

    /// Whether it is a 16-bit RGB picture whose samples are delivered as they are stored.
    pub(crate) fn is_stored_rgb16(&self) -> bool {
        let is_plain = !self.is_bands && !self.is_measured_data && self.conversion.is_none();
        is_plain && self.format.channels == 3 && self.channels[0].format.bits == 16
    }

    pub(crate) fn has_palette(&self) -> bool {
        self.channels.iter().any(|channel| !channel.palette.is_empty())
    }

    /// The components that its channels come from.
    pub(super) fn components(&self) -> Vec<usize> {
        self.channels.iter().map(|channel| channel.component).collect()
    }

    /// The pixels of the `area` that was decoded.
    pub(super) fn pixels(&self, decoded: &[DecodedComponent], area: ResolutionRect) -> Raster {
        let white_of = |channel: usize| samples::largest(self.channels[channel].format.bits);
        // Alpha is always stretched, so that its largest value is opaque.
        let mut first_stretched = if self.is_measured_data { self.format.channels } else { 0 };
        let interleaved = |format| interleave(&self.channels, decoded, area, format);
        let mut raster = match self.conversion {
            Some(Conversion::Lab(coding)) => {
                first_stretched = self.format.channels;
                from_lab(
                    &interleaved(PixelFormat { sample: Sample::F32, ..self.format }),
                    coding,
                    self.format,
                )
            }
            _ => interleaved(self.format),
        };
        match self.conversion {
            Some(Conversion::Negative) => {
                samples::map_channel(&mut raster, 0, |value| white_of(0) - value)
            }
            Some(Conversion::YCbCr) => {
                YCbCr::full_range(white_of(0)).to_rgb(&mut raster, white_of(0))
            }
            _ => {}
        }
        for channel in first_stretched..self.channels.len() {
            let stretch = self.format.sample.opaque() / white_of(channel);
            if stretch != 1.0 {
                samples::map_channel(&mut raster, channel, |value| value * stretch);
            }
        }
        if self.is_premultiplied {
            samples::straighten_alpha(&mut raster);
        }
        raster
    }
}

/// Whether the second and third channels are subsampled unlike the first, as only YCbCr is.
fn has_subsampled_chroma(channels: &[Channel]) -> bool {
    let [luma, cb, cr, ..] = channels else { return false };
    let [luma, cb, cr] = [luma, cb, cr].map(|channel| channel.format.subsampling);
    cb != luma && cb == cr
}

/// From `F32` samples to sRGB that fills the range of `format`. Alpha keeps its value.
fn from_lab(lab: &Raster, coding: LabCoding, format: PixelFormat) -> Raster {
    let mut raster = Raster::zeroed(lab.size(), format);
    let pixels = raster.bytes.chunks_exact_mut(format.bytes());
    for (from, to) in lab.bytes.chunks_exact(lab.format.bytes()).zip(pixels) {
        let value = |index: usize| Sample::F32.value(&from[index * size_of::<f32>()..]);
        let colour = coding.to_srgb([0, 1, 2].map(value)).map(|each| each * format.sample.opaque());
        let values = colour.into_iter().chain(format.alpha.then(|| value(3)));
        for (bytes, value) in to.chunks_exact_mut(format.sample.bytes()).zip(values) {
            samples::store(format.sample, bytes, value);
        }
    }
    raster
}
