//! JPEG, read in place.
//!
//! One pass over an ordinary file's entropy code, with no inverse DCT, gives the image at 1/8 and an
//! index of where decoding can resume. Any region then comes straight from the file. A file of
//! several scans, as progressive ones are, is decoded from top to bottom instead.

mod baseline;
mod encoder;
mod entropy;
mod header;
mod huffman;
mod in_place;
mod index;
mod layered;
mod pixels;
mod progressive;
mod scan_reader;
mod spectrum;
mod survey;
mod window;

use std::{ops::ControlFlow, sync::Arc};

pub use self::encoder::Encoder;
use self::header::Header;
use super::{
    Info, Orientation, PixelSize, Raster, Result, Source, SourceError, bytes::Bytes, limits,
};
use crate::simd::vectorised;

const CUT_SHORT: &str = "the file is cut short";
const DAMAGED: &str = "its JPEG data is damaged";

pub fn open(bytes: Arc<dyn Bytes>) -> Result<Arc<dyn Source>> {
    let header = Header::read(None, &*bytes, Components::AsMarked)?;
    let info = describe(&header);
    Ok(if header.is_one_scan() {
        Arc::new(in_place::InPlace::new(bytes, header, info))
    } else {
        Arc::new(layered::Layered { bytes, header, info })
    })
}

/// What a JPEG stream's components are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Components {
    /// Whatever its markers say. Gives grey, RGB, or CMYK in which zero is no ink.
    AsMarked,
    /// YCbCr, whatever its markers say. Gives RGB.
    YCbCr,
    /// To be given as they are stored, with no colour transform or inversion.
    Raw,
}

/// Decodes a whole stream, such as a tile, after the `tables` that TIFF shares between tiles.
/// A stream that is damaged, cut short or of more than `max_pixels` is an error.
pub fn decode(
    tables: Option<&[u8]>,
    stream: &[u8],
    components: Components,
    max_pixels: u64,
) -> Result<Raster> {
    let bytes = stream.to_vec();
    let header = Header::read(tables, &bytes, components)?;
    let [width, height] = header.frame.size;
    limits::check("pixels", width as u64 * height as u64, max_pixels)?;
    if header.is_one_scan() {
        return baseline::decode_whole(&header, stream);
    }
    let mut whole = Raster {
        width: width as u32,
        height: height as u32,
        format: header.frame.format(),
        bytes: vec![],
    };
    let mut damage = None;
    layered::decode(&header, &bytes, &mut |band| {
        whole.bytes.extend(band.raster.bytes);
        damage = band.damage.into_iter().next();
        if damage.is_some() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    })?;
    damage.map_or(Ok(whole), |damage| Err(SourceError::Unreadable(damage.cause)))
}

fn describe(header: &Header) -> Info {
    let frame = &header.frame;
    let orientation = header.exif.as_deref().map(Orientation::from_exif).unwrap_or_default();
    let mut coding = if frame.is_progressive { "progressive" } else { "sequential" }.to_owned();
    if frame.components.len() > 1 {
        let factors = frame
            .components
            .iter()
            .map(|part| format!("{}x{}", part.sampling[0], part.sampling[1]));
        coding += &format!(", sampled {}", factors.collect::<Vec<_>>().join(" "));
    }
    Info {
        orientation,
        icc_profile: header.icc_profile(),
        pixel_size: header
            .pixels_per_metre
            .and_then(PixelSize::from_density)
            .map(|size| size.oriented(orientation)),
        details: vec![("Coding".to_owned(), coding)],
        ..Info::picture("JPEG", frame.size.map(|side| side as u64), frame.format())
    }
}
