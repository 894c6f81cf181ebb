//! Formats that the `image` crate decodes all at once: WebP, BMP, GIF, PNM, QOI, TGA, EXR, HDR, ICO.

use std::{io::BufReader, sync::Arc};

use image::{ImageDecoder, ImageError, ImageFormat, ImageReader};

use super::{
    Info, Level, Orientation, PixelFormat, Raster, Result, RowSink, Sample, Scan, Source,
    SourceError,
    bytes::{Bytes, Reader},
    limits::{self, MAX_SCAN_SIZE, MAX_WHOLE_IMAGE_BYTES},
    recognise::CONVERT_WITH_VIPS,
    samples,
};

struct Whole {
    bytes: Arc<dyn Bytes>,
    format: ImageFormat,
    info: Info,
}

pub fn open(bytes: Arc<dyn Bytes>, format: ImageFormat) -> Result<Arc<dyn Source>> {
    let mut decoder = decoder(&bytes, format)?;
    let size = <[u32; 2]>::from(decoder.dimensions()).map(u64::from);
    limits::check_size(size, MAX_SCAN_SIZE)?;
    limits::check("bytes of pixels", decoder.total_bytes(), MAX_WHOLE_IMAGE_BYTES).map_err(
        |error| {
            SourceError::Unreadable(format!("{error} for {}; {CONVERT_WITH_VIPS}", name(format)))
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
        linear_light: matches!(format, ImageFormat::OpenExr | ImageFormat::Hdr),
        ..Info::picture_or_data(&name(format), size, pixels)
    };
    Ok(Arc::new(Whole { bytes, format, info }))
}

fn name(format: ImageFormat) -> String {
    match format {
        ImageFormat::WebP => "WebP".into(),
        ImageFormat::OpenExr => "OpenEXR".into(),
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
    reader.into_decoder().map_err(cause)
}

fn cause(error: ImageError) -> SourceError {
    match error {
        ImageError::IoError(error) if error.kind() == std::io::ErrorKind::UnexpectedEof => {
            SourceError::unreadable("the file is cut short")
        }
        ImageError::IoError(error) => error.into(),
        other => SourceError::Unreadable(super::printable(&other.to_string())),
    }
}

impl Source for Whole {
    fn info(&self) -> &Info {
        &self.info
    }

    fn scan(&self) -> Option<&dyn Scan> {
        Some(self)
    }
}

impl Scan for Whole {
    fn level(&self) -> Level {
        Level::reduced(self.info.stored_size, 1, [1, 1])
    }

    fn run(&self, sink: &mut RowSink<'_>) -> Result<()> {
        let [width, height] = self.info.stored_size.map(|side| side as u32);
        let mut whole = Raster::zeroed(width, height, self.info.pixels);
        let decoder = decoder(&self.bytes, self.format)?;
        if decoder.total_bytes() != whole.bytes.len() as u64 {
            return Err(SourceError::Changed);
        }
        decoder.read_image(&mut whole.bytes).map_err(cause)?;
        if self.format == ImageFormat::OpenExr && whole.format.alpha {
            samples::straighten_alpha(&mut whole);
        }
        let rows = samples::band_rows(whole.stride() as u64);
        for top in (0..height).step_by(rows as usize) {
            if sink(whole.cropped([0, top], [width, rows.min(height - top)]).into()).is_break() {
                break;
            }
        }
        Ok(())
    }
}
