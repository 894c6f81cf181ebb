use std::{fs, path::Path};

use anyhow::Result;
use image::{ExtendedColorType, ImageEncoder, codecs::png::PngEncoder};

use super::TILE_SIDE;
use crate::source::{Raster, jpeg};

pub(super) struct Writer<'a> {
    folder: &'a Path,
    size: [u64; 2],
    /// `None` for PNG.
    jpeg: Option<jpeg::Encoder>,
}

impl<'a> Writer<'a> {
    pub fn new(folder: &'a Path, size: [u64; 2], jpeg: Option<jpeg::Encoder>) -> Result<Self> {
        let writer = Self { folder, size, jpeg };
        (0..writer.level_count())
            .try_for_each(|number| fs::create_dir(folder.join(number.to_string())))?;
        Ok(writer)
    }

    /// Down to a single pixel, which Deep Zoom numbers 0.
    pub fn level_count(&self) -> usize {
        self.size[0].max(self.size[1]).next_power_of_two().ilog2() as usize + 1
    }

    pub fn write(&self, level: usize, [column, row]: [u64; 2], tile: &Raster) -> Result<()> {
        let stream = match &self.jpeg {
            Some(jpeg) => jpeg.encode(tile),
            None => png(tile)?,
        };
        let folder = self.folder.join((self.level_count() - 1 - level).to_string());
        Ok(fs::write(folder.join(format!("{column}_{row}.{}", self.extension())), stream)?)
    }

    pub fn descriptor(&self) -> String {
        let ([width, height], format) = (self.size, self.extension());
        format!(
            r#"<?xml version="1.0" encoding="UTF-8"?>
<Image xmlns="http://schemas.microsoft.com/deepzoom/2008" Format="{format}" Overlap="0" TileSize="{TILE_SIDE}">
  <Size Width="{width}" Height="{height}"/>
</Image>
"#
        )
    }

    fn extension(&self) -> &'static str {
        if self.jpeg.is_none() { "png" } else { "jpg" }
    }
}

fn png(tile: &Raster) -> Result<Vec<u8>> {
    use ExtendedColorType::{L8, La8, Rgb8, Rgba8};
    let mut stream = Vec::new();
    let colours = [L8, La8, Rgb8, Rgba8][tile.format.samples() - 1];
    PngEncoder::new(&mut stream).write_image(&tile.bytes, tile.width, tile.height, colours)?;
    Ok(stream)
}
