//! Formats that the `image` crate decodes all at once: WebP, BMP, GIF, PNM, QOI, TGA, HDR, ICO.

use std::{
    io::{self, BufReader, Read},
    sync::Arc,
};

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

pub(super) const ONLY_FIRST_FRAME: &str =
    "it is an animation, of which only the first frame is shown";

struct WholeImage {
    bytes: Arc<dyn Bytes>,
    format: ImageFormat,
    info: Info,
    /// The pixels that the decoder gives, whose last sample may not be the alpha that it seems.
    decoded: PixelFormat,
    fourth_sample: FourthSample,
}

/// What follows a pixel's colour.
#[derive(Clone, Copy, PartialEq, Eq)]
enum FourthSample {
    AsDecoded,
    Padding,
    PremultipliedAlpha,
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
    let decoded = PixelFormat { sample, channels, alpha: colour.has_alpha() };
    let fourth_sample = match format {
        ImageFormat::Tga if decoded == PixelFormat::RGBA8 => fourth_sample_of_targa(&*bytes)?,
        _ => FourthSample::AsDecoded,
    };
    let pixels =
        PixelFormat { alpha: decoded.alpha && fourth_sample != FourthSample::Padding, ..decoded };
    let exif = decoder.exif_metadata().ok().flatten();
    let mut info = Info {
        orientation: exif.as_deref().map(Orientation::from_exif).unwrap_or_default(),
        icc_profile: decoder.icc_profile().ok().flatten(),
        linear_light: format == ImageFormat::Hdr,
        ..Info::picture_or_data(&name(format), size, pixels)
    };
    if is_animated(&bytes, format)? {
        info.warn(ONLY_FIRST_FRAME);
    }
    Ok(Arc::new(WholeImage { bytes, format, info, decoded, fourth_sample }))
}

/// The header counts the bits of alpha. Version 2 may add an extension, which has the last word.
fn fourth_sample_of_targa(bytes: &dyn Bytes) -> Result<FourthSample> {
    const FOOTER_BYTES: u64 = 26;
    const SIGNATURE: &[u8] = b"TRUEVISION-XFILE.\0";
    const ATTRIBUTES_TYPE_AT: u64 = 494;
    let footer =
        bytes.read(bytes.size().saturating_sub(FOOTER_BYTES), FOOTER_BYTES.min(bytes.size()))?;
    if footer.ends_with(SIGNATURE)
        && let Some(extension @ 1..) =
            footer.first_chunk().map(|&at| u64::from(u32::from_le_bytes(at)))
        && extension + ATTRIBUTES_TYPE_AT < bytes.size()
    {
        match bytes.read(extension + ATTRIBUTES_TYPE_AT, 1)?[0] {
            0..=2 => return Ok(FourthSample::Padding),
            3 => return Ok(FourthSample::AsDecoded),
            4 => return Ok(FourthSample::PremultipliedAlpha),
            _ => {}
        }
    }
    let header = bytes.read(0, 18)?;
    // The count is of the bits in a stored pixel, so it says nothing of a palette's entries.
    let (pixel_bits, alpha_bits) = (header[16], header[17] & 15);
    Ok(if pixel_bits == 32 && alpha_bits == 0 {
        FourthSample::Padding
    } else {
        FourthSample::AsDecoded
    })
}

fn is_animated(bytes: &Arc<dyn Bytes>, format: ImageFormat) -> Result<bool> {
    const WEBP_ANIMATION_FLAG: u8 = 2;
    match format {
        ImageFormat::WebP => {
            let head = bytes.read(0, bytes.size().min(21))?;
            Ok(head.get(12..16) == Some(b"VP8X")
                && head.get(20).is_some_and(|flags| flags & WEBP_ANIMATION_FLAG != 0))
        }
        ImageFormat::Gif => match gif_has_second_frame(buffered(bytes)) {
            // Decoding says whether the cut spoils the first frame.
            Err(error) if ended_early(&error) => Ok(false),
            outcome => Ok(outcome?),
        },
        _ => Ok(false),
    }
}

/// No header counts a GIF's frames, so its blocks are skipped up to a second image descriptor.
fn gif_has_second_frame(mut input: impl Read) -> io::Result<bool> {
    const EXTENSION: u8 = b'!';
    const IMAGE: u8 = b',';
    let mut byte_after = |skipped: u64| {
        let mut byte = [0];
        compression::skip(&mut input, skipped)?;
        input.read_exact(&mut byte).map(|()| byte[0])
    };
    let palette_bytes = |flags: u8| if flags & 0x80 == 0 { 0 } else { 6 << (flags & 7) };
    let screen_flags = byte_after(10)?;
    let (mut block, mut has_frame) = (byte_after(2 + palette_bytes(screen_flags))?, false);
    loop {
        // An extension's label, or an image's code size, comes before its sub-blocks.
        let mut length = match block {
            IMAGE if has_frame => return Ok(true),
            IMAGE => palette_bytes(byte_after(8)?) + 1,
            EXTENSION => 1,
            _ => return Ok(false),
        };
        has_frame |= block == IMAGE;
        while length > 0 {
            length = byte_after(length)?.into();
        }
        block = byte_after(0)?;
    }
}

fn buffered(bytes: &Arc<dyn Bytes>) -> BufReader<Reader> {
    BufReader::with_capacity(1 << 16, Reader::new(bytes.clone(), 0))
}

fn name(format: ImageFormat) -> String {
    match format {
        ImageFormat::WebP => "WebP".into(),
        ImageFormat::Hdr => "Radiance HDR".into(),
        _ => format!("{format:?}").to_uppercase(),
    }
}

fn decoder(bytes: &Arc<dyn Bytes>, format: ImageFormat) -> Result<impl ImageDecoder + use<>> {
    let mut reader = ImageReader::with_format(buffered(bytes), format);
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
        let mut whole = Raster::zeroed(self.info.stored_size.to_u32().cast_unit(), self.decoded);
        let decoder = decoder(&self.bytes, self.format)?;
        if decoder.total_bytes() != whole.bytes.len() as u64 {
            return Err(ReadError::Changed);
        }
        decoder.read_image(&mut whole.bytes).map_err(read_error)?;
        if self.fourth_sample == FourthSample::PremultipliedAlpha {
            samples::straighten_alpha(&mut whole);
        }
        let rows = samples::band_rows(whole.stride() as u64);
        for top in (0..whole.height).step_by(rows as usize) {
            let bottom = whole.height.min(top + rows);
            let mut band =
                whole.cropped(RasterRect::new(point2(0, top), point2(whole.width, bottom)));
            if self.fourth_sample == FourthSample::Padding {
                let mut colours = Raster::zeroed(band.size(), self.info.pixels);
                samples::copy_channels(&band, 0, &mut colours, 0, self.info.pixels.channels);
                band = colours;
            }
            if sink(band.into()).is_break() {
                break;
            }
        }
        Ok(())
    }
}
