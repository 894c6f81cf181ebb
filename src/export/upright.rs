use anyhow::{Result, bail};

use crate::{
    source::{Orientation, Raster},
    tiles::Pyramid,
};

/// An image's full resolution, after orientation.
pub(super) struct Upright<'a> {
    pub pyramid: &'a Pyramid,
    /// Turns the source's samples into those to write.
    pub prepare: &'a (dyn Fn(Raster) -> Raster + Sync),
}

impl Upright<'_> {
    /// Damage is an error: in another file it would pass for image.
    pub fn read(&self, origin: [u64; 2], size: [u32; 2]) -> Result<Raster> {
        let image = self.pyramid.image();
        let (orientation, stored_size) =
            (image.source.info().orientation, image.source.info().stored_size);
        let (near, size) = (orientation.swapped(origin), orientation.swapped(size));
        let origin = [0, 1].map(|axis| match orientation.mirror[axis] {
            true => stored_size[axis] - near[axis] - u64::from(size[axis]),
            false => near[axis],
        });
        let region = self.pyramid.read(0, origin, size);
        if let Some(flaw) = region.flaws.first() {
            bail!("{}: part of it cannot be read: {}", image.name, flaw.cause);
        }
        Ok(turned((self.prepare)(region.raster), orientation))
    }
}

fn turned(stored: Raster, orientation: Orientation) -> Raster {
    if orientation == Orientation::default() {
        return stored;
    }
    let (size, pixel) = ([stored.width, stored.height], stored.format.bytes());
    let [width, height] = orientation.swapped(size);
    let mut shown = Raster::zeroed(width, height, stored.format);
    for y in 0..height {
        for (x, out) in (0..).zip(shown.row_mut(y).chunks_exact_mut(pixel)) {
            let near: [u32; 2] = orientation.swapped([x, y]);
            let [x, y] = [0, 1].map(|axis| {
                if orientation.mirror[axis] { size[axis] - 1 - near[axis] } else { near[axis] }
            });
            out.copy_from_slice(&stored.row(y)[x as usize * pixel..][..pixel]);
        }
    }
    shown
}
