//! Tiled pyramids that other tools read.

mod deep_zoom;
mod eight_bit;
mod quadtree;
mod tiff;
mod upright;

use std::{fs::File, io::Write, path::Path};

use anyhow::Result;

use self::{
    deep_zoom::DeepZoomWriter, eight_bit::EightBit, quadtree::ExportProgress, tiff::TiffWriter,
    upright::Upright,
};
use crate::{
    codec::jpeg,
    geometry::ImageArea,
    raster::{ColourModel, Sample},
    source::Info,
    tiles::Pyramid,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Compression {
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

/// Writes `area` as a pyramidal TIFF of the file's own samples, upright. Returns what it could not
/// carry over. The image should have been opened for its [stored](crate::source::Values::Stored) values.
pub(crate) fn write_tiff(
    pyramid: &Pyramid,
    area: ImageArea,
    file: &File,
    compression: Compression,
    progress: ExportProgress<'_>,
) -> Result<Vec<String>> {
    let mut info = pyramid.image().source.info().clone();
    // Other readers would show inks and linear light wrongly, so those become sRGB.
    let conversion =
        (info.model == ColourModel::Cmyk || info.linear_light).then(|| info.srgb_conversion());
    if let Some(conversion) = &conversion {
        (info.pixels, info.icc_profile, info.stored_type) = (conversion.format(), None, None);
    }
    let fits_jpeg = info.pixels.sample == Sample::U8
        && !info.pixels.alpha
        && info.model != ColourModel::Channels;
    let mut notes = omissions(&info);
    notes.extend(tiff::omissions(&info));
    let compression = if fits_jpeg { compression } else { Compression::Lossless };
    log::info!("writing a TIFF of {:?} as {compression:?}", info.pixels);
    let writer = TiffWriter::new(file, &info, area, compression.encoder(info.pixels.channels)?)?;
    let prepare = |raster| match &conversion {
        Some(conversion) => conversion.convert(&raster).unwrap_or(raster),
        None => raster,
    };
    let upright = Upright { pyramid, area, prepare: &prepare };
    quadtree::build(&upright, writer.level_count(), &|id, tile| writer.write(id, tile), progress)?;
    writer.finish()?;
    Ok(notes)
}

/// Writes `area` as a Deep Zoom set, with its tiles in `folder`, in 8-bit sRGB. Returns what it could not
/// carry over.
pub(crate) fn write_deep_zoom(
    pyramid: &Pyramid,
    area: ImageArea,
    descriptor: &mut File,
    folder: &Path,
    compression: Compression,
    progress: ExportProgress<'_>,
) -> Result<Vec<String>> {
    let info = pyramid.image().source.info();
    let eight_bit = EightBit::new(pyramid);
    let mut notes = omissions(info);
    if eight_bit.maps_samples() {
        notes.push(
            "Deep Zoom holds 8-bit colour, so the samples are written as they are first shown"
                .to_owned(),
        );
    }
    let compression = if eight_bit.has_alpha() { Compression::Lossless } else { compression };
    log::info!("writing a Deep Zoom set as {compression:?}");
    let writer =
        DeepZoomWriter::new(folder, area.size(), compression.encoder(eight_bit.channels())?)?;
    let upright = Upright { pyramid, area, prepare: &|raster| eight_bit.convert(raster) };
    quadtree::build(&upright, writer.level_count(), &|id, tile| writer.write(id, tile), progress)?;
    descriptor.write_all(writer.descriptor().as_bytes())?;
    Ok(notes)
}

/// Notes on the planes and channels that are not written.
fn omissions(info: &Info) -> Vec<String> {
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
