//! JPEG XL, through jxl-oxide. It holds the compressed file in memory, and decodes any rectangle.

use std::{error::Error, io::Read};

use jxl_oxide::{
    AllocTracker, CropInfo, EnumColourEncoding, ExtraChannelType, InitializeResult, JxlImage,
    JxlThreadPool, RenderingIntent,
    color::{ColourEncoding, TransferFunction},
    image::BitDepth,
};

use crate::{
    base::{ReadError, Result, limits, text::printable},
    geometry::{RasterRect, RasterSize, size2},
    raster::{PixelFormat, Raster, Sample, samples},
};

/// The most that the decoder may allocate for samples. A file whose transforms span the whole image
/// is decoded whole, whatever part is asked for.
const MAX_WORKING_BYTES: usize = 2 << 30;
const READ_BYTES: usize = 64 << 10;

/// A file whose header has been read.
pub(crate) struct Decoder {
    image: JxlImage,
    /// Bytes that were read and not yet taken by the decoder.
    pending: Vec<u8>,
}

fn cause(error: Box<dyn Error + Send + Sync>) -> ReadError {
    let mut chain = std::iter::successors(Some(&*error as &dyn Error), |error| (*error).source());
    if chain.any(|error| error.is::<jxl_grid::OutOfMemory>()) {
        let limit = MAX_WORKING_BYTES >> 30;
        return ReadError::OverLimit(format!(
            "this JPEG XL file cannot be decoded in parts, and takes more than {limit} GiB whole"
        ));
    }
    ReadError::damaged(format!("its JPEG XL data is damaged: {}", printable(&error.to_string())))
}

/// Appends more of `input`. False at its end.
fn read_more(input: &mut impl Read, pending: &mut Vec<u8>, length: usize) -> Result<bool> {
    Ok(input.take(length as u64).read_to_end(pending)? > 0)
}

impl Decoder {
    /// Reads as far as the header. With `is_parallel`, decoding uses all cores.
    pub(crate) fn open(input: &mut impl Read, is_parallel: bool) -> Result<Self> {
        let pool = if is_parallel { JxlThreadPool::rayon_global() } else { JxlThreadPool::none() };
        let builder = JxlImage::builder()
            .pool(pool)
            .alloc_tracker(AllocTracker::with_limit(MAX_WORKING_BYTES));
        let (mut header, mut pending, mut length) =
            (builder.build_uninit(), Vec::new(), READ_BYTES);
        let mut image = loop {
            if !read_more(input, &mut pending, length)? {
                return Err(ReadError::cut_short());
            }
            let taken = header.feed_bytes(&pending).map_err(cause)?;
            pending.drain(..taken);
            match header.try_init().map_err(cause)? {
                InitializeResult::Initialized(image) => break image,
                InitializeResult::NeedMoreData(unfinished) => header = unfinished,
            }
            // Each try parses from the start, so the tries must be few.
            length *= 2;
            limits::check("or more bytes of header", length as u64, limits::MAX_METADATA_BYTES)?;
        };
        // The decoder converts a colour space that is given by name, and maps HDR to the screen. Deep
        // grey is measured data, whose values are kept.
        let (metadata, is_grey) =
            (&image.image_header().metadata, image.pixel_format().is_grayscale());
        let is_data = is_grey && metadata.bit_depth.bits_per_sample() > 8 && !metadata.xyb_encoded;
        if let ColourEncoding::Enum(named) = &metadata.colour_encoding
            && !is_data
        {
            let srgb =
                if is_grey { EnumColourEncoding::gray_srgb } else { EnumColourEncoding::srgb };
            // Converting sRGB to itself would lose its exact values.
            let is_srgb = named.is_srgb() || is_grey && named.tf == TransferFunction::Srgb;
            if !is_srgb {
                image.request_color_encoding(srgb(RenderingIntent::Relative));
            }
        }
        Ok(Self { image, pending })
    }

    /// After orientation, which the decoder applies.
    pub(crate) fn size(&self) -> RasterSize {
        size2(self.image.width(), self.image.height())
    }

    pub(crate) fn format(&self) -> PixelFormat {
        let (stored, alpha) = (self.image.pixel_format(), self.image.pixel_format().has_alpha());
        let sample = match self.image.image_header().metadata.bit_depth {
            BitDepth::IntegerSample { bits_per_sample } => {
                samples::holder_of(bits_per_sample.min(16), false)
            }
            BitDepth::FloatSample { .. } => Sample::F32,
        };
        PixelFormat { sample, channels: stored.channels() - usize::from(alpha), alpha }
    }

    /// The profile of the decoded samples, unless they are sRGB.
    pub(crate) fn icc_profile(&self) -> Option<Vec<u8>> {
        let is_named =
            matches!(self.image.image_header().metadata.colour_encoding, ColourEncoding::Enum(_));
        (!is_named).then(|| self.image.rendered_icc())
    }

    pub(crate) fn is_animated(&self) -> bool {
        self.image.image_header().metadata.animation.is_some()
    }

    /// Reads on, from where [`open`](Self::open) stopped to the end of the first picture.
    pub(crate) fn load(&mut self, input: &mut impl Read) -> Result<()> {
        while self.image.num_loaded_keyframes() == 0 {
            if !read_more(input, &mut self.pending, 16 * READ_BYTES)? {
                return Err(ReadError::cut_short());
            }
            let taken = self.image.feed_bytes(&self.pending).map_err(cause)?;
            self.pending.drain(..taken);
        }
        Ok(())
    }

    /// A rectangle of the loaded picture, with samples over the whole range of their type.
    pub(crate) fn decode(&mut self, area: RasterRect) -> Result<Raster> {
        self.image.set_image_region(CropInfo {
            left: area.min.x,
            top: area.min.y,
            width: area.width(),
            height: area.height(),
        });
        let (picture, format) = (self.image.render_frame(0).map_err(cause)?, self.format());
        let is_premultiplied = self
            .image
            .image_header()
            .metadata
            .ec_info
            .iter()
            .find(|channel| channel.is_alpha())
            .is_some_and(|alpha| {
                matches!(alpha.ty, ExtraChannelType::Alpha { alpha_associated: true })
            });
        let (mut stream, mut raster) = (picture.stream(), Raster::zeroed(area.size(), format));
        let (mut values, white) =
            (vec![0f32; area.width() as usize * format.samples()], format.sample.opaque());
        for y in 0..area.height() {
            if stream.channels() as usize != format.samples()
                || stream.write_to_buffer(&mut values) != values.len()
            {
                return Err(ReadError::damaged("its JPEG XL data is not what its header says"));
            }
            for pixel in values.chunks_exact_mut(format.samples()) {
                let (colour, alpha) = pixel.split_at_mut(format.channels);
                if is_premultiplied && alpha[0] > 0.0 {
                    colour.iter_mut().for_each(|value| *value /= alpha[0]);
                }
                // JPEG XL stores the absence of an ink as 1.
                if format.channels == 4 {
                    colour.iter_mut().for_each(|value| *value = 1.0 - *value);
                }
            }
            for (bytes, value) in
                raster.row_mut(y).chunks_exact_mut(format.sample.bytes()).zip(&values)
            {
                samples::store(format.sample, bytes, value * white);
            }
        }
        Ok(raster)
    }
}

/// Decodes a whole stream that is part of another format, such as a TIFF tile. It must have the
/// samples of `format`, and no more than `max_pixels`. They keep the values that were stored.
pub(crate) fn decode(mut stream: &[u8], format: PixelFormat, max_pixels: u64) -> Result<Raster> {
    let image = JxlImage::builder()
        .pool(JxlThreadPool::none())
        .alloc_tracker(AllocTracker::with_limit(MAX_WORKING_BYTES));
    let image = image.read(&mut stream).map_err(cause)?;
    let size = size2(image.width(), image.height());
    limits::check("pixels", size.to_u64().area(), max_pixels)?;
    if image.num_loaded_keyframes() == 0 {
        return Err(ReadError::damaged("its JPEG XL data ends too soon"));
    }
    let decoded = image.render_frame(0).map_err(cause)?.image_all_channels();
    if decoded.channels() != format.samples() {
        return Err(ReadError::damaged("its JPEG XL data has the wrong number of channels"));
    }
    let largest = match image.image_header().metadata.bit_depth {
        BitDepth::IntegerSample { bits_per_sample } => samples::largest(bits_per_sample),
        BitDepth::FloatSample { .. } => 1.0,
    };
    let mut raster = Raster::zeroed(size, format);
    for (bytes, value) in raster.bytes.chunks_exact_mut(format.sample.bytes()).zip(decoded.buf()) {
        samples::store(format.sample, bytes, value * largest);
    }
    Ok(raster)
}
