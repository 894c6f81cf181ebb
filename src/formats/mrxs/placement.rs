//! Where the stored images of an MRXS slide lie.
//!
//! The camera takes overlapping photographs. Each is cut into a few *images* a side, and those form
//! one grid. A coarser level shrinks the images and joins them by the grid, taking no notice of the
//! overlaps. So an image of a coarse level holds pieces of many photographs, and each piece has to
//! be moved to its photograph's place.

use std::collections::HashSet;

use euclid::default::{Point2D, Size2D, Vector2D};

use super::{index::Blob, slidedat::Slidedat};
use crate::{
    base::{ReadError, Result, fields::Fields, limits},
    formats::shared::mosaic::{Patch, PlacedRect},
    geometry::{Cell, GridRect, GridSize, StoredSize, cells_in, point2, size2, vec2},
};

const POSITION_BYTES: u64 = 9;

/// Lengths are in the scanner's own pixels. A slide that was exported smaller has none at that
/// resolution.
pub(super) struct Placement {
    /// Images across and down, at the scanner's resolution.
    grid: GridSize,
    /// Images along a side of a photograph.
    divisions: u64,
    /// The same at every level.
    pub(super) image_size: Size2D<u32>,
    /// How far photographs overlap if they are where they were meant to be.
    overlap: Vector2D<f64>,
    /// How many times smaller the finest stored level is.
    finest_factor: u64,
    /// Where each photograph really is, row by row. Empty if the slide does not say.
    positions: Vec<Point2D<f64>>,
}

impl Placement {
    /// `section` describes the finest level.
    pub(super) fn read(slidedat: &Slidedat, section: &str, finest_factor: u64) -> Result<Self> {
        let side = |key: &str| slidedat.need::<u32>("GENERAL", key).map(u64::from);
        let grid: GridSize = size2(side("IMAGENUMBER_X")?, side("IMAGENUMBER_Y")?);
        let image_size = size2(
            slidedat.need(section, "DIGITIZER_WIDTH")?,
            slidedat.need(section, "DIGITIZER_HEIGHT")?,
        );
        limits::check_size(image_size.to_u64(), (limits::MAX_TILE_SIDE, limits::MAX_TILE_SIDE))?;
        limits::check("images", grid.area(), limits::MAX_MOSAIC_PIECES)?;
        let overlap = |key: &str| slidedat.decimal(section, key).unwrap_or(0.0);
        let placement = Self {
            grid,
            divisions: slidedat
                .get::<u16>("GENERAL", "CameraImageDivisionsPerSide")
                .unwrap_or(1)
                .max(1)
                .into(),
            image_size,
            overlap: vec2(overlap("OVERLAP_X"), overlap("OVERLAP_Y")),
            finest_factor,
            positions: Vec::new(),
        };
        if grid.is_empty()
            || placement.pitch().lower_than(Vector2D::splat(1.0)).any()
            || placement.overlap.lower_than(Vector2D::zero()).any()
        {
            return Err(ReadError::damaged(
                "Slidedat.ini gives a grid or an overlap that makes no sense",
            ));
        }
        Ok(placement)
    }

    fn photographs(&self) -> GridSize {
        size2(self.grid.width.div_ceil(self.divisions), self.grid.height.div_ceil(self.divisions))
    }

    /// From one photograph to the next.
    fn pitch(&self) -> Vector2D<f64> {
        self.image_size.to_f64().to_vector() * self.divisions as f64 - self.overlap
    }

    pub(super) fn position_file_bytes(&self) -> u64 {
        self.photographs().area() * POSITION_BYTES
    }

    /// Each entry is a flag and then x and y, in the finest stored level's pixels.
    pub(super) fn set_positions(&mut self, file: &[u8]) -> Result<()> {
        if file.len() as u64 != self.position_file_bytes() {
            return Err(ReadError::damaged(
                "it does not have a position for each of its photographs",
            ));
        }
        let mut fields = Fields::little_endian(file);
        while !fields.is_empty() {
            fields.take(1)?;
            let position: Point2D<i64> = point2(fields.signed(4)?, fields.signed(4)?);
            self.positions.push(position.to_f64() * self.finest_factor as f64);
        }
        Ok(())
    }

    /// The size of the finest stored level.
    pub(super) fn size(&self) -> StoredSize {
        let seams = (self.photographs() - size2(1, 1)).to_f64().to_vector().cast_unit();
        let images = self
            .image_size
            .to_f64()
            .to_vector()
            .component_mul(self.grid.to_f64().to_vector().cast_unit());
        // Each overlap counts as a whole number of pixels, as it does in OpenSlide, so that
        // coordinates agree with those of the tools that are built on it.
        let size = (images - self.overlap.ceil().component_mul(seams)) / self.finest_factor as f64;
        size.to_size().floor().max(size2(1.0, 1.0)).to_u64().cast_unit()
    }

    /// The part of the grid that an image of a level `factor` times smaller holds.
    fn cells_of(&self, number: u64, factor: u64) -> GridRect {
        let first = point2(number % self.grid.width, number / self.grid.width);
        GridRect::from_origin_and_size(first, GridSize::splat(factor))
            .intersection_unchecked(&GridRect::from_size(self.grid))
    }

    /// The photographs that some of the cells belong to.
    fn photographs_under(&self, cells: GridRect) -> GridRect {
        GridRect::new(cells.min / self.divisions, cells.max.map(|end| end.div_ceil(self.divisions)))
    }

    /// The photographs that were taken. Coarser images hold filler in place of the others.
    pub(super) fn taken(&self, finest_images: &[(u64, Blob)]) -> HashSet<Cell> {
        let under = |(number, _): &(u64, Blob)| {
            cells_in(self.photographs_under(self.cells_of(*number, self.finest_factor)))
        };
        finest_images
            .iter()
            .flat_map(under)
            .filter(|&photograph| self.position(photograph).is_some())
            .collect()
    }

    /// `None` where the position file has zeros, for a photograph that was not taken.
    fn position(&self, photograph: Cell) -> Option<Point2D<f64>> {
        let number = photograph.y * self.photographs().width + photograph.x;
        match self.positions.get(number as usize) {
            Some(&position) => (position != Point2D::zero() || number == 0).then_some(position),
            None => Some(
                self.pitch().component_mul(photograph.to_f64().to_vector().cast_unit()).to_point(),
            ),
        }
    }

    pub(super) fn patches(
        &self,
        images: &[(u64, Blob)],
        factor: u64,
        taken: &HashSet<Cell>,
    ) -> Result<Vec<Patch<Blob>>> {
        let pixels = |cells: euclid::Vector2D<u64, _>| {
            self.image_size.to_f64().to_vector().component_mul(cells.to_f64().cast_unit())
                / factor as f64
        };
        let mut pieces = Vec::new();
        for &(number, picture) in images {
            let cells = self.cells_of(number, factor);
            if cells.is_empty() || cells.min / factor * factor != cells.min {
                return Err(ReadError::damaged("its index puts an image outside the grid"));
            }
            for photograph in cells_in(self.photographs_under(cells))
                .filter(|photograph| taken.contains(photograph))
            {
                let whole = GridRect::from_origin_and_size(
                    photograph * self.divisions,
                    GridSize::splat(self.divisions),
                );
                let part = whole.intersection_unchecked(&cells);
                let Some(position) = self.position(photograph) else { continue };
                let corner = position / factor as f64 + pixels(part.min - whole.min);
                let area = PlacedRect::from_origin_and_size(
                    corner.cast_unit(),
                    pixels(part.max - part.min).to_size().cast_unit(),
                );
                let from = pixels(part.min - cells.min).to_point().cast_unit();
                pieces.push((photograph, Patch { picture, area, from, channel: 0 }));
            }
            limits::check(
                "or more pieces of a mosaic",
                pieces.len() as u64,
                limits::MAX_MOSAIC_PIECES,
            )?;
        }
        pieces.sort_by_key(|(photograph, _)| (photograph.y, photograph.x));
        Ok(pieces.into_iter().map(|(_, patch)| patch).collect())
    }
}
