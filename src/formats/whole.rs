//! Formats that the `image` crate decodes all at once: WebP, BMP, GIF, PNM, QOI, TGA, HDR, ICO.

use std::{io::BufReader, sync::Arc};

use image::{ImageDecoder, ImageError, ImageFormat, ImageReader};

use crate::{
    base::{
        ReadError, Result,
        advice::CONVERT_WITH_VIPS,
        limits::{self, MAX_SCAN_SIZE, MAX_WHOLE_IMAGE_BYTES},
        text::printable,
    },
    codec::compression::{self, ended_early},
    geometry::{Orientation, RasterRect, point2, size2},
    io::{Bytes, Reader},
    raster::{PixelFormat, Raster, RowSink, Sample, samples},
    source::{Info, Level, Scan, Source},
};

struct WholeImage {
    bytes: Arc<dyn Bytes>,
    format: ImageFormat,
    info: Info,
}

pub(super) fn open(bytes: Arc<dyn Bytes>, format: ImageFormat) -> Result<Arc<dyn Source>> {
    let mut decoder = decoder(&bytes, format)?;
    let (width, height) = decoder.dimensions();
    let size = size2(width.into(), height.into());
    limits::check_size(size, MAX_SCAN_SIZE)?;
    limits::check("bytes of pixels", decoder.total_bytes(), MAX_WHOLE_IMAGE_BYTES).map_err(
        |error| {
            error.reworded(|cause| format!("{cause} for {}; {CONVERT_WITH_VIPS}", name(format)))
        },
    )?;
    let colour = decoder.color_type();
    let sample = match colour.bytes_per_pixel() / colour.channel_count() {
        1 => Sample::U8,
        2 => Sample::U16,
        _ => Sample::F32,
    };
    let channels = if colour.has_color() { 3 } else { 1 };
    let pixels = PixelFormat { sample, channels, alpha: colour.has_alpha() };
    let exif = decoder.exif_metadata().ok().flatten();
    let info = Info {
        orientation: exif.as_deref().map(Orientation::from_exif).unwrap_or_default(),
        icc_profile: decoder.icc_profile().ok().flatten(),
        linear_light: format == ImageFormat::Hdr,
        ..Info::picture_or_data(&name(format), size, pixels)
    };
    Ok(Arc::new(WholeImage { bytes, format, info }))
}

fn name(format: ImageFormat) -> String {
    match format {
        ImageFormat::WebP => "WebP".into(),
        ImageFormat::Hdr => "Radiance HDR".into(),
        _ => format!("{format:?}").to_uppercase(),
    }
}

fn decoder(bytes: &Arc<dyn Bytes>, format: ImageFormat) -> Result<impl ImageDecoder + use<>> {
    let input = BufReader::with_capacity(1 << 16, Reader::new(bytes.clone(), 0));
    let mut reader = ImageReader::with_format(input, format);
    let mut limits = image::Limits::default();
    limits.max_alloc = Some(MAX_WHOLE_IMAGE_BYTES);
    reader.limits(limits);
    reader.into_decoder().map_err(read_error)
}

fn read_error(error: ImageError) -> ReadError {
    let message = printable(&error.to_string());
    match error {
        ImageError::IoError(error) if ended_early(&error) => ReadError::cut_short(),
        ImageError::IoError(error) => compression::read_error(error),
        ImageError::Unsupported(_) => ReadError::Unsupported(message),
        ImageError::Limits(_) => ReadError::OverLimit(message),
        _ => ReadError::Damaged(message),
    }
}

impl Source for WholeImage {
    fn info(&self) -> &Info {
        &self.info
    }

    fn scan(&self) -> Option<&dyn Scan> {
        Some(self)
    }
}

impl Scan for WholeImage {
    fn level(&self) -> Level {
        Level::reduced(self.info.stored_size, 1, size2(1, 1))
    }

    fn run(&self, sink: &mut RowSink<'_>) -> Result<()> {
        let mut whole =
            Raster::zeroed(self.info.stored_size.to_u32().cast_unit(), self.info.pixels);
        let decoder = decoder(&self.bytes, self.format)?;
        if decoder.total_bytes() != whole.bytes.len() as u64 {
            return Err(ReadError::Changed);
        }
        decoder.read_image(&mut whole.bytes).map_err(read_error)?;
        let rows = samples::band_rows(whole.stride() as u64);
        for top in (0..whole.height).step_by(rows as usize) {
            let bottom = whole.height.min(top + rows);
            let band = whole.cropped(RasterRect::new(point2(0, top), point2(whole.width, bottom)));
            if sink(band.into()).is_break() {
                break;
            }
        }
        Ok(())
    }
}
