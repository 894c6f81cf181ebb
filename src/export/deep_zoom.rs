//! A Deep Zoom set: an XML descriptor, and a folder of tiles for each level.

use std::{fs, path::Path};

use anyhow::Result;
use image::{ExtendedColorType, ImageEncoder, codecs::png::PngEncoder};

use super::quadtree::TILE_SIDE;
use crate::{codec::jpeg, geometry::ImageSize, raster::Raster, tiles::TileId};

pub(super) struct DeepZoomWriter<'a> {
    folder: &'a Path,
    size: ImageSize,
    /// `None` for PNG.
    jpeg: Option<jpeg::Encoder>,
}

impl<'a> DeepZoomWriter<'a> {
    pub fn new(folder: &'a Path, size: ImageSize, jpeg: Option<jpeg::Encoder>) -> Result<Self> {
        let writer = Self { folder, size, jpeg };
        for number in 0..writer.level_count() {
            fs::create_dir(folder.join(number.to_string()))?;
        }
        Ok(writer)
    }

    /// Down to a single pixel, which Deep Zoom numbers 0.
    pub fn level_count(&self) -> usize {
        self.size.width.max(self.size.height).next_power_of_two().ilog2() as usize + 1
    }

    pub fn write(&self, id: TileId, tile: &Raster) -> Result<()> {
        let stream = match &self.jpeg {
            Some(jpeg) => jpeg.encode(tile),
            None => png(tile)?,
        };
        let folder = self.folder.join((self.level_count() - 1 - id.level).to_string());
        let (column, row) = id.cell.to_tuple();
        Ok(fs::write(folder.join(format!("{column}_{row}.{}", self.extension())), stream)?)
    }

    pub fn descriptor(&self) -> String {
        let (width, height) = self.size.to_tuple();
        let format = self.extension();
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
    let colours = match tile.format.samples() {
        1 => L8,
        2 => La8,
        3 => Rgb8,
        _ => Rgba8,
    };
    PngEncoder::new(&mut stream).write_image(&tile.bytes, tile.width, tile.height, colours)?;
    Ok(stream)
}
