//! From a file's own colours to sRGB.

use std::sync::{Arc, OnceLock};

use moxcms::{
    CmsError, ColorProfile, DataColorSpace, Layout, RenderingIntent, TransformExecutor,
    TransformOptions,
};

use super::{PixelFormat, Raster, Sample, samples};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ColourModel {
    /// One channel in which zero is black.
    Grey,
    Rgb,
    /// Four inks; zero is no ink.
    Cmyk,
    /// Independent measurements, each shown in a colour of its own.
    Channels,
}

/// Turns colours without alpha into those of the second raster, which is of the same size.
type Transform = Box<dyn Fn(&Raster, &mut Raster) + Send + Sync>;

/// Turns a source's rasters into sRGB grey or RGB of the same sample type, range and alpha.
///
/// A profile that is damaged, or is for another colour model, is ignored.
pub struct SrgbConversion {
    stored: PixelFormat,
    model: ColourModel,
    linear_light: bool,
    profile: Option<Vec<u8>>,
    /// The value of white in a floating-point picture.
    white: f32,
    /// Made by the first thread that converts, because a large profile takes a while.
    transform: OnceLock<Option<Transform>>,
}

impl SrgbConversion {
    pub(crate) fn new(
        stored: PixelFormat,
        model: ColourModel,
        linear_light: bool,
        profile: Option<Vec<u8>>,
        white: f32,
    ) -> Self {
        Self { stored, model, linear_light, profile, white, transform: OnceLock::new() }
    }

    /// The format of converted rasters.
    pub fn format(&self) -> PixelFormat {
        let channels = if self.model == ColourModel::Cmyk { 3 } else { self.stored.channels };
        PixelFormat { channels, ..self.stored }
    }

    /// `None` if the raster is right as it is.
    pub fn convert(&self, raster: &Raster) -> Option<Raster> {
        let transform = self.transform.get_or_init(|| self.make_transform()).as_ref()?;
        let blank = |format| Raster::zeroed(raster.size(), format);
        let (from, to) = (self.stored, self.format());
        let mut converted = blank(PixelFormat { alpha: false, ..to });
        if !from.alpha {
            transform(raster, &mut converted);
            return Some(converted);
        }
        let mut colours = blank(PixelFormat { alpha: false, ..from });
        samples::copy_channels(raster, 0, &mut colours, 0, from.channels);
        transform(&colours, &mut converted);
        let mut converted = samples::with_alpha(converted);
        samples::copy_channels(raster, from.channels, &mut converted, to.channels, 1);
        Some(converted)
    }

    fn make_transform(&self) -> Option<Transform> {
        if self.linear_light {
            return Some(Box::new(encode_light));
        }
        let profile = self.profile.as_deref().and_then(|bytes| {
            ColorProfile::new_from_slice(bytes)
                .inspect_err(|error| log::info!("ignoring a damaged ICC profile: {error}"))
                .ok()
        });
        let managed = profile.and_then(|profile| {
            managed_transform(&profile, self.model, self.stored.sample, self.white)
        });
        if managed.is_none() && self.model == ColourModel::Cmyk {
            return Some(Box::new(mix_inks));
        }
        managed
    }
}

/// `None` if the profile does not fit the model, cannot be used, or is sRGB already.
fn managed_transform(
    profile: &ColorProfile,
    model: ColourModel,
    sample: Sample,
    white: f32,
) -> Option<Transform> {
    let srgb = ColorProfile::new_srgb();
    let (from, to, target) = match (model, profile.color_space) {
        (ColourModel::Rgb, DataColorSpace::Rgb) => (Layout::Rgb, Layout::Rgb, srgb),
        (ColourModel::Cmyk, DataColorSpace::Cmyk) => (Layout::Rgba, Layout::Rgb, srgb),
        (ColourModel::Grey, DataColorSpace::Gray) => {
            let mut grey = ColorProfile::new_gray_with_gamma(1.0);
            grey.gray_trc = srgb.green_trc;
            (Layout::Gray, Layout::Gray, grey)
        }
        _ => return None,
    };
    let with_intent = |rendering_intent| {
        let options = TransformOptions { rendering_intent, ..TransformOptions::default() };
        let narrow = profile.create_transform_8bit(from, &target, to, options)?;
        if from == to && changes_nothing(&*narrow) {
            return Ok(None);
        }
        Ok::<_, CmsError>(Some(match sample {
            Sample::U8 => on_rasters(narrow),
            Sample::U16 => on_rasters(profile.create_transform_16bit(from, &target, to, options)?),
            Sample::Label => return Ok(None),
            Sample::F32 => {
                on_floats(profile.create_transform_f32(from, &target, to, options)?, white)
            }
        }))
    };
    with_intent(RenderingIntent::RelativeColorimetric)
        .or_else(|_| with_intent(RenderingIntent::Perceptual))
        .ok()?
}

/// Most embedded profiles are some vendor's sRGB. Skipping those shows the file's own values, free
/// of rounding.
fn changes_nothing(transform: &dyn TransformExecutor<u8>) -> bool {
    const STEPS: [u8; 7] = [0, 8, 32, 80, 128, 200, 255];
    let probes: Vec<u8> = (0..STEPS.len().pow(3))
        .flat_map(|index| {
            [0, 1, 2].map(|place| STEPS[index / STEPS.len().pow(place) % STEPS.len()])
        })
        .collect();
    let mut results = vec![0; probes.len()];
    transform.transform(&probes, &mut results).is_ok()
        && probes.iter().zip(results).all(|(probe, result)| probe.abs_diff(result) <= 2)
}

fn on_rasters<T: bytemuck::Pod + Default>(
    transform: Arc<dyn TransformExecutor<T> + Send + Sync>,
) -> Transform {
    Box::new(move |from, to| {
        // A raster's bytes need not be aligned for its samples.
        let stored: Vec<T> = bytemuck::pod_collect_to_vec(&from.bytes);
        let mut converted = vec![T::default(); to.bytes.len() / size_of::<T>()];
        transform
            .transform(&stored, &mut converted)
            .expect("both hold the same number of whole pixels");
        to.bytes.copy_from_slice(bytemuck::cast_slice(&converted));
    })
}

/// A profile expects white at 1. A pixel that is not a number stays so, since that marks a hole.
fn on_floats(transform: Arc<dyn TransformExecutor<f32> + Send + Sync>, white: f32) -> Transform {
    Box::new(move |from, to| {
        let stored: Vec<f32> = bytemuck::pod_collect_to_vec(&from.bytes);
        let unit = |value: &f32| if value.is_finite() { value / white } else { 0.0 };
        let scaled: Vec<f32> = stored.iter().map(unit).collect();
        let mut converted = vec![0.0; to.bytes.len() / size_of::<f32>()];
        transform
            .transform(&scaled, &mut converted)
            .expect("both hold the same number of whole pixels");
        let pixels = stored.chunks_exact(from.format.channels);
        for (before, after) in pixels.zip(converted.chunks_exact_mut(to.format.channels)) {
            let gain = if before.iter().any(|value| value.is_finite()) { white } else { f32::NAN };
            after.iter_mut().for_each(|value| *value *= gain);
        }
        to.bytes.copy_from_slice(bytemuck::cast_slice(&converted));
    })
}

/// CMYK with no profile: cyan, magenta and yellow each darken one primary, and black all three.
fn mix_inks(inks: &Raster, colours: &mut Raster) {
    let (sample, pixel_bytes) = (inks.format.sample, colours.format.bytes());
    let left_by =
        |pixel: &[u8], ink: usize| sample.opaque() - sample.value(&pixel[ink * sample.bytes()..]);
    for (from, to) in inks
        .bytes
        .chunks_exact(inks.format.bytes())
        .zip(colours.bytes.chunks_exact_mut(pixel_bytes))
    {
        let light = left_by(from, 3) / sample.opaque();
        for (ink, primary) in to.chunks_exact_mut(sample.bytes()).enumerate() {
            samples::store(sample, primary, left_by(from, ink) * light);
        }
    }
}

/// sRGB's curve, carried on past white so that a wider range shows the highlights.
fn encode_light(linear: &Raster, encoded: &mut Raster) {
    encoded.bytes.copy_from_slice(&linear.bytes);
    for channel in 0..linear.format.channels {
        samples::map_channel(encoded, channel, srgb_from_linear);
    }
}

pub(super) fn srgb_from_linear(light: f32) -> f32 {
    if light <= 0.003_130_8 { 12.92 * light } else { 1.055 * light.powf(1.0 / 2.4) - 0.055 }
}
