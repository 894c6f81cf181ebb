//! A rectangle of an image's full resolution, turned as it is shown.

use anyhow::{Result, anyhow};

use crate::{
    geometry::{ImageArea, ImagePoint, LevelPoint, LevelRect, Orientation, RasterSize},
    raster::Raster,
    tiles::Pyramid,
};

pub(super) struct Upright<'a> {
    pub pyramid: &'a Pyramid,
    pub area: ImageArea,
    /// Turns the source's samples into those to write.
    pub prepare: &'a (dyn Fn(Raster) -> Raster + Sync),
}

impl Upright<'_> {
    /// A rectangle of the first level to be written. Any flaw is an error, because in the written
    /// file its filler would look like part of the image.
    pub fn read(&self, area: LevelRect) -> Result<Raster> {
        let image = self.pyramid.image();
        let info = image.source.info();
        let stored_corner = |corner: LevelPoint| -> LevelPoint {
            let corner: ImagePoint = (self.area.min + corner.to_vector().cast_unit()).to_f64();
            info.stored_point(corner).cast().cast_unit()
        };
        let stored_area = LevelRect::from_points([area.min, area.max].map(stored_corner));
        let raster = (self.pyramid.read(0, stored_area).into_flawless())
            .map_err(|cause| anyhow!("{}: part of it cannot be read: {cause}", image.name))?;
        Ok(turned((self.prepare)(raster), info.orientation))
    }
}

fn turned(stored: Raster, orientation: Orientation) -> Raster {
    if orientation == Orientation::default() {
        return stored;
    }
    let pixel = stored.format.bytes();
    let size = RasterSize::from(orientation.transposed(stored.width, stored.height));
    let mut upright = Raster::zeroed(size, stored.format);
    for y in 0..size.height {
        for (x, out) in (0..).zip(upright.row_mut(y).chunks_exact_mut(pixel)) {
            let (column, row): (u32, u32) = orientation.transposed(x, y);
            let column = if orientation.mirror_x { stored.width - 1 - column } else { column };
            let row = if orientation.mirror_y { stored.height - 1 - row } else { row };
            out.copy_from_slice(&stored.row(row)[column as usize * pixel..][..pixel]);
        }
    }
    upright
}
