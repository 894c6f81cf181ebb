//! Tiled pyramids that other tools read.

mod deep_zoom;
mod eight_bit;

mod quadtree;
mod tiff;
mod upright;

use std::{fs::File, io::Write, path::Path};

use anyhow::Result;

use self::{eight_bit::EightBit, upright::Upright};
use crate::{
    source::{ColourModel, Info, Sample, colour::SrgbConversion, jpeg},
    tiles::Pyramid,
};

/// Tiles of both formats are this wide and high.
const TILE_SIDE: u32 = 256;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Compression {
    /// JPEG of a quality from 1 to 100, for what JPEG can hold; anything else is lossless.
    Jpeg(u8),
    Lossless,
}

impl Compression {
    /// For tiles of so many channels; `None` if lossless.
    fn encoder(self, channels: usize) -> Result<Option<jpeg::Encoder>> {
        let Self::Jpeg(quality) = self else { return Ok(None) };
        Ok(Some(jpeg::Encoder::new(quality, channels)?))
    }
}

/// Told the share that is done, from 0 to 1.
pub type Progress<'a> = &'a (dyn Fn(f64) + Sync);

/// Writes a pyramidal TIFF of the file's own samples, upright. Returns what it could not carry over.
pub fn write_tiff(
    pyramid: &Pyramid,
    file: &File,
    compression: Compression,
    progress: Progress<'_>,
) -> Result<Vec<String>> {
    let mut info = pyramid.image().source.info().clone();
    // Other readers would show these wrongly, so they become sRGB.
    let conversion =
        (info.model == ColourModel::Cmyk || info.linear_light).then(|| SrgbConversion::new(&info));
    if let Some(conversion) = &conversion {
        (info.pixels, info.icc_profile) = (conversion.format(), None);
    }
    let fits_jpeg = info.pixels.sample == Sample::U8
        && !info.pixels.alpha
        && info.model != ColourModel::Channels;
    let mut notes = left_behind(&info);
    if info.model == ColourModel::Channels {
        notes.push("the channels' names and colours are not carried over".to_owned());
    }
    let writer = tiff::Writer::new(
        file,
        &info,
        if fits_jpeg { compression } else { Compression::Lossless },
    )?;
    let prepare =
        |raster| conversion.as_ref().and_then(|srgb| srgb.convert(&raster)).unwrap_or(raster);
    let upright = Upright { pyramid, prepare: &prepare };
    quadtree::build(
        &upright,
        writer.level_count(),
        &|level, cell, tile| writer.write(level, cell, tile),
        progress,
    )?;
    writer.finish()?;
    Ok(notes)
}

/// Writes a Deep Zoom set, with its tiles in `folder`, in 8-bit sRGB. Returns what it could not carry over.
pub fn write_deep_zoom(
    pyramid: &Pyramid,
    descriptor: &mut File,
    folder: &Path,
    compression: Compression,
    progress: Progress<'_>,
) -> Result<Vec<String>> {
    let info = pyramid.image().source.info();
    let eight_bit = EightBit::new(pyramid);
    let mut notes = left_behind(info);
    if eight_bit.maps_samples() {
        notes.push(
            "Deep Zoom holds 8-bit colour, so the samples are written as they are first shown"
                .to_owned(),
        );
    }
    let compression = if eight_bit.has_alpha() { Compression::Lossless } else { compression };
    let writer =
        deep_zoom::Writer::new(folder, info.size(), compression.encoder(eight_bit.channels())?)?;
    let upright = Upright { pyramid, prepare: &|raster| eight_bit.convert(raster) };
    quadtree::build(
        &upright,
        writer.level_count(),
        &|level, cell, tile| writer.write(level, cell, tile),
        progress,
    )?;
    descriptor.write_all(writer.descriptor().as_bytes())?;
    Ok(notes)
}

fn left_behind(info: &Info) -> Vec<String> {
    let mut notes = Vec::new();
    if info.planes.len() > 1 {
        notes.push(format!("one plane of {} is written; --plane chooses which", info.planes.len()));
    }
    if info.model == ColourModel::Channels && info.loaded_channels.len() < info.channels.len() {
        let (written, all) = (info.loaded_channels.len(), info.channels.len());
        notes.push(format!("{written} channels of {all} are written; --channels chooses which"));
    }
    notes
}
