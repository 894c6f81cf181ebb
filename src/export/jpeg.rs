use anyhow::Result;
use jpeg_encoder::{ColorType, Encoder, SamplingFactor};

use crate::source::Raster;

/// How many pixels across and down share a chroma sample. High qualities keep all of it.
pub(super) fn chroma_step(quality: u8) -> u16 {
    if quality < 90 { 2 } else { 1 }
}

/// 8-bit grey or RGB.
pub(super) fn encode(tile: &Raster, quality: u8) -> Result<Vec<u8>> {
    let mut stream = Vec::with_capacity(tile.bytes.len() / 8);
    let mut encoder = Encoder::new(&mut stream, quality);
    encoder.set_sampling_factor(if chroma_step(quality) == 2 {
        SamplingFactor::F_2_2
    } else {
        SamplingFactor::F_1_1
    });
    let colours = if tile.format.channels == 1 { ColorType::Luma } else { ColorType::Rgb };
    encoder.encode(&tile.bytes, tile.width as u16, tile.height as u16, colours)?;
    Ok(stream)
}
