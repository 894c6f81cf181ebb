//! From decoded components to pixels.

use super::{
    boxes::{ColourSpace, Container},
    codestream::{Area, Codestream, Component},
    openjpeg::{Plane, damaged},
};
use crate::source::{
    PixelFormat, Raster, Result, Sample,
    recognise::{CONVERT_WITH_VIPS, unsupported},
    samples::{self, YCbCr},
};

/// Which components make a pixel, and how.
pub struct Recipe {
    /// The colours in order, and then any alpha.
    pub picks: Vec<usize>,
    /// What the picked components are gathered into.
    pub gathered: PixelFormat,
    /// The components are bands of measurements, and not colours.
    pub is_bands: bool,
    /// Colour samples keep their values, instead of being stretched to fill the type that holds them.
    pub keeps_values: bool,
    is_ycbcr: bool,
    is_premultiplied: bool,
    palette: Vec<Vec<u8>>,
}

impl Recipe {
    /// Every component as it is, for a container that gives them their meaning itself.
    pub fn verbatim(codestream: &Codestream, sample: Sample, is_ycbcr: bool) -> Self {
        let channels = codestream.components.len();
        Self {
            picks: (0..channels).collect(),
            gathered: PixelFormat { sample, channels, alpha: false },
            is_bands: false,
            keeps_values: true,
            is_ycbcr: channels >= 3 && (is_ycbcr || has_coarser_chroma(codestream)),
            is_premultiplied: false,
            palette: Vec::new(),
        }
    }

    pub fn of_file(codestream: &Codestream, container: &Container) -> Result<Self> {
        let components = &codestream.components;
        if !container.palette.is_empty() {
            let recipe = Self::verbatim(codestream, Sample::U16, false);
            let gathered = PixelFormat { channels: 1, ..recipe.gathered };
            return Ok(Self {
                picks: vec![0],
                gathered,
                is_ycbcr: false,
                palette: container.palette.clone(),
                ..recipe
            });
        }
        let colours = match (container.colour_space, components.len()) {
            (Some(ColourSpace::Lab), _) => {
                return Err(unsupported("JPEG 2000 in CIE L*a*b* colour", CONVERT_WITH_VIPS));
            }
            (Some(ColourSpace::Cmyk), 4..) => 4,
            (Some(ColourSpace::Rgb | ColourSpace::YCbCr), 3..) | (None, 3 | 4) => 3,
            _ => 1,
        };
        let defined = || {
            container.definitions.iter().filter(|definition| definition.channel < components.len())
        };
        let defined_alpha =
            defined().find(|definition| definition.is_alpha && components.len() > colours);
        let implied_alpha = (container.definitions.is_empty() && components.len() == colours + 1)
            .then_some(colours);
        let alpha = defined_alpha.map(|definition| definition.channel).or(implied_alpha);
        let mut picks: Vec<_> =
            (0..components.len()).filter(|&channel| Some(channel) != alpha).collect();
        picks.sort_by_key(|&channel| {
            let definition = defined().find(|definition| definition.channel == channel);
            definition
                .map(|definition| definition.colour)
                .filter(|&colour| colour > 0)
                .unwrap_or(u64::MAX)
        });
        let is_bands = picks.len() > colours && (colours == 1 || container.definitions.is_empty());
        if !is_bands {
            picks.truncate(colours);
        }
        let bits = picks.iter().map(|&pick| components[pick].bits).fold(1, u32::max);
        let signed = picks.iter().any(|&pick| components[pick].signed);
        let is_ycbcr = container
            .colour_space
            .map_or_else(|| has_coarser_chroma(codestream), |space| space == ColourSpace::YCbCr);
        let gathered = PixelFormat {
            sample: samples::holder_of(bits, signed),
            channels: picks.len(),
            alpha: alpha.is_some(),
        };
        picks.extend(alpha);
        Ok(Self {
            picks,
            gathered,
            is_bands,
            keeps_values: signed || bits > 8 && (is_bands || colours == 1),
            is_ycbcr: is_ycbcr
                && colours == 3
                && !is_bands
                && !signed
                && !codestream.transforms_colour,
            is_premultiplied: defined_alpha.is_some_and(|definition| definition.is_premultiplied),
            palette: Vec::new(),
        })
    }

    /// Keeps only these of the bands.
    pub fn select(&mut self, bands: &[usize]) {
        let alpha = self.picks.get(self.gathered.channels).copied();
        self.picks = bands.iter().map(|&band| self.picks[band]).chain(alpha).collect();
        self.gathered.channels = bands.len();
    }

    /// Indices cannot be blended, so a palette image's lower resolutions mean nothing.
    pub fn has_palette(&self) -> bool {
        !self.palette.is_empty()
    }

    pub fn format(&self) -> PixelFormat {
        match self.palette.first().map(Vec::len) {
            Some(columns) => PixelFormat {
                sample: Sample::U8,
                channels: if columns < 3 { 1 } else { 3 },
                alpha: columns % 2 == 0,
            },
            None => self.gathered,
        }
    }

    /// The pixels of `area`, which is on the grid of the decoded resolution.
    pub fn pixels(
        &self,
        planes: &[Plane],
        components: &[Component],
        area: &Area,
    ) -> Result<Raster> {
        let [width, height] = area.clone().map(|span| (span.end - span.start) as u32);
        let mut raster = Raster::zeroed(width, height, self.gathered);
        for (channel, &pick) in self.picks.iter().enumerate() {
            let plane = planes.get(pick).ok_or_else(|| damaged("a component is missing"))?;
            gather(plane, components[pick].step, area, &mut raster, channel);
        }
        if self.has_palette() {
            return Ok(self.looked_up(&raster));
        }
        let white_of = |channel: usize| samples::largest(components[self.picks[channel]].bits);
        if self.is_ycbcr {
            YCbCr::full_range(white_of(0)).to_rgb(&mut raster, white_of(0));
        }
        for channel in if self.keeps_values { self.gathered.channels } else { 0 }..self.picks.len()
        {
            let stretch = self.gathered.sample.opaque() / white_of(channel);
            if stretch != 1.0 {
                samples::map_channel(&mut raster, channel, |value| value * stretch);
            }
        }
        if self.is_premultiplied {
            samples::straighten_alpha(&mut raster);
        }
        Ok(raster)
    }

    fn looked_up(&self, indices: &Raster) -> Raster {
        let entries = indices.bytes.as_chunks().0.iter().map(|&index| {
            &self.palette[usize::from(u16::from_ne_bytes(index)).min(self.palette.len() - 1)]
        });
        Raster { format: self.format(), bytes: entries.flatten().copied().collect(), ..*indices }
    }
}

/// Nothing but YCbCr is stored so.
fn has_coarser_chroma(codestream: &Codestream) -> bool {
    matches!(codestream.components[..], [luma, cb, cr, ..] if cb.step != luma.step && cb.step == cr.step)
}

/// Copies a plane into one channel, repeating samples that stand for several pixels.
fn gather(plane: &Plane, step: [u64; 2], area: &Area, raster: &mut Raster, channel: usize) {
    // A sliver at a tile's edge may hold no sample of a coarse component.
    let Some(height) = plane.samples.len().checked_div(plane.width).filter(|&height| height > 0)
    else {
        return;
    };
    let places = |axis: usize, count: usize| {
        area[axis].clone().map(move |at| {
            ((at / step[axis]).saturating_sub(plane.origin[axis]) as usize).min(count - 1)
        })
    };
    let columns: Vec<_> = places(0, plane.width).collect();
    let format = raster.format;
    for (y, row) in places(1, height).enumerate() {
        let row = &plane.samples[row * plane.width..][..plane.width];
        for (pixel, &column) in
            raster.row_mut(y as u32).chunks_exact_mut(format.bytes()).zip(&columns)
        {
            samples::store(
                format.sample,
                &mut pixel[channel * format.sample.bytes()..],
                row[column] as f32,
            );
        }
    }
}
